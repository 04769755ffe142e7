"""Who repairs what, in which order, and how much room they need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pbee.damage.table import DamageRow, Lot
from pbee.library.csv_tables import packaged_rows
from pbee.library.names import lookup_key


@dataclass(frozen=True)
class Practice:
    """A row of trades.csv."""

    step: int
    size_m: tuple[float, float]
    place: str


@dataclass(frozen=True)
class Trade:
    """The components that one set of crews repairs: the thesis's performance group."""

    name: str
    ids: frozenset[str]


@cache
def _practices() -> dict[str, Practice]:
    path = Path(__file__).with_name("trades.csv")
    return {
        lookup_key(row.label): Practice(
            int(row.number("Step")), (row.number("Length-m"), row.number("Width-m")), row.text("Place")
        )
        for row in packaged_rows(path.read_text(encoding="utf-8").splitlines(), path.name)
    }


def practice_of(lot: Lot) -> Practice:
    key, known = lookup_key(lot.id) if lot.component else "", _practices()
    prefixes = (key[:length] for length in range(len(key), 0, -1))
    return known[next((prefix for prefix in prefixes if prefix in known), f"({lot.component_class})")]


def trades_of(rows: Sequence[DamageRow], order: Sequence[str]) -> tuple[Trade, ...]:
    """What `order` names comes first. Components of one name are one trade, unless `order` parts them."""
    ids: dict[tuple[int, str], set[str]] = {}
    for lot in sorted({row.lot.id: row.lot for row in rows}.values(), key=lambda lot: practice_of(lot).step):
        turn = next((turn for turn, selector in enumerate(order) if lot.is_named(selector)), len(order))
        ids.setdefault((turn, lot.name), set()).add(lot.id)
    names = [name for _, name in ids]
    return tuple(
        Trade(name if names.count(name) == 1 else f"{name} ({', '.join(sorted(own))})", frozenset(own))
        for (_, name), own in sorted(ids.items(), key=lambda pair: pair[0][0])
    )
