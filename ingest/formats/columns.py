"""CSV and plain columns: a time column and a column a channel."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import compress, pairwise

import numpy as np

from ingest import limits
from ingest.archives import printable
from ingest.channel import Channel, Floats, UnitBasis
from ingest.errors import RecordError
from ingest.formats import time_column
from ingest.formats.parsed import Parsed, no_acceleration
from ingest.formats.time_column import Times, is_time_name
from ingest.sampling import on_even_step
from stations import QuaketagError
from stations.tables import BLANKS, Row, TextTable, is_error, read_table
from stations.text.decoding import guess_encoding
from stations.units import acceleration_factor

_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\((.*)\))")
_NUMERIC = re.compile(r"[+\-\u2212]?[.,]?\d[\d.,:/TZ +-]*(?:[eE][+-]?\d+)?")
_NUMERIC_LINE = re.compile(r'\s*"?[+\-\u2212]?[.,]?\d[\d\s.,;:|/"eETZ+\-\u2212]*')
_OTHER_QUANTITY = re.compile(r"(?:[cmnuµ]?m|in|ft)(?:/s(?:ec)?)?|rad(?:/s.*)?|deg.*|°.*|k?pa|m?v|%|hz", re.I)
_SIMULATED = re.compile(r"(?<!not )(?<!non-)\b(?:simulat(?:ed|ion)|synthetic)\b", re.I)
_FILE = "\0"
"""Stands for the file's name in the table's messages, because the reader puts the name in front."""


@dataclass(frozen=True)
class _Column:
    index: int
    name: str
    unit: str | None


def recognise(data: bytes) -> bool:
    """Text with a time column, or text that is mostly lines of numbers."""
    head = data[:32_768]
    text = head.decode(guess_encoding(head), errors="replace")
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    if "\0" in text or not lines or text.lstrip().startswith(("{", "<", "%PDF", "%!")):
        return False
    if sum(_NUMERIC_LINE.fullmatch(line) is not None for line in lines) > len(lines) / 2:
        return True
    rows = (re.split(r"[,;\t|]", line.replace('"', "")) for line in lines[:50])
    return any(len(cells) > 1 and _is_header(cells) for cells in rows)


def read(data: bytes) -> Parsed:
    try:
        return _read(read_table(data, _FILE, is_header=_is_header))
    except QuaketagError as error:
        raise RecordError(_clause(error)) from error


def _read(table: TextTable) -> Parsed:
    parsed = Parsed()
    headless = _is_headless(table)
    table, columns = _columns(table)
    clocks = _time_columns(columns)
    timing = [column for clock in clocks for column in clock]
    wanted = _acceleration_columns([column for column in columns if column not in timing], parsed)
    if not wanted:
        return parsed
    limits.check_totals(len(wanted), len(wanted) * len(table.body))
    limits.check_samples(len(table.body) - 1)
    numbers = _plain_numbers(table) if len(timing) == len(clocks) else None
    rows = _data_rows(table, clocks[0][-1], parsed) if numbers is None else []
    places = [clock[-1].index for clock in clocks]
    # Where every time column comes last, each serves the columns before it.
    trailing = wanted[0].index < places[0] and wanted[-1].index < places[-1]
    starts = [0, *(places[:-1] if trailing else places[1:]), len(table.header)]
    for clock, (first, stop) in zip(clocks, pairwise(starts), strict=True):
        if own := [column for column in wanted if first <= column.index < stop]:
            # One logger may stop before another.
            used = [row for row in rows if any(row.cells[column.index] for column in (*clock, *own))]
            _add_channels(parsed, table, clock, own, used if numbers is None else numbers, headless)
    return parsed


def _add_channels(
    parsed: Parsed,
    table: TextTable,
    clock: list[_Column],
    wanted: list[_Column],
    numbers: Floats | list[Row],
    headless: bool,
) -> None:
    if isinstance(numbers, list):
        times, wanted, values = _careful_numbers(table, numbers, clock, wanted, parsed)
    else:
        times = time_column.from_numbers(numbers[:, clock[0].index], clock[0].name, clock[0].unit)
        values = numbers[:, [column.index for column in wanted]].T
    if headless and 0.05 < np.mean(np.diff(times.seconds) > 0) < 0.95:
        raise RecordError("it has no header, and its first column is not a run of times. Add a time column")
    seconds, values = _in_order(times.seconds, values)
    values, dt_s, interpolated = on_even_step(seconds, np.where(np.isfinite(values), values, np.nan))
    if times.zoneless:
        parsed.notes.append(
            "its times name no zone: they are shown as UTC, and follow a building's time_zone"
        )
    for column, series in zip(wanted, values, strict=True):
        factor = acceleration_factor(column.unit or "")
        channel = Channel(
            channel=column.name,
            acceleration_m_s2=series * (factor or 1.0),
            dt_s=dt_s,
            start_time=times.origin and times.origin + timedelta(seconds=float(seconds[0])),
            offset_s=0.0 if times.origin else float(seconds[0]),
            unit_known=factor is not None,
            simulated=any(_SIMULATED.search(title) for title in table.titles),
            history=("interpolated to an even time step",) if interpolated else (),
            zoneless=times.zoneless,
            time_column=str(clock[-1].index),
            unit_basis=UnitBasis(f'its header, "{column.unit}",', factor) if factor else None,
        )
        parsed.channels.append(channel)


def _clause(error: QuaketagError | str) -> str:
    return printable(str(error).removeprefix(f"{_FILE}: ").removesuffix("."))


def _name_and_unit(cell: str) -> tuple[str, str | None]:
    match = _NAME_AND_UNIT.fullmatch(cell.strip())
    return (match[1], (match[2] or match[3] or "").strip() or None) if match else (cell.strip(), None)


def _is_header(cells: Sequence[str]) -> bool:
    """A row with a time column and another name. A title such as `Time,12:00` has a value instead."""
    if not any(map(str.isalpha, "".join(cells))):
        return False
    names = [_name_and_unit(cell)[0] for cell in cells if cell]
    return len(names) > 1 and any(map(is_time_name, names)) and not _is_stamp(names)


def _is_headless(table: TextTable) -> bool:
    return all(_NUMERIC.fullmatch(cell) for cell in table.header)


def _columns(table: TextTable) -> tuple[TextTable, list[_Column]]:
    """The named columns, and the table without a row of units. With no header, columns are numbered."""
    if _is_headless(table):
        first = table.delimiter.join(
            f'"{cell}"' if table.delimiter in cell else cell for cell in table.header
        )
        names = ("time", *map(str, range(1, len(table.header))))
        table = replace(table, header=names, body=[first, *table.body], first_line=table.first_line - 1)
    columns = [_Column(at, *_name_and_unit(printable(cell))) for at, cell in enumerate(table.header)]
    top = replace(table, body=table.body[:5]).rows[:1]
    if (
        top
        and not any(_NUMERIC.fullmatch(cell) or is_error(cell) for cell in top[0].cells)
        and not _is_stamp(top[0].cells)
    ):
        units = [cell.strip("[]()- ") or None for cell in top[0].cells]
        columns = [replace(column, unit=column.unit or units[column.index]) for column in columns]
        body = table.body[top[0].line - table.first_line + 1 :]
        table = replace(table, body=body, first_line=top[0].line + 1)
    return table, [column for column in columns if column.name]


def _is_stamp(cells: Sequence[str]) -> bool:
    return any(re.search(r"\d:\d\d", cell) for cell in cells)


def _time_columns(columns: Sequence[_Column]) -> list[list[_Column]]:
    """Each time column, after its date column if it has one. A later one serves the columns after it."""
    time = [column for column in columns if _is_time(column)]
    # Of time columns side by side, as a stamp and the seconds elapsed, the first serves.
    time = time[:1] + [each for before, each in pairwise(time) if each.index > before.index + 1]
    if not time:
        found = ", ".join(f'"{column.name[:30]}"' for column in columns[:5])
        raise RecordError(f'there is no "time" column among {found}. Name the column of times "time"')
    if len(columns) == 1:
        raise RecordError("it has one column. A record needs a time column and a column a channel")
    dates = [column for column in columns if column.name.lower() == "date"]
    if len(time) == 1:
        return [dates[:1] + time]
    return [[date for date in dates if date.index == each.index - 1] + [each] for each in time]


def _acceleration_columns(columns: Sequence[_Column], parsed: Parsed) -> list[_Column]:
    repeats = Counter(column.name.casefold() for column in columns if not _is_other(column))
    wanted = []
    for column in columns:
        if _is_other(column):
            parsed.notes.append(f'column "{column.name}" {no_acceleration(column.unit or "times")}')
        elif repeats[column.name.casefold()] > 1:
            parsed.problems.append(f'column "{column.name}" comes more than once. Give each its own name')
        elif column.unit and not acceleration_factor(column.unit):
            parsed.problems.append(
                f'column "{column.name}": "{column.unit}" is not a unit of acceleration such as g or m/s2'
            )
        else:
            wanted.append(column)
    return wanted


def _is_time(column: _Column) -> bool:
    """A second logger's column may be named as in time_2, time.1 or roof time."""
    words = re.findall(r"[^\W\d_]+", column.name.lower())
    named = (
        is_time_name(column.name)
        or (words == ["t"] and column.unit == "s")
        or {"time", "timestamp"} & {*words}
    )
    return bool(named) and not acceleration_factor(column.unit or "")


