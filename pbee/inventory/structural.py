"""Structural components from the system, plan and year.

FEMA P-58 gives no normative structural quantities. The bay sizes and wall ratios here are judgement.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from pbee.inventory.layout import DIRECTIONS, Line, scaled, sides_m
from stations import AXES, Axis, Building, Occupancy, System
from stations.settings.design import DesignLevel
from stations.systems import DUCTILE_BRACE_YEAR, DUCTILE_CONCRETE_YEAR, POST_NORTHRIDGE_YEAR
from stations.units import FOOT_M, SQUARE_FOOT_M2
from stations.vintage import Vintage, vintage_of

_STEEL_BAY_M = 9.0
_CONCRETE_BAY_M = 7.5
_FRAME_SPACING_M = 40.0
_AREA_PER_BRACED_BAY_M2 = 500.0
_SOLID_SHARE_OF_WALL = 0.6
_WOOD_WALL_M_PER_M2 = 0.08
_CONCRETE_WALL_THICKNESS_M = 0.3
_TALLEST_SQUAT_STORIES = 4

MODERN_YEAR = 1998
# Hazus's drift at moderate damage, over that at high code. It is much the same for every system.
CAPACITY_BY_LEVEL = {
    DesignLevel.HIGH: 1.0,
    DesignLevel.MODERATE: 0.85,
    DesignLevel.LOW: 0.8,
    DesignLevel.PRE_CODE: 0.64,
}
HAZUS_LEVELS = {
    DesignLevel.HIGH: "HC",
    DesignLevel.MODERATE: "MC",
    DesignLevel.LOW: "LC",
    DesignLevel.PRE_CODE: "PC",
}
# Judgement: wall anchors from 1976 and from 1998, and walls with a story on them, over the weakest.
_TIED, _WELL_TIED, _LOADED = 1.6, 2.4, 1.5
# Each of the library's old braces fails below a braced frame's yield drift of 0.4%. With this factor its
# double angles first buckle there.
_ANGLES = 1.56
_AREA_PER_CHIMNEY_M2 = 400.0
_TALLEST_HOUSE_STORIES = 2


@dataclass(frozen=True)
class _Story:
    """One story, seen in one direction."""

    number: int
    stories: int
    vintage: Vintage
    lived_in: bool
    height_m: float
    length_m: float
    width_m: float

    @property
    def year(self) -> int:
        return self.vintage.structure_year

    def aged(self, component_id: str, stands_for: DesignLevel | None = None, factor: float = 1) -> str:
        """Weaker below the design level that its details stand for: high code, or moderate if old."""
        usual = DesignLevel.HIGH if self.year >= DUCTILE_CONCRETE_YEAR else DesignLevel.MODERATE
        share = CAPACITY_BY_LEVEL[self.vintage.level] / CAPACITY_BY_LEVEL[stands_for or usual]
        return scaled(component_id, factor * min(share, 1))

    def hazus(self, kind: str) -> str:
        return f"STR.{kind}.{HAZUS_LEVELS[self.vintage.level]}"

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
    yield story.aged(f"B.10.35.{one_side}{beam}"), 2 * story.frames
    yield story.aged(f"B.10.35.{both_sides}{beam}"), (bays - 1) * story.frames
    yield "B.10.31.001", 2 * bays * (story.column_lines(_STEEL_BAY_M) - story.frames)
    yield from _steel_columns(story, (bays + 1) * story.frames)


def _steel_braced_frame(story: _Story) -> Amounts:
    braced = max(2, round(story.area_m2 / _AREA_PER_BRACED_BAY_M2))
    detail = "011" if story.year >= MODERN_YEAR else "021" if story.year >= DUCTILE_BRACE_YEAR else "041"
    weight = "a" if story.stories_carried <= 3 else "b" if story.stories_carried <= 10 else "c"
    yield story.aged(f"B.10.33.{detail}{weight}", factor=_ANGLES if detail == "041" else 1), braced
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
    yield story.aged(f"B.10.41.{detail}{size}a"), 2 * story.frames
    yield story.aged(f"B.10.41.{detail}{size}b"), (story.bays(_CONCRETE_BAY_M) - 1) * story.frames
    if story.year < DUCTILE_CONCRETE_YEAR:
        yield story.aged("COL.nonductile"), 1
    yield from _slab_joints(story)


def _masonry_ft2(story: _Story) -> float:
    return story.wall_ft2(_SOLID_SHARE_OF_WALL * story.frames * story.length_m)


def _concrete_infill_frame(story: _Story) -> Amounts:
    yield from _concrete_moment_frame(story)
    yield story.aged("B.10.51.013", DesignLevel.LOW), _masonry_ft2(story)


def _concrete_shear_wall(story: _Story) -> Amounts:
    wall_ratio = min(0.015, 0.004 + 0.0006 * story.stories)
    wall_ft2 = story.wall_ft2(wall_ratio * story.area_m2 / _CONCRETE_WALL_THICKNESS_M)
    if story.stories > _TALLEST_SQUAT_STORIES:
        yield story.aged("B.10.44.092", DesignLevel.HIGH), wall_ft2
    else:
        height = 1 if story.height_m <= 15 * FOOT_M else 2 if story.height_m <= 24 * FOOT_M else 3
        yield story.aged(f"B.10.44.01{height}", DesignLevel.HIGH), wall_ft2
    yield from _slab_joints(story)


def _masonry_shear_wall(story: _Story) -> Amounts:
    size = 3 if story.height_m <= 13 * FOOT_M else 4
    if story.year >= DUCTILE_CONCRETE_YEAR:
        yield story.aged(f"B.10.52.00{size}"), _masonry_ft2(story)
    else:
        yield story.aged(f"B.10.51.01{size}", DesignLevel.LOW), _masonry_ft2(story)


def _light_wood_frame(story: _Story) -> Amounts:
    detail = "002" if story.year >= DUCTILE_CONCRETE_YEAR else "001"
    yield story.aged(f"B.10.71.{detail}"), story.wall_ft2(_WOOD_WALL_M_PER_M2 * story.area_m2)


def _tied(vintage: Vintage) -> float:
    year = vintage.walls_year
    return _WELL_TIED if year >= MODERN_YEAR else _TIED if year >= DUCTILE_CONCRETE_YEAR else 1


def _unreinforced_masonry(story: _Story) -> Amounts:
    """Hazus has only its two lowest levels for it."""
    level, tied = story.vintage.level, _tied(story.vintage)
    yield "STR.URM.PC" if level is DesignLevel.PRE_CODE else "STR.URM.LC", 1
    for component_id in ("WALL.out_of_plane", "WALL.anchors"):
        yield scaled(component_id, tied * (_LOADED if story.stories_carried > 1 else 1)), 1


def _tilt_up(story: _Story) -> Amounts:
    yield story.hazus("PC1"), 1
    yield scaled("WALL.anchors", _tied(story.vintage)), 1


def _precast_frame(story: _Story) -> Amounts:
    yield story.hazus("PC2"), 1


def _steel_light_frame(story: _Story) -> Amounts:
    """People live behind cold-formed studs, and work in metal sheds."""
    if story.lived_in:
        yield (
            story.aged("B.10.61.001a", DesignLevel.HIGH),
            story.wall_ft2(_WOOD_WALL_M_PER_M2 * story.area_m2),
        )
    else:
        yield story.hazus("S3"), 1


def _masonry_on_the_roof(building: Building, vintage: Vintage) -> Iterator[Line]:
    roof, tied = building.stories + 1, _tied(vintage)
    chimneys = max(round(building.floor_area_m2[-1] / _AREA_PER_CHIMNEY_M2), 1)
    yield Line(scaled("B.30.31.001a", tied), roof, 0, chimneys)
    # A house has a pitched roof.
    if building.occupancy is not Occupancy.RESIDENTIAL or building.stories > _TALLEST_HOUSE_STORIES:
        around_ft = 2 * sum(sides_m(building, building.stories, "x")) / FOOT_M
        yield Line(scaled("B.30.41.001", tied), roof, 0, around_ft)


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
    "wood walls": (_light_wood_frame, "panel-sheathed walls {ties} hold-downs"),
    "unreinforced walls": (_unreinforced_masonry, "bearing walls {anchors}, with chimneys"),
    "tilt-up walls": (_tilt_up, "concrete panels {anchors}, under a flexible roof"),
    "precast frames": (_precast_frame, "Hazus's precast frames with concrete walls"),
    "light steel": (_steel_light_frame, "{light}"),
}


def structural_lines(building: Building) -> Iterator[Line]:
    vintage, lived_in = _vintage(building), building.occupancy.lived_in
    rules = {axis: RULES[building.system[axis].traits.components][0] for axis in AXES}
    for axis, rule in rules.items():
        for number, height_m in enumerate(building.story_heights_m, start=1):
            sides = sides_m(building, number, axis)
            for component_id, amount in rule(
                _Story(number, building.stories, vintage, lived_in, height_m, *sides)
            ):
                yield Line(component_id, number, DIRECTIONS[axis], amount)
    if _unreinforced_masonry in rules.values():
        yield from _masonry_on_the_roof(building, vintage)


def has_slender_walls(building: Building, axis: Axis) -> bool:
    rule = RULES[building.system[axis].traits.components][0]
    return rule is _concrete_shear_wall and building.stories > _TALLEST_SQUAT_STORIES


def _vintage(building: Building) -> Vintage:
    """Unreinforced walls are taken as untied at any age, unless the file says that they were."""
    vintage = vintage_of(building)
    untied = "URM" in (building.system[axis].traits.hazus for axis in AXES)
    untied &= not (building.retrofit and vintage.walls_year >= building.retrofit.year)
    return replace(vintage, walls_year=0) if untied else vintage


def structural_assumption(building: Building, system: System) -> str:
    """What `structural_lines` takes for granted, in a few words."""
    vintage = _vintage(building)
    year = vintage.structure_year
    ductile = year >= DUCTILE_CONCRETE_YEAR
    return RULES[system.traits.components][1].format(
        ductile="ductile" if ductile else "non-ductile",
        welds="post-Northridge" if year >= POST_NORTHRIDGE_YEAR else "pre-Northridge",
        braces="ductile" if year >= DUCTILE_BRACE_YEAR else "non-ductile",
        grout="fully" if ductile else "partly",
        ties="with" if ductile else "without",
        anchors="with strong anchors" if _tied(vintage) > 1 else "with weak anchors",
        light="sheathed cold-formed walls" if building.occupancy.lived_in else "Hazus's metal building",
    )
