"""One batch of realizations, from its damage to its days, areas and people."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from pbee.casualties.injuries import COLLAPSE_INJURY_RATE, Hazards, collapse_death_rate, hazards_of
from pbee.casualties.occupants import Population, population_of
from pbee.damage.furniture import Furnishing, furnishing_of
from pbee.damage.table import DamageRow, DamageTable, damage_of, rows_of
from pbee.engine.kernels import F32, F64, Blocks
from pbee.engine.outcome import Outcome
from pbee.engine.performance_model import LossModel
from pbee.engine.pools import Pool, largest, totals
from pbee.engine.realizations import Batch
from pbee.library import ComponentClass
from pbee.recovery.course import Floors
from pbee.recovery.gutierrez_trejo.closures import Closures, closures_of
from pbee.recovery.gutierrez_trejo.delays import delay_days, reconstruction_days
from pbee.recovery.gutierrez_trejo.placement import Footprints, footprints_of
from pbee.recovery.gutierrez_trejo.schedule import (
    Jobs,
    RowTasks,
    Schedule,
    longest_repair_days,
    plan_jobs,
    schedule_repairs,
)
from pbee.recovery.gutierrez_trejo.trades import Trade, trades_of
from pbee.recovery.gutierrez_trejo.usable_area import Timing, usable_area
from pbee.recovery.repairs import most_workers
from pbee.tag.limit_states import Codes, LimitState, grade_pool, inspect
from pbee.tag.rules import BEARINGS, Color

_STATE_OF_BEARINGS = np.array([LimitState.LS0, LimitState.LS3, LimitState.LS4], np.int8)


@dataclass(frozen=True, eq=False)
class RecoveryPlan:
    """What every batch shares."""

    model: LossModel
    furnishing: Furnishing
    rows: tuple[DamageRow, ...]
    trades: tuple[Trade, ...]
    jobs: Jobs
    tasks: RowTasks
    by_grade: Pool
    by_place: Pool
    by_trade: Pool
    footprints: Footprints
    closures: Closures
    population: Population
    hazards: Hazards


@dataclass(frozen=True, eq=False)
class Consequences:
    """The last axis of every array runs over a batch's realizations.

    `closed_by` is by the causes of the plan's closures, and false where the building is replaced.
    `trades` holds each one's first day, last day and worker-days, with NaN where it is not needed.
    """

    results: dict[str, F64]
    limit_state: Codes
    class_tags: dict[ComponentClass, Codes]
    floors: Floors
    curves: dict[str, F32]
    closed_by: NDArray[np.bool_]
    trades: F64
    p58_by_source: F64
    area_returns: F64 = field(default_factory=lambda: np.zeros((0, 0, 0)))


def plan_of(outcome: Outcome, event_time: datetime | None) -> RecoveryPlan:
    furnishing = furnishing_of(outcome.model, outcome.run.demands)
    return plan_for(outcome.model, furnishing, rows_of(outcome.model, furnishing), event_time)


def plan_for(
    model: LossModel, furnishing: Furnishing, rows: tuple[DamageRow, ...], event_time: datetime | None
) -> RecoveryPlan:
    building = model.building
    trades = trades_of(rows, building.recovery.repair_order)
    jobs, tasks = plan_jobs(building, rows, trades)
    index, ones = np.arange(len(rows)), np.ones(len(rows), np.float32)
    return RecoveryPlan(
        model=model,
        furnishing=furnishing,
        rows=rows,
        trades=trades,
        jobs=jobs,
        tasks=tasks,
        by_grade=grade_pool(rows),
        by_place=Pool(index, tasks.place, ones, building.stories + 1),
        by_trade=Pool(index, jobs.trade[tasks.job], ones, len(trades)),
        footprints=footprints_of(building, rows),
        closures=closures_of(model, rows),
        population=population_of(building, event_time),
        hazards=hazards_of(building, rows),
    )


def consequences_of(plan: RecoveryPlan, batch: Batch) -> tuple[DamageTable, Consequences]:
    overturned = plan.furnishing.overturned(batch)
    damage = damage_of(batch, plan.furnishing, overturned)
    tags, limit_state = inspect(plan.by_grade, damage, batch.fate)
    replaced = limit_state >= LimitState.LS5
    longest = longest_repair_days(
        plan.model.building.recovery.crews, reconstruction_days(plan.model, batch.keys)
    )
    schedule = schedule_repairs(plan.jobs, plan.tasks, damage, longest)
    # A building that is replaced is not repaired.
    schedule.finish_days[:, replaced] = 0
    times, floor_days, timing, closed_by = _times(plan, batch, damage, schedule, limit_state)
    areas_m2 = np.array(plan.model.building.floor_area_m2)
    area = usable_area(plan.footprints, plan.tasks, areas_m2, damage, timing, batch.keys, limit_state)
    robustness, days = area.worst_floor[:, 0].astype(np.float64), times["recovery_days"]
    days = np.where(days > 0, days, np.inf)
    resilience = {
        "usable_share": area.whole_building[:, 0].astype(np.float64),
        "robustness": robustness,
        "rapidity_per_day": (1 - robustness) / days,
        "resilience_index": np.maximum(1 - area.lost_days / days, 0),
    }
    people, p58_by_source = _people(plan, batch, damage, limit_state)
    trade_work = totals(plan.by_trade, damage.slot, damage.worker_days)
    trades = np.array([schedule.trade_start_days, schedule.trade_end_days, trade_work])
    return damage, Consequences(
        results=times | resilience | people | _costs(plan, batch, overturned, replaced),
        limit_state=limit_state,
        class_tags=dict(tags),
        floors=Floors(
            area.floors.T, timing.closed_days.astype(np.float32), floor_days, _share(plan, overturned)
        ),
        curves={"whole_building": area.whole_building.T, "worst_floor": area.worst_floor.T},
        closed_by=closed_by & ~replaced,
        trades=np.where(replaced | np.isnan(schedule.trade_end_days), np.nan, trades),
        p58_by_source=p58_by_source,
        area_returns=area.returns,
    )


def _times(
    plan: RecoveryPlan, batch: Batch, damage: DamageTable, schedule: Schedule, limit_state: Codes
) -> tuple[dict[str, F64], F32, Timing, NDArray[np.bool_]]:
    """The results, the day when each story's repairs end, what the usable area needs, and what closed it."""
    building, finish = plan.model.building, schedule.finish_days
    replaced = limit_state >= LimitState.LS5
    # Bearings that set the tag are waited for as damaged structure is.
    bearings = batch.blamed[plan.model.causes.index(BEARINGS), 0]
    waited = np.maximum(limit_state, _STATE_OF_BEARINGS[bearings])
    delay = delay_days(building.recovery.delays, waited, batch.keys)
    by_place = largest(plan.by_place, damage.slot, finish)
    repair = np.where(replaced, reconstruction_days(plan.model, batch.keys), by_place.max(axis=0))
    rebuilt = (delay + repair) * replaced
    tagged = plan.closures.tagged_days(damage, finish, delay, batch.tripped)
    red = np.maximum(tagged[plan.closures.red].max(axis=0, initial=0), rebuilt)
    # Any other red holds until work starts. From then on, damage costs only its own area.
    red = np.maximum(red, delay * (batch.tag == Color.RED))
    closed, closed_by = plan.closures.closed_days(damage, finish, delay, building.stories)
    closed = np.maximum(closed, red)
    damaged = totals(plan.by_place, damage.slot, damage.blocks) > 0
    floor_days = np.maximum(((delay + by_place) * damaged)[:-1], closed).astype(np.float32)
    times = {
        "recovery_days": delay + repair,
        "delay_days": delay,
        "repair_days": repair,
        "workers": np.where(replaced, round(most_workers(building.total_area_m2)), schedule.workers),
    }
    return times, floor_days, Timing(delay, finish, closed), closed_by


