"""CSV and plain columns as people's spreadsheets, loggers and editors save them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from stations.errors import QuaketagError
from stations.text.decoding import decode_text

__all__ = ["BLANKS", "Row", "TextTable", "read_table"]

HeaderTest = Callable[[Sequence[str]], bool]

BLANKS = " "
# The comma comes late because it is also a decimal mark in files split by the others.
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)
_COMMENT_MARKS = ("#", "%", "//", "```")
_SAMPLED_LINES = 200
_MISSING = {"", "-", "na", "n/a", "nan", "null", "none"}
# As spreadsheets write them in any language: #N/A, #DIV/0!, #NAME?, #WERT!, #NV, ####, Err:502.
_ERROR = re.compile(r"#[^\s,;]{2,15}[!?]|#(\w/\w|n\.?v\.?|getting_data)|#{3,}|err:\d{3}", re.I)
_BLANK_SEPARATED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s+(?:\[[^\]]*\]|\([^)]*\)))?)')
_DIGIT_SPACING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_DECIMAL = {
    ".": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?(?:e[+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:e[+-]?\d+)?"),
}


@dataclass(frozen=True)
class Row:
    """`cells` are trimmed, one for each column. `written` is how many the line really had."""

    line: int
    cells: tuple[str, ...]
    written: int


@dataclass(frozen=True)
class TextTable:
    """A table still in text. `titles` are the lines above it; `body` starts at line `first_line`."""

    name: str
    titles: tuple[str, ...]
    header: tuple[str, ...]
    delimiter: str
    body: Sequence[str]
    first_line: int

    def column(self, *names: str) -> int | None:
        """The first column with one of `names`, whatever its letter case, blanks and underscores."""
        wanted = {_plain(name) for name in names}
        return next((index for index, name in enumerate(self.header) if _plain(name) in wanted), None)

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """Every row but blank ones, comments and repeats of the header."""
        rows = tuple(row for row in self.lines if not _is_aside(row.cells))
        for row in rows:
            self.require_fit(row)
        return rows

    @cached_property
    def lines(self) -> tuple[Row, ...]:
        """As `rows`, but with comments, and with the spare cells of a row that has too many."""
        width = len(self.header)
        return tuple(
            Row(
                line,
                (*(cells if any(cells[width:]) else cells[:width]), *[""] * (width - len(cells))),
                len(cells),
            )
            for line, cells in _split_lines(self.body, self.delimiter, self.name, self.first_line)
            if any(cells) and tuple(cells[:width]) != self.header
        )

    def require_fit(self, row: Row) -> None:
        if len(row.cells) > len(self.header):
            raise QuaketagError(
                f"{self.name}: line {row.line} has {row.written} values for {len(self.header)} columns. "
                "Put quotes around a value that holds the separator."
            )

    def numbers(self, column: int, rows: Sequence[Row] | None = None) -> list[float]:
        """A column's numbers, with NaN for an empty cell. The column itself must show its decimal mark."""
        rows = self.rows if rows is None else rows
        cells = [row.cells[column] for row in rows]
        if self.delimiter != ";":
            try:
                return [float(cell) if cell else math.nan for cell in cells]
            except ValueError:
                pass
        cells = list(map(bare_number, cells))
        mark = decimal_mark(cells) or self._usual_mark
        return [self._number(cell, mark, row, column) for cell, row in zip(cells, rows, strict=True)]

    def errors(self, column: int, rows: Sequence[Row]) -> list[str]:
        """A sentence for each of the column's cells that holds a spreadsheet's error."""
        return [
            f'{self._place(row, column)}: "{row.cells[column]}" is a spreadsheet error. Mend its formula.'
            for row in rows
            if is_error(row.cells[column])
        ]

    def _place(self, row: Row, column: int) -> str:
        return f'{self.name}: line {row.line}, column "{self.header[column] or column + 1}"'

    @cached_property
    def _usual_mark(self) -> str | None:
        """The mark that other columns show. Lists such as 1,2 make a comma poor evidence in a comma file."""
        cells = [cell.lower() for row in self.rows for cell in row.cells]
        if self.delimiter == ",":
            return decimal_mark(cell for cell in cells if "," not in cell)
        return decimal_mark(cell for cell in cells if not re.fullmatch(r"[1-9],[1-9]", cell))

    def _number(self, cell: str, mark: str | None, row: Row, column: int) -> float:
        if cell in _MISSING:
            return math.nan
        where = self._place(row, column)
        if is_error(cell):
            raise QuaketagError(self.errors(column, [row])[0])
        if mark is None and _EITHER_MARK.fullmatch(cell) and ("," in cell or self.delimiter == ";"):
            raise QuaketagError(
                f'{where}: "{row.cells[column]}" could be a decimal or thousands. '
                "Write it without a thousands mark, or with another number of decimals."
            )
        mark = mark or "."
        try:
            return number_with(cell, mark)
        except ValueError:
            raise QuaketagError(f'{where}: "{row.cells[column]}" is not a number.') from None


