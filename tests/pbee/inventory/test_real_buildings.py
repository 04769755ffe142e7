"""Systems, design levels, retrofits and deficiencies, beside Hazus's own curves."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

import pbee
from benchmarks.beside_hazus import FACTOR, YEARS, curves, hazus, hazus_id, office, under_drift
from pbee import Color, Fate, LossInputError
from pbee.inventory import components_csv
from pbee.inventory.structural import CAPACITY_BY_LEVEL, HAZUS_LEVELS
from pbee.library import Library
from stations import System
from stations.settings.design import DesignLevel
from tests.pbee.helper import chance, model_of, run
from tests.support import make_building

KINDS = list(product(System, YEARS))


@pytest.mark.parametrize(("system", "level"), KINDS)
def test_nothing_is_red_at_hazuss_slight_state_or_green_at_its_extensive_one(system, level):
    slight, _, extensive, _ = hazus(hazus_id(system, level), 0.01)[2]
    for stories in (1, 3, 8):
        model = pbee.loss_model(office(system, level, stories=stories))
        assert under_drift(model, slight).color != Color.RED
        assert under_drift(model, extensive).color != Color.GREEN


@pytest.mark.parametrize(("system", "level"), [kind for kind in KINDS if kind[0] != "steel_braced_frame"])
def test_loss_at_hazuss_moderate_state_is_near_hazuss(system, level):
    found = curves(system, level, np.array(hazus(hazus_id(system, level), 0.01)[2][1:2]))
    assert 1 / FACTOR < found.loss / found.hazus_loss < FACTOR


@pytest.mark.parametrize("level", DesignLevel)
def test_capacity_falls_with_the_design_level_as_in_hazus(level):
    for kind in ("S1", "S2", "C1", "C2", "RM2", "W2"):
        own, best = (hazus(f"STR.{kind}.{each}", 0.01)[2][1] for each in (HAZUS_LEVELS[level], "HC"))
        assert CAPACITY_BY_LEVEL[level] == pytest.approx(own / best, abs=0.045)


@pytest.mark.parametrize("quantity", [1, 0.125])
def test_hazus_components_in_a_list_give_hazuss_loss_whatever_their_quantity(tmp_path, quantity):
    """Its medians for low-code masonry are 0.3, 0.6, 1.5 and 3.5%, and 15% of the last collapse."""
    model = model_of(
        tmp_path,
        f'str.urm.lc,ea,all,"1,2",{quantity},1',
        stories=4,
        replacement_cost_usd=1e6,
        collapse_drift=0.3,
    )
    outcome = run(model, drift=0.02)
    reached = norm.cdf(np.log(0.02 / np.array([0.003, 0.006, 0.015, 0.035])) / 0.4)
    assert [np.mean(outcome.tag >= color) for color in (Color.YELLOW, Color.RED)] == chance(reached[1:3])
    assert [np.mean(outcome.fate == each) for each in (Fate.LOST_SUPPORT, Fate.COLLAPSE)] == chance(
        reached[3] * np.array([0.85, 0.15])
    )
    # An office's structure loses 0.4, 1.9 and 9.6% in the first three states.
    assert outcome.repair_cost_usd.mean() == pytest.approx(
        1e6 * np.diff([0, 0.004, 0.019, 0.096, 1]) @ reached, rel=0.04
    )


@pytest.mark.parametrize(
    ("component", "message"),
    [
        ("STR.C1.L.HC", "with no height"),
        ("B.10.44.092@80%", "give a factor"),
        ("B.10.44.092@0", "give a factor"),
        ("GF.H.S", "not in"),
    ],
)
def test_an_id_that_cannot_be_used_says_why(component, message):
    with pytest.raises(LossInputError, match=message):
        Library().component(component)


def red(drift=0.0, acceleration_g=0.0, stories=2, **facts):
    model = pbee.loss_model(make_building(stories, **facts))
    return np.mean(run(model, 2000, drift=drift, acceleration_g=acceleration_g).tag == Color.RED)


def test_an_old_wall_fails_before_a_new_one_unless_it_was_designed_or_strengthened_like_it():
    wall = {"system": "concrete_shear_wall", "drift": 0.007}
    old, new = red(year_built=1950, **wall), red(year_built=2020, **wall)
    assert old > 1.5 * new
    assert red(year_built=1950, retrofit={"year": 2020}, **wall) == pytest.approx(new, abs=0.02)
    assert red(year_built=2020, design_level="moderate", **wall) == pytest.approx(old, abs=0.02)
    assert red(year_built=2020, latitude=35.1, longitude=-90.0, **wall) == pytest.approx(old, abs=0.02)


@pytest.mark.parametrize("system", ["unreinforced_masonry", "tilt_up"])
def test_heavy_walls_come_away_without_any_drift_unless_they_were_tied(system):
    old = {"system": system, "year_built": 1935, "acceleration_g": 0.8}
    assert red(**old) > 0.45
    assert red(retrofit={"year": 2005, "covers": ["walls"]}, **old) < 0.1


def test_parapets_and_chimneys_restrict_the_ground_below_them():
    model = pbee.loss_model(make_building(3, system="unreinforced_masonry", year_built=1920))
    tag = run(model, 2000, acceleration_g=0.25).to_dict()["tag"]
    assert tag["color"] == "yellow"
    assert (
        tag["restrictions"][0]["text"]
        == "Rope off the ground along every side, below the parapets on the roof."
    )
    assert "chimneys" in {each["cause"] for each in tag["restrictions"]}


@pytest.mark.parametrize(
    ("deficiency", "median"),
    [("shear_critical_columns", 0.018), ("short_columns", 0.01), ("discontinuous_walls", 0.0125)],
)
def test_columns_that_lose_their_load_lose_the_building(tmp_path, deficiency, median):
    (tmp_path / "own.csv").write_text("ID,Units,Location,Direction,Theta_0\nB.10.41.001a,ea,all,1,4\n")
    facts = {"components": tmp_path / "own.csv", "loss": {"residual_check": "none"}}
    sound, weak = (
        run(pbee.loss_model(make_building(3, deficiencies=each, **facts)), drift=0.012)
        for each in ([], [deficiency])
    )
    assert not sound.fate.any()
    assert weak.to_dict()["p_irreparable"] == chance(norm.cdf(np.log(0.012 / median) / 0.4))
    assert sum(weak.to_dict()["loss"]["by_outcome_usd"].values()) == pytest.approx(
        weak.repair_cost_usd.mean()
    )


@pytest.mark.parametrize("system", ["unreinforced_masonry", "concrete_moment_frame"])
def test_a_written_inventory_reads_back_the_same(tmp_path, system):
    facts = {
        "system": system,
        "year_built": 1930,
        "deficiencies": ["heavy_cladding"],
        "floor_area_m2": [900, 600, 300],
    }
    generated = pbee.loss_model(make_building(3, **facts))
    (tmp_path / "own.csv").write_text(components_csv(generated.groups, 3))
    listed = pbee.loss_model(make_building(3, components=tmp_path / "own.csv", **facts))
    first, second = (run(each, 200, drift=0.008, acceleration_g=0.4) for each in (generated, listed))
    assert second.repair_cost_usd == pytest.approx(first.repair_cost_usd, rel=1e-5)
    assert np.array_equal(first.tag, second.tag)
