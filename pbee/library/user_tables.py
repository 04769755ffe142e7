"""Reading a user's fragilities, consequences and damage ratings."""

import re
from pathlib import Path

from pbee.library.csv_tables import REMARKS, CsvRow, read_rows
from pbee.library.names import lookup_key

# Each kind of table: a column that it must have, and those that it may, as `heading_key` spells them.
_FRAGILITY = (
    "Demand-Type",
    r"incomplete|description|demand(type|unit|offset|directional)|ls\d+(family|theta[01]|damagestateweights)",
)
_CONSEQUENCE = ("Quantity-Unit", r"incomplete|quantityunit|dvunit|ds\d+(family|theta[01]|longleadtime)")
_RATING = ("ID", r"ds|class|grade|hazard|loses|placard(median|beta)")


def read_fragilities(path: Path | None) -> dict[str, CsvRow]:
    return _by_key(_rows(path, *_FRAGILITY))


def read_consequences(path: Path | None) -> dict[str, CsvRow]:
    return _by_key(_rows(path, *_CONSEQUENCE))


def read_ratings(path: Path | None) -> list[CsvRow]:
    return _rows(path, *_RATING)


def _rows(path: Path | None, required: str, allowed: str) -> list[CsvRow]:
    """A misspelt column is refused, or the library's figure would stay in force without a word."""
    rows = read_rows(path, [required]) if path else []
    for row in rows:
        for key in row.cells:
            if key not in ("", "id", *REMARKS) and not re.fullmatch(allowed, key):
                raise row.error(
                    f'the column "{key}" is not one of this table\'s. Correct it, or call it Comment'
                )
    return rows


def _by_key(rows: list[CsvRow]) -> dict[str, CsvRow]:
    by_key: dict[str, CsvRow] = {}
    for row in rows:
        if by_key.setdefault(lookup_key(row.label), row) is not row:
            raise row.error(f"{row.label} is listed twice. Keep one row")
    return by_key
