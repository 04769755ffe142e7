"""Reoccupancy, functional recovery and full repair, after ATC-138 (Cook, Liel, Haselton and Koliou, 2022).

The damage that set a realization's tag is the damage that closes its floors, so the two cannot disagree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbee.damage.effects import Impact, impact_of, impacts_of
from pbee.damage.gates import FloorGate, Gates, Term, mark_largest, pack_gates
from pbee.damage.table import DamageRow, DamageTable
from pbee.engine.kernels import F32, F64, Index
from pbee.engine.performance_model import LossModel
from pbee.engine.pools import Pool, pool_of, totals
from pbee.engine.realizations import Batch, Fate
from pbee.library import ComponentClass
from pbee.recovery.gutierrez_trejo.closures import critical_rules
from pbee.recovery.gutierrez_trejo.delays import replacement_days
from pbee.recovery.impeding_factors import Flags, ready_days, wait
from pbee.recovery.repairs import Crewing, Job, Workforce, workforce_of
from pbee.recovery.services import FLOOD, service_gates
from pbee.tag.rules import BEARINGS, Color
from pbee.tag.safety import SCAFFOLD
from stations.settings.recovery import Closes

# ATC-138's systems by priority. The interior waits for the structure, and under a red tag all do.
TRADES = {
    "structure": Crewing(10),
    **dict.fromkeys(
        ("stairs", "sprinklers", "plumbing", "electrical", "air conditioning", "elevators"), Crewing(1)
    ),
    "exterior": Crewing(2),
    "interior": Crewing(1, waits_for_first=True),
    "contents": Crewing(1),
}
MILESTONES = ("reoccupancy_days", "functional_recovery_days", "recovery_days")
# Temporary repairs, shoring first: the crews, the median days before they come, and the size of one.
_PATCHES = {
    "shoring": (Crewing(3), 5, 3),
    "special": (Crewing(1), 7, 1),
    "skilled": (Crewing(3), 5, 2.5),
    "basic": (Crewing(3), 2, 5),
    "clearing": (Crewing(1), 1, 10),
}
_M2_A_WORKER, _M2_A_PATCHER = 93, 18.6
_SCAFFOLD_DAYS, _DRYING_DAYS, _LIFTING_RED_DAYS = (5, 2), 90, 7


class GateCause(NamedTuple):
    """What closes floors, how many, and which milestone it holds up, for want of what."""

    name: str
    closes: Closes
    milestone: str
    why: str


@dataclass(frozen=True, eq=False)
class MilestonePlan:
    """`designed` has a bin a trade. `cause_of_term` indexes `causes`, for the gates of each milestone."""

    model: LossModel
    repairs: Workforce
    patches: Workforce
    designed: Pool
    designed_components: list[int]
    services: Gates
    causes: list[GateCause]
    cause_of_term: dict[str, Index]


class Milestones(NamedTuple):
    """Days from the earthquake. The first three are by story, and the last axis runs over realizations.

    `closed_by` is by the plan's causes. `trades` holds each one's first day, last day and worker-days, with
    NaN where it is not needed.
    """

    reoccupancy_days: F32
    functional_days: F32
    repaired_days: F32
    delay_days: F64
    closed_by: NDArray[np.bool_]
    trades: F64


def plan_milestones(model: LossModel, rows: Sequence[DamageRow], occupants: F64) -> MilestonePlan:
    building = model.building
    impacts = [cell.impact for cell in model.impacts]
    impacts += [impact_of(row.lot.id, row.lot.component_class, row.grade) for row in rows[len(impacts) :]]
    jobs = {row: Job(each.trade, each.crew) for row, each in enumerate(impacts)}
    patched = {
        row: Job(each.patch, _PATCHES[each.patch][2]) for row, each in enumerate(impacts) if each.patch
    }
    designed = [row for row, each in enumerate(impacts) if "redesign" in each.effects]
    services = pack_gates(
        [*service_gates(building, model.impacts, occupants), *_critical(model, rows, impacts)]
    )
    gates = {"reoccupancy": model.safety, "functional_recovery": services}
    named = {milestone: _causes(own, milestone) for milestone, own in gates.items()}
    causes: dict[GateCause, int] = {}
    numbered = {name: [causes.setdefault(cause, len(causes)) for cause in own] for name, own in named.items()}
    return MilestonePlan(
        model,
        workforce_of(building, rows, jobs, TRADES, _M2_A_WORKER),
        workforce_of(
            building,
            rows,
            patched,
            {name: each[0] for name, each in _PATCHES.items()},
            _M2_A_PATCHER,
            lambda row: impacts[row].patch_days * rows[row].lot.units_per_block,
        ),
        pool_of(((row, list(TRADES).index(impacts[row].trade), 1.0) for row in designed), len(TRADES)),
        np.unique(model.cells.component[[row for row in designed if row < len(model.impacts)]]).tolist(),
        services,
        list(causes),
        {milestone: np.array(own, np.int64) for milestone, own in numbered.items()},
    )


def _critical(model: LossModel, rows: Sequence[DamageRow], impacts: Sequence[Impact]) -> Iterator[FloorGate]:
    """What the building file names as critical, beside ATC-138's own checks."""
    for critical in model.building.recovery.critical or ():
        for rule in critical_rules(critical, rows, model.building.stories):
            if rule.shares:
                first, stories = rule.shares[0][0], {rows[row].lot.story for row, _ in rule.shares}
                term = Term(
                    rule.cause.name, stories.pop() if len(stories) == 1 else 0, impacts[first].trade, ""
                )
                yield FloorGate(
                    term.name, critical.closes, rule.floors, rule.limit - 1e-4, {term: rule.shares}
                )


