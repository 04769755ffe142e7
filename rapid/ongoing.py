"""A record that is still being made: its common end, and whether the worst of it is over."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ingest import Channel
from rapid.motions import Floats, FloorMotions
from stations import AXES, Axis, Building
from stations.structure import structure_of

# All judgement. Each is a share of the peak, over the last two periods or five seconds.
_QUIET_ACCELERATION, _QUIET_VELOCITY, _DYING_SWAY = 0.25, 0.4, 0.6
_WINDOW_PERIODS, _SHORTEST_WINDOW_S = 2, 5.0
_RAGGED_S = 10.0


def to_common_end(channels: Sequence[Channel]) -> list[Channel]:
    """Packets end at different times. A channel that is further behind than that has stopped."""
    ends_s = [each.end_time.timestamp() if each.end_time else each.duration_s for each in channels]
    common_s = min((end_s for end_s in ends_s if end_s >= max(ends_s) - _RAGGED_S), default=0.0)
    kept = (
        each.samples - round(max(end_s - common_s, 0) / each.dt_s)
        for each, end_s in zip(channels, ends_s, strict=True)
    )
    return [
        replace(each, acceleration_m_s2=each.acceleration_m_s2[: max(samples, 2)])
        for each, samples in zip(channels, kept, strict=True)
    ]


def has_settled(building: Building, motions: Mapping[Axis, FloorMotions]) -> bool:
    """The ground is quiet and the sway clearly dying. That takes a base and a floor in both directions."""
    floors = [motions[axis] for axis in AXES if axis in motions]
    if len(floors) < len(AXES) or any(each.levels[0] or len(each.levels) < 2 for each in floors):
        return False
    structures, heights_m = (
        [structure_of(building, axis) for axis in AXES],
        np.array(building.level_heights_m),
    )
    window_s = max(_SHORTEST_WINDOW_S, *(_WINDOW_PERIODS * each.period_s for each in structures))
    window = round(window_s / floors[0].dt_s)

    def is_below(share: float, histories: list[Floats]) -> bool:
        size = np.abs(np.vstack(histories)).max(axis=0)
        return bool(size[-window:].max() <= share * size.max())

    sway = [
        np.diff(each.displacement_m, axis=0)
        / np.diff(heights_m[list(each.levels)])[:, None]
        / own.yield_drift
        for each, own in zip(floors, structures, strict=True)
    ]
    return (
        is_below(_QUIET_ACCELERATION, [each.acceleration_m_s2[0] for each in floors])
        and is_below(_QUIET_VELOCITY, [each.velocity_m_s[0] for each in floors])
        and is_below(_DYING_SWAY, sway)
        and is_below(0.9, [each[:, -2 * window :] for each in sway])
    )
