"""How much of one assessment's error is owed to the floors that have no sensor."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pbee import Demands, Fate, Outcome, simulate
from rapid.errors import InsufficientEvidence, MethodError
from rapid.estimators.selection import follows_floors
from rapid.motions import FloorMotions
from rapid.preposterior import Truths, is_clear
from rapid.processing.decimation import decimated
from rapid.response import demands_from_motions
from stations import AXES, Axis

__all__ = ["instrumentation_error"]

_TRUTHS = 32
_MOST_SAMPLES, _FEWEST_SAMPLES = 8192, 1024
_RANKING_SAMPLES = 4096
_MOST_CANDIDATES = 12
# Advice must serve larger earthquakes too: up to this drift, and at least this much larger.
_DAMAGING_DRIFT, _LEAST_GROWTH = 0.015, 1.5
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
    rank: bool = True,
) -> dict[str, Any]:
    """The assessment's `instrumentation_error`. `motions` are the floors that `outcome` was estimated from.

    The error is Cremen and Baker's eq. 15. The fully instrumented mean is not known here, so the
    assessment's own stands in. `leave_out` costs an estimate for each inner floor, and `rank` a run of the
    loss engine for each floor that could take the next sensor. The rest costs one run.
    """
    sensed = {axis: set(motions[axis].levels) if axis in motions else set() for axis in AXES}
    rms_usd = float(outcome.repair_cost_usd.std())
    samples = max(min(4 * outcome.run.samples, most_samples), _FEWEST_SAMPLES)
    return {
        "instrumented_levels": sorted(set.intersection(*sensed.values())),
        "rms_usd": rms_usd,
        "rms_ratio": rms_usd / outcome.model.replacement.cost_usd,
        **_with_every_floor(outcome, sensed, samples),
        "next_sensor": _next_sensor(outcome, sensed, min(samples, _RANKING_SAMPLES) if rank else None),
        "leave_one_out": _leave_one_out(outcome, motions, method, baseline_period_s) if leave_out else None,
    }


def _with_every_floor(outcome: Outcome, sensed: Mapping[Axis, set[int]], samples: int) -> dict[str, Any]:
    levels, errors_usd = set(range(outcome.model.building.stories + 1)), outcome.repair_cost_usd.std()[None]
    count = 1
    if any(own != levels for own in sensed.values()):
        truths = Truths(outcome.run, sensed, _TRUTHS, samples // _TRUTHS)
        outcome = truths.measured(levels)
        count, errors_usd = truths.count, truths.errors_usd(outcome)
    costs_usd, leaning = outcome.repair_cost_usd, outcome.fate == Fate.RESIDUAL_DRIFT
    by_truth = np.ma.masked_array(costs_usd, leaning).reshape(count, -1)
    left = float(np.mean(errors_usd**2))
    low, median, high = np.percentile(errors_usd, [10, 50, 90]).tolist()
    return {
        "unmeasured_share": _removed(left, costs_usd.var()) if count > 1 else 0.0,
        "fully_instrumented_rms_usd": median,
        "fully_instrumented_range_usd": [low, high],
        "residual_drift_share": _removed(by_truth.var(axis=1).filled(0).mean(), left) * bool(leaning.any()),
    }


def _removed(after: float, before: float) -> float:
    return float(max(1 - after / before, 0)) if before else 0.0


def _next_sensor(
    outcome: Outcome, sensed: Mapping[Axis, set[int]], samples: int | None
) -> dict[str, Any] | None:
    """Every method leans on the base and the roof, so those come first."""
    floors, roof = set.intersection(*sensed.values()), outcome.model.building.stories
    if 0 not in floors:
        return {"level": 0, "reason": "The base gives the shaking that drives every other floor."}
    if roof not in floors:
        return {"level": roof, "reason": "The roof gives the building's whole sway and period."}
    free = [level for level in range(roof) if level not in floors]
    if not (free and samples):
        return None
    free = [free[round(at)] for at in np.linspace(0, len(free) - 1, min(len(free), _MOST_CANDIDATES))]
    truths = Truths(outcome.run, sensed, _TRUTHS, samples // _TRUTHS)
    growth = max(_DAMAGING_DRIFT / np.median(truths.largest_drift), _LEAST_GROWTH)
    scales = np.resize(np.geomspace(1, growth, 4), truths.count)
    now = truths.errors_usd(truths.measured((), scales))
    errors = {level: truths.errors_usd(truths.measured([level], scales)) for level in free}
    least = min(errors.values(), key=np.mean)
    # Damage gathers low more often than the estimate knows, so the lowest of equals is named.
    level, *tied = (level for level, own in errors.items() if not is_clear(least, own))
    cut = _removed(errors[level].mean(), now.mean())
    reason = (
        f"In this and larger earthquakes it would cut the cost's error by about {cut:.0%}."
        if is_clear(errors[level], now)
        else "No single floor would clearly cut the cost's error, in this or larger earthquakes."
    )
    return {"level": level, "reason": reason, "error_cut": cut, "tied_with": tied}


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
