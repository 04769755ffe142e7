"""Rows of the CSV files that describe components and demands, each knowing where it came from."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pbee.errors import LossInputError
from stations import QuaketagError
from stations.tables import TextTable, read_table
from stations.text.decoding import as_utf8

_NUMBER_COLUMN = re.compile(r".*theta[01]|blocks|truncate(lower|upper)|placard(median|beta)")
_EMPTY = {"", "nan", "n/a", "na", "null"}
# Columns for the user's own words.
REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks")


@lru_cache(maxsize=1024)
def heading_key(heading: str) -> str:
    """Theta_0, theta 0 and THETA0 are one heading."""
    return "".join(heading.lower().split()).replace("_", "").replace("-", "")


@dataclass(frozen=True)
class CsvRow:
    """`label` is the row's id. `cells` holds those that are not blank, by `heading_key`."""

    place: str
    label: str
    cells: Mapping[str, str]

    def text(self, column: str) -> str:
        return self.cells.get(heading_key(column), "")

    def number(self, column: str, default: float | None = None) -> float:
        """The cell as a finite number that is not negative. Without a default it must be there."""
        text = self.text(column)
        if not text and default is not None:
            return default
        return self.parse(text, column)

    def parse(self, text: str, column: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            found = f'is "{text}"' if text else "is empty"
            raise self.error(f"{column} {found}. Give a number, zero or more")
        return value

    def error(self, message: str) -> LossInputError:
        return LossInputError(f"{self.place}: {message}.")


def packaged_rows(lines: Iterable[str], name: str) -> list[CsvRow]:
    """Rows of a table that was installed with a package, and so needs no forgiving."""
    reader = csv.reader(line for line in lines if not line.startswith("#"))
    keys = [heading_key(heading) for heading in next(reader)]
    return [
        CsvRow(name, cells[0], {key: cell for key, cell in zip(keys, cells, strict=True) if cell})
        for cells in reader
    ]


def open_table(path: Path, is_header: Callable[[Sequence[str]], bool]) -> TextTable:
    try:
        return read_table(as_utf8(path.read_bytes()), str(path), is_header=is_header)
    except OSError as error:
        raise LossInputError(f"{path}: cannot read the file: {error.strerror}.") from error


def read_rows(path: Path, required: Sequence[str]) -> list[CsvRow]:
    wanted = {heading_key(column) for column in required}
    try:
        return table_rows(open_table(path, lambda cells: wanted <= set(map(heading_key, cells))), required)
    except QuaketagError as error:
        raise LossInputError(str(error)) from None


def table_rows(table: TextTable, required: Sequence[str]) -> list[CsvRow]:
    """The id is in the column headed ID, or else in the first, as pelicun leaves that heading blank."""
    keys = [heading_key(heading) for heading in table.header]
    if lacking := [column for column in required if heading_key(column) not in keys]:
        found = ", ".join(filter(None, table.header))[:200]
        raise LossInputError(
            f"{table.name}: there is no column {', '.join(lacking)}. Its headings are: {found}."
        )
    if repeated := [
        heading for heading, key in zip(table.header, keys, strict=True) if key and keys.count(key) > 1
    ]:
        raise LossInputError(f'{table.name}: the column "{repeated[0]}" appears twice. Keep one.')
    columns = [_cells(table, index, key) for index, key in enumerate(keys)]
    labels = columns[table.column("ID") or 0]
    rows = []
    for row, label, cells in zip(table.rows, labels, zip(*columns, strict=True), strict=True):
        place = f"{table.name}, line {row.line}"
        if not label:
            raise LossInputError(f"{place}: the id is empty.")
        rows.append(CsvRow(place, label, {key: cell for key, cell in zip(keys, cells, strict=True) if cell}))
    return rows


def _cells(table: TextTable, column: int, key: str) -> list[str]:
    """A column's text, with plain numbers rewritten with a decimal point whatever mark the file uses."""
    if key not in REMARKS and (errors := table.errors(column, table.rows)):
        raise LossInputError(errors[0])
    texts = ((row.line, " ".join(row.cells[column].split())) for row in table.rows)
    cells = {line: "" if text.lower() in _EMPTY else text for line, text in texts}
    if _NUMBER_COLUMN.fullmatch(key):
        plain = [row for row in table.rows if re.fullmatch(r"[^|]*\d[^|]*", cells[row.line])]
        cells |= {
            row.line: repr(value) for row, value in zip(plain, table.numbers(column, plain), strict=True)
        }
    return list(cells.values())
