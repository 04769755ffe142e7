"""Damage, and what drives the repair cost."""

from typing import TYPE_CHECKING, Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from service.schema.section import Section, frame

if TYPE_CHECKING:
    from pandas import DataFrame


class Spread(Section):
    """Over the realizations. `mean_interval` holds the mean with 95% confidence: not the outcomes."""

    mean: float
    std: float
    p10: float
    p50: float
    p90: float
    mean_interval: list[float] | None


class CostHistogram(Section):
    """Of repairs only, so the probabilities sum to the chance of repair."""

    edges_usd: list[float]
    probabilities: list[float]


class PresentDay(Section):
    """`factor` turns costs that were left in 2011's dollars into those of `year`."""

    year: int
    factor: float


class Loss(Section):
    """`by_outcome_usd` sums to the mean cost, and each other split to `mean_if_repairable_usd`."""

    dollars: str
    dollar_year: int
    present_day: PresentDay | None
    cost_index: float
    replacement_cost_usd: float
    replacement_worker_days: float
    mean_standard_error_usd: float
    probabilities: dict[str, float]
    by_outcome_usd: dict[str, float]
    mean_if_repairable_usd: float
    by_category_usd: dict[str, float]
    by_name_usd: dict[str, float]
    by_story_usd: list[float]
    roof_usd: float
    histogram: CostHistogram
    parallel_worker_days: Spread

    def splits_usd(self) -> dict[str, dict[str, float]]:
        """The mean cost by outcome and, if repaired, by category, component and story."""
        if not self:
            return {}
        stories = {f"story {number}": cost for number, cost in enumerate(self.by_story_usd, 1)}
        return {
            "outcome": self.by_outcome_usd,
            "category": self.by_category_usd,
            "component": self.by_name_usd,
            "story": stories | {"roof": self.roof_usd},
        }

    def to_frame(self) -> "DataFrame":
        """A row for each part of each of `splits_usd`."""
        rows = ((split, *part) for split, parts in self.splits_usd().items() for part in parts.items())
        return frame(rows, "split", "part", "mean_usd")


class StateOfDamage(Section):
    state: int
    grade: str
    hazard: bool
    description: str


class StoryDamage(Section):
    """Item 0 is undamaged. `probabilities` are of any one piece, and `worst` of the worst in the story."""

    story: int
    roof: bool
    probabilities: list[float]
    worst: list[float]


class ComponentDamage(Section):
    component: str
    name: str
    description: str
    class_: str
    states: list[StateOfDamage]
    stories: list[StoryDamage]


class DamageList(list[ComponentDamage]):
    def to_frame(self) -> "DataFrame":
        """A row for each component, story and damage state. The roof is one above the top story."""
        rows = (
            (each.component, each.name, each.class_, at.story, state.state, state.grade, piece, worst)
            for each in self
            for at in each.stories
            for state, piece, worst in zip(each.states, at.probabilities[1:], at.worst[1:], strict=True)
        )
        return frame(rows, "component", "name", "class", "story", "state", "grade", "p_piece", "p_worst")

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(
            cls, handler.generate_schema(list[ComponentDamage])
        )
