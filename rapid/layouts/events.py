"""The benchmark of a study: one earthquake's motion on every floor, and where that motion came from."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ingest import Channel, Earthquake
from rapid.estimators.spline import on_every_floor
from rapid.motions import Floats, FloorMotions
from rapid.processing import longest_period_s
from rapid.processing.decimation import decimated
from rapid.processing.integration import highest_corner_hz, integrate
from rapid.recorded import sound_motions
from rapid.simulation import earthquake_near, respond, stochastic_ground_motion, typical_stick
from stations import AXES, Axis, Building
from stations.settings.layouts import LayoutError

Source = Literal["measured", "interpolated", "simulated"]

_DT_S = 0.01
_DEFAULT_MAGNITUDE = 6.7
_DEFAULT_DISTANCES_KM = (10.0, 20.0, 40.0, 80.0)
# Judgement: a cubic carried further than this beyond the highest sensor runs wild.
_LEAST_HEIGHT_SHARE = 0.8
_FEWEST_FOR_A_SHAPE = 4
_FEWEST_FOR_A_PURCHASE, _ADDED_EVENTS = 3, 4
# Judgement: how much the stories of a real building differ from its design in strength.
_STORY_STRENGTH_BETA = 0.2
_SIMULATED = (
    "SIMULATED: the floors' motion was computed, not measured. The simulated building is like those that "
    "the method `model` expects, so a real one will show larger errors."
)


@dataclass(frozen=True, eq=False)
class StudyEvent:
    """`motions` has every level in both directions. Without `earthquake` there is no estimate from no sensor.

    `invented` says that the earthquake is made up too, and was placed to suit the building. A `smooth`
    benchmark cannot tell layouts apart. An `added` event is the study's own, and is strong enough unscaled.
    """

    name: str
    source: Source
    motions: Mapping[Axis, FloorMotions]
    earthquake: Earthquake | None = None
    warnings: tuple[str, ...] = ()
    invented: bool = False
    smooth: bool = False
    added: bool = False


def recorded_event(
    building: Building, channels: Sequence[Channel], name: str, earthquake: Earthquake | None = None
) -> StudyEvent:
    """Other floors follow a spline (section 2.2). With no sensor high up, the base drives the simulator."""
    recorded, warnings = sound_motions(building, channels, name, earthquake)
    top_m = min(building.level_heights_m[floors.levels[-1]] for floors in recorded.values())
    if top_m < _LEAST_HEIGHT_SHARE * building.height_m:
        motions = {
            axis: _shaken(building, axis, floors.acceleration_at(0), floors.dt_s, name)
            for axis, floors in recorded.items()
        }
        driven = f"{name} has no sensor near the roof, so its ground motion drove the building simulator."
        return StudyEvent(name, "simulated", motions, earthquake, (*warnings, driven, _SIMULATED))

    motions = {axis: _exact(on_every_floor(building, decimated(floors))) for axis, floors in recorded.items()}
    fewest = min(len(floors.levels) for floors in recorded.values())
    if fewest == building.stories + 1:
        return StudyEvent(name, "measured", motions, earthquake, tuple(warnings))
    warnings.append(
        f"In {name} the benchmark itself is interpolated: a spline through {fewest} measured floors stands "
        f"for all {building.stories + 1}. That favours the spline as an estimator, and the present layout."
    )
    if smooth := fewest < _FEWEST_FOR_A_SHAPE:
        warnings.append(f"A spline through {fewest} floors is too smooth to tell layouts apart.")
    return StudyEvent(name, "interpolated", motions, earthquake, tuple(warnings), smooth=smooth)


def simulated_event(
    building: Building, magnitude: float, distance_km: float, seed: int = 0, *, irregular: bool = False
) -> StudyEvent:
    """A stochastic ground motion through the simulator. `irregular` draws weak and strong stories."""
    earthquake = earthquake_near(building, magnitude, distance_km)
    name, rng = f"simulated M{magnitude:g} at {distance_km:g} km", np.random.default_rng(seed)
    name += f", irregular building {seed + 1}" * irregular
    grounds = [stochastic_ground_motion(magnitude, distance_km, rng, _DT_S) for _ in AXES]
    strengths = rng.lognormal(0, _STORY_STRENGTH_BETA * irregular, (len(AXES), building.stories))
    motions = {
        axis: _shaken(building, axis, ground, _DT_S, name, strength)
        for axis, ground, strength in zip(AXES, grounds, strengths, strict=True)
    }
    return StudyEvent(name, "simulated", motions, earthquake, (_SIMULATED,), invented=True)


def default_event(building: Building, seed: int = 0, *, irregular: bool = False) -> StudyEvent:
    """Northridge's magnitude, as near as leaves the simulated building standing."""
    *nearer, farthest = _DEFAULT_DISTANCES_KM
    for distance_km in nearer:
        with suppress(LayoutError):
            return simulated_event(building, _DEFAULT_MAGNITUDE, distance_km, seed, irregular=irregular)
    return simulated_event(building, _DEFAULT_MAGNITUDE, farthest, seed, irregular=irregular)


def added_events(building: Building, given: Sequence[StudyEvent], *, buying: bool) -> list[StudyEvent]:
    """What a study simulates for itself where the given events cannot bear its advice.

    They are the same for every seed, so that the advice is too.
    """
    telling = sum(not event.smooth for event in given)
    if telling >= (_FEWEST_FOR_A_PURCHASE if buying else 1):
        return []
    return [
        replace(default_event(building, seed, irregular=True), added=True) for seed in range(_ADDED_EVENTS)
    ]


def _shaken(
    building: Building,
    axis: Axis,
    ground_m_s2: Floats,
    dt_s: float,
    name: str,
    strength: Floats | float = 1.0,
) -> FloorMotions:
    """What a sensor on every floor would give: filtered and integrated as a record is."""
    response = respond(typical_stick(building, axis, story_strength=strength), ground_m_s2, dt_s)
    if response.collapsed:
        raise LayoutError(
            f"{name}: the simulated building collapses in {axis}, which leaves no motion to compare layouts "
            "on. Choose weaker shaking, or check yield_strength_g and period_s."
        )
    corner_hz = highest_corner_hz(longest_period_s(building)) / 3
    count = building.stories + 1
    histories = integrate(response.acceleration_m_s2, dt_s, corner_hz)
    return decimated(
        FloorMotions(
            axis, tuple(range(count)), dt_s, corner_hz, *histories, np.zeros(count), np.zeros(count, bool)
        )
    )


def _exact(motions: FloorMotions) -> FloorMotions:
    """A layout is judged by where its sensors are, not by the faults and twist of the present ones."""
    return replace(motions, extra_beta=np.zeros_like(motions.extra_beta), twist_m={})
