"""Which method serves each direction, and why."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from pbee.demand.distribution import Profile
from rapid.errors import InsufficientEvidence, MethodError
from rapid.estimators.interface import METHODS, AxisEstimate, Estimator, Request
from rapid.motions import FloorMotions
from rapid.uncertainty.added_dispersion import widen, widen_all
from stations import AXES, Axis, Building
from stations.caveats import Concern
from stations.structure import structure_of

ESTIMATORS: dict[str, Estimator] = {
    name: import_module(f"rapid.estimators.{name}").ESTIMATOR for name in METHODS if name != "auto"
}
OTHER_DIRECTION = "other_direction"
# Judgement: two components of one ground motion differ, and so do a building's two lateral systems.
_OTHER_DIRECTION_BETA = 0.45
_OTHER_SYSTEM_BETA = 0.3
# The direction that nobody saw is presumed to be the worse of the two.
_OTHER_DIRECTION_FACTOR = 1.3
# A model that explains less of the sway than this puts drift where the record shows none.
_LEAST_SWAY_EXPLAINED = 0.1
# Judgement: a spline misses the worst story, and more so in a building that behaves like no model.
_UNEXPLAINED_BETA = 0.3


@dataclass(frozen=True)
class MethodChoice:
    """`refusal` says why the method asked for was not the one used. `degraded` marks a last resort."""

    part: AxisEstimate
    reason: str
    refusal: str | None = None
    degraded: bool = False


def choose(request: Request, motions: Mapping[Axis, FloorMotions]) -> dict[Axis, MethodChoice]:
    """Estimate both directions. Where the method asked for cannot be used, `auto` stands in and says so."""
    if not motions and request.earthquake is None:
        raise InsufficientEvidence(
            "No horizontal channel is usable, and no earthquake is known to estimate the shaking from."
        )
    choices: dict[Axis, MethodChoice] = {}
    # A direction with sensors comes first, because one without them leans on it.
    for axis in sorted(AXES, key=lambda axis: axis not in motions):
        refusal = None
        if request.method != "auto":
            try:
                choices[axis] = MethodChoice(
                    _run(request, request.method, axis, motions.get(axis)), "Asked for."
                )
                continue
            except MethodError as error:
                refusal = f"Method {request.method} cannot be used in {axis}: {str(error).rstrip('.')}."
        choice = _best(request, axis, motions, choices)
        if refusal:
            part = replace(
                choice.part,
                warnings=(
                    Concern.ALLOWED_FOR(f"{refusal} Used {choice.part.method}."),
                    *choice.part.warnings,
                ),
            )
            choice = replace(choice, part=part, reason=f"{refusal} {choice.reason}", refusal=refusal)
        choices[axis] = choice
    return {axis: choices[axis] for axis in AXES}


def _best(
    request: Request, axis: Axis, motions: Mapping[Axis, FloorMotions], done: Mapping[Axis, MethodChoice]
) -> MethodChoice:
    own = motions.get(axis)
    if own and own.levels != (0,):
        return _fitted(request, own)
    if own:
        reason = "Only the base has a working sensor, so the response is calculated from the ground motion."
        return MethodChoice(_run(request, "simplified", axis, own), reason)
    if motions:
        other = next(iter(motions))
        reason = f"No sensor works in {axis}, so it is judged from the response in {other}."
        return MethodChoice(_borrow(request.building, axis, other, done[other].part), reason)
    try:
        part = _run(request, "ground_motion", axis, None)
    except MethodError as error:
        raise InsufficientEvidence(
            f"No horizontal channel is usable, and the earthquake alone gives no estimate: {error}"
        ) from error
    return MethodChoice(
        part, "No sensor works, so the response is calculated from the shaking estimated at the site."
    )


def _fitted(request: Request, motions: FloorMotions) -> MethodChoice:
    """`model`, unless it explains next to nothing and there are floors enough for a spline."""
    levels, stories = motions.levels, request.building.stories
    where = f"{len(levels)} floors" if levels[1:] else request.building.names.floor(levels[0])
    sensed = f"Sensors work on {where}"
    fitted = _run(request, "model", motions.axis, motions)
    interpolates = {0, stories} <= set(levels) and len(levels) <= stories
    if not interpolates or fitted.details["sway_explained"] >= _LEAST_SWAY_EXPLAINED:
        return MethodChoice(fitted, f"{sensed}, so a model is fitted to them.")
    part = _run(request, "spline", motions.axis, motions)
    part = widen(part, {"drift": np.where(part.profiles["drift"].measured, 0.0, _UNEXPLAINED_BETA)})
    reason = f"{sensed}, but no model fits them, so a spline joins them."
    return MethodChoice(replace(part, warnings=fitted.warnings), reason, degraded=True)


def _run(request: Request, method: str, axis: Axis, motions: FloorMotions | None) -> AxisEstimate:
    estimator = ESTIMATORS[method]
    if estimator.from_floors and motions:
        return estimator.from_floors(request, motions)
    if not estimator.from_earthquake:
        raise MethodError("no sensor works in that direction")
    if request.earthquake is None:
        raise MethodError("it needs an earthquake's magnitude and location")
    return estimator.from_earthquake(request, axis, request.earthquake)


def follows_floors(method: str) -> bool:
    return method in ESTIMATORS and ESTIMATORS[method].follows_floors


def _borrow(building: Building, axis: Axis, other: Axis, part: AxisEstimate) -> AxisEstimate:
    """Drift grows about in step with period, and acceleration with its inverse. Neither is scaled down."""
    own, theirs = structure_of(building, axis), structure_of(building, other)
    ratio = own.period_s / theirs.period_s
    scales = {"drift": ratio, "residual_drift": ratio, "acceleration_g": ratio**-0.5, "velocity_m_s": 1.0}
    profiles = {
        kind: Profile(
            profile.median * max(scales[kind], 1) * _OTHER_DIRECTION_FACTOR,
            profile.beta,
            np.zeros_like(profile.measured),
        )
        for kind, profile in part.profiles.items()
    }
    warning = Concern.ALLOWED_FOR(
        f"No sensor works in {axis}. Its demands are taken from those in {other}, raised and widened, "
        "and may have been larger still."
    )
    borrowed = AxisEstimate(OTHER_DIRECTION, profiles, part.correlation, warnings=(warning,))
    beta = float(np.hypot(_OTHER_DIRECTION_BETA, _OTHER_SYSTEM_BETA * (own.system != theirs.system)))
    return widen_all(borrowed, beta)
