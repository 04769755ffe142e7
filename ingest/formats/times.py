"""Start times as headers write them."""

import re
from datetime import UTC, datetime, timedelta

ZONE_HOURS = {
    **{"UTC": 0, "GMT": 0, "UT": 0, "Z": 0, "GPS": 0, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6},
    **{"CST": -6, "CDT": -5, "EST": -5, "EDT": -4, "AKST": -9, "AKDT": -8, "HST": -10},
}
_WRITTEN_TIME = re.compile(
    r"(\d{1,4})[/-] ?(\d{1,2})[/-] ?(\d{1,4})[, ]+"
    r"(\d{1,2}): ?(\d{1,2})(?:: {0,2}(\d{0,2}\.?\d+))? *\(?([A-Z]*)"
)
TWO_DATES = "its header gives two dates"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# The first accelerogram dates from 1933.
_FIRST_YEAR = 1933


def full_year(year: int) -> int:
    """A two-digit year is the latest one that is not in the future."""
    if year >= 100:
        return year
    return 2000 + year if 2000 + year <= datetime.now(UTC).year + 1 else 1900 + year


def utc_time(
    year: int | None, month: int | None, day: int | None, hour: int | None, minute: int | None, second: float
) -> datetime | None:
    """None when a part is missing or impossible."""
    if year is None or month is None or day is None or hour is None or minute is None:
        return None
    if not (_FIRST_YEAR <= full_year(year) <= 2200 and 0 <= second < 62):
        return None
    try:
        return datetime(full_year(year), month, day, hour, minute, tzinfo=UTC) + timedelta(seconds=second)
    except (ValueError, OverflowError):
        return None


def day_of_year_time(
    year: int | None, day: int | None, hour: int | None, minute: int | None, second: float
) -> datetime | None:
    january = utc_time(year, 1, 1, hour, minute, second) if year else None
    return january + timedelta(days=day - 1) if january and day and 1 <= day <= 366 else None


def written_time(text: str) -> datetime | None:
    """A time such as `12/20/22, 10:34: 1.0 PST`, month or year first. None without a known zone."""
    in_words = rf"\b({'|'.join(_MONTHS)})[A-Z]*\.? +(\d\d?), *(\d{{4}})"
    numbered = re.sub(in_words, lambda at: f"{_MONTHS.index(at[1]) + 1}/{at[2]}/{at[3]}", text.upper())
    match = _WRITTEN_TIME.search(numbered)
    if not match or match[7] not in ZONE_HOURS:
        return None
    first, second, third, hour, minute = (int(part) for part in match.groups()[:5])
    year, month, day = (first, second, third) if len(match[1]) == 4 else (third, first, second)
    time = utc_time(year, month, day, hour, minute, float(match[6] or 0))
    return time and time - timedelta(hours=ZONE_HOURS[match[7]])


def day_first_time(text: str) -> datetime | None:
    """As outside the United States: `2019/07/28 16:09:19.87`, `20190728_160919` or `28/07/2019 16:09:19`."""
    clock = r"(?:[ T_-]+(\d\d?):?(\d\d):?(\d\d(?:\.\d+)?)?)?"
    if match := re.match(rf"\s*(\d\d?)[/.-](\d\d?)[/.-](\d{{4}}){clock}", text):
        day, month, year = map(int, match.groups()[:3])
    elif match := re.match(rf"\s*(\d{{4}})[/.-]?(\d\d?)[/.-]?(\d\d?){clock}", text):
        year, month, day = map(int, match.groups()[:3])
    else:
        return None
    return utc_time(year, month, day, int(match[4] or 0), int(match[5] or 0), float(match[6] or 0))


def agreed_start(
    start: datetime | None, told: datetime | None, notes: list[str], *, told_stands: bool = False
) -> datetime | None:
    """A record's start, held against the time that its header tells elsewhere, as of the earthquake.

    Where they are days apart and `told_stands`, the start keeps its clock if only the day is wrong.
    """
    if not (start and told) or abs(start - told) <= timedelta(days=1):
        return start
    taken = "second" if told_stands else "first"
    notes.append(f"{TWO_DATES}, {start:%Y-%m-%d} and {told:%Y-%m-%d}. The {taken} was taken")
    moved = start + timedelta(days=round((told - start) / timedelta(days=1)))
    return (moved if abs(moved - told) < timedelta(hours=1) else told) if told_stands else start


def if_set(start: datetime) -> datetime | None:
    """1970 stands in for a missing time, and a recorder with no clock signal starts there too."""
    return start if 1930 < start.year < 2200 and start.timestamp() // 86_400 != 0 else None
