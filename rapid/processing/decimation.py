"""Fewer samples with the same peaks, for work that estimates from one record many times."""

from dataclasses import replace
from math import ceil

import numpy as np

from rapid.estimators.peaks import peak
from rapid.motions import Floats, FloorMotions

_STRONG_SHARE_OF_PEAK = 0.4
_MARGIN_S = 10.0
_COARSEST_DT_S = 0.02
_LOST_PEAK = 0.03
_ALIASED_POWER = 0.01


def decimated(motions: FloorMotions) -> FloorMotions:
    """The strong part of the record, at the lowest rate that keeps every floor's peak within 3%."""
    span = _strong_span(motions)
    kept = slice(span.start, span.stop, _stride(motions.acceleration_m_s2[:, span], motions.dt_s))
    return replace(
        motions,
        dt_s=motions.dt_s * kept.step,
        acceleration_m_s2=motions.acceleration_m_s2[:, kept].copy(),
        velocity_m_s=motions.velocity_m_s[:, kept].copy(),
        displacement_m=motions.displacement_m[:, kept].copy(),
        twist_m={level: twist[kept].copy() for level, twist in motions.twist_m.items()},
    )


def _strong_span(motions: FloorMotions) -> slice:
    sway = np.diff(motions.displacement_m, axis=0)
    size = np.abs(np.vstack([motions.acceleration_m_s2, motions.velocity_m_s, sway]))
    strong = np.flatnonzero((size >= _STRONG_SHARE_OF_PEAK * size.max(axis=1, keepdims=True)).any(axis=0))
    margin = ceil(_MARGIN_S / motions.dt_s)
    return slice(max(strong[0] - margin, 0), strong[-1] + margin)


def _stride(acceleration: Floats, dt_s: float) -> int:
    power = np.abs(np.fft.rfft(acceleration)) ** 2
    for stride in range(int(_COARSEST_DT_S / dt_s + 1e-6), 1, -1):
        aliased = power[:, power.shape[1] // stride :].sum(axis=1) > _ALIASED_POWER * power.sum(axis=1)
        shaved = peak(acceleration[:, ::stride]) < (1 - _LOST_PEAK) * peak(acceleration)
        if not (aliased | shaved).any():
            return stride
    return 1
