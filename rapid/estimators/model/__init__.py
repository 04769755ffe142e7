"""quaketag's own estimator: a structural prior conditioned on the measured floors, then corrected."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pbee.demand.distribution import FloorHistories, Profile
from rapid.errors import MethodError
from rapid.estimators.correlation import error_correlation
from rapid.estimators.interface import AxisEstimate, Estimator, Request
from rapid.estimators.model.features import describe
from rapid.estimators.model.profiles import corrected, lasting_share
from rapid.estimators.model.reconstruction import Reconstruction, floor_accelerations, reconstruct
from rapid.motions import FloorMotions
from stations import Building
from stations.caveats import Caveat, Concern
from stations.structure import structure_of

__all__ = ["estimate"]

# Judgement: where the members do not fit, the networks have seen little, and their dispersion means little.
_LEAST_UNEXPLAINED_BETA = 0.25
_POOR_MISFIT = 0.6


def estimate(
    building: Building,
    motions: FloorMotions,
    baseline_period_s: float | None = None,
    epistemic_beta: float | None = None,
    baseline_shape: Sequence[float] = (),
) -> AxisEstimate:
    if motions.levels == (0,):
        raise MethodError("it needs a working sensor above level 0")
    found = reconstruct(building, motions, baseline_period_s, baseline_shape)
    unexplained = 1 < len(motions.levels) <= building.stories and found.fit.misfit[0] > _POOR_MISFIT
    described = describe(building, motions, found)
    profiles = corrected(building, motions, described, max(found.fit.misfit), epistemic_beta or 0.0)
    if unexplained:
        profiles = {kind: _no_surer_than(each, _LEAST_UNEXPLAINED_BETA) for kind, each in profiles.items()}
    return AxisEstimate(
        "model",
        profiles,
        error_correlation(building, motions.levels, profiles),
        FloorHistories(floor_accelerations(found, motions), motions.dt_s),
        _assumptions(building, motions, baseline_period_s, len(baseline_shape) == building.stories),
        _warnings(building, motions, unexplained),
        _details(motions, found),
        lasting_share=lasting_share(described),
    )


def _no_surer_than(profile: Profile, beta: float) -> Profile:
    return replace(profile, beta=np.where(profile.measured, profile.beta, np.maximum(profile.beta, beta)))


def _assumptions(
    building: Building, motions: FloorMotions, baseline_period_s: float | None, shape_known: bool
) -> tuple[str, ...]:
    structure, notes = structure_of(building, motions.axis), []
    if len(motions.levels) <= building.stories:
        system = structure.system.replace("_", " ")
        notes.append(
            f"Floors without sensors move as in typical {system} buildings fitted to the measured floors. "
            "A soft or weak story between two sensors may be missed."
        )
    if shape_known and 1 < len(motions.levels) <= building.stories:
        notes.append("Until it yields, the building bends as it did in earlier small earthquakes.")
    if len(motions.levels) == 1 and baseline_period_s is None and "period_s" in structure.assumptions:
        notes.append(structure.assumptions["period_s"])
    return tuple(notes)


def _warnings(building: Building, motions: FloorMotions, unexplained: bool) -> tuple[Caveat, ...]:
    axis, lowest, highest, notes = motions.axis, motions.levels[0], motions.levels[-1], []
    if lowest > 0:
        notes.append(
            Concern.ALLOWED_FOR(
                f"No sensor works at the base in {axis}: motion below level {lowest} is extrapolated."
            )
        )
    if highest < building.stories:
        notes.append(
            Concern.ALLOWED_FOR(
                f"No sensor works on the roof in {axis}: motion above level {highest} is extrapolated."
            )
        )
    if unexplained:
        notes.append(
            Concern.UNEXPLAINED_SWAY(
                f"No linear model explains the sway in {axis}. The building may have yielded heavily, or a "
                "sensor's level or direction in the building file may be wrong."
            )
        )
    return tuple(notes)


def _details(motions: FloorMotions, found: Reconstruction) -> dict[str, Any]:
    details: dict[str, Any] = {"period_s": round(found.fit.period_s, 3)}
    if len(motions.levels) > 1:
        details["damping_ratio"] = round(found.fit.damping_ratio, 3)
        details["sway_explained"] = round(max(1 - found.fit.misfit[0], 0), 3)
        details["floors"] = len(motions.levels)
        details["drift_shape"] = (
            (found.fit.weights @ found.ensemble.drift_shape[found.fit.members]).round(3).tolist()
        )
    return details


def _run(asked: Request, floors: FloorMotions) -> AxisEstimate:
    period_s, shape = asked.period_s(floors.axis), asked.baseline_shape.get(floors.axis, ())
    return estimate(asked.building, floors, period_s, asked.epistemic_beta, shape)


ESTIMATOR = Estimator(follows_floors=True, from_floors=_run)
