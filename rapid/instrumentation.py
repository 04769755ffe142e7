"""How much of one assessment's error is owed to the floors that have no sensor."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pbee import Demands, Outcome, simulate
from pbee.demand.sampling import NEGLIGIBLE, Sample
from pbee.engine.randomness import realization_keys
from rapid.errors import InsufficientEvidence, MethodError
from rapid.estimators.peaks import MEASURED_BETA
from rapid.estimators.selection import follows_floors
from rapid.motions import Floats, FloorMotions
from rapid.processing.decimation import decimated
from rapid.response import demands_from_motions
from stations import AXES, Axis, Building

__all__ = ["instrumentation_error"]

_MOST_SAMPLES = 10_000
_RANKING_SAMPLES = 4096
_LEAVE_OUT_SAMPLES = 2048
_MOST_LEFT_OUT = 8


def instrumentation_error(
    outcome: Outcome,
    motions: Mapping[Axis, FloorMotions],
    *,
    method: str = "auto",
    baseline_period_s: Mapping[Axis, float] | None = None,
    leave_out: bool = True,
    most_samples: int = _MOST_SAMPLES,
) -> dict[str, Any]:
    """The assessment's `instrumentation_error`. `motions` are the floors that `outcome` was estimated from.

    The error is Cremen and Baker's eq. 15. The fully instrumented mean is not known here, so the
    assessment's own stands in. `leave_out` costs an estimate for each inner floor; the rest costs about
    one more run of the loss engine.
    """
    sensed = [set(motions[axis].levels) if axis in motions else set() for axis in AXES]
    floors = sorted(set.intersection(*sensed))
    rms_usd, share = float(outcome.repair_cost_usd.std()), _unmeasured_share(outcome, most_samples)
    return {
        "instrumented_levels": floors,
        "rms_usd": rms_usd,
        "rms_ratio": rms_usd / outcome.model.replacement.cost_usd,
        "unmeasured_share": share,
        "fully_instrumented_rms_usd": rms_usd * (1 - share) ** 0.5,
        "next_sensor": _next_sensor(outcome, floors, most_samples),
        "leave_one_out": _leave_one_out(outcome, motions, method, baseline_period_s) if leave_out else None,
    }


def _unmeasured_share(outcome: Outcome, most_samples: int) -> float:
    """The share of the cost's variance that would go if sensors confirmed every inferred median."""
    run, samples = outcome.run, min(outcome.run.samples, most_samples)
    variance = outcome.repair_cost_usd[:samples].var()
    peaks = {key: profile for key, profile in run.demands.profiles.items() if key[0] in MEASURED_BETA}
    if not variance or all(profile.measured.all() for profile in peaks.values()):
        return 0.0
    confirmed = {
        key: replace(one, beta=np.where(one.measured, one.beta, np.minimum(one.beta, MEASURED_BETA[key[0]])))
        for key, one in peaks.items()
    }
    demands = replace(run.demands, profiles={**run.demands.profiles, **confirmed})
    remaining = simulate(run.model, demands, samples=samples, seed=run.seed).repair_cost_usd.var()
    return float(max(1 - remaining / variance, 0.0))


def _next_sensor(outcome: Outcome, floors: list[int], most_samples: int) -> dict[str, Any] | None:
    """Every method leans on the base and the roof, so those come first."""
    building, run = outcome.model.building, outcome.run
    if 0 not in floors:
        return {"level": 0, "reason": "The base gives the shaking that drives every other floor."}
    if building.stories not in floors:
        return {"level": building.stories, "reason": "The roof gives the building's whole sway and period."}
    free = [level for level in range(building.stories) if level not in floors]
    if not free:
        return None
    samples = min(run.samples, _RANKING_SAMPLES, most_samples)
    cost_usd = outcome.repair_cost_usd[:samples]
    sample = run.sampler.draw(realization_keys(samples, run.seed))
    explained = {level: _explained(cost_usd, _readings(building, sample, floors, level)) for level in free}
    # Where cost cannot tell them apart, as in light shaking, the middle of the widest gap teaches most.
    level = max(free, key=lambda at: (explained[at], min(abs(at - floor) for floor in floors)))
    reason = (
        "What it would measure says most about the repair cost."
        if explained[level]
        else "No floor would change this repair cost much. This one is the farthest from a sensor."
    )
    return {"level": level, "reason": reason}


