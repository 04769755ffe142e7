"""Channels whose polarity, clock or gain disagrees with their neighbours'."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, comparable, usable
from ingest.quality.gain import check_across_axes, check_gain, check_parallel, check_size
from ingest.quality.links import Link, links_between
from ingest.quality.signals import is_tonal
from ingest.quality.voting import Group, groups_of, lowest, majority, nearest_named, on_time
from stations import AXES, Building
from stations.structure import structure_of


def check_agreement(building: Building, traces: Sequence[CheckedChannel]) -> None:
    for axis in AXES:
        along = sorted((each for each in usable(traces) if each.sensor.axis == axis), key=lambda t: t.level)
        _note_copies(along)
        # Motion at one frequency cannot show a lag apart from a sign, or a gain apart from a resonance.
        compared = [] if all(is_tonal(trace.values, trace.dt_s) for trace in along) else comparable(along)
        # Bearings let the floors above them move quite unlike the ground.
        compared = [trace for trace in compared if trace.level >= 0 or not building.isolation]
        links = links_between(building, axis, compared) if len(compared) > 1 else []
        for group in groups_of(compared, links):
            check_gain(group, traces)
            _mend_polarity(group)
            _mend_clock(group, links)
        check_size(usable(along), traces)
        check_parallel(
            structure_of(building, axis).period_s,
            [t for t in comparable(along) if t.level >= 0 or not building.isolation],
        )
    check_across_axes(usable(traces))


def _note_copies(traces: Sequence[CheckedChannel]) -> None:
    for first, second in combinations(traces, 2):
        alike = first.level != second.level and first.values[-1] == second.values[-1]
        if alike and np.array_equal(first.values, second.values):
            what = f"has the very same samples as channel {first.name}, so no drift shows between them"
            second.report("copy", "noted", what)


def _mend_polarity(group: Group) -> None:
    agreeing = majority({trace: float(state.reversed) for trace, state in group.items()}, 0.5, lowest)
    for trace in usable([trace for trace in group if trace not in agreeing]):
        trace.values = -trace.values
        what = f"has reversed polarity against {nearest_named(trace, agreeing)}, and was turned over"
        trace.report(
            "polarity", "repaired", f"{what}. Check `direction` in the building file", th.POLARITY_BETA
        )


def _mend_clock(group: Group, links: Sequence[Link]) -> None:
    agreeing = on_time(group)
    for trace in usable([trace for trace in group if trace not in agreeing]):
        lag_s = group[trace].lag_s - group[agreeing[0]].lag_s
        trace.move(-lag_s)
        if not any(
            link.surely_shifted and (link.lower in agreeing) != (link.upper in agreeing) for link in links
        ):
            trace.unsure_shift_s = -lag_s
        done = (
            "It was tried both ways, and the larger demands stand"
            if trace.unsure_shift_s
            else "It was shifted"
        )
        what = f"has a clock offset: {abs(lag_s):.2f} s {'later' if lag_s > 0 else 'earlier'}"
        trace.report(
            "clock",
            "repaired",
            f"{what} than {nearest_named(trace, agreeing)}. {done}",
            th.CLOCK_BETA,
        )
