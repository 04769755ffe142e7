"""Measurements to the motion of floors: one time base, one filter, double integration, rigid floors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ingest import Measurement
from rapid.motions import Floats, FloorMotions
from rapid.processing.floors import RigidFloors, floor_of, rigid_floors, sensors_in_use
from rapid.processing.integration import (
    FILTER_ORDER,
    choose_corner_hz,
    displacement_of,
    highest_corner_hz,
    integrate,
)
from rapid.processing.timebase import align
from stations import AXES, Axis, Building
from stations.structure import structure_of

__all__ = ["Processed", "process"]

# A corner this far above those that an agency used hides the difference between them.
_ABOVE_EARLIER_CORNERS = 1.5


@dataclass(frozen=True, eq=False)
class Processed:
    """`motions` lacks a direction that has no sensor. `settings` is ready for JSON."""

    motions: Mapping[Axis, FloorMotions] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()


def process(
    building: Building, measurements: Sequence[Measurement], *, corner_hz: float | None = None
) -> Processed:
    """Process a record once, for any number of estimates from it."""
    in_use = sensors_in_use(building, [measurement.sensor for measurement in measurements])
    used = [measurement for measurement, wanted in zip(measurements, in_use, strict=True) if wanted]
    if not used:
        return Processed()
    aligned = align([measurement.channel for measurement in used])
    floors = rigid_floors(building, [measurement.sensor for measurement in used])
    centres = {
        key: weights @ aligned.acceleration_m_s2 for key, weights in sorted(floors.translation.items())
    }
    corner_hz = corner_hz or _corner_hz(building, used, centres, aligned.dt_s)

    rotation: dict[int, Floats] = {}
    if floors.rotation:
        turning = np.array([*floors.rotation.values()]) @ aligned.acceleration_m_s2
        rotation = dict(zip(floors.rotation, displacement_of(turning, aligned.dt_s, corner_hz), strict=True))
    motions = {}
    for axis in AXES:
        if levels := tuple(level for along, level in centres if along == axis):
            rows = np.array([centres[axis, level] for level in levels])
            motions[axis] = FloorMotions(
                axis,
                levels,
                aligned.dt_s,
                corner_hz,
                *integrate(rows, aligned.dt_s, corner_hz),
                *_faults(used, floors, axis, levels),
                {level: rotation[level] * floors.edge_m[axis] for level in levels if level in rotation},
                {floor_of(each.sensor): each.channel.station for each in used if each.sensor.axis == axis},
            )
    settings = {
        "channels": [measurement.sensor.channel for measurement in used],
        "dt_s": aligned.dt_s,
        "start_s": round(aligned.start_s, 6),
        "duration_s": round(aligned.acceleration_m_s2.shape[1] * aligned.dt_s, 6),
        "filter": f"zero-phase Butterworth high-pass, order {FILTER_ORDER} each way",
        "corner_hz": corner_hz,
    }
    return Processed(motions, settings, _assumptions(used, floors))


def longest_period_s(building: Building) -> float:
    return max(structure_of(building, axis).period_s for axis in AXES)


def _corner_hz(
    building: Building, used: Sequence[Measurement], centres: Mapping[tuple[Axis, int], Floats], dt_s: float
) -> float:
    period_s = longest_period_s(building)
    differences = [
        centres[upper] - centres[lower] for lower, upper in pairwise(centres) if lower[0] == upper[0]
    ]
    corner_hz = choose_corner_hz(differences or [*centres.values()], dt_s, period_s)
    earlier = {band[0] if (band := measurement.channel.band_hz) else 0.0 for measurement in used}
    if len(earlier) > 1:
        corner_hz = max(
            corner_hz, min(_ABOVE_EARLIER_CORNERS * max(earlier), 1.5 * highest_corner_hz(period_s))
        )
    return corner_hz


def _faults(
    used: Sequence[Measurement], floors: RigidFloors, axis: Axis, levels: Sequence[int]
) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    """The worst fault among the channels that weigh in each floor's motion."""
    weighs_in = np.abs([floors.translation[axis, level] for level in levels]) > 0.05
    return (
        (weighs_in * [measurement.extra_beta for measurement in used]).max(axis=1),
        (weighs_in & [measurement.lower_bound for measurement in used]).max(axis=1),
    )


def _assumptions(used: Sequence[Measurement], floors: RigidFloors) -> tuple[str, ...]:
    sensors = [measurement.sensor for measurement in used]
    notes = [
        f"Level 0 has no working sensor in {sensor.axis}: basement level {sensor.level} stands in for it, "
        "so any deformation of the basement counts as drift above it."
        for sensor in sensors
        if sensor.level < 0
    ]
    places = [(sensor.axis, floor_of(sensor)) for sensor in sensors]
    if floors.rotation:
        notes.append("Floors are taken as rigid, and demands are those at the centre of the plan.")
    elif len(set(places)) < len(places):
        notes.append(
            "Parallel sensors on one floor are averaged and torsion is ignored: their places in plan are "
            "not given, or are too close together (position_m)."
        )
    else:
        notes.append("Each sensor is taken to speak for its whole floor: torsion is not measured.")
    return tuple(dict.fromkeys(notes))
