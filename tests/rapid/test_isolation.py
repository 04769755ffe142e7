"""Base-isolated buildings: their bearings, the stories above, and files that do not declare them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import pbee
import quaketag
import rapid
from ingest import read_records
from pbee import Color, Profile, Withheld
from stations import Building, load_building
from stations.caveats import Concern
from stations.numerics import Z_95
from tests.pbee.helper import demands_of
from tests.support import make_building, shared_path

BEARINGS = {"displacement_capacity_m": 0.5, "moat_gap_m": 0.3}


@pytest.mark.parametrize("run", range(5))
def test_on_the_shake_table_bearings_and_stories_are_as_measured(run):
    folder = shared_path("real/table-isolated")
    name, truth = list(json.loads((folder / "truth.json").read_text())["records"].items())[run]
    building = load_building(folder / "building.toml")
    kept = tuple(sensor for sensor in building.sensors if sensor.level in (-1, 0, 3))
    demands = rapid.estimate_demands(
        building.model_copy(update={"sensors": kept}), read_records([folder / "records" / name])
    )
    assert demands.bearing_displacement_m.median[0] == pytest.approx(
        truth["isolator_displacement_m"], rel=0.1, abs=0.02
    )
    drift = demands.profiles["drift", "x"]
    errors = np.log(drift.median / [span["drift"] for span in truth["x"]["spans"]])
    assert np.all(abs(errors) < Z_95 * drift.beta)


@pytest.fixture(scope="module")
def pit_and_roof():
    folder = shared_path("cases/base-isolated")
    return load_building(folder / "building.toml"), folder / "r.csv"


def declared(building, *decks):
    sensors = [each.model_dump() | {"level": each.level or -1} for each in building.sensors]
    sensors += [{"channel": f"deck_{axis}", "level": 0, "direction": axis} for axis in decks]
    return Building(
        **building.model_dump(exclude_unset=True)
        | {"sensors": sensors, "isolation": {"displacement_capacity_m": 1.2}}
    )


def test_declared_bearings_are_not_read_as_story_drift(pit_and_roof):
    building, record = pit_and_roof
    found = quaketag.assess(declared(building, "x", "y"), record)
    assert found.tag.color == "green"
    for axis, per_cent in (("x", [0.053, 0.036, 0.019]), ("y", [0.074, 0.052, 0.027])):
        drifts = found.demands.drift[axis]
        assert 100 * drifts[0].median == pytest.approx(per_cent[0], rel=0.1)
        assert all(
            abs(np.log(100 * each.median / true)) < 2 * each.beta
            for each, true in zip(drifts, per_cent, strict=True)
        )
    assert found.demands.bearing_displacement_m.source == "measured"
    assert found.response.isolation.displacement_capacity_m == 1.2


def test_undeclared_bearings_are_recognised_but_never_take_back_a_red(pit_and_roof):
    found = quaketag.assess(*pit_and_roof)
    assert (found.tag.color, "undeclared_isolation" in found.tag.doubts) == ("red", True)
    assert "looks base-isolated" in found.warnings[0]


@pytest.mark.parametrize(("moved_m", "color"), [(0.1, Color.GREEN), (0.33, Color.YELLOW), (0.55, Color.RED)])
def test_the_bearings_bear_on_the_tag(moved_m, color):
    model = pbee.loss_model(make_building(isolation=BEARINGS))
    moved = Profile(np.array([moved_m]), np.array([0.2]), np.array([True]))
    outcome = pbee.simulate(model, replace(demands_of(3), bearing_displacement_m=moved), samples=4000)
    tag = outcome.to_dict()["tag"]
    assert outcome.color is color
    assert tag["probabilities"]["red"] == pytest.approx(
        norm.cdf(np.log(moved_m / 0.5) / np.hypot(0.2, 0.1)), abs=0.02
    )
    assert any("bearings" in reason for reason in tag["reasons"]) == (color is not Color.GREEN)


def test_demands_without_the_bearings_earn_no_green():
    outcome = pbee.simulate(pbee.loss_model(make_building(isolation=BEARINGS)), demands_of(3), samples=100)
    assert outcome.color is Withheld.UNKNOWN
    assert outcome.to_dict()["tag"]["doubts"] == [Concern.UNREPRESENTED_SYSTEM.name.lower()]
