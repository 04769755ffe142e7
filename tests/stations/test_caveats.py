"""Which warnings a green may stand beside."""

import pickle
import re

import numpy as np
import pytest

from pbee import Color, Withheld
from pbee.tag.verdict import verdict
from stations import Building, BuildingError, load_building
from stations.caveats import Concern
from stations.plausibility import odd_areas, odd_heights
from tests.support import ROOT, make_building

NEVER = """incomplete_record sensors_overwhelmed stronger_motion_unused unit_conflict weaker_than_predicted
moves_as_one period_too_short stiffness_loss heights_in_feet method_refuted unsure_clock unread_record
ground_motion_range unrepresented_system undeclared_isolation no_structure failed_analyses missing_record
still_shaking"""
IF_CLEAR = "rough_method unexplained_sway partial_input"
ALWAYS = "allowed_for overstated not_in_the_tag unused_input"
TABLE = {name: kind for kind in (NEVER, IF_CLEAR, ALWAYS) for name in kind.split()}


def shown(warning, yellow=0, red=0):
    tags = np.repeat(list(Color), [100 - yellow - red, yellow, red]).astype(np.int8)
    return verdict(tags, 0.3, [warning])[0]


@pytest.mark.parametrize("concern", Concern, ids=lambda concern: concern.name)
def test_green_stands_only_where_the_table_allows_and_damage_always_does(concern):
    kind, warning = TABLE[concern.name.lower()], pickle.loads(pickle.dumps(concern("Something.")))
    assert shown(warning) is (Withheld.UNKNOWN if kind is NEVER else Color.GREEN)
    assert shown(warning, yellow=10) is (Color.GREEN if kind is ALWAYS else Withheld.UNKNOWN)
    assert (shown(warning, yellow=40), shown(warning, red=40)) == (Color.YELLOW, Color.RED)
    assert bool(concern.remedy) == (kind is not ALWAYS)


def test_every_concern_is_raised_somewhere_and_is_in_the_manual():
    sources = "".join(
        path.read_text(encoding="utf-8")
        for package in ("stations", "ingest", "pbee", "rapid", "service")
        for path in (ROOT / package).rglob("*.py")
    )
    assert {name.lower() for name in re.findall(r"Concern\.([A-Z_]+)", sources)} == TABLE.keys()
    manual = (ROOT / "docs/doubts.md").read_text(encoding="utf-8")
    assert [name for name in TABLE if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("heights", "occupancy", "questioned"),
    [
        ([14, 12, 12], "office", True),
        ([9], "residential", True),
        ([24], "warehouse", True),
        ([12], "warehouse", False),
        ([12, 4, 4], "hotel", False),
    ],
)
def test_heights_that_read_like_feet_are_questioned_until_confirmed(heights, occupancy, questioned):
    facts = {"story_heights_m": heights, "occupancy": occupancy}
    assert bool(odd_heights(make_building(**facts))) == questioned
    assert not odd_heights(make_building(**facts, dimensions_confirmed=True))


def test_areas_that_read_like_square_feet_are_questioned():
    assert odd_areas(make_building(floor_area_m2=9700))
    assert odd_areas(make_building(floor_area_m2=3200, plan_m=(20, 15)))
    assert not odd_areas(make_building(floor_area_m2=9700, plan_m=(100, 100)))
    assert not odd_areas(make_building(floor_area_m2=9700, occupancy="warehouse"))


def test_dimensions_can_be_given_in_feet(tmp_path):
    path = tmp_path / "building.toml"
    start = 'id = "a"\noccupancy = "office"\nsystem = "steel_moment_frame"\nfloor_area_ft2 = 10000\n'
    path.write_text(start + "story_heights_ft = [15, 12.5]")
    building = load_building(path)
    assert building.story_heights_m == pytest.approx((4.572, 3.81))
    assert building.floor_area_m2 == pytest.approx((929.0304, 929.0304))
    assert Building.model_validate(building.model_dump(exclude_unset=True)) == building
    for wrong, message in (
        ("story_heights_ft = [15]\nstory_heights_m = [4]", "give one of them"),
        ('story_heights_ft = ["15 ft"]', "story_heights_ft: give numbers"),
        ("story_heights_ft = [4]", "story_heights_ft, as story_heights_m"),
    ):
        path.write_text(start + wrong)
        with pytest.raises(BuildingError, match=message):
            load_building(path)
