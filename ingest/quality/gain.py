"""Channels whose gain or unit disagrees with the others'."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, comparable, usable
from ingest.quality.signals import peak_displacement, sway_of
from ingest.quality.voting import Group, majority, nearest_named
from stations import AXES

_FIX = "Check its gain and unit"


def check_gain(group: Group, traces: Sequence[CheckedChannel]) -> None:
    gains = {trace: state.log_gain for trace, state in group.items()}
    agreeing = majority(gains, th.SAME_LOG_GAIN, lambda trace: _credibility(trace, traces))
    outvoted = len(agreeing) > len(group) / 2
    for trace in [trace for trace in group if trace not in agreeing]:
        gain = math.exp(gains[trace] - gains[agreeing[0]])
        what = f"reads {_times(gain)} {nearest_named(trace, agreeing)} where they should agree. {_FIX}"
        certain = max(gain, 1 / gain) >= th.CERTAIN_GAIN
        # Above a yielding story, slow motion is larger than any elastic building would make it.
        rest = [other.level for other in agreeing]
        apart = trace.level > max(rest) if gain > 1 else trace.level < min(rest)
        may_yield = apart and max(gain, 1 / gain) < th.YIELDING_GAIN
        if certain or (outvoted and not may_yield):
            trace.report("gain", "left_out", f"{what}. It was left out")
        else:
            trace.report(
                "gain", "lower_bound", f"{what}. Either may be wrong, so both were kept", th.GAIN_BETA
            )


def check_size(along: Sequence[CheckedChannel], traces: Sequence[CheckedChannel]) -> None:
    """Catch a wrong unit in channels that share no frequencies with the rest."""
    if len(along) < 2:
        return
    sizes = {trace: math.log(trace.strength) for trace in along}
    agreeing = majority(sizes, math.log(th.MOST_ISOLATED) / 2, lambda trace: _credibility(trace, traces))
    usual = float(np.median([sizes[trace] for trace in agreeing]))
    for trace in along:
        gain = math.exp(sizes[trace] - usual)
        is_above = trace.level > min(other.level for other in agreeing)
        larger, smaller = (
            (th.MOST_AMPLIFIED, th.MOST_ISOLATED) if is_above else (th.MOST_ISOLATED, th.MOST_AMPLIFIED)
        )
        if not 1 / smaller < gain < larger:
            what = f"reads {_times(gain)} {nearest_named(trace, agreeing)}. {_FIX}. It was left out"
            trace.report("gain", "left_out", what)


def check_parallel(period_s: float, along: Sequence[CheckedChannel]) -> None:
    """Sensors of one level and direction sway alike, but for twist. `along` is in order of level."""
    for level, found in groupby(along, key=lambda trace: trace.level):
        if len(beside := list(found)) < 2:
            continue
        base = along[0] if along[0].level < level > 0 else None
        sways = {}
        for trace in beside:
            relative = trace.values - (base.at(trace.times_s) if base else 0.0)
            sways[trace] = peak_displacement(*sway_of(relative, trace.dt_s, period_s), 0.5 / period_s)
        most = max(sways, key=sways.__getitem__)
        for trace in beside:
            if sways[most] > th.PARALLEL_SWAY * sways[trace]:
                what = (
                    f"sways {1000 * sways[trace]:.2g} mm, and channel {most.name} on the same level "
                    f"{1000 * sways[most]:.2g} mm, which twist does not explain. Check the level and gain "
                    "of both"
                )
                trace.report("parallel", "lower_bound", what, th.PARALLEL_BETA)


def check_across_axes(traces: Sequence[CheckedChannel]) -> None:
    """With just two floors, a wrong unit shows as an amplification quite unlike the other direction's."""
    by_place = {(trace.sensor.axis, trace.level): trace for trace in traces}
    levels = sorted({trace.level for trace in traces})
    if not (len(comparable(traces)) == len(traces) == len(by_place) == 4 and len(levels) == 2):
        return
    lower, upper = ([by_place[axis, level] for axis in AXES] for level in levels)
    ratios = [math.log(pair[0].strength / pair[1].strength) for pair in (lower, upper)]
    if abs(ratios[1] - ratios[0]) > math.log(th.CERTAIN_GAIN):
        pair = lower if abs(ratios[0]) > abs(ratios[1]) else upper
        weaker, stronger = sorted(pair, key=lambda trace: trace.strength)
        what = f"reads {_times(weaker.strength / stronger.strength)} channel {stronger.name} beside it"
        weaker.report("gain", "lower_bound", f"{what}. Check the gain and unit of both", th.GAIN_BETA)


def _credibility(trace: CheckedChannel, traces: Sequence[CheckedChannel]) -> float:
    """For a tie: nearness in size to the other axis, or else size, since too much is the safer error."""
    across = [math.log(other.strength) for other in usable(traces) if other.sensor.axis != trace.sensor.axis]
    if not across or np.ptp(across) > math.log(th.MOST_ISOLATED):
        return math.log(trace.strength)
    return -abs(math.log(trace.strength) - float(np.median(across)))


def _times(gain: float) -> str:
    return f"{gain:.3g} times as much as" if gain > 1 else f"1/{1 / gain:.3g} as much as"
