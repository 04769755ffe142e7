"""Structural components from the system, plan and year.

FEMA P-58 gives no normative structural quantities. The bay sizes and wall ratios here are judgement.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pbee.inventory.layout import DIRECTIONS, Line, sides_m, year_of
from stations import AXES, Building, System
from stations.systems import DUCTILE_BRACE_YEAR, DUCTILE_CONCRETE_YEAR, POST_NORTHRIDGE_YEAR
from stations.units import FOOT_M, SQUARE_FOOT_M2

_STEEL_BAY_M = 9.0
_CONCRETE_BAY_M = 7.5
_FRAME_SPACING_M = 40.0
_AREA_PER_BRACED_BAY_M2 = 500.0
_SOLID_SHARE_OF_WALL = 0.6
_WOOD_WALL_M_PER_M2 = 0.08
_CONCRETE_WALL_THICKNESS_M = 0.3
_TALLEST_SQUAT_STORIES = 4

MODERN_YEAR = 1998


@dataclass(frozen=True)
class _Story:
    """One story, seen in one direction."""

    number: int
    stories: int
    year: int
    height_m: float
    length_m: float
    width_m: float

    @property
    def area_m2(self) -> float:
        return self.length_m * self.width_m

    @property
    def stories_carried(self) -> int:
        return self.stories - self.number + 1

    @property
    def frames(self) -> int:
        """The two perimeter lines, and one more for each 40 m of a wide plan."""
        return max(2, round(self.width_m / _FRAME_SPACING_M) + 1)

    def bays(self, bay_m: float) -> int:
        return max(1, round(self.length_m / bay_m))

    def column_lines(self, bay_m: float) -> int:
        return max(1, round(self.width_m / bay_m)) + 1

    def wall_ft2(self, length_m: float) -> float:
        return length_m * self.height_m / SQUARE_FOOT_M2


Amounts = Iterator[tuple[str, float]]


def _steel_columns(story: _Story, columns: int) -> Amounts:
    weight = "a" if story.stories_carried <= 4 else "b" if story.stories_carried <= 12 else "c"
    if story.number == 1:
        yield f"B.10.31.011{weight}", columns
    elif story.number % 3 == 0:
        yield f"B.10.31.021{weight}", columns


def _steel_moment_frame(story: _Story) -> Amounts:
    bays = story.bays(_STEEL_BAY_M)
    beam = 2 if story.stories_carried > 4 else 1
    one_side, both_sides = ("00", "01") if story.year >= POST_NORTHRIDGE_YEAR else ("04", "05")
    yield f"B.10.35.{one_side}{beam}", 2 * story.frames
    yield f"B.10.35.{both_sides}{beam}", (bays - 1) * story.frames
    yield "B.10.31.001", 2 * bays * (story.column_lines(_STEEL_BAY_M) - story.frames)
    yield from _steel_columns(story, (bays + 1) * story.frames)


def _steel_braced_frame(story: _Story) -> Amounts:
    braced = max(2, round(story.area_m2 / _AREA_PER_BRACED_BAY_M2))
    detail = "011" if story.year >= MODERN_YEAR else "021" if story.year >= DUCTILE_BRACE_YEAR else "041"
    weight = "a" if story.stories_carried <= 3 else "b" if story.stories_carried <= 10 else "c"
    yield f"B.10.33.{detail}{weight}", braced
    yield "B.10.31.001", 2 * (story.bays(_STEEL_BAY_M) * story.column_lines(_STEEL_BAY_M) - braced)
    yield from _steel_columns(story, 2 * braced)


def _slab_joints(story: _Story) -> Amounts:
    """Each direction lists half of the interior columns, so that a joint is paid for once."""
    interior = (story.bays(_CONCRETE_BAY_M) - 1) * (story.column_lines(_CONCRETE_BAY_M) - 2)
    detail = "011" if story.year >= MODERN_YEAR else "002b" if story.year >= DUCTILE_CONCRETE_YEAR else "002a"
    yield f"B.10.49.{detail}", (interior + 1) // 2


def _concrete_moment_frame(story: _Story) -> Amounts:
    detail = "00" if story.year >= DUCTILE_CONCRETE_YEAR else "09"
    size = 1 if story.stories_carried <= 4 else 2 if story.stories_carried <= 12 else 3
    yield f"B.10.41.{detail}{size}a", 2 * story.frames
    yield f"B.10.41.{detail}{size}b", (story.bays(_CONCRETE_BAY_M) - 1) * story.frames
    yield from _slab_joints(story)


def _masonry_ft2(story: _Story) -> float:
    return story.wall_ft2(_SOLID_SHARE_OF_WALL * story.frames * story.length_m)


def _concrete_infill_frame(story: _Story) -> Amounts:
    yield from _concrete_moment_frame(story)
    yield "B.10.51.013", _masonry_ft2(story)


def _concrete_shear_wall(story: _Story) -> Amounts:
    wall_ratio = min(0.015, 0.004 + 0.0006 * story.stories)
    wall_ft2 = story.wall_ft2(wall_ratio * story.area_m2 / _CONCRETE_WALL_THICKNESS_M)
    if story.stories > _TALLEST_SQUAT_STORIES:
        yield "B.10.44.092", wall_ft2
    else:
        height = 1 if story.height_m <= 15 * FOOT_M else 2 if story.height_m <= 24 * FOOT_M else 3
        yield f"B.10.44.01{height}", wall_ft2
    yield from _slab_joints(story)


def _masonry_shear_wall(story: _Story) -> Amounts:
    family = "B.10.52.00" if story.year >= DUCTILE_CONCRETE_YEAR else "B.10.51.01"
    yield f"{family}{3 if story.height_m <= 13 * FOOT_M else 4}", _masonry_ft2(story)


def _light_wood_frame(story: _Story) -> Amounts:
    detail = "002" if story.year >= DUCTILE_CONCRETE_YEAR else "001"
    yield f"B.10.71.{detail}", story.wall_ft2(_WOOD_WALL_M_PER_M2 * story.area_m2)


_FRAMES = "{ductile} perimeter frames and flat slabs on 7.5 m bays"
# By a system's `components`: the amounts in a story, and what they take for granted.
RULES: dict[str, tuple[Callable[[_Story], Amounts], str]] = {
    "steel frames": (_steel_moment_frame, "perimeter frames on 9 m bays with {welds} connections"),
    "steel braces": (_steel_braced_frame, "{braces} chevron braces, a bay to each 500 m² of floor"),
    "concrete frames": (_concrete_moment_frame, _FRAMES),
    "infilled frames": (
        _concrete_infill_frame,
        _FRAMES + ", with lightly reinforced masonry standing in for the infill",
    ),
    "concrete walls": (_concrete_shear_wall, "300 mm walls without link beams, and flat slabs on 7.5 m bays"),
    "masonry walls": (_masonry_shear_wall, "{grout} grouted reinforced walls that fail in flexure"),
    "wood walls": (_light_wood_frame, "panel-sheathed walls {ties} hold-downs, and no soft story"),
}


def structural_lines(building: Building) -> Iterator[Line]:
    for axis in AXES:
        for number, height_m in enumerate(building.story_heights_m, start=1):
            story = _Story(
                number, building.stories, year_of(building), height_m, *sides_m(building, number, axis)
            )
            for component_id, amount in RULES[building.system[axis].traits.components][0](story):
                yield Line(component_id, number, DIRECTIONS[axis], amount)


def structural_assumption(system: System, year: int) -> str:
    """What `structural_lines` takes for granted, in a few words."""
    ductile = year >= DUCTILE_CONCRETE_YEAR
    return RULES[system.traits.components][1].format(
        ductile="ductile" if ductile else "non-ductile",
        welds="post-Northridge" if year >= POST_NORTHRIDGE_YEAR else "pre-Northridge",
        braces="ductile" if year >= DUCTILE_BRACE_YEAR else "non-ductile",
        grout="fully" if ductile else "partly",
        ties="with" if ductile else "without",
    )
