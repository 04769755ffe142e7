"""The measured floors in the frequency domain, on a logarithmic grid.

On that grid a change of period is a shift, so one table of a member's response serves for every period.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rapid.motions import Floats, FloorMotions
from rapid.processing.timebase import fast_length

Complexes = NDArray[np.complexfloating]
Indexes = NDArray[np.intp]

LOG_STEP = 0.015
# The grid of frequency over the first mode's, from a quarter to about 55.
FIRST_MODE_BIN = 92
RATIOS = np.exp((np.arange(360) - FIRST_MODE_BIN) * LOG_STEP)
# The grid of frequency itself, wide enough to hold the other one at any period from 0.02 to 25 s.
_LOWEST_HZ = 0.01
GRID_HZ = _LOWEST_HZ * np.exp(np.arange(840) * LOG_STEP)

_HIGHEST_HZ = 50.0
_ACTIVE_SHARE_OF_PEAK = 0.15
_MARGIN_S = 12.0
_TAPER_S = 0.5


@dataclass(frozen=True, eq=False)
class Spectra:
    """Transforms shaped (instrumented level, frequency), of the part of the record that holds the shaking.

    Row 0 is the lowest instrumented floor, the reference, and the other rows are relative to it.
    `cross` (bin of GRID_HZ, row, row) sums the accelerations' cross-power in each bin.
    """

    frequency_hz: Floats
    acceleration: Complexes
    velocity: Complexes
    displacement: Complexes
    cross: Complexes
    span: slice
    size: int


def grid_position(frequency_hz: Floats) -> Floats:
    return np.log(np.maximum(frequency_hz, _LOWEST_HZ) / _LOWEST_HZ) / LOG_STEP


def transform(motions: FloorMotions) -> Spectra:
    span = _active_span(motions)
    samples = span.stop - span.start
    ramp = min(ceil(_TAPER_S / motions.dt_s), samples // 4)
    window = np.ones(samples)
    window[:ramp] = window[: -ramp - 1 : -1] = np.sin(np.linspace(0, np.pi / 2, ramp)) ** 2
    size = fast_length(samples + ceil(_MARGIN_S / motions.dt_s))
    frequency_hz = np.fft.rfftfreq(size, motions.dt_s).astype(np.float64)
    kept = int(np.searchsorted(frequency_hz, _HIGHEST_HZ * 1.0001))

    def relative_transform(histories: Floats) -> Complexes:
        rows = histories[:, span] * window
        rows[1:] -= rows[0]
        return fft.rfft(rows.astype(np.float32), size)[:, :kept]

    acceleration = relative_transform(motions.acceleration_m_s2)
    nearest: Indexes = np.rint(grid_position(frequency_hz[:kept])).astype(np.intp)
    bins, firsts = np.unique(nearest, return_index=True)
    cross = np.zeros((len(GRID_HZ), len(acceleration), len(acceleration)), complex)
    precise = acceleration.astype(complex)
    for row, values in enumerate(precise):
        cross[bins, row] = np.add.reduceat(values * precise.conj(), firsts, axis=1).T
    return Spectra(
        frequency_hz[:kept],
        acceleration,
        relative_transform(motions.velocity_m_s),
        relative_transform(motions.displacement_m),
        cross,
        span,
        size,
    )


def _active_span(motions: FloorMotions) -> slice:
    sway = np.diff(motions.displacement_m, axis=0) if len(motions.levels) > 1 else motions.velocity_m_s
    size = np.abs(np.vstack([motions.acceleration_m_s2, sway]))
    active = np.flatnonzero((size >= _ACTIVE_SHARE_OF_PEAK * size.max(axis=1, keepdims=True)).any(axis=0))
    margin = ceil(_MARGIN_S / motions.dt_s)
    return slice(max(active[0] - margin, 0), min(active[-1] + margin, size.shape[1]))
