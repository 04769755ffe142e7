"""What follows from the damage, realization by realization, and its JSON form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from pbee.engine.kernels import F32, F64
from pbee.engine.statistics import summarize
from pbee.library import ComponentClass
from pbee.recovery.course import Course, Floors
from pbee.recovery.notes import OF_GUTIERREZ_TREJO, notes_on
from pbee.tag.limit_states import MEANINGS, Codes, LimitState
from pbee.tag.rules import Color
from stations import Axis

_DIGITS = 5


class Result(NamedTuple):
    label: str
    unit: str


RESULTS: Mapping[str, Result] = {
    "reoccupancy_days": Result("People back in", "days"),
    "functional_recovery_days": Result("Back in service", "days"),
    "recovery_days": Result("All repairs done", "days"),
    "delay_days": Result("Longest wait before repairs", "days"),
    "repair_days": Result("Repair or rebuilding after that", "days"),
    "open_share": Result("Floor area that may be entered at first", "share"),
    "usable_share": Result("Floor area in service at first", "share"),
    "workers": Result("Workers in all trades (Gutiérrez Trejo)", "people"),
    "robustness": Result("Usable area of the worst floor, or robustness (Gutiérrez Trejo)", "share"),
    "rapidity_per_day": Result("Rapidity (Gutiérrez Trejo)", "share_per_day"),
    "resilience_index": Result("Resilience index (Gutiérrez Trejo)", "share"),
    "repair_cost_usd": Result("Repair cost", "usd"),
    "structural_cost_usd": Result("Structural repairs", "usd"),
    "nonstructural_cost_usd": Result("Non-structural repairs", "usd"),
    "furniture_cost_usd": Result("Furniture", "usd"),
    "closure_loss_usd": Result("Income lost while floors are out of service", "usd"),
    "business_interruption_usd": Result("Income lost until all repairs are done (Gutiérrez Trejo)", "usd"),
    "occupants": Result("People inside", "people"),
    "p58_injuries": Result("Serious injuries (FEMA P-58)", "people"),
    "p58_deaths": Result("Deaths (FEMA P-58)", "people"),
    "p58_casualty_value_usd": Result("Value of injuries and deaths (FEMA P-58)", "usd"),
    "injuries": Result("Injuries of any severity (Gutiérrez Trejo, an upper figure)", "people"),
    "deaths": Result("Deaths (Gutiérrez Trejo)", "people"),
    "injury_value_usd": Result("Value of injuries (Gutiérrez Trejo)", "usd"),
    "death_value_usd": Result("Value of deaths (Gutiérrez Trejo)", "usd"),
    "total_loss_by_tag_usd": Result("Total loss", "usd"),
    "total_loss_usd": Result("Total loss (Gutiérrez Trejo)", "usd"),
}
# He has his own figure for each of these.
ALSO_HIS = ("recovery_days", "delay_days", "repair_days", "usable_share")
HIS_RESULTS = (*ALSO_HIS, *(name for name, each in RESULTS.items() if "Gutiérrez Trejo" in each.label))


@dataclass(frozen=True, eq=False)
class Recovery:
    """The last axis of every array runs over the realizations. `results` has the keys of RESULTS.

    `curves` holds the share in service on each of CURVE_DAYS, for "whole_building" and "worst_floor", and
    that which is "open". `class_tags` holds Color values, and lacks furniture when that could not be
    assessed. They and `limit_state` are Gutiérrez Trejo's, and `gutierrez_trejo` has the rest of his results.
    `lost_by_floor` sums the share that he counts as unusable, by limit state, story and curve day.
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
    gutierrez_trejo: Course | None = None
    lost_by_floor: F64 = field(default_factory=lambda: np.zeros((0, 0, 0)))

    def to_dict(self, *, intervals: bool = True) -> dict[str, Any]:
        """`intervals=False` skips the bootstrap, and changes nothing else."""
        own = Course(self.results, self.floors, self.curves, self.closures, self.schedule)
        his, furniture = self.gutierrez_trejo or own, bool(self.furniture_method)
        results = summarize(self.results, intervals=intervals, seed=self.seed)
        his_results = results | summarize(
            {name: his.results[name] for name in ALSO_HIS}, intervals=intervals, seed=self.seed
        )
        recovery = {
            "notes": notes_on(self.results),
            "results": results,
            "labels": {name: result.label for name, result in RESULTS.items()},
            "inspection": dict(self.inspection),
            **own.describe(furniture),
            "gutierrez_trejo": {
                "notes": list(OF_GUTIERREZ_TREJO),
                "results": {name: his_results[name] for name in HIS_RESULTS},
                **his.describe(furniture),
            },
            "class_tags": {each.value: self._tag_chances(each) for each in ComponentClass},
            "limit_states": [self._limit_state(state, his, his_results, intervals) for state in LimitState],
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

    def _limit_state(
        self, state: LimitState, his: Course, overall: dict[str, Any], intervals: bool
    ) -> dict[str, Any]:
        within = self.limit_state == state
        results = overall if within.all() else {}
        if within.any() and not results:
            own = {name: values[within] for name, values in his.results.items()}
            results = summarize(own, intervals=intervals, seed=self.seed)
        return {
            "name": state.name,
            "meaning": MEANINGS[state],
            "probability": _Exact(within.mean()),
            "realizations": int(within.sum()),
            "results": results,
        }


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
