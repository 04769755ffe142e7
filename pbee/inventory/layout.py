"""What the rules that generate an inventory share: the plan, and the lines they write."""

import math
from dataclasses import dataclass

from stations import Axis, Building

DIRECTIONS: dict[Axis, int] = {"x": 1, "y": 2}


@dataclass(frozen=True)
class Line:
    """An amount of a component in pieces, feet or square feet, as the library measures it."""

    component_id: str
    story: int
    direction: int
    amount: float


def scaled(component_id: str, factor: float) -> str:
    """The id of the same component with this share of its capacity."""
    return component_id if round(factor, 2) == 1 else f"{component_id}@{round(factor, 2):g}"


def sides_m(building: Building, story: int, axis: Axis) -> tuple[float, float]:
    """A story's length along `axis` and its width across: its area, in the plan's proportions or square."""
    along, across = building.plan_m or (1.0, 1.0)
    if axis == "y":
        along, across = across, along
    scale = math.sqrt(building.floor_area_m2[story - 1] / (along * across))
    return along * scale, across * scale
