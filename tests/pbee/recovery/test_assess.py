import json
import pickle
import re
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

import ingest
import pbee
import rapid
from pbee import Color
from pbee.recovery import CURVE_DAYS, RESULTS, assess_recovery
from stations import Occupancy, QuaketagError, System, load_building
from tests.manual.pages import blocks
from tests.pbee.recovery.cases import (
    CEILINGS,
    JOINTS,
    MID_MORNING,
    PARTITIONS,
    STAIRS,
    demands_of,
    his,
    on_paper,
    recover,
)
from tests.support import ROOT, make_building, shared_path

BUILDINGS = st.builds(
    make_building,
    st.integers(1, 6),
    occupancy=st.sampled_from(Occupancy),
    system=st.sampled_from(System),
    year_built=st.sampled_from([1960, 1985, 2010]),
    floor_area_m2=st.sampled_from([40, 900, 6000]),
    time_zone=st.just("UTC"),
)


@settings(max_examples=25)
@given(BUILDINGS, st.sampled_from([0.001, 0.004, 0.012, 0.04]), st.sampled_from([1, 2, 200]))
def test_what_holds_for_every_building(building, drift, samples):
    demands = demands_of([drift] * building.stories, 50 * drift, beta=0.5)
    outcome = pbee.simulate(pbee.loss_model(building), demands, samples=samples)
    found = assess_recovery(outcome, event_time=MID_MORNING)
    report = json.loads(json.dumps(found.to_dict(), allow_nan=False))["recovery"]
    found = his(found)
    results = found.results

    assert sum(state["probability"] for state in report["limit_states"]) == pytest.approx(1, abs=1e-12)
    assert all(sum(tag.values()) == pytest.approx(1, abs=1e-12) for tag in report["class_tags"].values())
    for name, curve in found.curves.items():
        assert np.all(np.diff(curve, axis=0) >= 0)
        assert np.all(curve[CURVE_DAYS[:, None] >= results["recovery_days"]] == 1)
        assert all(np.all(np.diff(line) >= 0) for line in report["gutierrez_trejo"]["curve"][name].values())
    assert np.all(found.curves["worst_floor"] <= found.curves["whole_building"] + 1e-6)
    assert results["robustness"] == pytest.approx(found.floors.usable_share.min(axis=0))
    assert results["usable_share"] == pytest.approx(found.floors.usable_share.mean(axis=0), abs=1e-6)
    assert all(values.min() >= 0 for values in results.values())
    assert np.all(results["resilience_index"] >= results["robustness"] - 1e-9)
    assert np.all(results["resilience_index"] <= 1)
    assert np.all(results["p58_injuries"] + results["p58_deaths"] <= results["occupants"] + 1e-6)

    assert not found.floors.usable_share[:, outcome.tag == Color.RED].any()
    assert results["repair_cost_usd"] == pytest.approx(outcome.repair_cost_usd)


@settings(max_examples=10)
@given(BUILDINGS)
def test_no_damage_gives_no_repair_and_no_injury(building):
    found = recover(building, demands_of([0] * building.stories, 0))
    whole = {"open_share", "usable_share", "robustness", "resilience_index"}
    assert not found.limit_state.any()
    for name in RESULTS.keys() - {"occupants"}:
        assert np.all(found.results[name] == (name in whole)), name
    assert [found.inspection[name] for name in ("components", "stories", "loose_objects")] == [[]] * 3


def test_the_resilience_index_is_the_area_under_the_curve():
    found = his(recover(make_building(4), demands_of([0.005] * 4, 0.3, beta=0.3), samples=300))
    lost = 1 - found.curves["worst_floor"]
    most, least = (np.diff(CURVE_DAYS) @ ends for ends in (lost[:-1], lost[1:]))
    lost_days = (1 - found.results["resilience_index"]) * found.results["recovery_days"]
    assert np.all((least - 1e-3 <= lost_days) & (lost_days <= most + 1e-3))


def test_a_seed_gives_the_same_results_and_a_longer_run_begins_with_them():
    building, demands = make_building(3), demands_of([0.01] * 3, 0.5, beta=0.4)
    short, long, other = (recover(building, demands, *run) for run in ((100, 1), (1100, 1), (100, 2)))
    for name in RESULTS:
        assert short.results[name] == pytest.approx(long.results[name][:100], rel=1e-6), name
    assert not np.array_equal(short.results["delay_days"], other.results["delay_days"])
    assert pickle.loads(pickle.dumps(short)).to_dict() == short.to_dict()


def test_every_result_has_an_interval_overall_and_by_limit_state_unless_skipped():
    found = recover(make_building(3), demands_of([0.004] * 3, 0.2, beta=0.6), samples=600)
    full, quick = found.to_dict(), found.to_dict(intervals=False)
    occurring = [state for state in full["recovery"]["limit_states"] if state["realizations"]]
    assert len(occurring) >= 3
    for results in (full["recovery"]["results"], *(state["results"] for state in occurring)):
        assert list(results) == list(RESULTS)
        for statistics in results.values():
            low, high = statistics.pop("mean_interval")
            assert low <= statistics["mean"] <= high
    own = full["recovery"]["gutierrez_trejo"]["results"]
    for statistics in own.values():
        del statistics["mean_interval"]
    assert full == quick
    weighted = sum(state["probability"] * state["results"]["recovery_days"]["mean"] for state in occurring)
    assert weighted == pytest.approx(own["recovery_days"]["mean"], rel=1e-4)


