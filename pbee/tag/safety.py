"""Damage that keeps people off a floor, short of an unsafe placard: ATC-138's checks for reoccupancy."""

from collections.abc import Iterator, Sequence
from functools import partial

from pbee.damage.effects import Cell
from pbee.damage.gates import FloorGate, by_story, envelope_share, floor_share, members_of, patch_of
from pbee.demand.distribution import LEVEL_KINDS
from pbee.inventory import Group
from pbee.inventory.layout import sides_m
from pbee.library import ComponentClass
from stations import AXES, Axis, Building
from stations.settings.recovery import Closes

# ATC-138's defaults: shares of a floor and of its outer walls, the exits that must be left, and the clear
# width that a door needs.
_FALLING_INSIDE, _OPEN_ENVELOPE = 0.25, 0.1
_FEWEST_EXITS, _EXIT_SHARE = 2, 0.5
_DOOR_M = 5.5
SCAFFOLD = "scaffold"


def safety_gates(building: Building, cells: Sequence[Cell]) -> Iterator[FloorGate]:
    stories = building.stories
    cells = [cell for cell in cells if cell.group.component.component_class != ComponentClass.FURNITURE]
    shored = members_of((cell for cell in cells if "shoring" in cell.impact.effects), lambda _: 1, patch_of)
    yield FloorGate("shoring", Closes.BUILDING, range(stories), 0, shored)
    for why, effect, limit, share in (
        ("falling hazards", "falls", _FALLING_INSIDE, floor_share),
        ("open walls", "opens", _OPEN_ENVELOPE, envelope_share),
    ):
        for story, own in by_story(cells, effect, stories).items():
            members = members_of(own, partial(share, building), patch_of)
            yield FloorGate(why, Closes.FLOOR, range(story - 1, story), limit, members)
    for story, own in by_story(cells, "stairs", stories).items():
        count = sum({id(cell.group): cell.group.quantity for cell in own}.values())
        spare = max(count - max(_FEWEST_EXITS, _EXIT_SHARE * count), 0)
        floors = range(min(story, stories - 1), stories)
        yield FloorGate(
            "exits", Closes.FLOOR_AND_ABOVE, floors, spare, members_of(own, lambda cell: cell.size)
        )
    for axis in AXES:
        yield _door(building, [cell for cell in cells if "drops" in cell.impact.effects], axis)


def facing(group: Group) -> tuple[Axis, ...]:
    """A panel lies along the drift that cracks it. A wall faces the acceleration that throws it."""
    if not group.direction:
        return AXES
    return (AXES[(group.direction - (group.component.demand in LEVEL_KINDS)) % 2],)


def _door(building: Building, cells: Sequence[Cell], axis: Axis) -> FloorGate:
    """A door stands anywhere along one of the two sides, and is blocked when something may fall on it."""
    along_m, side_m = sides_m(building, 1, axis)

    def side_share(cell: Cell) -> float:
        of_two_sides = (along_m + side_m) / side_m if cell.group.direction else 1
        return min(envelope_share(building, cell) * of_two_sides, 1)

    own = [cell for cell in cells if axis in facing(cell.group)]
    members = members_of(own, side_share, lambda _: SCAFFOLD)
    return FloorGate(
        "doors", Closes.BUILDING, range(building.stories), -_DOOR_M / side_m, members, f"door {axis}"
    )
