"""Non-structural components from FEMA P-58's normative median quantities. The year chooses the details."""

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path

from pbee.demand.effective_drift import HINGE_STORIES
from pbee.inventory.layout import DIRECTIONS, Line, scaled, sides_m
from pbee.inventory.structural import has_slender_walls
from pbee.library.csv_tables import packaged_rows
from stations import AXES, Building, Occupancy
from stations.units import SQUARE_FOOT_M2
from stations.vintage import vintage_of


class Era(IntEnum):
    """Indexes the triples of ids below."""

    UNRESTRAINED = 0
    PARTLY_RESTRAINED = 1
    RESTRAINED = 2


ERA_WORDS = {
    Era.UNRESTRAINED: "unbraced ceilings and pipes, and unanchored equipment",
    Era.PARTLY_RESTRAINED: "unbraced ceilings, lightly braced pipes, and partly restrained equipment",
    Era.RESTRAINED: "braced ceilings and pipes, and anchored equipment",
}
NOT_IN_P58 = (Occupancy.ASSEMBLY, Occupancy.PARKING, Occupancy.INDUSTRIAL)
_FIRST_RESTRAINTS_YEAR = 1976
_FULL_RESTRAINTS_YEAR = 1998
_SEISMIC_ELEVATOR_YEAR = 1982
_TALLEST_HYDRAULIC_STORIES = 5
# Judgement: a stair turns with the slender walls around it, and is racked by at most half of the drift.
_IN_A_CORE = 2

# Spread over every floor, in no direction. None where the library has no such part for the era.
_SERVICES: tuple[tuple[str, tuple[str | None, ...]], ...] = (
    ("small_pipes", ("D.20.21.011a", "D.20.21.012a", "D.20.21.013a")),
    ("small_pipes", ("D.20.21.011b", "D.20.21.012b", "D.20.21.013b")),
    ("large_pipes", ("D.20.21.021a", "D.20.21.022a", "D.20.21.023a")),
    ("large_pipes", (None, None, "D.20.21.023b")),
    ("small_ducts", ("D.30.41.011a", "D.30.41.011b", "D.30.41.011c")),
    ("large_ducts", ("D.30.41.012a", "D.30.41.012b", "D.30.41.012c")),
    ("diffusers", ("D.30.41.031a", "D.30.41.031b", "D.30.41.032c")),
    ("inline_coils", ("D.30.41.002a", "D.30.41.002b", "D.30.41.002c")),
    ("air_volume_boxes", ("D.30.41.041a", "D.30.41.041b", "D.30.41.041b")),
    ("sprinkler_pipes", ("D.40.11.021a", "D.40.11.022a", "D.40.11.024a")),
    ("sprinkler_drops", ("D.40.11.031a", "D.40.11.032a", "D.40.11.053a")),
    # P-58's tool names the rated light for every use. The other is industrial lighting with no ceiling.
    ("pendant_lights", ("C.30.34.002",) * 3),
    ("storage_racks", ("F.10.12.001",) * 3),
)
# Whole pieces, shared out among the floors.
_CABINETS = (
    ("transformers", ("D.50.11.011a", "D.50.11.013b", "D.50.11.013b")),
    ("motor_controls", ("D.50.12.013a", "D.50.12.013c", "D.50.12.013c")),
    ("panels", ("D.50.12.031a", "D.50.12.033b", "D.50.12.033b")),
)
# Plant, sized by capacity: whether it stands on the roof, and the largest capacity of each library size.
_PLANT = (
    ("chillers", True, (100, 350, 750, 1000), ("D.30.31.011", "D.30.31.012", "D.30.31.013")),
    ("cooling_towers", True, (100, 350, 750, 1000), ("D.30.31.021", "D.30.31.022", "D.30.31.023")),
    ("air_handlers", True, (5000, 10_000, 25_000, 40_000), ("D.30.52.011", "D.30.52.013", "D.30.52.013")),
    ("switchgear", False, (350, 750, 1200, 2000), ("D.50.12.021", "D.50.12.023", "D.50.12.023")),
    ("generators", False, (350, 750, 1200, 2000), ("D.50.92.031", "D.50.92.032", "D.50.92.033")),
)
# The library's ceiling sizes: under 250 ft², to 1,000, to 2,500, and larger.
_ROOM_SIZE = {
    Occupancy.HOTEL: "a",
    Occupancy.RESIDENTIAL: "a",
    Occupancy.HEALTHCARE: "b",
    Occupancy.SCHOOL: "b",
    Occupancy.RESEARCH: "b",
    Occupancy.WAREHOUSE: "b",
    Occupancy.OFFICE: "c",
    Occupancy.RETAIL: "d",
    Occupancy.ASSEMBLY: "d",
    Occupancy.PARKING: "a",
    Occupancy.INDUSTRIAL: "b",
}


