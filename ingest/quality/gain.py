"""Channels whose gain or unit disagrees with the others'."""

import math
from collections.abc import Sequence

import numpy as np

from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, comparable, usable
from ingest.quality.signals import is_tonal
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
        if _is_scaled_copy(trace, agreeing) and not (certain and trace.level > 0):
            continue
        if certain or outvoted:
            trace.report("gain", "left_out", f"{what}. It was left out")
        else:
            trace.report(
                "gain", "lower_bound", f"{what}. Either may be wrong, so both were kept", th.GAIN_BETA
            )


def _is_scaled_copy(trace: CheckedChannel, others: Sequence[CheckedChannel]) -> bool:
    """Made-up records give every floor one waveform times a factor; real floors always differ somewhere."""
    own = trace.at(trace.times_s)
    copies = (other.at(trace.times_s) for other in others if other.level != trace.level)
    return any(abs(own @ copy) > 0.9995 * np.linalg.norm(own) * np.linalg.norm(copy) for copy in copies)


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


def check_across_axes(traces: Sequence[CheckedChannel]) -> None:
    """With just two floors, a wrong unit shows as an amplification quite unlike the other direction's."""
    by_place = {(trace.sensor.axis, trace.level): trace for trace in traces}
    levels = sorted({trace.level for trace in traces})
    if not (len(comparable(traces)) == len(traces) == len(by_place) == 4 and len(levels) == 2):
        return
    lower, upper = ([by_place[axis, level] for axis in AXES] for level in levels)
    ratios = [math.log(pair[0].strength / pair[1].strength) for pair in (lower, upper)]
    if abs(ratios[1] - ratios[0]) > math.log(th.CERTAIN_GAIN) and not is_tonal(
        lower[0].values, lower[0].dt_s
    ):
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
