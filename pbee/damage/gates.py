"""ATC-138's fault trees. A gate closes some floors while the damage behind it exceeds a limit.

The terms of a gate add as the root of their squares, since damage of different kinds overlaps.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbee.damage.effects import Cell
from pbee.engine.kernels import F32, Blocks, Index, Keys
from pbee.engine.pools import Pool, pool_of, totals
from pbee.engine.randomness import uniforms
from pbee.inventory.layout import sides_m
from pbee.jit import kernel
from stations import Building
from stations.settings.recovery import Closes

# A limit that is met exactly is not exceeded, in single precision too.
_ROUNDING = 1e-5


class Term(NamedTuple):
    """Damage of one name in one story. It is gone once its trade has been there, or once it is patched.

    Story 0 stands for the whole building.
    """

    name: str
    story: int
    trade: str
    patch: str


Members = dict[Term, list[tuple[int, float]]]
"""By term, each of its rows with what one damaged block adds."""


class FloorGate(NamedTuple):
    """`floors` counts from 0. A gate that names a `draw` adds a uniform number to its limit."""

    why: str
    closes: Closes
    floors: range
    limit: float
    members: Members
    draw: str = ""


class Shut(NamedTuple):
    """`amounts` is by term and realization, the others by gate. `largest` is a term, or -1 where open."""

    amounts: F32
    limits: F32
    largest: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Gates:
    gates: tuple[FloorGate, ...]
    terms: tuple[Term, ...]
    first_term: Index
    pool: Pool

    def shut(self, slot: Index, blocks: Blocks, keys: Keys) -> Shut:
        limits = np.repeat(np.array([gate.limit for gate in self.gates], np.float32)[:, None], keys.size, 1)
        if drawn := [index for index, gate in enumerate(self.gates) if gate.draw]:
            limits[drawn] += uniforms(keys, (self.gates[index].draw for index in drawn))
        np.maximum(limits + np.float32(_ROUNDING), np.float32(0), out=limits)
        amounts = totals(self.pool, slot, blocks)
        return Shut(amounts, limits, _largest_terms(self.first_term, amounts, limits))

    def opening_days(self, shut: Shut, gone_on: Callable[[Term], F32]) -> F32:
        """By gate and realization, from the day on which each term is gone."""
        term_days = np.zeros_like(shut.amounts)
        for gate in np.flatnonzero((shut.largest >= 0).any(axis=1)):
            for term in range(self.first_term[gate], self.first_term[gate + 1]):
                term_days[term] = gone_on(self.terms[term])
        return _opening_days(self.first_term, shut, term_days)

    def by_floor(self, values: NDArray[np.generic], stories: int) -> F32:
        """The largest of the values of the gates that close each story."""
        floors = np.zeros((stories, values.shape[1]), np.float32)
        for index in np.flatnonzero(values.any(axis=1)):
            own = floors[self.gates[index].floors.start : self.gates[index].floors.stop]
            np.maximum(own, values[index], out=own)
        return floors


def pack_gates(gates: Iterable[FloorGate]) -> Gates:
    kept = tuple(gate for gate in gates if gate.members and gate.floors)
    rows = [own for gate in kept for own in gate.members.values()]
    return Gates(
        kept,
        tuple(term for gate in kept for term in gate.members),
        np.cumsum([0, *(len(gate.members) for gate in kept)], dtype=np.int64),
        pool_of(((row, term, weight) for term, own in enumerate(rows) for row, weight in own), len(rows)),
    )


def members_of(
    cells: Iterable[Cell], amount: Callable[[Cell], float], patch: Callable[[Cell], str] = lambda _: ""
) -> Members:
    members: Members = defaultdict(list)
    for cell in cells:
        members[Term(cell.name, cell.group.story, cell.impact.trade, patch(cell))].append(
            (cell.row, amount(cell))
        )
    return dict(members)


def patch_of(cell: Cell) -> str:
    return cell.impact.patch


def by_story(cells: Sequence[Cell], effect: str, stories: int) -> dict[int, list[Cell]]:
    """What stands on the roof counts with the top story."""
    found = defaultdict(list)
    for cell in cells:
        if effect in cell.impact.effects:
            found[min(cell.group.story, stories)].append(cell)
    return found


def floor_share(building: Building, cell: Cell) -> float:
    """Of its story's floor, what one damaged block takes up."""
    story, impact = min(cell.group.story, building.stories), cell.impact
    if impact.per == "floor":
        return impact.area / cell.group.blocks
    own = _face_m2(building, cell) if impact.per == "own" else cell.size
    return impact.area * own / building.floor_area_m2[story - 1]


def envelope_share(building: Building, cell: Cell) -> float:
    """Of its story's outer walls, what one damaged block is."""
    if cell.group.component.whole_story:
        return (0.5 if cell.group.direction else 1) / cell.group.blocks
    story = min(cell.group.story, building.stories)
    around_m = 2 * sum(sides_m(building, story, "x"))
    return _face_m2(building, cell) / around_m / building.story_heights_m[story - 1]


def _face_m2(building: Building, cell: Cell) -> float:
    """A length is a story high, and a piece a story high and as wide."""
    height_m = building.story_heights_m[min(cell.group.story, building.stories) - 1]
    return cell.size * height_m ** {"count": 2, "length": 1}.get(cell.group.component.unit.measure, 0)


@kernel
def _largest_terms(first_term: Index, amounts: F32, limits: F32) -> NDArray[np.int32]:
    size = limits.shape[1]
    largest = np.empty(limits.shape, np.int32)
    squares, most = np.empty(size, np.float32), np.empty(size, np.float32)
    for gate in range(len(limits)):
        squares[:], most[:], own = 0, 0, largest[gate]
        for term in range(first_term[gate], first_term[gate + 1]):
            for r in range(size):
                amount = amounts[term, r]
                own[r] = np.int32(term) if amount > most[r] else own[r]
                most[r] = max(most[r], amount)
                squares[r] += amount * amount
        for r in range(size):
            own[r] = own[r] if squares[r] > limits[gate, r] * limits[gate, r] else np.int32(-1)
    return largest


@kernel
def mark_largest(largest: NDArray[np.int32], row_of_term: Index, marks: NDArray[np.int8]) -> None:
    """Raise to at least 1 the row of `marks` that the largest term of each shut gate belongs to."""
    for gate in range(len(largest)):
        for r in range(marks.shape[1]):
            if largest[gate, r] >= 0:
                row = row_of_term[largest[gate, r]]
                marks[row, r] = max(marks[row, r], 1)


@kernel
def _opening_days(first_term: Index, shut: Shut, days: F32) -> F32:
    """A gate opens on the first day after which what is left is within its limit."""
    opens = np.zeros(shut.limits.shape, np.float32)
    for gate in range(len(opens)):
        first, last = first_term[gate], first_term[gate + 1]
        for r in range(days.shape[1]):
            if shut.largest[gate, r] < 0:
                continue
            best = np.float32(np.inf)
            for term in range(first, last):
                if shut.amounts[term, r] > 0 and days[term, r] < best:
                    left = np.float32(0)
                    for other in range(first, last):
                        left += shut.amounts[other, r] ** 2 * (days[other, r] > days[term, r])
                    if left <= shut.limits[gate, r] ** 2:
                        best = days[term, r]
            opens[gate, r] = best
    return opens
