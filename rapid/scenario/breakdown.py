"""A stripe's results taken apart: by limit state, by floor and by component, and how sure its means are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbee import Outcome
from pbee.damage.report import damage_report
from pbee.engine.statistics import bootstrap_means
from pbee.recovery import CURVE_DAYS, LimitState, Recovery, bca_interval
from rapid.motions import Floats

# The thesis's number (11.2.4), and the steps by which convergence on it is shown.
RESAMPLES = 10_000
_STEPS = (100, 200, 500, 1000, 2000, 4000, 6000, RESAMPLES)
_FOLLOWED = ("repair_cost_usd", "recovery_days", "robustness")
_SHORTEST_CURVE = 8
_ALL_BACK = 0.999


@dataclass(frozen=True, eq=False)
class Sums:
    """One analysis. All but `damaged` are sums over the realizations of each limit state.

    `results` are Gutiérrez Trejo's. `lost_by_floor` and `lost_on_worst_floor` end in an axis of CURVE_DAYS.
    `damaged` is the share of pieces with any damage, by component and story.
    """

    count: Floats
    results: Mapping[str, Floats]
    lost_by_floor: Floats
    lost_on_worst_floor: Floats
    floor_days: Floats
    damaged: Mapping[tuple[str, int], float]


def sums_of(outcome: Outcome, recovery: Recovery) -> Sums:
    his = recovery.gutierrez_trejo or recovery
    within = np.equal.outer(np.arange(len(LimitState)), recovery.limit_state).astype(float)
    return Sums(
        within.sum(axis=1),
        {name: within @ values for name, values in his.results.items()},
        recovery.lost_by_floor,
        within @ (1 - his.curves["worst_floor"].T),
        within @ his.floors.recovery_days.T,
        {
            (f"{each['name']} ({each['component']})", story["story"]): 1 - story["probabilities"][0]
            for each in damage_report(outcome.model, outcome.tally, outcome.run.samples)
            for story in each["stories"]
        },
    )


def by_limit_state(analyses: Sequence[Sums], seed: int) -> dict[str, Any]:
    """Eq. 10.37, and the curves of figures 11.10 to 11.13, for each limit state that was reached."""
    counts = np.array([each.count for each in analyses])
    return {
        state.name: {
            "realizations": int(counts[:, state].sum()),
            "results": _given(state, analyses, counts[:, state], seed),
            **_curves(state, analyses, counts[:, state].sum()),
        }
        for state in LimitState
        if counts[:, state].any()
    }


def _given(state: LimitState, analyses: Sequence[Sums], counts: Floats, seed: int) -> dict[str, Any]:
    """A mean is here a ratio of two sums over analyses, so what is resampled is each one's pull on it."""
    names = list(analyses[0].results)
    sums = np.array([[each.results[name][state] for each in analyses] for name in names])
    means = sums.sum(axis=1, keepdims=True) / counts.sum()
    ends = np.column_stack(bca_interval(means + (sums - means * counts) / counts.mean(), seed=seed)).clip(0)
    several = np.count_nonzero(counts) > 1
    return {
        name: {"mean": float(mean), "mean_interval": own.tolist() if several else None}
        for name, mean, own in zip(names, means[:, 0], ends, strict=True)
    }


def _curves(state: LimitState, analyses: Sequence[Sums], count: float) -> dict[str, Any]:
    def mean(field: str) -> Floats:
        return np.asarray(np.sum([getattr(each, field)[state] for each in analyses], axis=0) / count)

    worst, floors = (
        np.clip(1 - mean(field), 0, 1).round(4) for field in ("lost_on_worst_floor", "lost_by_floor")
    )
    steps = max(int(np.searchsorted(worst, _ALL_BACK)) + 1, _SHORTEST_CURVE)
    return {
        "floor_recovery_days": mean("floor_days").tolist(),
        "curve": {
            "days": CURVE_DAYS[:steps].tolist(),
            "worst_floor": worst[:steps].tolist(),
            "floors": floors[:, :steps].tolist(),
        },
    }


def damage_by_story(analyses: Sequence[Sums]) -> list[dict[str, Any]]:
    return [
        {
            "component": name,
            "story": story,
            "damaged_share": float(np.mean([each.damaged[name, story] for each in analyses])),
        }
        for name, story in analyses[0].damaged
    ]


def inference(means: Mapping[str, Sequence[float]], seed: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """From each result's mean in each analysis: bootstrap figures (10.3 to 10.7), and how they converge."""
    values = np.array(list(means.values()))
    replicates = bootstrap_means(values, RESAMPLES, seed)
    columns = {
        "mean_interval": np.column_stack(bca_interval(values, resamples=RESAMPLES, seed=seed)),
        "standard_error": replicates.std(axis=0, ddof=1),
        "bias": replicates.mean(axis=0) - values.mean(axis=1),
    }
    figures = {
        name: {key: own[row].tolist() for key, own in columns.items()} for row, name in enumerate(means)
    }
    convergence: dict[str, Any] = {"resamples": list(_STEPS)}
    for name in _FOLLOWED:
        own = replicates[:, list(means).index(name)]
        low, high = np.transpose([bca_interval(means[name], resamples=count, seed=seed) for count in _STEPS])
        errors = [float(own[:count].std(ddof=1)) for count in _STEPS]
        convergence[name] = {"low": low.tolist(), "high": high.tolist(), "standard_error": errors}
    return figures, convergence
