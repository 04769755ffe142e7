"""CSV and plain columns: a column a channel, with a time column or a stated step."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from itertools import compress, pairwise

import numpy as np

from ingest import limits
from ingest.archives import printable
from ingest.channel import Channel, Floats, UnitBasis
from ingest.errors import RecordError
from ingest.formats import time_column
from ingest.formats.headings import (
    NUMERIC,
    OTHER_QUANTITY,
    HeadedColumn,
    columns_of,
    is_header,
    stated_step_s,
)
from ingest.formats.parsed import Parsed, UnknownFormatError, no_acceleration
from ingest.formats.time_column import Times, is_time_name, seconds_in
from ingest.sampling import NoStepError, Sampled, sampled
from stations import QuaketagError
from stations.tables import BLANKS, Row, TextTable, is_error, read_table
from stations.text.decoding import as_utf8, guess_encoding
from stations.units import acceleration_factor

_NUMERIC_LINE = re.compile(r'\s*"?[+\-\u2212]?[.,]?\d[\d\s.,;:|/"eETZ+\-\u2212]*')
_COUNTER = re.compile(
    r"(?:record|index|idx|sample|scan|seq(?:uence)?|row|counter)[ _.]*(?:no|nr|number|#|index)?\.?|no\.|#",
    re.I,
)
_ANY_CHANNEL = re.compile(r"a|acc(?:el(?:eration)?)?|value|amplitude|data|signal|counts", re.I)
_SPECTRA = re.compile(rb"fourier|response spectr|power spectr|\bfreq\w* *[(\[]hz|\bperiod *[(\[]s", re.I)
_SIMULATED = re.compile(r"(?<!not )(?<!non-)\b(?:simulat(?:ed|ion)|synthetic)\b", re.I)
_FILE = "\0"
"""Stands for the file's name in the table's messages, because the reader puts the name in front."""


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
    return any(len(cells) > 1 and is_header(cells) for cells in rows)


def read(data: bytes) -> Parsed:
    notes: list[str] = []
    try:
        parsed = _read(read_table(as_utf8(data, notes), _FILE, is_header=is_header), data)
    except UnknownFormatError:
        raise
    except QuaketagError as error:
        raise RecordError(_clause(error)) from error
    parsed.notes += map(_clause, notes)
    return parsed


def _read(table: TextTable, data: bytes) -> Parsed:
    parsed = Parsed()
    table, columns, named = columns_of(table)
    if not any(map(_is_time, columns)):
        if _SPECTRA.search(data[:4000]) and not stated_step_s(table.titles):
            return Parsed(notes=[no_acceleration("spectra")])
        columns = _without_a_time_name(table, columns, named)
    columns = [column for column in columns if column.name or not named]
    clocks = _time_columns(columns)
    timing = [column for clock in clocks for column in clock]
    wanted = _acceleration_columns([column for column in columns if column not in timing], parsed)
    if not wanted:
        return parsed
    limits.check_totals(len(wanted), len(wanted) * len(table.body))
    limits.check_samples(len(table.body) - 1)
    numbers = _plain_numbers(table) if len(timing) <= len(clocks) else None
    rows = _data_rows(table, (clocks or [wanted])[0][-1], parsed) if numbers is None else []
    if not clocks or (rows and not any(row.cells[timing[-1].index] for row in rows)):
        _add_channels(parsed, table, [], wanted, rows if numbers is None else numbers)
        return parsed
    places = [clock[-1].index for clock in clocks]
    # Where every time column comes last, each serves the columns before it.
    trailing = wanted[0].index < places[0] and wanted[-1].index < places[-1]
    starts = [0, *(places[:-1] if trailing else places[1:]), len(table.header)]
    for clock, (first, stop) in zip(clocks, pairwise(starts), strict=True):
        if own := [column for column in wanted if first <= column.index < stop]:
            # One logger may stop before another.
            used = [row for row in rows if any(row.cells[column.index] for column in (*clock, *own))]
            _add_channels(parsed, table, clock, own, used if numbers is None else numbers)
    return parsed


def _without_a_time_name(table: TextTable, columns: list[HeadedColumn], named: bool) -> list[HeadedColumn]:
    """The first column is the time or a counter if it keeps rising. Another's format is not taken for one."""
    spread = replace(table, body=table.body[:: len(table.body) // 300 + 1]).lines
    prose = [title for title in table.titles if title[0] not in "#%/" and not stated_step_s([title])]
    if prose and len({row.written for row in spread[:-1]}) > 1:
        raise UnknownFormatError
    rises = bool(spread) and ":" in spread[0].cells[0]
    if not rises and len(columns) > 1 and not (named and acceleration_factor(columns[0].unit or "")):
        with suppress(QuaketagError):
            signs = np.sign(np.diff(table.numbers(0, spread[: max(len(spread) - 1, 2)])))
            rises = bool(abs(signs.sum()) > 0.9 * np.abs(signs).sum())
    # Under a header in words, rows of several numbers may as well be one channel's, or a spectrum.
    understood = any(column.unit for column in columns) or (named and (rises or stated_step_s(table.titles)))
    if prose and not understood and len(columns) > (2 if rises else bool(stated_step_s(table.titles))):
        raise UnknownFormatError
    unit = columns[0].unit if columns and seconds_in(columns[0].unit or "") else None
    return [HeadedColumn(0, "time", unit), *columns[1:]] if rises else columns


def _add_channels(
    parsed: Parsed,
    table: TextTable,
    clock: list[HeadedColumn],
    wanted: list[HeadedColumn],
    numbers: Floats | list[Row],
) -> None:
    if isinstance(numbers, list):
        times, wanted, values = _careful_numbers(table, numbers, clock, wanted, parsed)
    else:
        times = (
            time_column.from_numbers(numbers[:, clock[0].index], clock[0].name, clock[0].unit)
            if clock
            else None
        )
        values = numbers[:, [column.index for column in wanted]].T
    even = _evenly(parsed, times, np.where(np.isfinite(values), values, np.nan), stated_step_s(table.titles))
    origin, zoneless = (times.origin, times.zoneless) if times else (None, False)
    if zoneless:
        parsed.notes.append(
            "its times name no zone: they are shown as UTC, and follow a building's time_zone"
        )
    for column, series in zip(wanted, even.columns, strict=True):
        factor = acceleration_factor(column.unit or "")
        nameless = len(wanted) == 1 and _ANY_CHANNEL.fullmatch(column.name)
        channel = Channel(
            channel="" if nameless else column.name,
            aliases=(column.name,) if nameless else (),
            acceleration_m_s2=series * (factor or 1.0),
            dt_s=even.dt_s,
            start_time=origin and origin + timedelta(seconds=even.first_s),
            offset_s=0.0 if origin else even.first_s,
            unit_known=factor is not None,
            simulated=any(_SIMULATED.search(title) for title in table.titles),
            history=(even.how,) if even.how else (),
            zoneless=zoneless,
            time_column=str(clock[-1].index) if clock else "rows",
            unit_basis=UnitBasis(f'its header, "{column.unit}",', factor) if factor else None,
        )
        parsed.channels.append(channel)


def _evenly(parsed: Parsed, times: Times | None, values: Floats, stated_s: float | None) -> Sampled:
    """By the stamps if they show a rate, and otherwise by the header. NaN leaves the step to the user."""
    step_s = stated_s or math.nan
    if times is None:
        return Sampled(values, step_s, 0.0)
    try:
        if times.counted:
            ticks = np.median(np.abs(np.diff(times.seconds)))
            parsed.no_step = f"its times are whole numbers {ticks:g} apart. Check the unit of time"
            if ticks == 1:
                parsed.no_step = "its times count samples, and not seconds"
            return Sampled(sampled(times.seconds / ticks / 100, values).columns, step_s, 0.0)
        even = sampled(times.seconds, values)
    except NoStepError as error:
        parsed.no_step = str(error)
        return Sampled(values, step_s, float(times.seconds[0]))
    if even.how:
        parsed.notes.append(f"it was {even.how}")
    if stated_s and abs(stated_s / even.dt_s - 1) > 0.02:
        parsed.notes.append(
            f"its header says {1 / stated_s:.4g} Hz, but its times say {1 / even.dt_s:.4g}, and stand"
        )
    return even


def _clause(error: QuaketagError | str) -> str:
    return printable(str(error).removeprefix(f"{_FILE}: ").removesuffix("."))


def _time_columns(columns: Sequence[HeadedColumn]) -> list[list[HeadedColumn]]:
    """Each time column, after its date column if it has one. A later one serves the columns after it."""
    time = [column for column in columns if _is_time(column)]
    # Of time columns side by side, as a stamp and the seconds elapsed, the first serves.
    time = time[:1] + [each for before, each in pairwise(time) if each.index > before.index + 1]
    if not time:
        return []
    if len(columns) == 1:
        raise RecordError("it has one column. A record needs a time column and a column a channel")
    dates = [column for column in columns if column.name.lower() == "date"]
    if len(time) == 1:
        return [dates[:1] + time]
    return [[date for date in dates if date.index == each.index - 1] + [each] for each in time]


def _acceleration_columns(columns: Sequence[HeadedColumn], parsed: Parsed) -> list[HeadedColumn]:
    repeats = Counter(column.name.casefold() for column in columns if not _is_other(column))
    wanted = []
    for column in columns:
        if _is_other(column):
            parsed.notes.append(f'column "{column.name}" {no_acceleration(column.unit or "times or counts")}')
        elif column.name and repeats[column.name.casefold()] > 1:
            parsed.problems.append(f'column "{column.name}" comes more than once. Give each its own name')
        elif column.unit and not acceleration_factor(column.unit):
            parsed.problems.append(
                f'column "{column.name}": "{column.unit}" is not a unit of acceleration such as g or m/s2'
            )
        else:
            wanted.append(column)
    return wanted


def _is_time(column: HeadedColumn) -> bool:
    """A second logger's column may be named as in time_2, time.1 or roof time."""
    words = re.findall(r"[^\W\d_]+", column.name.lower())
    named = (
        is_time_name(column.name)
        or (words == ["t"] and column.unit == "s")
        or {"time", "timestamp"} & {*words}
    )
    return bool(named) and not acceleration_factor(column.unit or "")


def _is_other(column: HeadedColumn) -> bool:
    if acceleration_factor(column.unit or ""):
        return False
    return bool(
        _is_time(column) or OTHER_QUANTITY.fullmatch(column.unit or "") or _COUNTER.fullmatch(column.name)
    )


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
    table: TextTable,
    rows: list[Row],
    clock: Sequence[HeadedColumn],
    columns: Sequence[HeadedColumn],
    parsed: Parsed,
) -> tuple[Times | None, list[HeadedColumn], Floats]:
    if len(rows) < 2:
        raise RecordError(f'column "{columns[0].name}" has fewer than two samples')
    if not clock:
        times = None
    elif len(clock) == 1 and not re.search(r":|\dT\d", rows[0].cells[clock[0].index]):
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
        if not column.unit and not any(row.cells[column.index] for row in rows):
            continue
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
            if column.unit or NUMERIC.fullmatch(rows[len(rows) // 2].cells[column.index]):
                parsed.problems.append(_clause(error))
            else:
                parsed.notes.append(f'column "{column.name}" {no_acceleration("text")}')
    if not readable:
        raise RecordError((parsed.problems or parsed.notes or ["its columns are empty"])[-1])
    return times, readable, np.array(values)


def _data_rows(table: TextTable, time: HeadedColumn, parsed: Parsed) -> list[Row]:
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
