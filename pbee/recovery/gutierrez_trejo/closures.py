"""Damage that closes whole floors until it is repaired (Gutiérrez Trejo eq. 8.4, and 7.5 for LS4)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbee.damage.table import GRADES, DamageRow, DamageTable, lots_of, named
from pbee.engine.kernels import F32, F64
from pbee.engine.performance_model import LossModel
from pbee.engine.pools import Pool, largest, pool_of, totals
from pbee.library import ComponentClass, Grade
from pbee.tag.rules import Color
from stations.settings.recovery import Closes, Critical, LeastGrade

# Judgement, as is the list below.
HIGHEST_WALK_UP_STORY = 4
TYPICAL_CRITICAL = (
    Critical(component="stairs", share=0.5, closes=Closes.FLOOR_AND_ABOVE),
    Critical(component="elevators", grade=LeastGrade.LIGHT, share=1, closes=Closes.UPPER_FLOORS),
    Critical(component="water pipes"),
    Critical(component="sprinkler pipes"),
    Critical(component="distribution panels", grade=LeastGrade.MODERATE, share=1),
    *(
        Critical(component=name, grade=LeastGrade.MODERATE, share=1, closes=Closes.BUILDING)
        for name in ("transformers", "switchgear", "air handling units")
    ),
)
CRITICAL_ASSUMED = (
    "In Gutiérrez Trejo's results, floors taken as closed by broken stairs or pipes, or by the loss of "
    "every elevator, transformer, "
    "switchgear, air handler or panel that serves them (recovery.critical)."
)
# Keeps a share that is reached exactly from being missed in single precision.
_ROUNDING = 1e-5


class ClosureCause(NamedTuple):
    name: str
    closes: Closes


class ClosureRule(NamedTuple):
    """Shuts `floors` once the damaged share reaches `limit`. `shares` pairs a row with one block's share."""

    cause: ClosureCause
    shares: list[tuple[int, float]]
    limit: float
    floors: range


UNSAFE_STRUCTURE = ClosureCause("structural members", Closes.BUILDING)


@dataclass(frozen=True, eq=False)
class Closures:
    """`by_gate` has a bin a gate, and `tag_rules` one a headline rule. `red` marks the structure's reds."""

    gates: tuple[ClosureRule, ...]
    causes: tuple[ClosureCause, ...]
    by_gate: Pool
    tag_rules: Pool
    red: NDArray[np.bool_]

    def closed_days(
        self, damage: DamageTable, finish_days: F32, delay_days: F64, stories: int
    ) -> tuple[F64, NDArray[np.bool_]]:
        """By story, the days from the earthquake until it opens; and by cause, whether it closed any."""
        share = totals(self.by_gate, damage.slot, damage.blocks)
        shut = (share > 0) & (share >= np.array([[gate.limit - _ROUNDING] for gate in self.gates]))
        repaired = largest(self.by_gate, damage.slot, finish_days)
        closed = np.zeros((stories, delay_days.size))
        closed_by = np.zeros((len(self.causes), delay_days.size), np.bool_)
        for index in np.flatnonzero(shut.any(axis=1)):
            gate = self.gates[index]
            floors = closed[gate.floors.start : gate.floors.stop]
            np.maximum(floors, (delay_days + repaired[index]) * shut[index], out=floors)
            closed_by[self.causes.index(gate.cause)] |= shut[index]
        return closed, closed_by

    def tagged_days(
        self, damage: DamageTable, finish_days: F32, delay_days: F64, tripped: NDArray[np.bool_]
    ) -> F64:
        """By rule of the headline tag and realization: the days until what tripped it is repaired."""
        return (delay_days + largest(self.tag_rules, damage.slot, finish_days)) * tripped


def closures_of(model: LossModel, rows: Sequence[DamageRow]) -> Closures:
    stories, given = model.building.stories, model.building.recovery.critical
    unsafe = [
        (index, 1.0)
        for index, row in enumerate(rows)
        if row.lot.component_class == ComponentClass.STRUCTURAL and row.grade == Grade.SEVERE
    ]
    gates = [ClosureRule(UNSAFE_STRUCTURE, unsafe, 0.0, range(stories))]
    for critical in TYPICAL_CRITICAL if given is None else given:
        gates += critical_rules(critical, rows, stories)
    members = ((row, index, share) for index, gate in enumerate(gates) for row, share in gate.shares)
    return Closures(
        gates=tuple(gates),
        causes=tuple(dict.fromkeys(gate.cause for gate in gates)),
        by_gate=pool_of(members, len(gates)),
        tag_rules=_tag_rule_pool(model, rows),
        red=np.array(
            [
                rule.color == Color.RED and rule.component.component_class == ComponentClass.STRUCTURAL
                for rule in model.rules
            ],
            np.bool_,
        ),
    )


def critical_rules(critical: Critical, rows: Sequence[DamageRow], stories: int) -> Iterator[ClosureRule]:
    """A share is of the story where the component closes its own floor, and otherwise of the building."""
    ids, least = named(rows, critical.component), GRADES.index(Grade(critical.grade.value))
    by_story = critical.closes in (Closes.FLOOR, Closes.FLOOR_AND_ABOVE, Closes.FLOOR_AND_BELOW)
    pooled: dict[int, list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        if row.lot.id in ids and row.lot.blocks:
            pooled[row.lot.story if by_story else 0].append(index)
    for story, own in pooled.items():
        whole = sum(lot.blocks * lot.units_per_block for lot in lots_of([rows[index] for index in own]))
        members = [(i, rows[i].lot.units_per_block / whole) for i in own if rows[i].rank >= least]
        # What stands on the roof closes the floor under it.
        floor = min(story, stories) - 1
        closes = {
            Closes.FLOOR: range(floor, floor + 1),
            Closes.FLOOR_AND_ABOVE: range(floor, stories),
            Closes.FLOOR_AND_BELOW: range(floor + 1),
            Closes.UPPER_FLOORS: range(HIGHEST_WALK_UP_STORY, stories),
            Closes.BUILDING: range(stories),
        }
        if floors := closes[critical.closes]:
            yield ClosureRule(
                ClosureCause(rows[own[0]].lot.name, critical.closes), members, critical.share, floors
            )


def _tag_rule_pool(model: LossModel, rows: Sequence[DamageRow]) -> Pool:
    rules_of = defaultdict(list)
    for number, rule in enumerate(model.rules):
        for state in rule.states:
            rules_of[rule.component.id, state.number].append(number)
    members = (
        (index, rule, 1.0)
        for index, row in enumerate(rows)
        for rule in rules_of.get((row.lot.id, row.state), ())
    )
    return pool_of(members, len(model.rules))
