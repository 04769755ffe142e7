"""The components of one building, by story and direction."""

from dataclasses import dataclass

from pbee.engine.distributions import Scatter
from pbee.library import Component
from stations.caveats import Caveat


@dataclass(frozen=True)
class Group:
    """A performance group: equal blocks of one component that see one demand and fail independently.

    `story` counts from 1, and the roof is one above the top story. `direction` is 1 for x, 2 for y and 0
    for neither. `quantity` is in multiples of the component's unit.
    """

    component: Component
    story: int
    direction: int
    quantity: float
    blocks: int
    scatter: Scatter | None = None


@dataclass(frozen=True)
class Inventory:
    groups: tuple[Group, ...]
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Caveat, ...] = ()
