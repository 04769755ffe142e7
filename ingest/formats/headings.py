"""What stands above the numbers of a table: names, units and the time step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from ingest.archives import printable
from ingest.formats.time_column import is_time_name, seconds_in
from stations.tables import TextTable, is_error
from stations.units import acceleration_factor

NUMERIC = re.compile(r"[+\-\u2212]?[.,]?\d[\d.,:/TZ +-]*(?:[eE][+-]?\d+)?")
OTHER_QUANTITY = re.compile(
    r"(?:[cmnuµ]?m|in|ft)(?:/s(?:ec)?)?|rad(?:/s.*)?|deg.*|°.*|k?pa|m?v|%|hz|rn", re.I
)
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\((.*)\))")
_VALUE = (
    r'[ _(\[]*(?P<before>[a-zµ/]{0,12})[)\]\s:=,;"]*'
    r'(?P<size>\d*[.,]?\d+(?:e-\d\d?)?)[\s,;"]*(?P<after>[a-zµ/]*)'
)
_RATE = re.compile(
    rf"(?<![a-z])(?:(?:sampl\w{{1,3}}|data|scan)[ _]?(?:rate|freq[a-z]*)|^\W*rate|fs|sps|odr){_VALUE}"
)
_STEP = re.compile(
    rf"(?<![a-z])(?:dt|delta[ _]?[tx]|(?:time|sampl\w{{1,3}})[ _]?(?:step|interval|period)"
    rf"|^\W*(?:step|interval)){_VALUE}"
)
_HZ_IN = {"": 1.0, "hz": 1.0, "sps": 1.0, "s/s": 1.0, "samples/s": 1.0, "samples/sec": 1.0, "khz": 1e3}
_UNITS = re.compile(r"\W*(?:y_|accel\w* )?units?(?:_label)?\b[\s:=,;\"]+(.*)", re.I)
_MOST_ROWS = 60


@dataclass(frozen=True)
class HeadedColumn:
    index: int
    name: str
    unit: str | None


def name_and_unit(cell: str) -> tuple[str, str | None]:
    match = _NAME_AND_UNIT.fullmatch(cell.strip())
    return (match[1], (match[2] or match[3] or "").strip() or None) if match else (cell.strip(), None)


def is_header(cells: Sequence[str]) -> bool:
    """A row with a time column and another name. A title such as `Time,12:00` has a value instead."""
    if not any(map(str.isalpha, "".join(cells))):
        return False
    names = [name_and_unit(cell)[0] for cell in cells if cell]
    timing = list(map(is_time_name, names))
    describes_columns = len(names) > 2 and all(timing[1:])
    return (
        len(names) > 1
        and any(timing)
        and not (_is_stamp(names) or describes_columns or stated_step_s([" ".join(cells)]))
    )


def stated_step_s(titles: Sequence[str]) -> float | None:
    """From lines such as `dt = 0.01 s`, `Sample rate,100 Hz` or `Interval (ms): 5`."""
    for line in (title.lower()[:200] for title in titles):
        for pattern in (_RATE, _STEP):
            if (found := pattern.search(line)) and (size := float(found["size"].replace(",", "."))):
                units = found["after"], found["before"]
                if pattern is _RATE and (
                    hz := next(filter(None, map(_HZ_IN.get, sorted(units, reverse=True))), 0)
                ):
                    return 1 / (size * hz)
                seconds = next(filter(None, map(seconds_in, filter(None, units))), None)
                if pattern is _STEP and (seconds or size < 1):
                    return size * (seconds or 1.0)
    return None


def columns_of(table: TextTable) -> tuple[TextTable, list[HeadedColumn], bool]:
    """The table from its first numbers on, its columns, and whether they have names.

    Of several rows of headings, one names the columns, one may give units, and the others settle
    names that repeat.
    """
    quoted = (f'"{cell}"' if table.delimiter in cell or not cell else cell for cell in table.header)
    lines, start = [table.delimiter.join(quoted), *table.body], table.first_line - 1
    top = replace(table, header=("\0",), body=lines[:_MOST_ROWS], first_line=start).lines
    text = {row: lines[row.line - start] for row in top}
    above = list(takewhile(lambda row: not _holds_samples(row.cells, text[row]), top))
    below = top[len(above) :]
    width = max((len(_trimmed(row.cells)) for row in below[:20]), default=len(table.header))
    timed = is_header(table.header) and bool(above)
    headings = above[:timed] + [
        row for row in above[timed:] if not _is_statement(text[row]) and (timed or _heads(row.cells, width))
    ]
    titles = (*table.titles, *(text[row] for row in above if row not in headings))
    width = max([0 if timed else width, *(len(_trimmed(row.cells)) for row in headings)])
    rows = [
        [printable(" ".join(cell.split())) for cell in (*row.cells, *[""] * width)[:width]]
        for row in headings
    ]
    units = max(filter(_units_in, rows[timed:]), key=_units_in, default=[])
    naming = [row for row in rows if row is not units]
    names = naming[0 if timed else -1] if naming else [""] * width
    over = [title.replace('"', "").split(table.delimiter) for title in table.titles[-1:] if timed]
    columns = _told_apart(
        [HeadedColumn(at, *name_and_unit(cell)) for at, cell in enumerate(names)], over + naming
    )
    skipped = below[0].line - start if below else len(lines)
    if not naming:
        header = tuple(str(at + 1) for at in range(width))
    else:  # As written, so that a repeat of it further down is known.
        header = (*headings[rows.index(names)].cells, *[""] * width)[:width]
    rest = replace(table, titles=titles, header=header, body=lines[skipped:], first_line=start + skipped)
    return rest, _with_units(columns, units, titles), bool(naming)


def _heads(cells: Sequence[str], width: int) -> bool:
    """With no time column to tell it by, a heading is as wide as the numbers, or gives their unit."""
    units = (name_and_unit(cell)[1] or "" for cell in cells)
    return len(_trimmed(cells)) in (width, width - 1 or 1) or any(map(acceleration_factor, units))


def _told_apart(columns: list[HeadedColumn], rows: Sequence[Sequence[str]]) -> list[HeadedColumn]:
    """Names from two rows, such as Roof over x and y. A merged cell leaves the next ones empty."""
    own = [column.name.casefold() for column in columns[1:] if not is_time_name(column.name)]
    rows = [row for row in rows if len(row) == len(columns)]
    if len(rows) < 2 or (len(set(own)) == len(own) and all(own)):
        return columns
    upper = [name_and_unit(cell)[0] for cell in rows[-2]]
    for at in range(2, len(upper)):
        upper[at] = upper[at] or upper[at - 1]
    return [
        column
        if is_time_name(column.name) or not lower.strip()
        else HeadedColumn(
            column.index,
            f"{group}_{name_and_unit(lower)[0]}".strip("_"),
            column.unit or name_and_unit(lower)[1],
        )
        for column, group, lower in zip(columns, upper, rows[-1], strict=True)
    ]


def _with_units(columns: list[HeadedColumn], row: Sequence[str], titles: Sequence[str]) -> list[HeadedColumn]:
    """From their row, or from a title that gives one for all or one for each."""
    units = [cell.strip("[]()- ") or None for cell in row] or [None] * len(columns)
    channels = [column for column in columns if not is_time_name(column.name) and column.name != "Comment"]
    for found in filter(None, map(_UNITS.fullmatch, titles)):
        stated = [each for each in re.split(r'[\s,;"]+', found[1]) if acceleration_factor(each.strip("[]()"))]
        stated = stated * len(channels) if len(stated) == 1 else stated
        for column, unit in zip(channels, stated, strict=False) if len(stated) == len(channels) else ():
            units[column.index] = units[column.index] or unit.strip("[]()")
    return [replace(column, unit=column.unit or units[column.index]) for column in columns]


def _units_in(row: Sequence[str]) -> int:
    cells = [cell.strip("[]()- ") for cell in row]
    return sum(
        bool(acceleration_factor(cell) or OTHER_QUANTITY.fullmatch(cell) or (cell and seconds_in(cell)))
        for cell in cells
    )


def _holds_samples(cells: Sequence[str], line: str) -> bool:
    numbers = sum(bool(NUMERIC.fullmatch(cell) or is_error(cell) or _is_stamp([cell])) for cell in cells)
    words = len(list(filter(None, cells))) - numbers
    begins = NUMERIC.fullmatch(cells[0]) or re.match(r"\d.*\d:\d\d", cells[0]) or is_error(cells[0])
    return bool(begins or (numbers > words or numbers == words > 1)) and not _is_statement(line)


def _is_statement(line: str) -> bool:
    return bool(
        stated_step_s([line])
        or (_UNITS.fullmatch(line) and re.match(r"[^,;\t]*[:=]", line))
        or re.match(r"\s*(#\s|%|//|```)", line)
    )


def _is_stamp(cells: Sequence[str]) -> bool:
    return any(re.search(r"\d:\d\d", cell) for cell in cells)


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]
