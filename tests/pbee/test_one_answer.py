"""The tag, its reasons, the inspection list, the milestones and the usable area never disagree."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pbee
from pbee import Color
from pbee.recovery import CURVE_DAYS, assess_recovery
from stations import Occupancy, System
from stations.settings.design import Deficiency
from stations.text.phrases import ACTIONS, BRIEF_ENTRY
from tests.pbee.recovery.cases import demands_of
from tests.support import make_building

BUILDINGS = st.builds(
    make_building,
    st.integers(1, 7),
    occupancy=st.sampled_from(Occupancy),
    system=st.fixed_dictionaries(dict.fromkeys("xy", st.sampled_from(System))) | st.sampled_from(System),
    year_built=st.sampled_from([1925, 1955, 1970, 1985, 2010]),
    floor_area_m2=st.sampled_from([120, 900, 4000]),
    deficiencies=st.just([]) | st.lists(st.sampled_from(Deficiency), max_size=2),
    recovery=st.sampled_from([{}, {"income_per_story_usd_per_day": 100}]),
    loss=st.sampled_from([{}, {"total_loss_threshold": 0.03}]),
)
DRIFTS = st.sampled_from([0.0005, 0.002, 0.004, 0.007, 0.012, 0.02, 0.05])


@settings(max_examples=150)
@given(BUILDINGS, DRIFTS, st.sampled_from([0.03, 0.2, 0.5, 1.0]), st.sampled_from([0, 0.2, 0.7]))
def test_no_two_parts_of_an_answer_contradict_each_other(building, drift, acceleration_g, beta):
    demands = demands_of(drift * np.linspace(1, 0.5, building.stories), acceleration_g, beta)
    outcome = pbee.simulate(pbee.loss_model(building), demands, samples=200)
    recovery = assess_recovery(outcome)
    results, tag = recovery.results, outcome.to_dict()["tag"]
    back_in, in_service, repaired = (
        results[name] for name in ("reoccupancy_days", "functional_recovery_days", "recovery_days")
    )

    assert np.all((back_in >= 0) & (back_in <= in_service) & (in_service <= repaired) & (repaired < np.inf))
    assert not back_in[outcome.tag == Color.GREEN].any()
    assert not results["open_share"][outcome.tag == Color.RED].any()
    assert np.array_equal(back_in > 0, next(outcome.batches()).closed.any(axis=0))

    assert np.array_equal(results["open_share"] == 1, back_in == 0)
    assert np.all(results["usable_share"] <= results["open_share"])
    assert np.array_equal(recovery.curves["whole_building"] == 1, CURVE_DAYS[:, None] >= in_service)
    assert np.array_equal(results["closure_loss_usd"] > 0, in_service > 0)
    if building.recovery.income_per_story_usd_per_day:
        assert results["closure_loss_usd"] == pytest.approx(100 * recovery.floors.closed_days.sum(axis=0))

    listed = recovery.inspection["components"]
    if tag["color"] == "unknown":
        return
    assert tag["reasons"] == [each["text"] for each in listed[:4]] or not listed
    assert all(each["probability"] <= tag["p_not_safe"] for each in listed + recovery.inspection["stories"])
    assert not {each["name"] for each in listed} & {
        each["name"] for each in recovery.inspection["loose_objects"]
    }
    if tag["color"] == "green":
        assert np.median(back_in) == 0
        assert tag["probabilities"]["red"] <= 0.05
    else:
        assert listed
    if tag["color"] == "yellow":
        assert tag["restrictions"]
        assert {each["cause"] for each in tag["restrictions"]} <= {each["name"] for each in listed}
        assert tag["action"] == BRIEF_ENTRY or np.median(results["open_share"]) > 0


def answer(building, drift, acceleration_g=0.01):
    demands = demands_of(drift, acceleration_g, beta=0.1)
    outcome = pbee.simulate(pbee.loss_model(building), demands, samples=1000)
    return outcome.to_dict(), assess_recovery(outcome).results


def test_cracked_infill_restricts_its_own_story_and_closes_nothing():
    building = make_building(
        4, system="concrete_infill_frame", year_built=1985, floor_names=["Lobby", 2, 3, 4]
    )
    report, results = answer(building, [0.001, 0.003, 0.001, 0.001])
    assert (report["tag"]["color"], report["tag"]["action"]) == ("yellow", ACTIONS["yellow"])
    assert (
        report["tag"]["restrictions"][0]["text"] == "Keep people away from damaged masonry walls on floor 2."
    )
    assert np.percentile(results["reoccupancy_days"], 90) == np.median(results["closure_loss_usd"]) == 0


def test_an_old_office_without_its_plant_may_be_entered_but_is_out_of_service():
    report, results = answer(make_building(4, year_built=1970), [0.002] * 4, [0.1, 0.2, 0.25, 0.3, 0.4])
    assert report["tag"]["color"] == "green"
    assert np.median(results["usable_share"]) == np.median(results["reoccupancy_days"]) == 0
    assert np.median(results["functional_recovery_days"]) > 7
    assert np.median(results["closure_loss_usd"]) > 0


def test_falling_glass_names_the_sides_by_the_compass(tmp_path):
    """Panes that lie along x, which points east, are in the north and south walls."""
    path = tmp_path / "components.csv"
    path.write_text(
        "ID,Units,Location,Direction,Theta_0,Blocks\nB.20.22.001,ft2,2,1,600,20\nSTR.S1.HC,ea,all,2,1,1\n"
    )
    building = make_building(2, components=path, x_azimuth_deg=90, loss={"residual_check": "none"})
    demands = demands_of([0, 0.03])
    demands.profiles["drift", "y"] = demands_of([0, 0]).profiles["drift", "y"]
    tag = pbee.simulate(pbee.loss_model(building), demands, samples=500).to_dict()["tag"]
    assert tag["restrictions"][0]["text"] == (
        "Rope off the ground along the north and south sides, below the glazing panels in story 2."
    )
