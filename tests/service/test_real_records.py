"""The whole chain on real earthquake records."""

import numpy as np
import pytest

import service
from benchmarks.early import replay
from ingest import read_records
from stations import load_building
from tests.support import shared_path

MEASURED_STORIES = (1, 7, 13, 19, 20)
# From an integration made apart from this project.
STORY_DISPLACEMENT_CM = {"x": (1.50, 1.46, 1.70, 1.74, 2.25), "y": (0.58, 0.56, 0.74, 0.93, 1.04)}


@pytest.fixture(scope="module")
def atwood():
    folder = shared_path("records/atwood")
    return service.assess(load_building(folder / "building.toml"), read_records([folder / "records"]))


@pytest.mark.parametrize("axis", "xy")
def test_atwood_story_displacements_match_an_independent_integration(atwood, axis):
    drifts = [atwood.demands.drift[axis][story - 1] for story in MEASURED_STORIES]
    assert [drift.median * 400 for drift in drifts] == pytest.approx(STORY_DISPLACEMENT_CM[axis], rel=0.1)
    assert {drift.source for drift in drifts} == {"measured"}
    assert atwood.demands.drift[axis][9].source == "inferred"


def test_atwood_is_green_with_mostly_non_structural_cost(atwood):
    assert atwood.demands.acceleration_g["x"][20].median == pytest.approx(0.445, rel=0.05)
    assert (atwood.status, atwood.tag.color) == ("complete", "green")
    by_category = atwood.loss["by_category_usd"]
    assert by_category["structural"] < 0.25 * sum(by_category.values())


def test_every_atwood_demand_has_an_uncertainty(atwood):
    profiles = [*atwood.demands.drift.values(), *atwood.demands.acceleration_g.values()]
    assert np.all([item.beta > 0 for profile in profiles for item in profile])


def test_bishop_zip_is_green_with_next_to_no_cost(quaketag):
    folder = shared_path("records/bishop")
    result = quaketag("assess", folder / "building.toml", folder / "nn00725272_ce54388r.zip", "--json").json
    assert (result["status"], result["tag"]["color"]) == ("complete", "green")
    assert result["repair_cost_ratio"]["mean"] < 1e-3


def test_another_buildings_record_is_refused(quaketag):
    records = shared_path("records")
    result = quaketag("assess", records / "atwood/building.toml", records / "bishop/nn00725272_ce54388r.zip")
    assert result.code == 2
    assert "54388" in result.err


@pytest.mark.parametrize(("deficiencies", "least"), [((), 0.3), (("discontinuous_walls",), 0.8)])
def test_imperial_county_may_well_be_lost_with_its_columns(deficiencies, least):
    folder = shared_path("real/imperial-county")
    building = load_building(folder / "building.toml")
    building = building.model_validate(building.model_dump() | {"deficiencies": deficiencies})
    result = service.assess(building, read_records([folder / "records"]), samples=1000, intervals=False)
    assert result.loss["probabilities"]["lost_support"] + result.loss["probabilities"]["collapse"] > least
    columns = next(each for each in result.recovery.inspection.components if each.name == "columns")
    assert columns.stories[0].story == 1


def test_streamed_atwood_is_told_of_within_45_s_of_the_bases_peak():
    folder = shared_path("records/atwood")
    told, final = replay((load_building(folder / "building.toml"), read_records([folder / "records"])))
    assert [color for color, _ in (*told, final)] == ["green", "green"]
    assert 15 < told[0][1] < 40 < final[1]
