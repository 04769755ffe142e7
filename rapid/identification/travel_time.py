"""How long a shear wave takes to climb the building, by deconvolution (Snieder and Şafak 2006).

Stiffness goes as one over its square. Unlike the period it is told apart between measured levels, and it is
little affected by rocking on the soil (Rahmani and Todorovska 2013). A building is compared only with itself.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import fft

from ingest.quality.signals import Mask
from rapid.motions import Floats, FloorMotions
from rapid.processing.timebase import fast_length
from stations import Axis, Building
from stations.caveats import Caveat, Concern
from stations.names import Names
from stations.structure import structure_of

# The travel time depends on the band, so that is fixed for a building: 4 Hz, or more for a stiff one.
_BAND_HZ, _BAND_OVER_FIRST_MODE = 4.0, 4.0
_WATER_LEVEL = 0.05
_WINDOW_S, _WINDOW_PERIODS = 7.0, 5.0
_STEP_S, _TAPERED = 0.001, 0.1
# A window is used if the base moves this share of its most, and the pulse is this near a pure delay.
_AUDIBLE, _CLEAR_PULSE = 0.05, 0.25
# Judgement: undamaged buildings slow by up to a tenth, and less time than this cannot be measured.
_NOTABLE_CHANGE, _LEAST_CHANGE_S = 0.3, 0.03
_END_WINDOWS, _STEADY = 3, 0.2


@dataclass(frozen=True)
class TravelTime:
    """Between two levels, at the start of the shaking and after it."""

    lower: int
    upper: int
    initial_s: float
    final_s: float

    @property
    def slowed_s(self) -> float:
        return self.final_s - self.initial_s

    def to_dict(self) -> dict[str, Any]:
        return {"levels": [self.lower, self.upper], "initial_s": self.initial_s, "final_s": self.final_s}


@dataclass(frozen=True)
class WavePassage:
    """`whole` is from the lowest sensor to the highest, and `spans` between each two neighbours."""

    axis: Axis
    band_hz: float
    whole: TravelTime
    spans: tuple[TravelTime, ...]
    track: tuple[tuple[float, float], ...]
    names: Names

    @property
    def change(self) -> float:
        return self.whole.slowed_s / self.whole.initial_s

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        if self.change < _NOTABLE_CHANGE or self.whole.slowed_s < _LEAST_CHANGE_S:
            return ()
        worst = max(self.spans, key=lambda span: span.slowed_s / (span.upper - span.lower))
        where = self.names.within(range(worst.lower + 1, worst.upper + 1))
        return (
            Concern.STIFFNESS_LOSS(
                f"Waves in {self.axis} took {self.whole.initial_s:.2f} s to climb the building at first, "
                f"and {self.whole.final_s:.2f} s after the shaking. That lasting loss of stiffness is "
                f"greatest {where}: inspect there first."
            ),
        )

    def to_dict(self) -> dict[str, Any]:
        return self.whole.to_dict() | {
            "change": self.change,
            "band_hz": self.band_hz,
            "spans": [span.to_dict() for span in self.spans],
            "track": [{"time_s": time_s, "travel_s": travel_s} for time_s, travel_s in self.track],
        }


def wave_passage(building: Building, motions: FloorMotions) -> WavePassage | None:
    """None without two floors, or without a clear pulse both before and after the strongest shaking."""
    rows, dt_s = motions.acceleration_m_s2, motions.dt_s
    period_s = structure_of(building, motions.axis).period_s
    length = round(max(_WINDOW_S, _WINDOW_PERIODS * period_s) / dt_s)
    if len(rows) < 2 or rows.shape[1] < 2 * length:
        return None
    band_hz = min(max(_BAND_HZ, _BAND_OVER_FIRST_MODE / period_s), 0.4 / dt_s)
    windows = np.lib.stride_tricks.sliding_window_view(rows, length, axis=1)[:, :: length // 4]
    strength = windows[0].std(axis=1)
    audible = np.flatnonzero(strength >= _AUDIBLE * strength.max())
    delays, clear = _delays_s(windows[:, audible], dt_s, band_hz, period_s)
    times_s = [round(float(index * (length // 4) + length / 2) * dt_s, 2) for index in audible[clear]]
    sway = np.abs(motions.displacement_m[-1] - motions.displacement_m[0])
    largest_s, half_s = sway.argmax() * dt_s, length * dt_s / 2
    since_s = np.array(times_s) - largest_s
    before, after = np.flatnonzero(since_s <= -half_s / 2), np.flatnonzero(since_s >= half_s)
    first, last = _first_steady(delays[before]), _first_steady(delays[after[::-1]])
    if first is None or last is None:
        return None

    def between(low: int, high: int) -> TravelTime:
        times = (round(float(each[low] - each[high]), 4) for each in (first, last))
        return TravelTime(motions.levels[low], motions.levels[high], *times)

    spans = tuple(between(*pair) for pair in pairwise(range(len(rows))))
    track = tuple(zip(times_s, delays[:, 0].round(4).tolist(), strict=True))
    return WavePassage(motions.axis, band_hz, between(0, -1), spans, track, building.names)


def _first_steady(delays_s: Floats) -> Floats | None:
    """The median of the first run of windows that agree. In noise the pulse lands anywhere."""
    for start in range(len(delays_s) - _END_WINDOWS + 1):
        run = delays_s[start : start + _END_WINDOWS]
        if np.ptp(run[:, 0]) <= _STEADY * np.median(run[:, 0]):
            return np.asarray(np.median(run, axis=0))
    return None


def _delays_s(windows: Floats, dt_s: float, band_hz: float, period_s: float) -> tuple[Floats, Mask]:
    """By clear window and floor, how long before the highest floor the rising pulse passes. Also which
    windows are clear.
    """
    length = windows.shape[2]
    size = fast_length(2 * length)
    hz = np.fft.rfftfreq(size, dt_s)
    hz = hz[hz <= band_hz]
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) / (length - 1)
    taper = np.sin(np.pi / 2 * np.minimum(from_end / _TAPERED, 1)) ** 2
    spectra = fft.rfft((windows * taper).astype(np.float32), size)[..., : len(hz)].astype(complex)
    power = np.abs(spectra[-1]) ** 2
    level = power + _WATER_LEVEL * power.mean(axis=1, keepdims=True)
    transfer = spectra * (spectra[-1].conj() / level / (power / level).sum(axis=1, keepdims=True))
    # A wave climbs in a quarter of the period, which damage may treble.
    lags_s = np.arange(0, 0.75 * period_s, _STEP_S)
    phases = (2 * np.pi * np.outer(hz, lags_s)).astype(np.float32)
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(-1, len(lags_s))
    pulses = np.ascontiguousarray(transfer, np.complex64).view(np.float32) @ waves
    peaks = pulses.argmax(axis=2)
    clear = (pulses[0].max(axis=1) >= _CLEAR_PULSE) & (peaks[0] > 0) & (peaks[0] < len(lags_s) - 1)
    return lags_s[peaks.T[clear]], clear
