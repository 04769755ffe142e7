"""What follows from the damage, realization by realization, and its JSON form."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from pbee.engine.kernels import F32, F64
from pbee.engine.statistics import summarize
from pbee.library import ComponentClass
from pbee.recovery.notes import notes_on
from pbee.recovery.usable_area import CURVE_DAYS
from pbee.tag.limit_states import MEANINGS, Codes, LimitState
from pbee.tag.rules import Color
from stations import Axis

_DIGITS = 5
_SHORTEST_CURVE_DAYS = 7


class Result(NamedTuple):
    label: str
    unit: str


RESULTS: Mapping[str, Result] = {
    "reoccupancy_days": Result("Back in without restriction", "days"),
    "recovery_days": Result("All repairs done", "days"),
    "delay_days": Result("Delay before repairs", "days"),
    "repair_days": Result("Repair or reconstruction", "days"),
    "workers": Result("Workers in all trades", "people"),
    "usable_share": Result("Usable area, whole building", "share"),
    "robustness": Result("Usable area, worst floor (robustness)", "share"),
    "rapidity_per_day": Result("Rapidity", "share_per_day"),
    "resilience_index": Result("Resilience index", "share"),
    "repair_cost_usd": Result("Repair cost", "usd"),
    "structural_cost_usd": Result("Structural repairs", "usd"),
    "nonstructural_cost_usd": Result("Non-structural repairs", "usd"),
    "furniture_cost_usd": Result("Furniture", "usd"),
    "closure_loss_usd": Result("Income lost while the tag restricts use", "usd"),
    "business_interruption_usd": Result("Income lost until all repairs are done (thesis)", "usd"),
    "occupants": Result("People inside", "people"),
    "p58_injuries": Result("Serious injuries (FEMA P-58)", "people"),
    "p58_deaths": Result("Deaths (FEMA P-58)", "people"),
    "p58_casualty_value_usd": Result("Value of injuries and deaths (FEMA P-58)", "usd"),
    "injuries": Result("Injuries of any severity (thesis, an upper figure)", "people"),
    "deaths": Result("Deaths (thesis)", "people"),
    "injury_value_usd": Result("Value of injuries (thesis)", "usd"),
    "death_value_usd": Result("Value of deaths (thesis)", "usd"),
    "total_loss_by_tag_usd": Result("Total loss, by the tag and FEMA P-58", "usd"),
    "total_loss_usd": Result("Total loss (thesis)", "usd"),
}


class Floors(NamedTuple):
    """By story and realization."""

    usable_share: F32
    closed_days: F32
    recovery_days: F32
    furniture_overturned_share: F32


@dataclass(frozen=True, eq=False)
class Recovery:
    """The last axis of every array runs over the realizations. `results` has the keys of RESULTS.

    `curves` holds the usable share on each of CURVE_DAYS, for "whole_building" and "worst_floor".
    `class_tags` holds Color values, and lacks furniture when that could not be assessed.
    """

    results: Mapping[str, F64]
    limit_state: Codes
    class_tags: Mapping[ComponentClass, Codes]
    floors: Floors
    curves: Mapping[str, F32]
    inspection: Mapping[str, list[dict[str, Any]]]
    closures: list[dict[str, Any]]
    schedule: list[dict[str, Any]]
    p58_by_component: list[dict[str, Any]]
    local_time: datetime | None
    furniture_method: Mapping[Axis, str]
    seed: int
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self, *, intervals: bool = True) -> dict[str, Any]:
        """`intervals=False` skips the bootstrap, and changes nothing else."""
        results = summarize(self.results, intervals=intervals, seed=self.seed)
        recovery = {
            "notes": notes_on(self.results, self.limit_state, self.closures),
            "results": results,
            "labels": {name: result.label for name, result in RESULTS.items()},
            "class_tags": {each.value: self._tag_chances(each) for each in ComponentClass},
            "limit_states": [self._limit_state(state, results, intervals) for state in LimitState],
            "inspection": dict(self.inspection),
            "curve": self._curve(results["recovery_days"]["p90"]),
            "floors": self._floors(),
            "closures": self.closures,
            "schedule": self.schedule,
            "casualties": {
                "local_time": self.local_time and self.local_time.isoformat(timespec="seconds"),
                "p58_by_component": self.p58_by_component,
            },
            "furniture": {"method": dict(self.furniture_method)},
        }
        days = {key: value for key, value in results["recovery_days"].items() if key != "mean_interval"}
        document: dict[str, Any] = rounded({"recovery_days": days, "recovery": recovery})
        return document

    def _tag_chances(self, each: ComponentClass) -> dict[str, float] | None:
        if each not in self.class_tags:
            return None
        return {color.name.lower(): _Exact(np.mean(self.class_tags[each] == color)) for color in Color}

    def _limit_state(self, state: LimitState, overall: dict[str, Any], intervals: bool) -> dict[str, Any]:
        within = self.limit_state == state
        results = overall if within.all() else {}
        if within.any() and not results:
            own = {name: values[within] for name, values in self.results.items()}
            results = summarize(own, intervals=intervals, seed=self.seed)
        return {
            "name": state.name,
            "meaning": MEANINGS[state],
            "probability": _Exact(within.mean()),
            "realizations": int(within.sum()),
            "results": results,
        }

    def _curve(self, last_day: float) -> dict[str, Any]:
        steps = int(np.searchsorted(CURVE_DAYS, max(last_day, _SHORTEST_CURVE_DAYS))) + 2
        bands = {name: _band(curve[:steps]) for name, curve in self.curves.items()}
        return {"days": CURVE_DAYS[:steps].astype(int).tolist(), **bands}

    def _floors(self) -> list[dict[str, Any]]:
        usable, days = _band(self.floors.usable_share), _band(self.floors.recovery_days)
        return [
            {
                "story": index + 1,
                "usable_share": {key: values[index] for key, values in usable.items()},
                "p_closed": float(np.mean(closed > 0)),
                "recovery_days": {key: values[index] for key, values in days.items()},
                "furniture_overturned_share": float(self.floors.furniture_overturned_share[index].mean())
                if self.furniture_method
                else None,
            }
            for index, closed in enumerate(self.floors.closed_days)
        ]


class _Exact(float):
    """A probability that is not rounded, so that a set of them still sums to 1."""


def rounded(value: Any) -> Any:
    """Five digits are more than is known, and keep a stored assessment small."""
    if isinstance(value, dict):
        return {key: rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [rounded(each) for each in value]
    if isinstance(value, float):
        return float(value) if isinstance(value, _Exact) else float(f"{value:.{_DIGITS}g}")
    return value


def _band(values: F32) -> dict[str, list[float]]:
    """Percentiles are values that occurred, so that a band of rising curves never falls."""
    ordered = np.sort(values, axis=1)
    ranks = {f"p{share}": round(share / 100 * (ordered.shape[1] - 1)) for share in (10, 50, 90)}
    mean = values.mean(axis=1, dtype=np.float64).tolist()
    return {"mean": mean, **{name: ordered[:, rank].tolist() for name, rank in ranks.items()}}
