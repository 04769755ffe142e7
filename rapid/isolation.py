"""Base isolation: how far the bearings moved, and records that look isolated although the file is silent."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ingest import Measurement
from pbee.demand.distribution import Profile
from rapid.errors import InsufficientEvidence
from rapid.estimators.peaks import peak
from rapid.identification import Identification
from rapid.motions import Floats, FloorMotions
from rapid.processing.integration import choose_corner_hz, displacement_of
from rapid.processing.timebase import align
from stations import AXES, Axis, Building
from stations.caveats import Caveat, Concern
from stations.structure import structure_of
from stations.units import G_M_S2

# Isolated periods run from 2 to 5 s. The filter must pass the longest, and a guess takes the middle.
_LONGEST_PERIOD_S, _USUAL_PERIOD_S = 5.0, 3.2
# Judgement, for: the filter, which removes a lasting offset; a floor that stands in for the deck; a
# direction that was not measured; and a guess from the deck's acceleration.
_MEASURED_BETA, _STAND_IN_BETA, _ONE_DIRECTION_BETA, _GUESS_BETA = 0.07, 0.15, 0.3, 0.6
# A basement story does not sway this far.
_BEARING_LIKE_M = 0.05
# A building this much slower than is typical, from the start, has bearings or a failed story.
_SLOWER, _LEAST_ISOLATED_PERIOD_S = 2.5, 1.5


@dataclass(frozen=True)
class Bearings:
    displacement_m: Profile
    by_axis_m: Mapping[Axis, float]
    warnings: tuple[Caveat, ...]


def bearings_of(measurements: Sequence[Measurement], motions: Mapping[Axis, FloorMotions]) -> Bearings:
    """The resultant of the deck's motion over the ground. Nothing is interpolated across the bearings."""
    across, used = _across(measurements)
    if not across:
        deck_m_s2 = np.hypot.reduce([peak(floors.acceleration_m_s2[0]) for floors in motions.values()])
        guess_m = deck_m_s2 * (_USUAL_PERIOD_S / (2 * np.pi)) ** 2
        text = "No sensor works under the bearings, so their displacement is only a guess."
        return Bearings(_profile(guess_m, _GUESS_BETA, False), {}, (Concern.PARTIAL_INPUT(text),))
    on_deck = all(each.sensor.level <= 0 for each in used)
    whole = not any(each.lower_bound for each in used)
    betas = [_MEASURED_BETA, max(each.extra_beta for each in used), _STAND_IN_BETA * (not on_deck)]
    warnings = []
    if len(across) < len(AXES):
        betas.append(_ONE_DIRECTION_BETA)
        text = f"The bearings were measured in {next(iter(across))} only, and may have moved further."
        warnings.append(Concern.PARTIAL_INPUT(text))
    resultant_m = np.linalg.norm([*across.values()], axis=0).max()
    by_axis_m = {axis: float(peak(history)) for axis, history in across.items()}
    return Bearings(
        _profile(resultant_m, np.hypot.reduce(betas), on_deck and whole), by_axis_m, tuple(warnings)
    )


def looks_isolated(
    building: Building,
    measurements: Sequence[Measurement],
    motions: Mapping[Axis, FloorMotions],
    identified: Mapping[Axis, Identification],
) -> Iterator[Caveat]:
    """At most one warning. A failed first story can look alike, so it never takes back a red."""
    lowest = [each for each in measurements if each.sensor.level <= 0 and not each.lower_bound]
    for axis, history in _across(lowest)[0].items():
        if peak(history) > _BEARING_LIKE_M:
            yield Concern.UNDECLARED_ISOLATION(
                f"Level 0 moved {peak(history):.2g} m over the basement in {axis}, as an isolated building "
                "does. The building file has no [isolation], so no bearing was assessed."
            )
            return
    for axis, found in identified.items():
        base_g, top_g = peak(motions[axis].acceleration_m_s2[[0, -1]]) / G_M_S2
        usual_s = structure_of(building.model_copy(update={"period_s": None}), axis).period_s
        period_s = min(found.period_s, found.initial_period_s or found.period_s)
        if period_s > max(_SLOWER * usual_s, _LEAST_ISOLATED_PERIOD_S) and top_g < base_g:
            yield Concern.UNDECLARED_ISOLATION(
                f"The building looks base-isolated: it sways in {axis} at {period_s:.1f} s, where "
                f"{usual_s:.1f} s is typical, and shakes less than its base. If it is, the drift shown is "
                "that of its bearings: add [isolation], and give the sensors under them level -1."
            )
            return


def _across(measurements: Sequence[Measurement]) -> tuple[dict[Axis, Floats], list[Measurement]]:
    """The displacement of the lowest floor above the bearings over the highest below, and their channels."""
    sides: dict[Axis, list[list[Measurement]]] = {}
    for axis in AXES:
        levels = [each.sensor.level for each in measurements if each.sensor.axis == axis]
        if levels and min(levels) < 0 <= max(levels):
            nearest = max(at for at in levels if at < 0), min(at for at in levels if at >= 0)
            sides[axis] = [
                [m for m in measurements if (m.sensor.axis, m.sensor.level) == (axis, at)] for at in nearest
            ]
    used = [each for pair in sides.values() for side in pair for each in side]
    try:
        aligned = align([each.channel for each in used]) if used else None
    except InsufficientEvidence:
        aligned = None
    if aligned is None:
        return {}, []
    row = {each.sensor.channel: values for each, values in zip(used, aligned.acceleration_m_s2, strict=True)}
    means = [
        [np.mean([row[each.sensor.channel] for each in side], axis=0) for side in pair]
        for pair in sides.values()
    ]
    relative = np.array([above - below for below, above in means])
    corner_hz = choose_corner_hz(list(relative), aligned.dt_s, _LONGEST_PERIOD_S)
    return dict(zip(sides, displacement_of(relative, aligned.dt_s, corner_hz), strict=True)), used


def _profile(median_m: float, beta: float, measured: bool) -> Profile:
    return Profile(np.array([median_m], float), np.array([beta], float), np.array([measured]))
