"""From the engine's realizations to decisions: the three milestones, and Gutiérrez Trejo's results."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pbee.casualties.injuries import COLLAPSE_INJURY_RATE, collapse_death_rate
from pbee.damage.table import named
from pbee.demand.distribution import Demands
from pbee.engine.kernels import F32, F64
from pbee.engine.outcome import Outcome
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch
from pbee.errors import LossInputError
from pbee.library import ComponentClass
from pbee.loss.indirect import money_assumptions, valued
from pbee.recovery.course import Course, Floors, share_back
from pbee.recovery.gutierrez_trejo.closures import CRITICAL_ASSUMED
from pbee.recovery.gutierrez_trejo.consequences import Consequences, RecoveryPlan, consequences_of, plan_for
from pbee.recovery.gutierrez_trejo.delays import median_reconstruction_days
from pbee.recovery.impeding_factors import DELAYS_ASSUMED
from pbee.recovery.loose_objects import LooseObjects
from pbee.recovery.milestones import (
    MILESTONES,
    TRADES,
    MilestonePlan,
    Milestones,
    milestones_of,
)
from pbee.recovery.notes import closure_text
from pbee.recovery.result import RESULTS, Recovery
from pbee.recovery.services import NEEDS_ASSUMED, highest_walk_up
from pbee.recovery.timeline import Timeline
from pbee.tag.causes import SMALLEST_CHANCE_TOLD, inspection_list
from pbee.tag.limit_states import Codes, LimitState
from stations.caveats import Caveat, Concern
from stations.settings.recovery import Crews, Delays

Key = TypeVar("Key")


def assess_recovery(outcome: Outcome, *, event_time: datetime | None = None) -> Recovery:
    """Replay the realizations of `outcome`. `event_time` must have a time zone, and sets who was inside."""
    aftermath = Aftermath(outcome.model, outcome.run.demands, event_time)
    for batch in outcome.batches():
        aftermath.add(batch)
    return aftermath.recovery(outcome)


class Aftermath(Timeline):
    """A timeline with the detail behind it: of every realization, or with `first_batch` of that alone."""

    def __init__(
        self, model: LossModel, demands: Demands, event_time: datetime | None, *, first_batch: bool = False
    ) -> None:
        building = model.building
        try:
            building.recovery.check_fits(building.stories, building.plan_m)
        except ValueError as error:
            raise LossInputError(f"{building.id}: {error}.") from None
        super().__init__(model, demands)
        self._his_plan = plan_for(model, self._furnishing, self._rows, event_time)
        self._loose, self._first_batch = LooseObjects(self._rows, building.names), first_batch
        self._detail: list[Consequences] = []

    def add(self, batch: Batch) -> None:
        if self._first_batch and self._detail:
            super().add(batch)
            return
        damage, part = consequences_of(self._his_plan, batch)
        self._loose.add(damage)
        self._detail.append(part)
        self._parts.append(milestones_of(self._plan, batch, damage))

    def recovery(self, outcome: Outcome) -> Recovery:
        return _recovery(outcome, self._his_plan, self._plan, self._detail, self._parts, self._loose)


def _recovery(
    outcome: Outcome,
    plan: RecoveryPlan,
    milestone_plan: MilestonePlan,
    parts: Sequence[Consequences],
    reached: Sequence[Milestones],
    loose: LooseObjects,
) -> Recovery:
    building, closed_by = outcome.model.building, _join(each.closed_by for each in reached)
    milestones = Milestones(*map(_join, zip(*reached[: len(parts)], strict=True)))._replace(
        closed_by=closed_by
    )
    limit_state, floors = _join(part.limit_state for part in parts), _floors(parts)
    own = _course(milestone_plan, milestones, floors.furniture_overturned_share)
    found = _join_each([part.results for part in parts])
    found |= valued(building, found, limit_state, milestones.functional_days, outcome.run.seed)
    class_tags = _join_each([part.class_tags for part in parts])
    if plan.furnishing.warnings and not plan.furnishing.method:
        del class_tags[ComponentClass.FURNITURE]
    samples = outcome.run.samples
    return Recovery(
        results={name: {**found, **own.results}[name] for name in RESULTS},
        limit_state=limit_state,
        class_tags=class_tags,
        floors=own.floors,
        curves=own.curves,
        inspection=inspection_list(outcome.model, outcome.tally, samples, outcome.causes)
        | {"loose_objects": loose.to_list(limit_state.size)},
        closures=own.closures,
        schedule=own.schedule,
        gutierrez_trejo=Course(
            {name: {**own.results, **found}[name] for name in RESULTS},
            floors,
            _join_each([part.curves for part in parts]),
            _closures(
                [each._asdict() for each in plan.closures.causes], _join(part.closed_by for part in parts)
            ),
            _schedule([trade.name for trade in plan.trades], _join(part.trades for part in parts)),
        ),
        lost_by_floor=np.sum([part.area_returns for part in parts], axis=0)[..., :0:-1].cumsum(axis=-1)[
            ..., ::-1
        ],
        p58_by_component=_p58_by_component(plan, _join(part.p58_by_source for part in parts)),
        local_time=plan.population.local_time,
        furniture_method=plan.furnishing.method,
        seed=outcome.run.seed,
        assumptions=_assumptions(plan, limit_state),
        warnings=plan.furnishing.warnings + plan.hazards.warnings + _untimed(plan) + _unmatched(plan),
    )


def _join(arrays: Iterable[NDArray[Any]]) -> NDArray[Any]:
    return np.ascontiguousarray(np.concatenate(list(arrays), axis=-1))


def _join_each(parts: Sequence[Mapping[Key, NDArray[Any]]]) -> dict[Key, NDArray[Any]]:
    return {key: _join(part[key] for part in parts) for key in parts[0]}


def _floors(parts: Sequence[Consequences]) -> Floors:
    return Floors(*map(_join, zip(*(part.floors for part in parts), strict=True)))


def _course(plan: MilestonePlan, found: Milestones, overturned: F32) -> Course:
    """Usable area is that of the floors in service, so it is whole on the day of functional recovery."""
    building = plan.model.building
    areas_m2, functional = np.array(building.floor_area_m2), found.functional_days
    curves = {
        "whole_building": share_back(functional, areas_m2),
        "worst_floor": share_back(functional.max(axis=0, keepdims=True), np.ones(1)),
        "open": share_back(found.reoccupancy_days, areas_m2),
    }
    days = [each.max(axis=0).astype(np.float64) for each in found[:3]]
    results = dict(zip(MILESTONES, days, strict=True)) | {
        "delay_days": found.delay_days,
        "repair_days": np.maximum(days[-1] - found.delay_days, 0),
        "open_share": curves["open"][0].astype(np.float64),
        "usable_share": curves["whole_building"][0].astype(np.float64),
    }
    causes = [
        cause._asdict() | {"text": closure_text(building, cause, chance)}
        for cause, chance in zip(plan.causes, found.closed_by.mean(axis=1).tolist(), strict=True)
    ]
    return Course(
        results,
        Floors((functional == 0).astype(np.float32), functional, found.repaired_days, overturned),
        curves,
        _closures(causes, found.closed_by),
        _schedule(list(TRADES), found.trades),
    )


def _closures(causes: Sequence[dict[str, Any]], closed_by: NDArray[np.bool_]) -> list[dict[str, Any]]:
    chances = zip(causes, closed_by.mean(axis=1).tolist(), strict=True)
    return [
        cause | {"closes": cause["closes"].value, "probability": chance}
        for cause, chance in sorted(chances, key=lambda pair: -pair[1])
        if chance >= SMALLEST_CHANCE_TOLD
    ]


def _schedule(names: Sequence[str], trades: F64) -> list[dict[str, Any]]:
    schedule = []
    for index, name in enumerate(names):
        needed = ~np.isnan(trades[0, index])
        if needed.mean() >= SMALLEST_CHANCE_TOLD:
            means = trades[:, index, needed].mean(axis=1).tolist()
            days = dict(zip(("start_day", "end_day", "worker_days"), means, strict=True))
            schedule.append({"trade": name, "probability": float(needed.mean()), **days})
    return schedule


def _p58_by_component(plan: RecoveryPlan, by_source: F64) -> list[dict[str, Any]]:
    """Means over all realizations, without the casualties of collapse."""
    means: dict[str, F64] = {}
    for source, own in zip(plan.hazards.sources, by_source.mean(axis=2), strict=True):
        means[source.name] = means.get(source.name, 0) + own
    return [
        {"name": name, "injuries": float(own[0]), "deaths": float(own[1])}
        for name, own in sorted(means.items(), key=lambda pair: -pair[1].sum())
        if own.any()
    ]


def _assumptions(plan: RecoveryPlan, limit_state: Codes) -> tuple[str, ...]:
    building = plan.model.building
    settings = building.recovery
    typical = {}
    if len(settings.crews.model_fields_set) < len(Crews.model_fields):
        typical["crews"] = (
            "Crews are ATC-138's. In Gutiérrez Trejo's results, where not given, each trade sends 1 to 3 "
            "crews "
            "of 2 or 3, and more where the building is large or the repair would outlast rebuilding"
        )
    if len(settings.delays.model_fields_set) < len(Delays.model_fields):
        typical["delays"] = DELAYS_ASSUMED
    if not settings.repair_order:
        typical["repair_order"] = (
            "In Gutiérrez Trejo's results, repairs taken in the order stairs, structure, walls, services, "
            "finishes"
        )
    if not any(area.positions_m for area in settings.repair_areas):
        typical["repair_areas"] = (
            "In Gutiérrez Trejo's results, components taken as spread evenly over each floor, and cladding "
            "along its edge"
        )
    if settings.reconstruction_days is None and (limit_state >= LimitState.LS5).any():
        typical["reconstruction_days"] = (
            f"Reconstruction taken as {median_reconstruction_days(plan.model):,.0f} days"
        )
    if settings.collapse_death_rate is None and (limit_state == LimitState.LS6).any():
        typical["collapse_death_rate"] = (
            f"A collapse taken to kill everyone inside by Gutiérrez Trejo, and by FEMA P-58 to kill "
            f"{collapse_death_rate(building):.0%} and injure {COLLAPSE_INJURY_RATE:.0%}"
        )
    return (
        NEEDS_ASSUMED.format(walk_up=highest_walk_up(building)),
        *plan.furnishing.assumptions,
        *(f"{text} (recovery.{key})." for key, text in typical.items()),
        *([CRITICAL_ASSUMED] if settings.critical is None else []),
        *plan.population.assumptions,
        *plan.hazards.assumptions,
        *money_assumptions(building),
    )


def _untimed(plan: RecoveryPlan) -> tuple[Caveat, ...]:
    untimed = [each.id for each in plan.model.components if not any(s.worker_days for s in each.states)]
    text = Concern.NOT_IN_THE_TAG(
        f"No repair time is known for {', '.join(untimed)}, so none is scheduled (loss.consequences)."
    )
    return (text,) if untimed else ()


def _unmatched(plan: RecoveryPlan) -> tuple[Caveat, ...]:
    """A misspelt name must not pass in silence, nor stop an assessment."""
    settings = plan.model.building.recovery
    selectors = {
        "repair_order": settings.repair_order,
        "injuring": settings.injuring or (),
        "critical": [each.component for each in settings.critical or ()],
        "repair_areas": [each.component for each in settings.repair_areas],
        "casualty_rates": [each.component for each in settings.casualty_rates],
    }
    known = ", ".join(sorted({row.lot.name for row in plan.rows}))
    return tuple(
        Concern.NOT_IN_THE_TAG(
            f'recovery.{key} names "{selector}", which the building does not have. It has: {known}.'
        )
        for key, own in selectors.items()
        for selector in own
        if not named(plan.rows, selector)
    )
