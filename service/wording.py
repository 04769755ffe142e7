"""Numbers rounded to what is known, times, and the words that every page, alert and command shares."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from stations.text.phrases import count as count
from stations.text.phrases import listed as listed
from stations.text.phrases import probability as probability
from stations.text.phrases import sentence as sentence

DISCLAIMER = "This tag is an estimate that ranks inspections. It is not a legal placard."
POSTED = "This tag is the inspector's, and no estimate. Follow the placard on the building."
SIMULATED = "SIMULATED: this record was computed, not measured."
SCENARIO = "DRILL: the ShakeMap is a scenario. This earthquake did not happen."

TAG_MEANING = {
    "green": "likely safe to occupy",
    "yellow": "restrict its use",
    "red": "treat it as unsafe",
    "unknown": "no safe conclusion; inspect before use",
}
_AGE_STEPS = ((timedelta(days=365), "year"), (timedelta(days=1), "day"), (timedelta(hours=1), "hour"))


def significant(value: float, digits: int = 2) -> float:
    return round(value, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0.0


def number(value: float, digits: int = 2) -> str:
    """1234.5 reads 1,200 and 0.0123 reads 0.012."""
    return f"{significant(value, digits):,.6f}".rstrip("0").rstrip(".")


def money(usd: float) -> str:
    """1,234,567.89 reads $1.2M."""
    rounded = significant(usd)
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if rounded >= size:
            return f"${number(rounded / size)}{suffix}"
    return f"${rounded:.0f}"


def percent(ratio: float) -> str:
    """A drift or loss ratio: 0.00384 reads 0.38%."""
    return "<0.01%" if 0 < ratio < 1e-4 else f"{number(100 * ratio)}%"


def days(duration_days: float) -> str:
    if duration_days < 1:
        return "under a day" if duration_days > 0 else "0 days"
    whole = significant(round(duration_days))
    return "1 day" if whole == 1 else f"{number(whole)} days"


def in_g(acceleration_g: float) -> str:
    return "<0.001 g" if 0 < acceleration_g < 1e-3 else f"{number(acceleration_g)} g"


def people(amount: float) -> str:
    return "<0.01" if 0 < amount < 0.01 else number(amount)


def share(part: float) -> str:
    """A part of a whole, which unlike a chance may truly be none or all."""
    return f"{part:.0%}" if part in (0, 1) else probability(part)


def not_safe(probabilities: Mapping[str, float]) -> str:
    """The one chance that goes with a tag of any colour: that of yellow or red."""
    return probability(probabilities["yellow"] + probabilities["red"])


def quake(magnitude: float | None, place: str | None) -> str:
    return ("Magnitude not yet known" if magnitude is None else f"M{magnitude:.1f}") + f", {place}" * bool(
        place
    )


def between(low: str, high: str) -> str:
    if low == high:
        return low
    return f"{low.removesuffix(' days') if high.endswith(' days') else low} to {high}"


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


def in_unit(value: float, unit: str) -> str:
    """`unit` is that of a recovery result."""
    say = {"usd": money, "days": days, "people": people, "share": percent, "share_per_day": percent}[unit]
    return say(value) + " a day" * (unit == "share_per_day")


def next_floor_advice(study: Mapping[str, Any]) -> str | None:
    """Of a layout study: the choice of one floor more, at the sparsest density where there is a choice."""
    row = next((row for row in study["levels"] if row["possible"] > 1 and "tied_layouts" in row), None)
    if row is None:
        return None
    shared = set(study["levels"][study["levels"].index(row) - 1]["best_layout"])
    levels = sorted({level for layout in row["tied_layouts"] for level in layout} - shared)
    start = f"In these events, beside levels {listed(sorted(shared))}"
    if len(levels) == 1:
        return f"{start}, the best floor is level {levels[0]}."
    if len(levels) == row["possible"]:
        return f"{start}, all floors tie: choose by ease of access."
    return f"{start}, levels {listed(levels)} tie as the best floor."


def purchase_advice(study: Mapping[str, Any]) -> str | None:
    if not (price := study["price"]):
        return None
    if not price.get("worth_buying", True):
        return "No more sensors are worth their price: no gain is clearly larger than its cost."
    levels = listed(price["best_layout"]) or "none"
    gain = (
        f" They cut it by {money(price['gain_usd'])}, with a standard error of "
        f"{money(price['gain_standard_error_usd'])}."
        if "gain_usd" in price
        else ""
    )
    return (
        f"Best value: levels {levels}. Its sensors cost {money(price['sensor_cost_usd'])} and leave an error "
        f"of {money(price['error_min_usd'])}.{gain}"
    )
