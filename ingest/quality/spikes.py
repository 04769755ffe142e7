"""Electrical spikes, told apart from the real impacts of a damaged building.

A real impact passes the recorder's anti-alias filter, so it spans several samples; it rings afterwards;
it comes during shaking; and other sensors often feel it. A spike does none of this.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ingest.channel import Floats
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, usable
from ingest.quality.signals import bridged, runs
from stations.units import G_M_S2


@dataclass(frozen=True)
class _Spike:
    start: int
    stop: int
    time_s: float
    size: float
    in_shaking: bool


def remove_spikes(traces: Sequence[CheckedChannel]) -> None:
    found = {trace: _candidates(trace) for trace in usable(traces)}
    for trace, candidates in found.items():
        impacts = [spike for spike in candidates if _is_impact(spike, trace, found)]
        spikes = [spike for spike in candidates if spike not in impacts]
        if impacts:
            what = f"has {_described(impacts, trace)} that other sensors felt too, kept as a real impact"
            trace.report("impact", "noted", what)
        if len(spikes) > th.MOST_SPIKES:
            trace.report("spike", "left_out", f"has {_described(spikes, trace)}. It was left out")
        elif spikes:
            mask = np.zeros(len(trace.values), dtype=bool)
            for spike in spikes:
                mask[spike.start : spike.stop] = True
            trace.values = bridged(trace.values, mask)
            beta = th.SHAKING_SPIKE_BETA if any(spike.in_shaking for spike in spikes) else th.QUIET_SPIKE_BETA
            trace.report("spike", "repaired", f"had {_described(spikes, trace)}, now removed", beta)
        trace.distorted = _is_jolted(trace)


def _is_jolted(trace: CheckedChannel) -> bool:
    """Whether the largest values are all within an instant, and far above the rest."""
    size = np.abs(trace.values - trace.values.mean())
    brief = max(round(th.JOLT_S / trace.dt_s), 3)
    return bool(np.count_nonzero(th.JOLT * size >= size.max()) < brief < len(size))


def _described(spikes: Sequence[_Spike], trace: CheckedChannel) -> str:
    largest = max(spikes, key=lambda spike: spike.size)
    count = "a spike of" if len(spikes) == 1 else f"{len(spikes)} spikes of up to"
    return f"{count} {largest.size / G_M_S2:.2g} g at {largest.time_s - trace.start_s:.1f} s"


def _candidates(trace: CheckedChannel) -> list[_Spike]:
    """Isolated outliers: up to two samples wide, or up to ten if square or while the building is at rest."""
    values = trace.values
    smooth = _median_of_five(values)
    least = max(10 * trace.resolution, th.SPIKE_M_S2)
    peak = float(np.abs(smooth - smooth.mean()).max())
    spikes = [
        spike for spike in _outliers(trace, smooth, peak, least, 1, 2) if _is_isolated(trace, spike, peak)
    ]
    smoother = median_filter(values, th.WIDE_MEDIAN_SAMPLES, mode="mirror")
    slow_peak = float(np.abs(smoother - smoother.mean()).max())
    # The wide median also blunts real peaks, hence the margin.
    wide = _outliers(trace, smoother, slow_peak, least, 3, 10)
    return spikes + [spike for spike in wide if _is_wide_spike(trace, spike, 3 * slow_peak)]


def _median_of_five(values: Floats) -> Floats:
    """It removes two samples and keeps a peak. By comparisons, which is ten times as quick as a filter."""
    padded = np.pad(values, 2, mode="reflect")
    lesser, greater = np.minimum(padded[:-1], padded[1:]), np.maximum(padded[:-1], padded[1:])
    low, high = np.maximum(lesser[:-3], lesser[3:]), np.minimum(greater[:-3], greater[3:])
    return np.asarray(np.clip(values, np.minimum(low, high), np.maximum(low, high)))


def _is_isolated(trace: CheckedChannel, spike: _Spike, peak: float) -> bool:
    """Yielding jolts a floor for one sample too, but by less than its peak and with a tail."""
    needed = th.ISOLATION_BELOW_PEAK if spike.in_shaking and spike.size < peak else th.ISOLATION
    return spike.size > needed * _roughness(trace, spike)


def _is_wide_spike(trace: CheckedChannel, spike: _Spike, peak: float) -> bool:
    before, after = _beside(trace, spike)
    if not spike.in_shaking:
        return bool(spike.size > th.ISOLATION * np.ptp(np.concatenate([before, after])))
    edges = np.concatenate([trace.values[spike.start] - before[:1], trace.values[spike.stop - 1] - after[:1]])
    square = np.abs(edges).min() > th.SQUARE_EDGE * spike.size
    return bool(square) and _is_isolated(trace, spike, peak)


def _outliers(
    trace: CheckedChannel, smooth: Floats, peak: float, least: float, narrowest: int, widest: int
) -> list[_Spike]:
    size = np.abs(trace.values - smooth)
    stretches = runs(size > max(least, th.SPIKE_SHARE * peak))
    # Motion rough enough to give this many outliers is judged by its largest.
    if len(stretches) > 2 * th.MOST_SPIKES:
        heights = np.maximum.reduceat(size, stretches[:, 0])
        stretches = stretches[np.sort(np.argsort(heights)[-2 * th.MOST_SPIKES :])]
    second = max(round(1 / trace.dt_s), 1)
    found: dict[int, _Spike] = {}
    for first, last in stretches:
        start = stop = top = int(first + size[first:last].argmax())
        while start > max(top - 11, 0) and size[start - 1] > th.SPIKE_EDGE * size[top]:
            start -= 1
        while stop < min(top + 11, len(size)) and size[stop] > th.SPIKE_EDGE * size[top]:
            stop += 1
        if not narrowest <= stop - start <= widest:
            continue
        nearby = smooth[max(start - second, 0) : stop + second]
        in_shaking = bool(nearby.max() - nearby.min() > 2 * th.SPIKE_IN_SHAKING * peak)
        found[start] = _Spike(start, stop, trace.start_s + top * trace.dt_s, float(size[top]), in_shaking)
    return list(found.values())


def _beside(trace: CheckedChannel, spike: _Spike) -> tuple[Floats, Floats]:
    """The samples before and after, nearest first."""
    reach = max(round(th.SURROUNDINGS_S / trace.dt_s), 15)
    before = trace.values[max(spike.start - reach, 0) : spike.start]
    return before[::-1], trace.values[spike.stop : spike.stop + reach]


def _roughness(trace: CheckedChannel, spike: _Spike) -> float:
    """The curvature of the motion beside an outlier. Another spike further off does not count."""
    before, after = (np.abs(np.diff(side, 2)) for side in _beside(trace, spike))
    ordered = np.sort(np.concatenate([before, after]))
    return float(max(*before[:4], *after[:4], ordered[int(0.9 * len(ordered))]))


def _is_impact(spike: _Spike, trace: CheckedChannel, found: dict[CheckedChannel, list[_Spike]]) -> bool:
    """Felt elsewhere during shaking, but not on nearly every channel at once, as a recorder's glitch is."""
    if not spike.in_shaking:
        return False
    felt = [
        other
        for other, spikes in found.items()
        if any(abs(each.time_s - spike.time_s) <= max(th.SAME_MOMENT_S, 2 * trace.dt_s) for each in spikes)
    ]
    return len(felt) > 1 and not (len(felt) >= max(4, 0.9 * len(found)))
