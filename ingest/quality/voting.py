"""From what pairs of channels say to which channels are the odd ones out. The majority is taken as right."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel
from ingest.quality.links import Link


@dataclass(frozen=True)
class State:
    """How a channel differs from the first of its group."""

    reversed: bool = False
    lag_s: float = 0.0
    log_gain: float = 0.0


Group = dict[CheckedChannel, State]


def groups_of(traces: Sequence[CheckedChannel], links: Sequence[Link]) -> list[Group]:
    """A lag too small for a distant pair to be sure of counts when that puts the blame on fewer channels."""
    suspects = {trace for link in links if link.shifted for trace in (link.lower, link.upper)}
    readings = [_groups(traces, _with_lags_at(links, at)) for at in (set(), suspects)]
    return min(readings, key=_clocks_blamed)


def _groups(traces: Sequence[CheckedChannel], links: Sequence[Link]) -> list[Group]:
    """Channels joined through their nearest neighbours, each with its state against the group's lowest."""
    nearest_first = sorted(links, key=lambda link: (round(link.apart, 6), -abs(link.match)))
    lags_s = _distinct([(link.lag_s, link.travel_s) for link in nearest_first if link.shifted])
    log_gains = _distinct([(link.log_gain, th.SAME_LOG_GAIN) for link in nearest_first if link.misscaled])
    groups: list[Group] = []
    for root in traces:
        if any(root in group for group in groups):
            continue
        group = {root: State()}
        while link := next(
            (one for one in nearest_first if (one.lower in group) != (one.upper in group)), None
        ):
            way = 1 if link.lower in group else -1
            known, new = (link.lower, link.upper)[::way]
            group[new] = State(
                group[known].reversed != (link.match < 0),
                group[known].lag_s + way * _nearest(link.lag_s, lags_s),
                group[known].log_gain + way * _nearest(link.log_gain, log_gains),
            )
        groups.append(group)
    return groups


def _with_lags_at(links: Sequence[Link], suspects: set[CheckedChannel]) -> list[Link]:
    return [
        link if link.shifted or {link.lower, link.upper} & suspects else replace(link, lag_s=0.0)
        for link in links
    ]


def _clocks_blamed(groups: Sequence[Group]) -> int:
    return sum(len(group) - len(on_time(group)) for group in groups)


def on_time(group: Group) -> list[CheckedChannel]:
    return majority({trace: state.lag_s for trace, state in group.items()}, th.SAME_CLOCK_S, lowest)


def _distinct(faults: Sequence[tuple[float, float]]) -> list[float]:
    """The sizes of the faults, given with their errors. The closest pair that shows each measures it best."""
    sizes: list[float] = []
    for value, error in faults:
        if all(abs(abs(value) - size) > error for size in sizes):
            sizes.append(abs(value))
    return sizes


def _nearest(measured: float, sizes: Sequence[float]) -> float:
    """No fault or a known one, whichever explains the measurement. A distant pair alone could not tell."""
    return math.copysign(min([0.0, *sizes], key=lambda size: abs(abs(measured) - size)), measured)


def majority(
    values: dict[CheckedChannel, float], within: float, tie_break: Callable[[CheckedChannel], float]
) -> list[CheckedChannel]:
    """The largest set of channels whose values agree. Its first member stands for it."""
    sets = [
        [
            centre,
            *(each for each in values if each is not centre and abs(values[each] - values[centre]) <= within),
        ]
        for centre in values
    ]
    return max(sets, key=lambda members: (len(members), tie_break(members[0])))


def lowest(trace: CheckedChannel) -> float:
    return -trace.level


def nearest_named(trace: CheckedChannel, others: Sequence[CheckedChannel]) -> str:
    return f"channel {min(others, key=lambda other: abs(other.level - trace.level)).name}"
