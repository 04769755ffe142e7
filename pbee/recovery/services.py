"""Damage that keeps a floor out of service though it may be entered: ATC-138's checks for function."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from pbee.damage.effects import Cell
from pbee.damage.gates import (
    FloorGate,
    Term,
    by_story,
    envelope_share,
    floor_share,
    members_of,
    patch_of,
)
from pbee.engine.kernels import F64
from stations import Building
from stations.settings.recovery import Closes

FLOOD = "flood"
# ATC-138's figures for offices and for dwellings: the shares of the floor and of the outer walls that may be
# lost, and the highest story that people walk to.
_WORKED_IN, _DWELT_IN = (0.25, 0.5, 3), (0.5, 0.75, 5)
_PEOPLE_AN_ELEVATOR = 1000
NEEDS_ASSUMED = (
    "A floor taken as in service once it has power, water, air conditioning, a closed envelope, clear floors "
    "and, above story {walk_up}, an elevator. Supply from the street taken as unbroken."
)


def highest_walk_up(building: Building) -> int:
    return _needs(building)[2]


def service_gates(building: Building, cells: Sequence[Cell], occupants: F64) -> Iterator[FloorGate]:
    """`occupants` is the peak, by story."""
    stories, (floor_limit, wall_limit, _) = building.stories, _needs(building)
    for story, own in by_story(cells, "obstructs", stories).items():
        members = members_of(own, partial(floor_share, building), patch_of)
        yield FloorGate("clear floors", Closes.FLOOR, range(story - 1, story), floor_limit, members)
    for story, own in by_story(cells, "opens", stories).items():
        members = members_of(own, partial(envelope_share, building))
        yield FloorGate("outer walls", Closes.FLOOR, range(story - 1, story), wall_limit, members)
    for story, own in by_story(cells, "floods", stories).items():
        # Drying out does not wait for any trade.
        members = {term._replace(trade=FLOOD): rows for term, rows in members_of(own, lambda _: 1).items()}
        yield FloorGate("dry floors", Closes.FLOOR_AND_BELOW, range(story), 0, members)
    plants: dict[tuple[str, str, int], list[Cell]] = defaultdict(list)
    for cell in cells:
        if cell.impact.service:
            local = cell.impact.scope == "floor" and cell.group.story <= stories
            plants[cell.name, cell.impact.kind, cell.group.story * local].append(cell)
    for (name, _, story), own in plants.items():
        yield _plant(building, Term(name, story, own[0].impact.trade, ""), own, float(occupants[1:].sum()))


def _needs(building: Building) -> tuple[float, float, int]:
    return _DWELT_IN if building.occupancy.lived_in else _WORKED_IN


def _plant(building: Building, term: Term, cells: Sequence[Cell], people_upstairs: float) -> FloorGate:
    """One kind of equipment, which serves its own floor or all of them."""
    impact, groups = cells[0].impact, {id(cell.group): cell.group for cell in cells}.values()
    pieces = sum(group.quantity * group.component.unit.size for group in groups)
    if impact.spare == "one":
        spare = float(pieces >= 2)
    elif impact.spare == "needed":
        spare = max(pieces - max(people_upstairs / _PEOPLE_AN_ELEVATOR, 1), 0)
    else:
        spare = float(impact.spare) * pieces
    closes, floors = Closes.BUILDING, range(building.stories)
    if impact.service == "elevators":
        closes, floors = Closes.UPPER_FLOORS, range(highest_walk_up(building), building.stories)
    elif term.story:
        closes, floors = Closes.FLOOR, range(term.story - 1, term.story)
    members = {term: [(cell.row, cell.size / pieces) for cell in cells]}
    return FloorGate(impact.service, closes, floors, spare / pieces, members)
