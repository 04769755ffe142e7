"""From screened evidence to demands, and what else the record says of the building."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import ingest
from ingest import Channel, Earthquake, Evidence
from pbee.demand.distribution import Demands, Profile
from rapid.errors import MethodError
from rapid.estimators.interface import AxisEstimate, Request
from rapid.estimators.selection import ESTIMATORS, MethodChoice, choose, follows_floors
from rapid.ground_motion.site import SiteShaking
from rapid.isolation import bearings_of, looks_isolated
from rapid.motions import FloorMotions
from rapid.observations import Observations, observe
from rapid.processing import Processed, process
from rapid.rocking import without_rigid_rotation
from rapid.uncertainty import added_dispersion
from rapid.uncertainty.channel_triage import SHORT_RECORD_BETA, Triage, blind_spots_of, too_short
from rapid.uncertainty.clocks import allow_for_clocks
from rapid.uncertainty.cross_checks import record_doubts, refuted, same_in_both_directions
from rapid.uncertainty.joint import combine
from rapid.uncertainty.torsion import allow_for_torsion
from stations import AXES, Axis, Building
from stations.caveats import doubts_in
from stations.numerics import one_thread
from stations.plausibility import odd_heights


@dataclass(frozen=True, eq=False)
class Estimate:
    """`motions` are the processed floors, for `demands_from_motions`. `processing` is ready for JSON."""

    demands: Demands
    degraded: bool
    processing: dict[str, Any]
    motions: Mapping[Axis, FloorMotions]
    method_reasons: Mapping[Axis, str]
    method_details: Mapping[Axis, Mapping[str, Any]]
    observations: Observations
    isolation: Mapping[str, Any] | None = None
    site: SiteShaking | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "method_reasons": dict(self.method_reasons),
            "method_details": {axis: dict(details) for axis, details in self.method_details.items()},
            **self.observations.to_dict(),
            **({"isolation": dict(self.isolation)} if self.isolation else {}),
        }


def estimate_demands(
    building: Building,
    channels: Sequence[Channel],
    method: str = "auto",
    *,
    earthquake: Earthquake | None = None,
    baseline_period_s: Mapping[Axis, float] | None = None,
) -> Demands:
    """Screen `channels`, then estimate the demands from those that pass."""
    evidence = ingest.screen(building, channels, earthquake=earthquake)
    return estimate(
        building, evidence, method, earthquake=earthquake, baseline_period_s=baseline_period_s
    ).demands


@one_thread()
def estimate(
    building: Building,
    evidence: Evidence,
    method: str = "auto",
    *,
    earthquake: Earthquake | None = None,
    baseline_period_s: Mapping[Axis, float] | None = None,
    baseline_shape: Mapping[Axis, Sequence[float]] | None = None,
    site: SiteShaking | None = None,
    softened_period_s: Mapping[Axis, float] | None = None,
) -> Estimate:
    """Raises InsufficientEvidence if nothing can be estimated, MethodError if `method` suits neither axis.

    A clipped or incomplete channel misleads an estimate, yet leaving it out would hide strong shaking.
    So a record with one is estimated both without and with it, and the larger demands stand.
    `baseline_shape` is the `drift_shape` in the `method_details` of earlier small earthquakes. `site`
    is the shaking there by a map or by neighbours, and takes the place of a ground-motion model's.
    `softened_period_s` is the period that earlier damage has left. The estimate starts from it.
    """
    request = Request(
        building,
        method,
        earthquake,
        baseline_period_s or {},
        None,
        baseline_shape or {},
        site,
        softened_period_s or {},
    )
    triage = Triage.of(building, evidence.measurements)
    processed = process(building, triage.sound)
    with_doubtful = triage.process_all() if triage.doubtful else processed
    choices = _choose(request, with_doubtful.motions)
    _require_method(choices)
    if not processed.motions:
        processed = with_doubtful
    elif triage.doubtful:
        choices = _larger_of(_choose(request, processed.motions), choices, processed, triage)

    if evidence.unrepaired:
        choices = _at_least(choices, _choose(request, process(building, evidence.unrepaired).motions))
    motions = {**with_doubtful.motions, **processed.motions}
    observations = observe(request, motions)
    parts = {axis: triage.allow(choices[axis].part, axis, motions.get(axis)) for axis in AXES}
    for axis, floors in motions.items():
        if follows_floors(parts[axis].method):
            parts[axis] = without_rigid_rotation(building, evidence.measurements, floors, parts[axis])
    if short := too_short(building, processed):
        parts = {axis: added_dispersion.widen_all(part, SHORT_RECORD_BETA) for axis, part in parts.items()}
    odd = [text for axis in motions for text in refuted(building, motions[axis], parts[axis])]
    doubts = (*blind_spots_of(evidence), *record_doubts(request, motions), *odd, *triage.warnings, *short)
    unsound = triage.lost or len(motions) < len(AXES) or any(each.degraded for each in choices.values())
    bearings = bearings_of(evidence.measurements, motions) if building.isolation else None
    if bearings:
        doubts += bearings.warnings
    else:
        doubts = (
            *looks_isolated(building, evidence.measurements, motions, observations.identification),
            *doubts,
        )
    doubted = odd or triage.doubtful or doubts_in([*doubts, *odd_heights(building)])
    demands = combine(building, parts)
    demands = replace(
        demands,
        bearing_displacement_m=bearings.displacement_m if bearings else None,
        assumptions=(*demands.assumptions, *processed.assumptions, *evidence.assumptions),
        warnings=(*doubts, *observations.warnings, *demands.warnings, *same_in_both_directions(motions)),
    )
    return Estimate(
        demands,
        degraded=bool(evidence.degraded or doubted or unsound),
        processing=dict(processed.settings),
        motions=motions,
        method_reasons={axis: choices[axis].reason for axis in AXES},
        method_details={axis: parts[axis].details for axis in AXES},
        observations=observations,
        isolation=building.isolation.model_dump() | {"by_axis_m": dict(bearings.by_axis_m)}
        if building.isolation and bearings
        else None,
        site=site or parts["x"].site,
    )


@one_thread()
def demands_from_motions(
    building: Building,
    motions: Mapping[Axis, FloorMotions],
    method: str = "auto",
    *,
    earthquake: Earthquake | None = None,
    baseline_period_s: Mapping[Axis, float] | None = None,
    epistemic_beta: float | None = None,
    exact_measured: bool = False,
    site: SiteShaking | None = None,
) -> Demands:
    """Estimate from floors that are already processed, as for each of many layouts of one record.

    `epistemic_beta` is the dispersion added to inferred demands by `spline` (0.25 unless given) and by
    `model` (none unless given). `exact_measured` takes measured demands as exact, as Cremen and Baker do.
    """
    request = Request(building, method, earthquake, baseline_period_s or {}, epistemic_beta, site=site)
    motions = {axis: floors for axis, floors in motions.items() if floors.levels}
    choices = _choose(request, motions)
    _require_method(choices)
    parts = {axis: choice.part for axis, choice in choices.items()}
    demands = combine(
        building, {axis: _exact(part) for axis, part in parts.items()} if exact_measured else parts
    )
    odd = [text for axis in motions for text in refuted(building, motions[axis], parts[axis])]
    return replace(demands, warnings=(*record_doubts(request, motions), *odd, *demands.warnings))


def _choose(request: Request, motions: Mapping[Axis, FloorMotions]) -> dict[Axis, MethodChoice]:
    """Each direction's estimate, with what its floors' faults and twist add."""
    building, choices = request.building, choose(request, motions)
    for axis, floors in motions.items():
        part = choices[axis].part
        if ESTIMATORS[part.method].from_floors:
            part = added_dispersion.widen(
                part, added_dispersion.by_kind(building.stories, floors.levels, floors.extra_beta)
            )
            if floors.lower_bound.any():
                bounded = added_dispersion.by_kind(
                    building.stories, floors.levels, floors.lower_bound.astype(float)
                )
                part = added_dispersion.raise_above_bounds(part, bounded)
            part = allow_for_clocks(building, floors, part)
            choices[axis] = replace(choices[axis], part=allow_for_torsion(building, floors, part))
    return choices


def _require_method(choices: Mapping[Axis, MethodChoice]) -> None:
    if all(choice.refusal for choice in choices.values()):
        raise MethodError(f"{choices['x'].refusal} Nor can it in y. Use the method auto.")


def _larger_of(
    without: Mapping[Axis, MethodChoice],
    with_all: Mapping[Axis, MethodChoice],
    sound: Processed,
    triage: Triage,
) -> dict[Axis, MethodChoice]:
    choices = dict(without)
    for axis in AXES:
        if axis in sound.motions and not triage.doubtful_in(axis):
            continue
        first, second = without[axis], with_all[axis]
        if first.part.method != second.part.method and second.part.method != "other_direction":
            first, second = second, first
        choices[axis] = replace(first, part=added_dispersion.envelope(first.part, second.part))
    return choices


def _at_least(
    choices: Mapping[Axis, MethodChoice], others: Mapping[Axis, MethodChoice]
) -> dict[Axis, MethodChoice]:
    """Where a repair is uncertain, the larger demand stands, even one that was measured both ways."""
    return {
        axis: replace(own, part=added_dispersion.envelope(own.part, others[axis].part, measured_too=True))
        for axis, own in choices.items()
    }


def _exact(part: AxisEstimate) -> AxisEstimate:
    profiles = {
        kind: Profile(profile.median, np.where(profile.measured, 0.0, profile.beta), profile.measured)
        for kind, profile in part.profiles.items()
    }
    return replace(part, profiles=profiles)