def read_table(data: bytes, name: str, *, is_header: HeaderTest | None = None) -> TextTable:
    """Find the encoding, the separator and the header row. Bad input raises QuaketagError.

    The header is the first row whose cells `is_header` accepts, even one written as a comment.
    Failing that, it is the first row that is as wide as the table.
    """
    lines = decode_text(data, name).split("\n")
    sample = list(islice(((at, line) for at, line in enumerate(lines) if line.strip()), _SAMPLED_LINES))
    if not sample:
        raise QuaketagError(f"{name}: the file is empty.")
    delimiter, width = _delimiter_and_width([line for _, line in sample], is_header, name)
    split = [(at, _uncommented_cells(line, delimiter, name)) for at, line in sample]
    named = (row for row in split if is_header and len(row[1]) >= min(width, 2) and is_header(row[1]))
    full = (
        (at, cells)
        for at, cells in split
        if not _is_comment(lines[at]) and len(cells) >= width and sum(map(bool, cells)) >= min(width, 2)
    )
    # A title can hold a column's name too, but is seldom exactly as wide as the table.
    first = next(named, None)
    exact = (row for row in chain([first], named) if len(row[1]) == width) if first else full
    at, header = next(exact, first or split[0])
    while len(header) > 1 and not header[-1]:
        header.pop()
    titles = tuple(line.strip() for line in lines[:at] if line.strip())
    return TextTable(name, titles, tuple(header), delimiter, lines[at + 1 :], at + 2)


def bare_number(cell: str) -> str:
    return _DIGIT_SPACING.sub("", cell.lower().replace("\N{MINUS SIGN}", "-").lstrip("'"))


def number_with(cell: str, mark: str) -> float:
    """From a `bare_number` and the decimal mark. Raises ValueError."""
    if not _WITH_DECIMAL[mark].fullmatch(cell):
        return float(cell)
    return float(cell.replace("," if mark == "." else ".", "").replace(",", "."))


def is_error(cell: str) -> bool:
    return _ERROR.fullmatch(cell) is not None


def _plain(name: str) -> str:
    return re.sub(r"[\s_]", "", name).casefold()


def _is_aside(cells: Sequence[str]) -> bool:
    """A comment or a Markdown fence. A spreadsheet's error starts alike, but is a value."""
    return cells[0].startswith(("#", "```")) and not (is_error(cells[0]) and any(cells[1:]))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS)


def _delimiter_and_width(lines: Sequence[str], is_header: HeaderTest | None, name: str) -> tuple[str, int]:
    """Of the separators that split most lines, the first that also shows the header; and the usual width."""
    content = [line for line in lines if not _is_comment(line)]
    content = content[len(content) // 3 :]  # Titles and logger preambles come first.
    fallback = None
    for delimiter in _DELIMITERS:
        widths = Counter(len(_cells(line, delimiter, name)) for line in content)
        if widths.pop(1, 0) >= len(content) / 2:
            continue
        found = delimiter, widths.most_common(1)[0][0]
        rows = (_uncommented_cells(line, delimiter, name) for line in lines)
        if is_header is None or any(len(cells) > 1 and is_header(cells) for cells in rows):
            return found
        fallback = fallback or found
    return fallback or (",", 1)


def _uncommented_cells(line: str, delimiter: str, name: str) -> list[str]:
    return _cells(line.lstrip("#%/ "), delimiter, name)


def _cells(line: str, delimiter: str, name: str) -> list[str]:
    return next(iter(_split_lines([line], delimiter, name, 1)))[1]


def _split_lines(
    lines: Sequence[str], delimiter: str, name: str, first_line: int
) -> Iterable[tuple[int, list[str]]]:
    if delimiter == BLANKS:
        for number, line in enumerate(lines, first_line):
            yield number, [quoted or bare for quoted, bare in _BLANK_SEPARATED_CELL.findall(line)]
        return
    # The blank stands for a line break within a quoted cell.
    reader = csv.reader((f"{line} " for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield first_line + reader.line_num - 1, [cell.strip() for cell in cells]
    except csv.Error as error:
        line_number = first_line + reader.line_num - 1
        raise QuaketagError(f"{name}: near line {line_number} is not CSV: {error}.") from error


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first number that can be read only one way."""
    for cell in cells:
        marks = [mark for mark, pattern in _WITH_DECIMAL.items() if pattern.fullmatch(cell)]
        if len(marks) == 1 and any(letter.isdigit() for letter in cell):
            return marks[0]
    return None
