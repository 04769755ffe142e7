"""The order in which to inspect buildings: by the risk to people, and by how much each building matters."""

from collections import Counter
from collections.abc import Iterable

from pbee.casualties.occupants import peak_occupants
from service.schema.assessment import Color
from service.schema.summary import Summary
from stations import Building
from stations.settings.design import Importance

# Policy, all of it. A yellow endangers a tenth as many as a red, and an unknown may well be red.
_WEIGHTS = {Importance.LOW: 0.3, Importance.NORMAL: 1.0, Importance.HIGH: 3.0, Importance.ESSENTIAL: 10.0}
_YELLOW_OVER_RED = 0.1
_WITHOUT_AN_ESTIMATE: dict[Color, float] = {
    "red": 1.0,
    "unknown": 0.3,
    "yellow": _YELLOW_OVER_RED,
    "green": 0.0,
}
# Passers-by, and whoever goes in to look.
_FEWEST_PEOPLE = 5.0


def tally(colors: Iterable[Color]) -> dict[Color, int]:
    """The most urgent first."""
    counts = Counter(colors)
    return {color: counts[color] for color in _WITHOUT_AN_ESTIMATE if counts[color]}


def inspection_order(building: Building, color: Color, summary: Summary | None) -> tuple[bool, float, str]:
    """A key to sort by. Greens come last, however large."""
    danger = _WITHOUT_AN_ESTIMATE[color]
    if summary and summary.probabilities and color != "unknown":
        danger = summary.chance_of("red") + _YELLOW_OVER_RED * summary.chance_of("yellow")
    people = max(float(peak_occupants(building).sum()), _FEWEST_PEOPLE)
    return color == "green", -danger * people * _WEIGHTS[building.importance], building.id