def _causes(gates: Gates, milestone: str) -> list[GateCause]:
    """By term."""
    return [
        GateCause(term.name, gate.closes, milestone, gate.why)
        for gate in gates.gates
        for term in gate.members
    ]


def milestones_of(plan: MilestonePlan, batch: Batch, damage: DamageTable) -> Milestones:
    model, keys, stories = plan.model, batch.keys, plan.model.building.stories
    framing, bearings = _structural_color(batch), batch.blamed[model.causes.index(BEARINGS), 0]
    unsound = np.maximum(framing, bearings) == Color.RED
    work, ready = (
        plan.repairs.work(damage, damage.worker_days),
        _ready(plan, batch, damage, framing, bearings),
    )
    starts, ends = plan.repairs.schedule(work, ready, unsound)
    # Bearings have no repair time, but wait for their design and permit.
    ends[0, -1] = np.maximum(ends[0, -1], ready[0] * (bearings == Color.RED))
    gone = dict(zip(TRADES, ends, strict=True)) | _patched(plan, batch, damage, unsound)

    def gone_on(term: Term) -> F32:
        place = min(term.story, stories) - 1
        days: F32 = gone[term.trade][place]
        return np.minimum(days, gone[term.patch][place]) if term.patch else days

    assert batch.shut is not None
    closed, unserved = np.zeros((2, stories, keys.size), np.float32)
    closed_by = np.zeros((len(plan.causes), keys.size), np.int8)
    for gates, shut, milestone, floors in (
        (model.safety, batch.shut, "reoccupancy", closed),
        (
            plan.services,
            plan.services.shut(damage.slot, damage.blocks, keys),
            "functional_recovery",
            unserved,
        ),
    ):
        floors[:] = gates.by_floor(gates.opening_days(shut, gone_on), stories)
        mark_largest(shut.largest, plan.cause_of_term[milestone], closed_by)
    red = np.max([ends[0, -1] * unsound, *(gone_on(term) * hit for term, hit in _placards(batch))], axis=0)
    closed = np.maximum(
        closed, (red + wait(keys, "lifting red", _LIFTING_RED_DAYS)) * (batch.tag == Color.RED)
    )
    unserved = np.maximum(unserved, closed)
    days = np.array([closed, unserved, np.maximum(ends[:, :-1].max(axis=0), unserved)])
    needed, replaced = work.kinds > 0, batch.fate != Fate.REPAIR
    # Nobody waits longer for a repair than for a new building. One that is only not worth repairing stays
    # in use where it can.
    waited, rebuilt = replacement_days(model, batch.fate, keys)
    days = np.where(replaced, rebuilt * (days > 0), np.minimum(days, rebuilt))
    days[2, :, replaced] = rebuilt[replaced, None]
    delay = np.minimum(np.where(replaced, waited, (ready * needed).max(axis=0)), days[2].max(axis=0))
    trades = np.array(
        [np.minimum(starts, rebuilt), np.minimum(ends[:, -1], rebuilt), work.worker_days.sum(axis=1)]
    )
    open_days, use_days, done_days = days.astype(np.float32)
    return Milestones(
        open_days,
        use_days,
        done_days,
        delay,
        (closed_by > 0) & ~replaced,
        np.where(needed & ~replaced, trades, np.nan),
    )


def _structural_color(batch: Batch) -> NDArray[np.int8]:
    model = batch.model
    own = {each.name for each in model.components if each.component_class == ComponentClass.STRUCTURAL}
    color: NDArray[np.int8] = batch.blamed[[name in own for name in model.causes]].max(axis=(0, 1), initial=0)
    return color


def _ready(
    plan: MilestonePlan,
    batch: Batch,
    damage: DamageTable,
    framing: NDArray[np.int8],
    bearings: NDArray[np.int8],
) -> F64:
    building, red = plan.model.building, batch.tag == Color.RED
    designed = totals(plan.designed, damage.slot, damage.blocks) > 0
    designed[0] |= bearings == Color.RED
    return ready_days(
        building.recovery.delays,
        batch.keys,
        red | (framing > 0) | (bearings > 0),
        red,
        batch.cost_by_story_usd.sum(axis=0) / plan.model.replacement.cost_usd,
        batch.cost_by_component_usd[plan.designed_components].sum(axis=0) / building.loss.price_factor,
        designed,
    )


def _patched(plan: MilestonePlan, batch: Batch, damage: DamageTable, unsound: Flags) -> dict[str, F32]:
    """By remedy, story and realization. Nobody patches a building whose structure is unsafe."""
    keys, work = batch.keys, plan.patches.work(damage, damage.blocks)
    ready = np.array([wait(keys, "patch", days) for _, days, _ in _PATCHES.values()])
    ends = plan.patches.schedule(work, ready, np.ones(keys.size, np.bool_))[1]
    ends[..., unsound] = np.inf
    anywhere = {
        SCAFFOLD: sum(wait(keys, f"scaffold {step}", days) for step, days in enumerate(_SCAFFOLD_DAYS)),
        FLOOD: wait(keys, "drying", _DRYING_DAYS),
    }
    everywhere = {name: np.broadcast_to(np.float32(days), ends.shape[1:]) for name, days in anywhere.items()}
    return dict(zip(_PATCHES, ends, strict=True)) | everywhere


def _placards(batch: Batch) -> Iterator[tuple[Term, Flags]]:
    """The damage behind each unsafe placard, and where that was posted."""
    for rule, hit in zip(batch.model.rules, batch.tripped, strict=True):
        if rule.color == Color.RED and hit.any():
            impact = list(impacts_of(rule.component))[rule.states[0].number - 1]
            yield Term(rule.component.name, 0, impact.trade, impact.patch), hit