def _people(
    plan: RecoveryPlan, batch: Batch, damage: DamageTable, limit_state: Codes
) -> tuple[dict[str, F64], F64]:
    building, hazards = plan.model.building, plan.hazards
    occupants = plan.population.occupants(batch.keys)
    inside, collapsed = occupants.sum(axis=0), limit_state == LimitState.LS6
    by_source = hazards.p58_casualties(damage, occupants, batch.keys) * ~collapsed
    injured, killed = by_source.sum(axis=0)
    p58_deaths = np.where(collapsed, inside * collapse_death_rate(building), np.minimum(killed, inside))
    p58_injuries = np.where(collapsed, inside * COLLAPSE_INJURY_RATE, injured)
    people = {
        "occupants": inside,
        "injuries": hazards.injured(damage, occupants) * ~collapsed,
        "deaths": inside * collapsed * (building.recovery.collapse_death_rate or 1.0),
        "p58_injuries": np.minimum(p58_injuries, inside - p58_deaths),
        "p58_deaths": p58_deaths,
    }
    return people, by_source


def _costs(
    plan: RecoveryPlan, batch: Batch, overturned: Blocks, replaced: NDArray[np.bool_]
) -> dict[str, F64]:
    """By class they are the costs of the damaged components, whatever becomes of the building."""
    model = plan.model
    classes = np.array([component.component_class.value for component in model.components])
    costs = {
        f"{each}_cost_usd": batch.cost_by_component_usd[classes == each.value].sum(axis=0)
        for each in ComponentClass
    }
    prices_usd = np.repeat([kind.cost_usd for kind in plan.furnishing.kinds], model.building.stories)
    overturned_usd = (overturned * prices_usd[:, None]).sum(axis=0)
    costs["furniture_cost_usd"] += overturned_usd
    costs["repair_cost_usd"] = np.where(
        replaced, model.replacement.cost_usd, batch.cost_by_story_usd.sum(axis=0)
    )
    return costs | {"direct_usd": costs["repair_cost_usd"] + overturned_usd}


def _share(plan: RecoveryPlan, overturned: Blocks) -> F32:
    """Of each story's pieces of furniture."""
    kinds, stories = plan.furnishing.kinds, plan.model.building.stories
    counts = np.array([kind.counts for kind in kinds]).reshape(-1, stories).sum(axis=0)
    fallen = overturned.reshape(len(kinds), stories, overturned.shape[1]).sum(axis=0)
    return np.asarray(fallen / np.maximum(counts, 1)[:, None], np.float32)
