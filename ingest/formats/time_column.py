"""The time column of a table: seconds, or dates and times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from ingest.channel import Floats
from ingest.errors import RecordError
from ingest.formats.times import ZONE_HOURS

_NAMES = re.compile(
    r"t|(?:elapsed|rel(?:ative)?|utc|date|unix|epoch)?(?:time|times|timestamp)(?:utc)?|utc|seconds?|secs?"
    r"|epoch|elapsed|secondselapsed|millis|micros|xvalue"
)
_SECONDS_IN = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds", "utc", "iso8601", "iso"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
}
# Seconds since 1970 that fall between 1990 and 2100 are dates; no record lasts so long.
_UNIX_SECONDS = (6.3e8, 4.1e9)
_DATE_AND_TIME = re.compile(
    r"(?:(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})[T_, ]+)?"
    r"(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+|:\d{3})?)\s*([AP]M)?\s*(.*)"
)
# CST is also the time of China, so in a table it settles nothing.
_ZONE_HOURS = {name: hours for name, hours in ZONE_HOURS.items() if name != "CST"}
_ZONE = re.compile(r"([A-Z]*)\s*(?:([+-])(\d\d?):?(\d\d)?)?")


@dataclass(frozen=True)
class Times:
    """`seconds` count from `origin`, or from the file's own zero when it gives no date.

    `counted` marks whole numbers with no unit, which count samples or ticks and are no seconds.
    """

    seconds: Floats
    origin: datetime | None = None
    zoneless: bool = False
    counted: bool = False


def is_time_name(name: str) -> bool:
    plain = re.sub(r"[\s_-]", "", name.lower())
    return any(_NAMES.fullmatch(plain.removesuffix(unit)) for unit in _SECONDS_IN if plain.endswith(unit))


def from_numbers(values: Floats, name: str, unit: str | None) -> Times:
    if unit is None:
        last_word = re.split(r"[\s_]|(?<=[a-z])(?=[A-Z])", name)[-1].lower()
        unit = last_word if last_word in _SECONDS_IN else ""
    factor = seconds_in(unit)
    if factor is None:
        raise RecordError(f'"{unit}" is not a unit of time that is read. Use s or ms')
    for each in [factor] if unit.lower() not in ("", "utc") else (1.0, 1e-3, 1e-6, 1e-9):
        if _UNIX_SECONDS[0] < values[0] * each < _UNIX_SECONDS[1]:
            whole = int(values[0] * each)
            return Times((values - whole / each) * each, datetime.fromtimestamp(whole, UTC))
    counted = not unit and (values == np.rint(values)).all() and np.median(np.abs(np.diff(values))) >= 1
    return Times(values * factor, counted=bool(counted))


def seconds_in(unit: str) -> float | None:
    return _SECONDS_IN.get(unit.lower().replace(" ", ""))


def from_text(cells: Sequence[str], lines: Sequence[int], *, declared_utc: bool) -> Times:
    """Times with no zone stand as UTC, and are marked. Clock times with no date give no start time."""
    # A spreadsheet shows a stamp as minutes and seconds alone, and saves what it shows.
    in_the_hour, stamps = bool(re.fullmatch(r"\d\d?:\d\d[.,]\d+", cells[0])), []
    for cell, line in zip(cells, lines, strict=True):
        try:
            stamps.append(_stamp(f"0:{cell:0>7}" if in_the_hour else cell))
        except (ValueError, OverflowError) as error:
            raise RecordError(
                f'line {line}: "{cell}" is not a time that is read ({error}). '
                "Use seconds, or ISO 8601 such as 2024-03-01T12:00:00.005Z"
            ) from error
    dated = stamps[0].year > 1
    zoned = stamps[0].tzinfo is not None
    stamps = [stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC) for stamp in stamps]
    seconds = np.array([(stamp - stamps[0]).total_seconds() for stamp in stamps])
    if not dated:
        midnight = stamps[0].replace(hour=0, minute=0, second=0, microsecond=0)
        return Times(
            np.unwrap(seconds, period=3600 if in_the_hour else 86_400)
            + (stamps[0] - midnight).total_seconds()
        )
    if not 1900 < stamps[0].year < 2200:
        raise RecordError(f'line {lines[0]}: the year of "{cells[0]}" cannot be right')
    return Times(seconds, stamps[0].astimezone(UTC), zoneless=not (zoned or declared_utc))


def _stamp(cell: str) -> datetime:
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        match = _DATE_AND_TIME.fullmatch(cell.upper())
    zone = _ZONE.fullmatch(match[8]) if match else None
    if not match or not zone or (zone[1] and zone[1] not in _ZONE_HOURS):
        raise ValueError("unknown form" if not match else "unknown time zone")
    hour = int(match[4]) % 12 + 12 * (match[7] == "PM") if match[7] else int(match[4])
    year, month, day = _date(match[1], match[2], match[3], dotted="." in cell[:3]) if match[1] else (1, 1, 2)
    stamp = datetime(year, month, day, hour, int(match[5]), tzinfo=UTC)
    stamp += timedelta(seconds=float(re.sub("[,:]", ".", match[6])))
    stamp -= timedelta(hours=_ZONE_HOURS.get(zone[1], 0))
    if zone[2]:
        stamp -= timedelta(hours=int(zone[3]), minutes=int(zone[4] or 0)) * (1 if zone[2] == "+" else -1)
    return stamp if match[8] else stamp.replace(tzinfo=None)


def _date(first: str, second: str, third: str, *, dotted: bool) -> tuple[int, int, int]:
    a, b, c = int(first), int(second), int(third)
    if len(first) == 4:
        return a, b, c
    if len(third) != 4:
        raise ValueError("the year needs four digits")
    if dotted or a > 12 or a == b:
        return c, b, a
    if b > 12:
        return c, a, b
    raise ValueError("day and month could be either way round")
