"""Lost samples, rebuilt from what the rest of the record says about them.

A straight line across a gap or a clipped peak leaves a step in velocity, which double integration turns
into drift that never happened. Instead, neighbouring channels predict what they can by least squares, and
the remainder is filled with the values that are most likely under its own spectrum.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, linalg
from scipy.ndimage import distance_transform_edt

from ingest.channel import Floats
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel
from ingest.quality.signals import Mask, bridged


def rebuild(
    trace: CheckedChannel,
    lost: Mask,
    others: Sequence[CheckedChannel],
    *,
    sway_hz: float | None = None,
    mended: CheckedChannel | None = None,
) -> Floats:
    """The trace's values with `lost` filled in.

    For a gap, give the building's first frequency, well below which floors move alike: whatever error the
    nearest helper has is then shared, and cancels in the drift. With no intact helper, a `mended` neighbour
    serves. Without `sway_hz` the samples were clipped, and are never moved towards zero.
    """
    helpers = [other for other in others if _intact_at(other, trace.times_s[lost])][: th.HELPERS]
    relative = bool(sway_hz and helpers)
    if relative or not mended:
        predicted = _predicted(trace, lost, helpers, relative)
    else:
        # A regression would magnify the errors of a channel that was itself rebuilt.
        relative, predicted = True, mended.at(trace.times_s)
    # A gap's sharp edges would leak into the long periods of the spectrum, so it is faded out for that.
    fade = _faded(lost, th.FADE_CYCLES / sway_hz / trace.dt_s) if sway_hz and relative else 1.0
    centre = np.median(trace.values)
    values = np.where(lost, predicted + bridged(trace.values - predicted, lost), trace.values)
    free = lost.copy()
    for _ in range(th.REBUILD_ROUNDS):
        if 0 < free.sum() <= th.MOST_SOLVED:
            predicted += np.mean(values - predicted) * relative
            values[free] = predicted[free] + _most_likely(values - predicted, free, trace.dt_s, fade)
        if not sway_hz:
            shrunk = lost & ((values - trace.values) * (trace.values - centre) < 0)
            values[shrunk] = trace.values[shrunk]
            free &= ~shrunk
    return values


def _faded(lost: Mask, samples: float) -> Floats:
    """0 in a gap, rising smoothly to 1 that many samples away, or as far away as the gaps allow."""
    away = distance_transform_edt(~lost)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(away / min(samples, np.max(away)), 1)) ** 2)


def _intact_at(other: CheckedChannel, times_s: Floats) -> bool:
    if times_s[0] < other.start_s or times_s[-1] > other.end_s:
        return False
    return bool(other.lost[np.rint((times_s - other.start_s) / other.dt_s).astype(int)].mean() < 0.1)


def _predicted(
    trace: CheckedChannel, lost: Mask, helpers: Sequence[CheckedChannel], relative: bool
) -> Floats:
    """A `relative` prediction has weights that sum to 1, so it moves with the helpers at long periods."""
    times_s = trace.times_s
    nearest = helpers[0].at(times_s) if relative else np.zeros(len(times_s))
    lagged = (helper.at(times_s + lag) - nearest for helper in helpers for lag in th.HELPER_LAGS_S)
    design = np.array([np.ones(len(times_s)), *lagged])
    known = design[:, ~lost]
    weights = np.linalg.lstsq(known @ known.T, known @ (trace.values - nearest)[~lost], rcond=1e-9)[0]
    return np.asarray(nearest + weights @ design)


def _most_likely(series: Floats, free: Mask, dt_s: float, fade: Floats | float) -> Floats:
    """The conditional mean of the free samples of a stationary Gaussian series with this one's spectrum."""
    size = fft.next_fast_len(len(series), real=True)
    power = _smooth_spectrum(np.abs(fft.rfft(series * fade, size)) ** 2, fft.rfftfreq(size, dt_s))
    if not power.max() > 0:
        return series[free]
    weight = 1 / np.maximum(power / power.max(), th.SPECTRUM_RANGE)
    at = np.flatnonzero(free)
    precision = fft.irfft(weight, size)[np.abs(at[:, None] - at)]
    pull = fft.irfft(weight * fft.rfft(np.where(free, 0.0, series), size), size)[at]
    return np.asarray(linalg.cho_solve(linalg.cho_factor(precision, overwrite_a=True), -pull))


def _smooth_spectrum(power: Floats, frequencies_hz: Floats) -> Floats:
    """Averaged over a tenth of each frequency either side, and falling as displacement would at low ones."""
    index = np.arange(len(power))
    low = np.maximum((0.9 * index).astype(int) - 2, 0)
    high = np.minimum((1.1 * index).astype(int) + 3, len(power))
    tail = np.concatenate([np.cumsum(power[::-1])[::-1], [0.0]])
    smooth = np.maximum(tail[low] - tail[high], 0.0) / (high - low)
    at_corner = np.interp(th.LOW_CORNER_HZ, frequencies_hz, smooth)
    ceiling = at_corner * np.maximum((frequencies_hz / th.LOW_CORNER_HZ) ** 4, 0.01)
    return np.asarray(np.where(frequencies_hz < th.LOW_CORNER_HZ, np.minimum(smooth, ceiling), smooth))
