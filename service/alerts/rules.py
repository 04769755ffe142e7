"""Who hears of an assessment, and which changes are worth a second message."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from service.schema.summary import Summary
from service.store.standing import SEVERITY

# What makes a change material. By judgement: each is far beyond Monte Carlo noise.
PROBABILITY_STEP = 0.2
COST_FACTOR = 2.0
COST_RATIO_STEP = 0.01


class Rule(BaseModel, frozen=True):
    """The part of a subscription that holds no secret, and so can be stored for the workers."""

    buildings: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    min_tag: Literal["green", "yellow", "red"] = "green"
    min_p_red: Annotated[float, Field(gt=0, le=1)] | None = None
    min_cost_usd: Annotated[float, Field(gt=0)] | None = None
    drills: bool = False
    health: bool = True

    def covers(self, building_id: str, groups: Collection[str]) -> bool:
        everything = not self.buildings and not self.groups
        return everything or building_id in self.buildings or not set(self.groups).isdisjoint(groups)

    def is_met_by(self, summary: Summary) -> bool:
        """Any one threshold is enough, and `unknown` meets them all."""
        cost = summary.repair_cost_usd.mean if summary.repair_cost_usd else 0.0
        return (
            summary.color == "unknown"
            or SEVERITY[summary.color] >= SEVERITY[self.min_tag]
            or (self.min_p_red is not None and summary.chance_of("red") >= self.min_p_red)
            or (self.min_cost_usd is not None and cost >= self.min_cost_usd)
        )


def is_material(told: Summary, new: Summary) -> bool:
    """Whether `new` differs enough from what was last told, however many revisions lie between."""
    if (told.color, told.preliminary) != (new.color, new.preliminary):
        return True
    for colors in (("red",), ("yellow", "red")):
        if abs(new.chance_of(*colors) - told.chance_of(*colors)) >= PROBABILITY_STEP:
            return True
    if not (told.repair_cost_ratio and new.repair_cost_ratio):
        return False
    low, high = sorted((told.repair_cost_ratio.mean, new.repair_cost_ratio.mean))
    return high >= COST_FACTOR * low and high - low >= COST_RATIO_STEP
