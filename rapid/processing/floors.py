"""From sensors to rigid floors: translation at the centre, and rotation where positions are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapid.motions import Floats
from stations import AXES, Axis, Building, Sensor

# Parallel sensors closer than this share of the plan turn their noise into rotation.
_SHORTEST_LEVER_SHARE = 0.2
_SHORTEST_LEVER_M = 3.0


@dataclass(frozen=True, eq=False)
class RigidFloors:
    """Weights on the sensors' channels that give each floor's translation and, where measured, rotation.

    `edge_m` is the distance from the centre to the edges that lie along each axis.
    """

    translation: dict[tuple[Axis, int], Floats]
    rotation: dict[int, Floats]
    edge_m: dict[Axis, float]


def floor_of(sensor: Sensor) -> int:
    """The level that a sensor speaks for: one in a basement stands in for level 0."""
    return max(sensor.level, 0)


def sensors_in_use(building: Building, sensors: Sequence[Sensor]) -> list[bool]:
    """Basement sensors count only where a direction lacks level 0, and then only the highest of them.

    Under isolation bearings they never do.
    """
    base = {
        axis: max(
            (s.level for s in sensors if s.axis == axis and s.level <= 0 and not building.isolation),
            default=0,
        )
        for axis in AXES
    }
    return [sensor.axis is not None and sensor.level >= base[sensor.axis] for sensor in sensors]


def rigid_floors(building: Building, sensors: Sequence[Sensor]) -> RigidFloors:
    """A sensor at (x, y) from the centre reads `ux - rotation * y` or `uy + rotation * x`."""
    centre, size = _plan(building)
    levers = np.array([_lever_m(sensor, centre) for sensor in sensors])
    edge_m: dict[Axis, float] = {"x": size[1] / 2, "y": size[0] / 2}
    groups: dict[tuple[Axis, int], list[int]] = {}
    for index, sensor in enumerate(sensors):
        if sensor.axis:
            groups.setdefault((sensor.axis, floor_of(sensor)), []).append(index)

    # Least squares for the rotation: the slope of reading against lever arm within each direction.
    spreads: dict[int, Floats] = {}
    for (axis, level), members in groups.items():
        placed = [index for index in members if sensors[index].position_m]
        shortest = max(_SHORTEST_LEVER_M, _SHORTEST_LEVER_SHARE * 2 * edge_m[axis])
        if placed and np.ptp(levers[placed]) >= shortest:
            spreads.setdefault(level, np.zeros(len(sensors)))[placed] = levers[placed] - levers[placed].mean()
    rotation = {level: spread / (spread @ spread) for level, spread in sorted(spreads.items())}

    translation = {}
    for (axis, level), members in groups.items():
        weights = np.zeros(len(sensors))
        weights[members] = 1 / len(members)
        if rotation:
            weights -= levers[members].mean() * _rotation_at(level, rotation, building.level_heights_m)
        translation[axis, level] = weights
    return RigidFloors(translation, rotation, edge_m)


def _plan(building: Building) -> tuple[Floats, Floats]:
    """The centre and size of the plan; without `plan_m`, of the box around the sensors."""
    if building.plan_m:
        return np.array(building.plan_m) / 2, np.array(building.plan_m)
    positions = np.array(
        [s.position_m for s in building.sensors if s.position_m and s.level >= 0] or [(0, 0)]
    )
    return (positions.min(axis=0) + positions.max(axis=0)) / 2, np.ptp(positions, axis=0)


def _lever_m(sensor: Sensor, centre: Floats) -> float:
    if sensor.position_m is None:
        return 0.0
    return float(centre[1] - sensor.position_m[1] if sensor.axis == "x" else sensor.position_m[0] - centre[0])


def _rotation_at(level: int, rotation: dict[int, Floats], heights_m: Sequence[float]) -> Floats:
    """Interpolated where it was not measured, or a lone sensor at an edge would read the twist as drift."""
    known = {0: np.zeros_like(next(iter(rotation.values())))} | rotation
    at = [heights_m[known_level] for known_level in known]
    return np.array([np.interp(heights_m[level], at, column) for column in np.array([*known.values()]).T])