def _readings(building: Building, sample: Sample, floors: list[int], level: int) -> Floats:
    """What a sensor would add: its floor's acceleration, and the sway to the next sensors down and up."""
    below, above = max(at for at in floors if at < level), min(at for at in floors if at > level)
    heights_m = np.array(building.story_heights_m)
    readings = []
    for axis in AXES:
        readings.append(sample["acceleration_g", axis][level])
        for stories in (slice(below, level), slice(level, above)):
            readings.append(heights_m[stories] @ sample["drift", axis][stories])
    return np.array(readings, dtype=float)


def _explained(cost_usd: Floats, readings: Floats) -> float:
    """The share of the cost's variance that a cubic in each log reading explains, beyond chance."""
    logs = np.log(np.maximum(readings, NEGLIGIBLE))
    logs -= logs.mean(axis=1, keepdims=True)
    logs /= np.maximum(logs.std(axis=1, keepdims=True), 1e-6)
    terms = np.vstack([logs, logs * logs, logs * logs * logs])
    terms -= terms.mean(axis=1, keepdims=True)
    centred = cost_usd - cost_usd.mean()
    if not centred.any():
        return 0.0
    moments = terms @ centred
    share = moments @ np.linalg.lstsq(terms @ terms.T, moments, rcond=1e-10)[0] / (centred @ centred)
    return float(max(share - 2 * len(terms) / len(centred), 0.0))


def _leave_one_out(
    outcome: Outcome,
    motions: Mapping[Axis, FloorMotions],
    method: str,
    baseline_period_s: Mapping[Axis, float] | None,
) -> dict[str, Any] | None:
    """Estimate again without each floor that lies between two others, and compare with what it measured."""
    inner = sorted({level for floors in motions.values() for level in floors.levels[1:-1]})
    if not (inner and any(map(follows_floors, outcome.run.demands.method.values()))):
        return None
    inner = [inner[round(at)] for at in np.linspace(0, len(inner) - 1, min(len(inner), _MOST_LEFT_OUT))]
    short = {axis: decimated(floors) for axis, floors in motions.items()}
    model, run = outcome.model, outcome.run

    def without(level: int | None) -> tuple[Demands, float]:
        kept = {
            axis: each.keep(set(each.levels) - ({level} & {*each.levels[1:-1]}))
            for axis, each in short.items()
        }
        demands = demands_from_motions(model.building, kept, method, baseline_period_s=baseline_period_s)
        samples = min(run.samples, _LEAVE_OUT_SAMPLES)
        return demands, float(simulate(model, demands, samples=samples, seed=run.seed).repair_cost_usd.mean())

    try:
        whole, whole_usd = without(None)
        trials = {level: without(level) for level in inner}
    except (InsufficientEvidence, MethodError):
        # A check that cannot be made must not cost the assessment.
        return None
    floors = [
        {"level": level, "cost_change_usd": mean_usd - whole_usd, **_misses(whole, demands)}
        for level, (demands, mean_usd) in trials.items()
    ]
    return {
        "rms_usd": _rms([floor["cost_change_usd"] for floor in floors]),
        **{
            key: _rms([floor[key] for floor in floors if floor[key] is not None])
            for key in ("drift_log_error", "acceleration_log_error")
        },
        "floors": floors,
    }


def _misses(whole: Demands, without: Demands) -> dict[str, float | None]:
    """The RMS log error of the demands that were measured, and that had to be inferred without the floor."""
    errors: dict[str, list[float]] = {"drift": [], "acceleration_g": []}
    for kind, axis, measured in whole.ordered():
        if kind in errors:
            inferred = without.profiles[kind, axis]
            lost = measured.measured & ~inferred.measured
            errors[kind] += np.log(inferred.median[lost] / measured.median[lost]).tolist()
    return {
        "drift_log_error": _rms(errors["drift"]),
        "acceleration_log_error": _rms(errors["acceleration_g"]),
    }


def _rms(values: list[Any]) -> float | None:
    return float(np.sqrt(np.mean(np.square(values)))) if values else None
