"""quaketag's own estimator: a structural prior conditioned on the measured floors, then corrected."""

from dataclasses import replace

import numpy as np

from pbee.demand.distribution import FloorHistories, Kind, Profile
from rapid.errors import MethodError
from rapid.estimators.correlation import error_correlation
from rapid.estimators.fitted import fitted
from rapid.estimators.interface import AxisEstimate, Estimator, Request
from rapid.estimators.model.correction import as_table, networks
from rapid.estimators.model.features import Described, describe
from rapid.estimators.model.reconstruction import Reconstruction, floor_accelerations, reconstruct
from rapid.estimators.peaks import MEASURED_BETA, PEAK_KINDS, measured_flags, peak
from rapid.motions import Floats, FloorMotions
from stations import Building
from stations.caveats import Caveat, Concern
from stations.structure import structure_of
from stations.units import G_M_S2

__all__ = ["estimate"]

# Judgement. Simulated walls are known more closely than this, but they have rigid floors, true story
# heights and sensors of nearly true gain, which a real building has not.
_LEAST_MEASURED_DRIFT_BETA, _LEAST_INFERRED_DRIFT_BETA = 0.02, 0.05
# Judgement: where the members do not fit, the networks have seen little, and their dispersion means little.
_LEAST_UNEXPLAINED_BETA = 0.25
# In yield drifts. A measured drift stands below the first, and is corrected in full from the second.
_ELASTIC_UP_TO, _YIELDED_FROM = 0.6, 1.0
_POOR_MISFIT = 0.6


def estimate(
    building: Building,
    motions: FloorMotions,
    baseline_period_s: float | None = None,
    epistemic_beta: float | None = None,
) -> AxisEstimate:
    if motions.levels == (0,):
        raise MethodError("it needs a working sensor above level 0")
    found = reconstruct(building, motions, baseline_period_s)
    unexplained = 1 < len(motions.levels) <= building.stories and found.fit.misfit[0] > _POOR_MISFIT
    profiles = corrected(building, motions, describe(building, motions, found), epistemic_beta or 0.0)
    if unexplained:
        profiles = {kind: _no_surer_than(each, _LEAST_UNEXPLAINED_BETA) for kind, each in profiles.items()}
    histories = floor_accelerations(found, motions)
    histories *= (profiles["acceleration_g"].median * G_M_S2 / peak(histories))[:, None]
    return AxisEstimate(
        "model",
        profiles,
        error_correlation(building, motions.levels, profiles),
        FloorHistories(histories, motions.dt_s),
        _assumptions(building, motions, baseline_period_s),
        _warnings(building, motions, unexplained),
        _details(motions, found),
    )


def corrected(
    building: Building, motions: FloorMotions, described: Described, epistemic_beta: float
) -> dict[Kind, Profile]:
    measured = measured_flags(building.stories, motions.levels)
    yield_drift = structure_of(building, motions.axis).yield_drift
    profiles = {}
    for kind in PEAK_KINDS:
        network, peaks = networks()[kind], described.peaks[kind]
        shift, beta = network.predict(as_table(described.features[kind], network.names))
        measured_shift: Floats | float = 0.0
        measured_beta: Floats | float = MEASURED_BETA[kind]
        if kind == "drift":
            # Filtering takes away permanent drift, which only a story that yielded has.
            yielded = np.interp(peaks / yield_drift, [_ELASTIC_UP_TO, _YIELDED_FROM], [0, 1])
            measured_shift = yielded * np.maximum(shift, 0)
            # The networks saw drifting sensors too, which screening allows for by itself.
            sound = beta * np.interp(peaks / yield_drift, *fitted().sound_sensor_share)
            measured_beta = np.maximum(sound, _LEAST_MEASURED_DRIFT_BETA)
            beta = np.maximum(beta, _LEAST_INFERRED_DRIFT_BETA)
        inferred_beta = np.hypot(beta, epistemic_beta)
        profiles[kind] = Profile(
            peaks * np.exp(np.where(measured[kind], measured_shift, shift)),
            np.where(measured[kind], measured_beta, np.maximum(inferred_beta, measured_beta)),
            measured[kind],
        )
    return profiles


def _no_surer_than(profile: Profile, beta: float) -> Profile:
    return replace(profile, beta=np.where(profile.measured, profile.beta, np.maximum(profile.beta, beta)))


def _assumptions(
    building: Building, motions: FloorMotions, baseline_period_s: float | None
) -> tuple[str, ...]:
    structure, notes = structure_of(building, motions.axis), []
    if len(motions.levels) <= building.stories:
        system = structure.system.replace("_", " ")
        notes.append(
            f"Floors without sensors move as in typical {system} buildings fitted to the measured floors. "
            "A soft or weak story between two sensors may be missed."
        )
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


def _details(motions: FloorMotions, found: Reconstruction) -> dict[str, float]:
    details = {"period_s": round(found.fit.period_s, 3)}
    if len(motions.levels) > 1:
        details["damping_ratio"] = round(found.fit.damping_ratio, 3)
        details["sway_explained"] = round(max(1 - found.fit.misfit[0], 0), 3)
    return details


def _run(asked: Request, floors: FloorMotions) -> AxisEstimate:
    return estimate(asked.building, floors, asked.baseline_period_s.get(floors.axis), asked.epistemic_beta)


ESTIMATOR = Estimator(follows_floors=True, from_floors=_run)
