"""Everything that can be damaged, as rows: the engine's cells, and then the furniture on each floor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pbee.damage.furniture import Furnishing
from pbee.engine.kernels import F32, Blocks, Index
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch
from pbee.library import Component, ComponentClass, Grade
from pbee.library.names import lookup_key

GRADES = (Grade.LIGHT, Grade.MODERATE, Grade.SEVERE)


@dataclass(frozen=True, eq=False)
class Lot:
    """Equal blocks of one component in one story and direction. `component` is None for rocking furniture.

    An element is one unit of the component, as the library prices it, and a block holds at least one.
    """

    id: str
    name: str
    component_class: ComponentClass
    component: Component | None
    story: int
    direction: int
    blocks: int
    units_per_block: float

    @property
    def elements_per_block(self) -> int:
        return max(round(self.units_per_block), 1)

    def is_named(self, selector: str) -> bool:
        """By its plain name, its class, or the beginning of its id."""
        key = lookup_key(selector)
        by_id = any(map(str.isdigit, key)) and lookup_key(self.id).startswith(key)
        return by_id or key in (lookup_key(self.name), lookup_key(self.id), self.component_class.value)


@dataclass(frozen=True, eq=False)
class DamageRow:
    """One damage state of a lot. `state` counts from 1."""

    lot: Lot
    state: int
    grade: Grade
    hazard: bool

    @property
    def rank(self) -> int:
        return GRADES.index(self.grade)


class DamageTable(NamedTuple):
    """The rows that are damaged somewhere in a batch. `slot` gives each row's place in the arrays, or -1."""

    slot: Index
    blocks: Blocks
    worker_days: F32


def rows_of(model: LossModel, furnishing: Furnishing) -> tuple[DamageRow, ...]:
    rows = []
    for group in model.groups:
        each = group.component
        size = group.quantity / group.blocks
        lot = Lot(
            each.id, each.name, each.component_class, each, group.story, group.direction, group.blocks, size
        )
        rows += [
            DamageRow(lot, state.number, state.rating.grade, state.rating.hazard) for state in each.states
        ]
    for kind in furnishing.kinds:
        for story, count in enumerate(kind.counts, start=1):
            lot = Lot(kind.name, kind.name, ComponentClass.FURNITURE, None, story, 0, count, 1.0)
            rows.append(DamageRow(lot, 1, Grade.SEVERE, True))
    return tuple(rows)


def lots_of(rows: Sequence[DamageRow]) -> list[Lot]:
    return list(dict.fromkeys(row.lot for row in rows))


def named(rows: Sequence[DamageRow], selector: str) -> set[str]:
    """The ids that a selector picks."""
    kinds = {row.lot.id: row.lot for row in rows}
    return {lot.id for lot in kinds.values() if lot.is_named(selector)}


def damage_of(batch: Batch, furnishing: Furnishing, overturned: Blocks) -> DamageTable:
    cells, fallen = np.flatnonzero(batch.cell_totals), np.flatnonzero(overturned.any(axis=1))
    slot = np.full(batch.cell_totals.size + len(overturned), -1)
    slot[np.concatenate([cells, batch.cell_totals.size + fallen])] = np.arange(cells.size + fallen.size)
    days = np.repeat([kind.worker_days for kind in furnishing.kinds], furnishing.building.stories)
    rows = cells.size + fallen.size, batch.keys.size
    table = DamageTable(slot, np.empty(rows, batch.blocks.dtype), np.empty(rows, np.float32))
    # In this mode the rows are copied once, and not through a buffer.
    batch.blocks.take(cells, 0, table.blocks[: cells.size], "clip")
    batch.worker_days.take(cells, 0, table.worker_days[: cells.size], "clip")
    table.blocks[cells.size :], table.worker_days[cells.size :] = (
        overturned[fallen],
        overturned[fallen] * days[fallen, None],
    )
    return table