def _is_other(column: _Column) -> bool:
    if acceleration_factor(column.unit or ""):
        return False
    return _is_time(column) or _OTHER_QUANTITY.fullmatch(column.unit or "") is not None


def _plain_numbers(table: TextTable) -> Floats | None:
    """The whole table at once, when it is nothing but full rows of plain finite numbers."""
    delimiter = None if table.delimiter == BLANKS else table.delimiter
    try:
        with warnings.catch_warnings(action="ignore"):  # An empty table is reported later.
            numbers = np.loadtxt(table.body, delimiter=delimiter, ndmin=2, comments=None, quotechar='"')
    except ValueError:
        return None
    whole = len(numbers) > 1 and numbers.shape[1] == len(table.header) and np.isfinite(numbers).all()
    return numbers if whole else None


def _careful_numbers(
    table: TextTable, rows: list[Row], clock: Sequence[_Column], columns: Sequence[_Column], parsed: Parsed
) -> tuple[Times, list[_Column], Floats]:
    if len(rows) < 2:
        raise RecordError(f'column "{columns[0].name}" has fewer than two samples')
    if len(clock) == 1 and not re.search(r":|\dT\d", rows[0].cells[clock[0].index]):
        numbers = np.array(table.numbers(clock[0].index, rows))
        if not np.isfinite(numbers).all():
            raise RecordError(f"line {rows[int(np.argmin(np.isfinite(numbers)))].line} has no time")
        times = time_column.from_numbers(numbers, clock[0].name, clock[0].unit)
    else:
        cells = [" ".join(row.cells[column.index] for column in clock) for row in rows]
        declared_utc = "utc" in table.header[clock[-1].index].lower()
        times = time_column.from_text(cells, [row.line for row in rows], declared_utc=declared_utc)
    readable, values = [], []
    for column in columns:
        sound = np.array([not is_error(row.cells[column.index]) for row in rows])
        if errors := table.errors(column.index, rows):
            parsed.problems.append(
                f"{_clause(errors[0])}. {len(errors)} such cells were taken as lost samples"
            )
        try:
            series = np.full(len(rows), np.nan)
            series[sound] = table.numbers(column.index, list(compress(rows, sound)))
            values.append(series)
            readable.append(column)
        except QuaketagError as error:
            if column.unit or _NUMERIC.fullmatch(rows[len(rows) // 2].cells[column.index]):
                parsed.problems.append(_clause(error))
            else:
                parsed.notes.append(f'column "{column.name}" {no_acceleration("text")}')
    if not readable:
        raise RecordError((parsed.problems or parsed.notes)[-1])
    return times, readable, np.array(values)


def _data_rows(table: TextTable, time: _Column, parsed: Parsed) -> list[Row]:
    """The rows of samples, without a footer in words or a last row that the file's end cut into."""
    rows = list(table.rows)
    while rows and not re.match(r"\W*\d", rows[-1].cells[time.index]) and rows[-1].cells[0][:1].isalpha():
        parsed.notes.append(f"line {rows.pop().line} holds no sample and was passed over")
    if len(rows) > 1 and not table.body[-1].isspace() and _is_cut(rows[-1], rows[-2], table):
        parsed.problems.append(f"the file is cut short in line {rows.pop().line}")
        parsed.cut_short = True
    if len(rows) < 2:
        raise RecordError("it has a header but fewer than two rows of samples. It may be cut short")
    return rows


def _is_cut(last: Row, before: Row, table: TextTable) -> bool:
    if last.written < min(before.written, len(table.header)):
        return True
    unfinished = re.fullmatch(r"[+-]?[.,]?|.*\d[eE][+-]?", last.cells[-1]) and before.cells[-1]
    return bool(unfinished and table.body[-1])


def _in_order(seconds: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Sort by time, and drop rows that repeat others exactly, as where two exports overlap."""
    if (np.diff(seconds) > 0).all():
        return seconds, values
    order = np.argsort(seconds, kind="stable")
    seconds, values = seconds[order], values[:, order]
    repeated = np.flatnonzero(np.diff(seconds) == 0) + 1
    again, before = values[:, repeated], values[:, repeated - 1]
    agree = ((again == before) | (np.isnan(again) & np.isnan(before))).all(axis=0)
    if not agree.all() or len(repeated) == len(seconds) - 1:
        raise RecordError(
            f"the time {seconds[repeated[np.argmin(agree)]]:g} s comes twice with different values. "
            "Save the times with more decimals, and one record to a file"
        )
    return np.delete(seconds, repeated), np.delete(values, repeated, axis=1)
