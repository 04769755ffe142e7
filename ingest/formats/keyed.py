"""Agencies' text files with a header of `KEY: value` lines, and columns of numbers below it."""

import math
import re
from contextlib import suppress

import numpy as np

from ingest import limits
from ingest.archives import printable
from ingest.channel import Floats
from ingest.errors import CutShortError, RecordError
from stations.units import acceleration_factor

_FIRST_ROW = re.compile(rb"^[ \t]*[+-]?\d*\.\d+(?:[eE][+-]?\d+)?(?:[ \t+-][\d.eE \t+-]*)?\r?$", re.M)
_TOUCHING_MINUS = re.compile(rb"(?<=\d)-")
_LONGEST_HEADER = 50_000


class Keyed:
    """A key is asked for by a pattern that fits its start. A line with no key continues the one before."""

    def __init__(self, data: bytes, code_page: str = "latin-1") -> None:
        if not (first := _FIRST_ROW.search(data, 0, _LONGEST_HEADER)):
            raise CutShortError("the file ends before its values, or they are not numbers")
        self.body, head = data[first.start() :].rstrip(b"\x1a"), data[: first.start()]
        text = head.decode(code_page, "replace")
        with suppress(UnicodeDecodeError):
            text = head.decode()
        self.lines = [printable(line.replace("\t", " ")) for line in text.splitlines() if line.strip()]
        self._values: list[tuple[str, str]] = []
        for key, _, value in (line.lstrip("#").partition(":") for line in self.lines):
            if key.strip() or not self._values:
                self._values.append((key.strip(), value.strip()))
            else:
                self._values[-1] = self._values[-1][0], f"{self._values[-1][1]} {value.strip()}".strip()

    def text(self, key: str) -> str:
        return next(iter(self.texts(key)), "")

    def texts(self, key: str) -> list[str]:
        return [value for name, value in self._values if re.match(key, name, re.I)]

    def number(self, key: str) -> float | None:
        return number_in(self.text(key))

    def needed(self, key: str) -> float:
        if not (number := self.number(key)):
            raise RecordError(f"its header gives no {key}")
        return number

    def place(self, key: str) -> tuple[float | None, float | None]:
        """From `37.87N-27.59E` or `19.33 LAT. N 99.18 LONG. W`."""
        found = re.findall(r"(\d{1,3}\.\d+) *(?:LAT\.?|LONG?\.?)? *([NSEWO])", self.text(key).upper())
        by_axis = {side in "NS": float(size) * (-1 if side in "SWO" else 1) for size, side in found}
        return by_axis.get(True), by_axis.get(False)

    def columns(self, width: int, count: float | None) -> Floats:
        """One a row. With no `count` announced, all that there are."""
        limits.check_samples(count or 0)
        limits.check_totals(width, 0)
        most = width * limits.CHANNEL_SAMPLES
        words = _TOUCHING_MINUS.sub(b" -", self.body).split(None, most)
        limits.check_samples(math.ceil(len(words) / width))
        wanted = width * round(count) if count else len(words)
        if len(words) < wanted or wanted % width or (len(words) == wanted and _is_cut(self.body, words)):
            raise CutShortError("the file ends before all its values")
        if (
            len(_TOUCHING_MINUS.sub(b" -", self.body.partition(b"\n")[0]).split()) != width
            or len(words) % width
        ):
            raise RecordError(f"its rows should have {width} values each")
        try:
            return np.array(words[:wanted], float).reshape(-1, width).T
        except ValueError:
            raise RecordError("something among its values is not a number") from None


def _is_cut(body: bytes, words: list[bytes]) -> bool:
    return body.endswith(words[-1]) and len(words[-1].partition(b".")[2]) < len(words[0].partition(b".")[2])


def number_in(text: str) -> float | None:
    found = re.match(r"\s*[+-]?(?:\d{1,12}\.?\d*|\.\d+)(?:[eE]-\d\d?)?", text)
    return float(found[0]) if found else None


def unit_in(text: str) -> float:
    """The m/s² in the unit that a text begins with, as in `gal. DCoffset(corr)`."""
    if not (factor := acceleration_factor(text) or acceleration_factor(re.split(r"[\s(]", text.strip())[0])):
        raise RecordError(f'"{text[:40]}" is not a unit of acceleration' if text else "it names no unit")
    return factor
