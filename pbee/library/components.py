"""What the library knows about one component."""

from dataclasses import dataclass
from enum import StrEnum

from pbee.demand.distribution import Kind
from pbee.engine.distributions import Scatter
from pbee.library.units import Unit


class ComponentClass(StrEnum):
    STRUCTURAL = "structural"
    NONSTRUCTURAL = "nonstructural"
    FURNITURE = "furniture"


class Grade(StrEnum):
    LIGHT = "light"
    MODERATE = "moderate"
    SEVERE = "severe"


class Loses(StrEnum):
    """What is lost once a damage state is common in a story. A lost building stands, but beyond repair."""

    NOTHING = "nothing"
    BUILDING = "building"
    COLLAPSE = "collapse"


@dataclass(frozen=True)
class Consequence:
    """The cost or time to repair one unit: `values` at the damaged `quantities`, level beyond the ends."""

    values: tuple[float, ...]
    quantities: tuple[float, ...]
    scatter: Scatter | None


@dataclass(frozen=True)
class LimitStateCurve:
    """A lognormal capacity, and the weights of the mutually exclusive damage states behind it."""

    median: float
    beta: float
    weights: tuple[float, ...]


@dataclass(frozen=True)
class Placard:
    """The lognormal share of a component which, once damaged, brings an unsafe placard."""

    median: float
    beta: float


@dataclass(frozen=True)
class Rating:
    """How bad a damage state is. `hazard` means that it threatens people or exits."""

    grade: Grade
    hazard: bool
    placard: Placard | None
    loses: Loses = Loses.NOTHING


@dataclass(frozen=True)
class DamageState:
    """`number` counts from 1 across all limit states, as the library does. `limit_state` counts from 0."""

    number: int
    limit_state: int
    description: str
    rating: Rating
    cost_usd: Consequence | None
    worker_days: Consequence | None


@dataclass(frozen=True)
class Component:
    """A fragility with its consequences. Prices are in 2011 dollars for one `unit`.

    `name` is a few plain words, shared by a family of components; `description` is the library's own.
    A component on story i sees the drift of story i + `offset`, or the motion of level i - 1 + `offset`.
    One that stands for a `whole_story` has one capacity throughout the building: see `whole_story.py`.
    """

    id: str
    name: str
    description: str
    component_class: ComponentClass
    demand: Kind
    offset: int
    directional: bool
    unit: Unit
    limit_states: tuple[LimitStateCurve, ...]
    states: tuple[DamageState, ...]
    whole_story: bool = False

    @property
    def base_id(self) -> str:
        """Without the factor on its capacity."""
        return self.id.partition("@")[0]
