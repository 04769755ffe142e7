"""Fortran-style text. Fields are cut by column, because neighbouring numbers may touch."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ingest import limits
from ingest.archives import printable
from ingest.channel import Floats
from ingest.errors import CutShortError, RecordError

Letters = NDArray[np.uint8]

_FORMAT = re.compile(r"\(\s*(?:\dP,?)?(\d{0,3})\s*(?:[IFEGD]|ES)\s*(\d{1,2})(?:\.\d+)?\s*\)", re.IGNORECASE)
_LONGEST_LINE = 2_000
_EXACT_DIGITS = 15
_POWERS_OF_TEN = 10.0 ** np.arange(23)  # All exact in binary, so one division rounds correctly.
_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NEWLINE = b" +-.0\n"


@dataclass(frozen=True)
class FieldLayout:
    per_line: int
    width: int


def layout_in(line: str) -> FieldLayout | None:
    """The layout that a Fortran format such as (8F10.5) announces."""
    match = _FORMAT.search(line)
    if not match or not int(match[1] or 1) or not int(match[2]):
        return None
    return FieldLayout(int(match[1] or 1), int(match[2]))


class Cursor:
    """Reads lines and blocks of numbers from `position` on."""

    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data = data
        self.position = position

    def line(self) -> str:
        return printable(self._raw_line().decode("latin-1").replace("\t", " "))

    def lines(self, count: int) -> list[str]:
        return [self.line() for _ in range(count)]

    def peek(self) -> str:
        return Cursor(self.data, self.position).line()

    def numbers(self, count: int, layout: FieldLayout) -> Floats:
        """The next `count` values. A blank or overflowed field is NaN."""
        limits.check_samples(count)
        if count < 1:
            raise RecordError("the header announces no values")
        start = self.position
        full_lines, rest = divmod(count, layout.per_line)
        span = layout.per_line * layout.width
        try:
            letters = self._even_lines(full_lines, span)
            if letters is None:
                letters = np.frombuffer(b"".join(self._padded(span) for _ in range(full_lines)), np.uint8)
            if rest:
                letters = np.append(letters, np.frombuffer(self._padded(rest * layout.width), np.uint8))
        except CutShortError:
            raise CutShortError(f"the file ends before all {count:,} announced values") from None
        fields = letters.reshape(count, layout.width)
        values = _aligned_values(fields)
        return self._any_values(fields, start, layout) if values is None else values

    def _raw_line(self) -> bytes:
        if self.position >= len(self.data):
            raise CutShortError("the file ends inside the header")
        end = self.data.find(b"\n", self.position)
        end = len(self.data) if end < 0 else end
        line = self.data[self.position : min(end, self.position + _LONGEST_LINE)]
        self.position = end + 1
        return line.rstrip(b"\r\x1a")

    def _padded(self, span: int) -> bytes:
        line = self._raw_line()
        if len(line) < span and self.position > len(self.data):
            raise CutShortError
        return line[:span].ljust(span)

    def _even_lines(self, count: int, span: int) -> Letters | None:
        """A view of the fields, without copying, when all the lines are equally long."""
        length = self.data.find(b"\n", self.position) + 1 - self.position
        if count == 0 or length <= span or self.position + count * length > len(self.data):
            return None
        lines = np.frombuffer(self.data, np.uint8, count * length, self.position).reshape(count, length)
        if not (lines[:, -1] == _NEWLINE).all():
            return None
        self.position += count * length
        return lines[:, :span]

    def _any_values(self, fields: Letters, start: int, layout: FieldLayout) -> Floats:
        texts = np.ascontiguousarray(fields).view(f"S{layout.width}").ravel()
        try:
            with np.errstate(over="ignore"):
                return texts.astype(np.float64)
        except ValueError:
            pass
        values = np.empty(len(texts))
        for index, text in enumerate(texts):
            try:
                values[index] = float(text.upper().replace(b"D", b"E")) if text.strip(b" *\r") else np.nan
            except ValueError:
                line = self.data.count(b"\n", 0, start) + 1 + index // layout.per_line
                found = printable(text.decode("latin-1").strip())
                raise RecordError(f'line {line} has "{found}" where a number should be') from None
        return values


def _aligned_values(fields: Letters) -> Floats | None:
    """Parse a column of letters at a time, when every field has its point and exponent in the same place."""
    first = fields[0].tobytes().lower()
    end = first.find(b"e") if b"e" in first else len(first)
    point = first.find(b".") if b"." in first else end
    if point > end or len(first) - end in (1, 2) or len(first) - end > 5:
        return None
    columns = np.ascontiguousarray(fields.T)
    lead = next((at for at in range(point) if not (columns[at] == _SPACE).all()), point)
    whole = _signed_digits(columns[lead:point])
    fraction = columns[point + 1 : end] - _ZERO
    if whole is None or end - lead > _EXACT_DIGITS or (fraction > 9).any():
        return None
    if point < end and not (columns[point] == _POINT).all():
        return None
    if not len(fraction) and (point == 0 or (columns[point - 1] - _ZERO > 9).any()):
        return None
    digits, negative = whole
    mantissa = _integer(np.concatenate([digits, fraction]))
    np.negative(mantissa, out=mantissa, where=negative)
    if end == len(first):
        return mantissa / 10.0 ** len(fraction)
    return _scaled(mantissa, columns[end:], len(fraction))


def _signed_digits(columns: Letters) -> tuple[Letters, NDArray[np.bool_]] | None:
    """The digits and the sign of fields that are blanks, then perhaps a sign, then digits."""
    digits = columns - _ZERO
    is_digit, is_minus, is_blank = digits <= 9, columns == _MINUS, columns == _SPACE
    if not (is_digit | is_minus | is_blank | (columns == _PLUS)).all():
        return None
    if not (is_blank[:-1] | is_digit[1:]).all():
        return None
    return digits * is_digit, np.asarray(is_minus.any(axis=0))


def _integer(digits: Letters) -> Floats:
    total = np.zeros(digits.shape[1])
    for column in digits:
        total *= 10
        total += column
    return total


def _scaled(mantissa: Floats, exponent_columns: Letters, decimals: int) -> Floats | None:
    letter, sign, digits = exponent_columns[0], exponent_columns[1], exponent_columns[2:] - _ZERO
    if ((letter | 32) != ord("e")).any() or ((sign != _PLUS) & (sign != _MINUS)).any() or (digits > 9).any():
        return None
    # The comma lies between plus and minus in ASCII, so the difference from it is the sign.
    shift = decimals - _integer(digits).astype(np.intp) * (ord(",") - sign.astype(np.intp))
    if shift.min() < 0 or shift.max() >= len(_POWERS_OF_TEN):
        return None
    return np.asarray(mantissa / _POWERS_OF_TEN[shift])


@dataclass(frozen=True)
class Header:
    """Numbered header values, counted from 1 as the formats' documents do. A null reads as None."""

    values: Floats
    nulls: tuple[float, ...]

    def real(self, position: int) -> float | None:
        if position > len(self.values):
            return None
        value = float(self.values[position - 1])
        return value if abs(value) < 1e30 and value not in self.nulls else None

    def integer(self, position: int) -> int | None:
        value = self.real(position)
        return None if value is None else int(value)
