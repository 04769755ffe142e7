"""The components of one building, by story and direction."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pbee.engine.distributions import Scatter
from pbee.library import Component
from pbee.library.whole_story import family_of
from stations import Building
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


def as_shares(groups: Sequence[Group], building: Building) -> list[Group]:
    """Give each component that stands for a whole story its share of the building, by floor area.

    A direction holds half of a story. Listed quantities only weigh Hazus's types in one place.
    """

    def family(group: Group) -> str:
        own = group.component.base_id
        return "STR" if family_of(own) == "STR" else own

    areas_m2 = (*building.floor_area_m2, building.floor_area_m2[-1])
    listed: dict[tuple[str, int, int], float] = defaultdict(float)
    for group in groups:
        if group.component.whole_story:
            listed[family(group), group.story, group.direction] += group.quantity
    held_m2 = {place: areas_m2[place[1] - 1] * (0.5 if place[2] else 1) for place in listed}
    whole_m2: dict[str, float] = defaultdict(float)
    for place, area_m2 in held_m2.items():
        whole_m2[place[0]] += area_m2

    def shared(group: Group) -> Group:
        place = (family(group), group.story, group.direction)
        share = held_m2[place] / max(whole_m2[place[0]], building.total_area_m2)
        return replace(group, quantity=share * group.quantity / listed[place])

    return [shared(group) if group.component.whole_story else group for group in groups]
