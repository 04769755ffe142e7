"""Channels whose zero wanders or jumps. Integrated twice, that is drift that never happened."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legfit, legval
from scipy import fft

from ingest.channel import Floats
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, comparable
from ingest.quality.signals import block_means
from stations.caveats import Caveat, Concern
from stations.units import G_M_S2


def mend_baselines(traces: Sequence[CheckedChannel]) -> list[Caveat]:
    """Subtract a smooth wander; leave out a channel that jumps. Returns a blind spot if several jump."""
    jumped = []
    for trace in comparable(traces):
        if trace.duration_s < th.SHORTEST_BASELINE_S:
            continue
        rise, wander, tolerated = _wander(trace.values, trace.dt_s)
        if rise > tolerated and _is_ramp(trace, rise):
            wander = rise
        wander = max(wander, _shift_at_rest(trace))
        if wander <= tolerated:
            continue
        what = f"has a zero that drifts by {wander / G_M_S2:.2g} g"
        if (level := _levelled(trace.values, trace.dt_s)) is not None:
            trace.values = level
            trace.report("drift", "repaired", f"{what}. The drift was subtracted", th.WANDER_BETA)
        else:
            jumped.append(trace.name)
            what = f"{what}, unevenly: the sensor is faulty, or it or its floor has tilted. It was left out"
            trace.report("drift", "left_out", what)
    if len(jumped) < 2:
        return []
    return [
        Concern.SENSORS_OVERWHELMED(
            f"The zero of channels {', '.join(jumped)} shifted, as it does when a building tilts."
        )
    ]


def _wander(values: Floats, dt_s: float) -> tuple[float, float, float]:
    """The range of the slow part of the signal, the least that it can be since shaking blurs it, and how much
    of it noise and real motion could explain.
    """
    size = max(round(th.BLOCK_S / dt_s), 1)
    blocks = block_means(values, size)
    smoothing_s = float(np.clip(len(values) * dt_s / 20, *th.SMOOTHING_S))
    sigma = smoothing_s / (size * dt_s)
    baseline = _smoothed(blocks, sigma)
    motion = blocks - baseline
    quick = motion - _smoothed(motion, sigma / 3)
    margin = th.SWELL_IN_SHAKING * np.sqrt(np.abs(_smoothed(quick**2, sigma)))
    leakage = th.LEAKAGE_S * float(np.ptp(np.cumsum(quick))) * size * dt_s / smoothing_s**2
    tolerated = max(th.WANDER_M_S2, th.WANDER_SHARE * float(np.abs(motion).max()), leakage)
    # Motion that is still going on at an end of the record does not average out there.
    edge = round(min(2 * sigma, len(blocks) / 4))
    baseline, margin = baseline[edge:-edge], margin[edge:-edge]
    return float(np.ptp(baseline)), float((baseline - margin).max() - (baseline + margin).min()), tolerated


def _smoothed(values: Floats, sigma: float) -> Floats:
    """A Gaussian average that is reflected at the ends."""
    padded = np.pad(values, reach := round(4 * sigma), mode="symmetric")
    size = fft.next_fast_len(len(padded), real=True)
    gain = np.exp(-2 * (np.pi * sigma * fft.rfftfreq(size)) ** 2)
    return np.asarray(fft.irfft(fft.rfft(padded, size) * gain, size)[reach : reach + len(values)])


def _shift_at_rest(trace: CheckedChannel) -> float:
    """How far the zero differs between quiet moments, however short the quiet before the shaking."""
    size = round(th.REST_S / trace.dt_s)
    windows = trace.values[: len(trace.values) // size * size].reshape(-1, size)
    zero, margin = windows.mean(axis=1), th.REST_DEVIATIONS * windows.std(axis=1)
    return float((zero - margin).max() - (zero + margin).min())


def _is_ramp(trace: CheckedChannel, rise: float) -> bool:
    """Whether a straight line explains nearly all of the slow part's rise, shaking or not."""
    return _wander(_less_polynomial(trace.values, trace.dt_s, 1), trace.dt_s)[0] < th.RAMP_REST * rise


def _less_polynomial(values: Floats, dt_s: float, degree: int) -> Floats:
    place, size = np.linspace(-1, 1, len(values)), max(round(th.BLOCK_S / dt_s), 1)
    fit = legfit(block_means(place, size), block_means(values, size), degree)
    return np.asarray(values - legval(place, fit))


def _levelled(values: Floats, dt_s: float) -> Floats | None:
    """The values less the polynomial of lowest degree that leaves their zero steady, if there is one."""
    for degree in range(1, min(max(int(len(values) * dt_s / th.SECONDS_A_DEGREE), 2), th.HIGHEST_DEGREE) + 1):
        level = _less_polynomial(values, dt_s, degree)
        rise, _, tolerated = _wander(level, dt_s)
        if rise <= tolerated / 2:
            return level
    return None