def era_of(building: Building) -> Era:
    year = vintage_of(building).nonstructural_year
    return Era((year >= _FIRST_RESTRAINTS_YEAR) + (year >= _FULL_RESTRAINTS_YEAR))


@cache
def _per_m2(occupancy: Occupancy) -> dict[str, float]:
    path = Path(__file__).with_name("normative_quantities.csv")
    rows = packaged_rows(path.read_text(encoding="utf-8").splitlines(), path.name)
    return {row.label: row.number(occupancy) / 1000 / SQUARE_FOOT_M2 for row in rows}


def _by_story(building: Building, item: str) -> list[float]:
    return [_per_m2(building.occupancy)[item] * area_m2 for area_m2 in building.floor_area_m2]


def nonstructural_lines(building: Building) -> Iterator[Line]:
    era = era_of(building)
    yield from _walls(building, era)
    yield from _stairs(building)
    yield from _ceilings(building, era)
    yield from _elevators(building)
    for item, ids in _SERVICES:
        if component_id := ids[era]:
            yield from _on_each_story(component_id, _by_story(building, item))
    for item, cabinet_ids in _CABINETS:
        yield from _on_each_story(cabinet_ids[era], _whole_pieces(_by_story(building, item)))
    yield from _plant(building, era)


def _on_each_story(component_id: str, amounts: Sequence[float]) -> Iterator[Line]:
    return (Line(component_id, story, 0, amount) for story, amount in enumerate(amounts, start=1))


def _whole_pieces(amounts: Sequence[float]) -> list[int]:
    """Round so that the building's total is kept, with at least one piece, on story 1, if there is any."""
    totals = [max(round(total), 1 if total else 0) for total in accumulate(amounts)]
    return [above - below for below, above in pairwise([0, *totals])]


def _walls(building: Building, era: Era) -> Iterator[Line]:
    """Shared between the directions as the plan's sides are."""
    ids = {
        "glazing": "B.20.22.001" if era == Era.UNRESTRAINED else "B.20.22.002",
        "partitions": "C.10.11.011a" if building.materials == {"wood"} else "C.10.11.001a",
        "tiled_walls": "C.30.11.002a",
    }
    for item, component_id in ids.items():
        for story, amount in enumerate(_by_story(building, item), start=1):
            for axis in AXES:
                along, across = sides_m(building, story, axis)
                yield Line(component_id, story, DIRECTIONS[axis], amount * along / (along + across))


def _stairs(building: Building) -> Iterator[Line]:
    """At least one each way, in every story that has another above it."""
    concrete = building.materials == {"concrete"}
    for story, amount in enumerate(_by_story(building, "stairs")[:-1], start=1):
        stairs = max(2, round(amount))
        for direction, count in ((1, stairs - stairs // 2), (2, stairs // 2)):
            turns = story > HINGE_STORIES and has_slender_walls(building, AXES[direction - 1])
            component_id = scaled("C.20.11.011b" if concrete else "C.20.11.001b", _IN_A_CORE if turns else 1)
            yield Line(component_id, story, direction, count)


def _ceilings(building: Building, era: Era) -> Iterator[Line]:
    """Board ceilings count as suspended, as in P-58's tool, except where they are nailed to wood joists."""
    tiles, boards = _by_story(building, "tile_ceilings"), _by_story(building, "board_ceilings")
    amounts = (
        tiles
        if building.materials == {"wood"}
        else [tile + board for tile, board in zip(tiles, boards, strict=True)]
    )
    braced = "004" if building.occupancy == Occupancy.HEALTHCARE else "003"
    support = braced if era == Era.RESTRAINED else "001"
    return _on_each_story(f"C.30.32.{support}{_ROOM_SIZE[building.occupancy]}", amounts)


def _elevators(building: Building) -> Iterator[Line]:
    count = round(sum(_by_story(building, "elevators"))) if building.stories > 1 else 0
    drive = "02" if building.stories <= _TALLEST_HYDRAULIC_STORIES else "01"
    code = 1 if vintage_of(building).nonstructural_year >= _SEISMIC_ELEVATOR_YEAR else 2
    yield Line(f"D.10.14.{drive}{code}", 1, 0, max(count, 1 if building.stories > 3 else 0))


def _plant(building: Building, era: Era) -> Iterator[Line]:
    for item, on_roof, sizes, families in _PLANT:
        capacity = sum(_by_story(building, item))
        # A building that needs far less than the library's smallest machine has none.
        if capacity < sizes[0] / 5:
            continue
        count = math.ceil(capacity / sizes[-1])
        size = next(index for index, largest in enumerate(sizes) if capacity / count <= largest)
        letter = ("abcd" if era == Era.UNRESTRAINED else "behk")[size]
        yield Line(f"{families[era]}{letter}", building.stories + 1 if on_roof else 1, 0, count)
