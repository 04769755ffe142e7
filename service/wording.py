"""Numbers rounded to what is known, and the sentences that every page, alert and command shares."""

import math

from stations.text.phrases import probability as probability

DISCLAIMER = "This tag is an estimate that ranks inspections. It is not a legal placard."
SIMULATED = "SIMULATED: this record was computed, not measured."

TAG_MEANING = {
    "green": "likely safe to occupy",
    "yellow": "use likely to be restricted",
    "red": "likely unsafe",
    "unknown": "no safe conclusion; inspect before use",
}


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
