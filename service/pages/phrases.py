"""Words for times, places and counts."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from service import wording
from stations.text.phrases import listed as listed

_AGE_STEPS = ((timedelta(days=365), "year"), (timedelta(days=1), "day"), (timedelta(hours=1), "hour"))


def count(amount: int, one: str, many: str | None = None) -> str:
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"


def sentence(words: str) -> str:
    """Unlike `str.capitalize`, this leaves the other capitals alone."""
    return words[:1].upper() + words[1:]


def in_g(acceleration_g: float) -> str:
    return "<0.001 g" if 0 < acceleration_g < 1e-3 else f"{wording.number(acceleration_g)} g"


def people(amount: float) -> str:
    return "<0.01" if 0 < amount < 0.01 else wording.number(amount)


def share(part: float) -> str:
    """A part of a whole, which unlike a chance may truly be none or all."""
    return f"{part:.0%}" if part in (0, 1) else wording.probability(part)


def level_name(level: int, stories: int) -> str:
    if level < 0:
        return f"basement {-level}"
    return {0: "ground", stories: "roof"}.get(level, f"level {level}")


def _local(moment: datetime, zone: str | None) -> datetime:
    try:
        return moment.astimezone(ZoneInfo(zone) if zone else UTC)
    except OverflowError:  # A recorder whose clock was never set may say year 1.
        return moment


def day(moment: datetime, zone: str | None = None) -> str:
    return f"{_local(moment, zone):%d %b %Y}".removeprefix("0")


def clock(moment: datetime, zone: str | None = None) -> str:
    return f"{day(moment, zone)}, {_local(moment, zone):%H:%M %Z}"


def age(moment: datetime, now: datetime) -> str:
    elapsed = now - moment
    if elapsed < -timedelta(minutes=5):
        return "dated in the future"
    for step, name in _AGE_STEPS:
        if elapsed >= 2 * step:
            return f"{count(elapsed // step, name)} ago"
    return f"{minutes} min ago" if (minutes := elapsed // timedelta(minutes=1)) > 0 else "just now"
