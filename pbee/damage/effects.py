"""What each damage state does to a building's use, and who repairs it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from pbee.inventory import Group
from pbee.library import Component, ComponentClass, Grade
from pbee.library.csv_tables import CsvRow, packaged_rows


@dataclass(frozen=True)
class Impact:
    """A row of effects.csv, which explains the fields. `kind` is its pattern."""

    kind: str
    trade: str
    crew: float
    effects: frozenset[str]
    area: float
    per: str
    patch: str
    patch_days: float
    service: str
    scope: str
    spare: str


class Cell(NamedTuple):
    """One damage state of one group. `row` is its row in a batch's damage."""

    row: int
    group: Group
    impact: Impact

    @property
    def name(self) -> str:
        return self.group.component.name

    @property
    def units(self) -> float:
        """In one block."""
        return self.group.quantity / self.group.blocks

    @property
    def size(self) -> float:
        """Of one block, in pieces, metres or square metres."""
        return self.units * self.group.component.unit.size


def cells_of(groups: Sequence[Group]) -> tuple[Cell, ...]:
    components = {group.component.id: group.component for group in groups}
    impacts = {name: list(impacts_of(component)) for name, component in components.items()}
    pairs = ((group, impact) for group in groups for impact in impacts[group.component.id])
    return tuple(Cell(row, *pair) for row, pair in enumerate(pairs))


def impacts_of(component: Component) -> Iterator[Impact]:
    """By damage state."""
    for state in component.states:
        yield impact_of(component.base_id, component.component_class, state.rating.grade)


@lru_cache(maxsize=4096)
def impact_of(component_id: str, component_class: ComponentClass, grade: Grade) -> Impact:
    def fits(pattern: str) -> bool:
        return pattern == f"({component_class})" or any(
            fnmatchcase(component_id, p) for p in pattern.split("|")
        )

    kind = next(row.label for row in reversed(_rows()) if fits(row.label))
    reached = list(Grade)[: list(Grade).index(grade) + 1]
    row = next(row for row in reversed(_rows()) if row.label == kind and row.text("Grade") in reached)
    return Impact(
        kind,
        row.text("Trade"),
        row.number("Crew"),
        frozenset(row.text("Effects").split()),
        row.number("Area", 0.0),
        row.text("Per"),
        row.text("Patch"),
        row.number("Patch-days", 0.0),
        *map(row.text, ("Service", "Scope", "Spare")),
    )


@cache
def _rows() -> list[CsvRow]:
    path = Path(__file__).with_name("effects.csv")
    return packaged_rows(path.read_text(encoding="utf-8").splitlines(), path.name)