def test_the_inspection_list_names_what_is_unsafe_and_where(tmp_path):
    found = on_paper(tmp_path, {STAIRS: 1, JOINTS: 4, PARTITIONS: 9, CEILINGS: 2}, [0.015, 0, 0.025])
    components, stories = found.inspection["components"], found.inspection["stories"]
    assert [each["name"] for each in components] == [
        "concrete beam-column joints",
        "stairs",
        "suspended ceilings",
    ]
    assert components[1]["text"] == (
        "Stairs: >99% chance of dangerous damage, most likely in story 3. "
        "Look for: cracks, crushing or bent steel."
    )
    assert [(each["story"], each["probability"]) for each in stories] == [(3, 1)]


def test_a_fallen_light_does_not_put_its_story_before_a_broken_frame():
    building = load_building(shared_path("p58/reference/hotel7_heavy/building.toml"))
    demands = pbee.read_demands(building, shared_path("p58/reference/hotel7_heavy/demand_marginals.csv"))
    found = recover(building, demands, samples=500)
    assert found.inspection["stories"][0]["story"] == 1 + demands.profiles["drift", "x"].median.argmax()


def test_a_closed_building_has_no_usable_area_at_all():
    found = recover(make_building(7, floor_area_m2=880), demands_of([0.2] * 7))
    assert not found.results["usable_share"].any()


def test_a_name_that_matches_nothing_is_a_warning(tmp_path):
    found = on_paper(tmp_path, {STAIRS: 1}, [0], recovery={"critical": [{"component": "stares"}]})
    assert found.warnings == (
        'recovery.critical names "stares", which the building does not have. It has: stairs.',
    )


def test_what_is_given_is_no_longer_listed_as_assumed():
    given = {
        "income_per_story_usd_per_day": 10,
        "peak_occupants_per_story": 5,
        "critical": [],
        "furniture": [],
    }
    plain, told = (recover(make_building(1, recovery=each), demands_of([0])) for each in ({}, given))
    for key in given:
        assert any(f"(recovery.{key})" in text for text in plain.assumptions)
        assert not any(f"(recovery.{key})" in text for text in told.assumptions)


@pytest.mark.parametrize(
    ("recovery", "message"),
    [
        ({"peak_occupants_per_story": [1, 2]}, "2 values for 3 stories"),
        ({"furniture": [{"count_per_story": [1, 2]}]}, "2 values for 3 stories"),
        ({"furniture": [{"count_per_story": 1, "height_m": 200}]}, "height_m"),
        ({"repair_areas": [{"component": "stairs", "positions_m": [[1, 1]]}]}, "needs the building's plan_m"),
        ({"crews": {"per_floor": 0}}, "per_floor"),
        ({"collapse_death_rate": 10}, "collapse_death_rate"),
        ({"critical": [{"component": "stairs", "closes": "wing"}]}, "closes"),
    ],
)
def test_settings_that_cannot_be_right_are_refused(recovery, message):
    with pytest.raises((ValidationError, QuaketagError), match=message):
        recover(make_building(3, recovery=recovery), demands_of([0] * 3))


def test_atwood_can_most_likely_be_used_while_it_is_repaired():
    building = load_building(shared_path("records/atwood/building.toml"))
    demands = rapid.estimate_demands(building, ingest.read_records(shared_path("records/atwood/records")))
    found = recover(building, demands, samples=1000)
    document = found.to_dict()
    assert found.furniture_method == {"x": "rocking", "y": "rocking"}
    assert document["recovery"]["results"]["reoccupancy_days"]["p50"] == 0 < document["recovery_days"]["p10"]
    assert any("can go on while the building is in service" in note for note in document["recovery"]["notes"])
    assert len(json.dumps(document)) < 50_000


def test_the_manuals_settings_all_apply():
    ours, his = (
        tomllib.loads(blocks(ROOT / "docs" / page, "toml")[0])["recovery"]
        for page in ("recovery.md", "gutierrez-trejo.md")
    )
    settings = ours | his | {"crews": ours["crews"] | his["crews"]}
    building = make_building(3, plan_m=[30, 30], floor_area_m2=3000, recovery=settings)
    found = recover(building, demands_of([0.01] * 3, 0.5))
    assert building.recovery.model_fields_set == set(type(building.recovery).model_fields)
    assert found.warnings == ()
    still_assumed = {key for text in found.assumptions for key in re.findall(r"\(recovery\.(\w+)", text)}
    # The manual gives one delay of ten, and no casualty rate for its shelves.
    assert still_assumed == {"delays", "casualty_rates"}
