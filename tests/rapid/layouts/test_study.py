import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, sem

import ingest
import pbee
import rapid
from ingest import Earthquake
from rapid.layouts import (
    LayoutError,
    LayoutOptions,
    rank_buildings,
    recorded_event,
    simulated_event,
    study_layouts,
)
from rapid.layouts.damage import gauge_of
from rapid.layouts.events import default_event
from rapid.layouts.scoring import _placed, _unsensed
from rapid.simulation import earthquake_near
from service.demo.record import simulate_earthquake
from service.wording import next_floor_advice, purchase_advice
from stations import load_building
from stations.examples import example_path
from tests.support import make_building, shared_path

OFFICE = make_building(4, levels=(0, 1, 4))


def study(building=OFFICE, events=None, progress=None, **options):
    events = events or [simulated_event(building, 7, 8)]
    return study_layouts(
        building, events, LayoutOptions(**{"method": "spline", "samples": 300} | options), progress
    )


def by_layout(result):
    return {tuple(each["layout"]): each for each in result["layouts"]}


def recorded(building, **more):
    return recorded_event(building, simulate_earthquake(building, 6.5, 10, 0).channels, "the record", **more)


@pytest.fixture(scope="module")
def hotel():
    building = load_building(example_path("van-nuys-hotel"))
    as_in_the_paper = building.loss.model_copy(update={"collapse_drift": np.inf, "residual_check": "none"})
    building = building.model_copy(update={"loss": as_in_the_paper})
    return study(
        building,
        [simulated_event(building, 6.7, 10)],
        samples=1000,
        epistemic_betas=[0.5],
        component="B.20.22.001",
    )


def test_hotel_shows_the_papers_findings_on_cost(hotel):
    levels = hotel["levels"]
    assert [row["scored"] for row in levels] == [1, 1, 1, 6, 15, 20, 15, 6, 1]
    assert not hotel["searched"]
    assert levels[0]["error_min"] > levels[1]["error_min"] > max(row["error_max"] for row in levels[2:])
    least = [row["error_min"] for row in levels[3:]]
    assert least == sorted(least, reverse=True)
    assert levels[-1]["error_min"] > 0.001
    assert levels[-1]["wrong_tag_max"] == 0 < levels[2]["wrong_tag_min"]
    json.dumps(hotel, allow_nan=False)


def test_a_storys_damage_is_known_best_with_both_its_floors(hotel):
    for item, story in enumerate(hotel["component"]["stories"]):
        errors = {True: [], False: []}
        for each in hotel["layouts"]:
            errors[{story - 1, story} <= set(each["layout"])].append(each["damage_error"][item])
        assert max(errors[True]) == pytest.approx(min(errors[True]), rel=1e-4)
        assert max(errors[True]) < min(errors[False])


def test_present_layout_is_ranked_among_its_density(hotel):
    present = hotel["present"]
    rivals = sorted(each["error"] for each in hotel["layouts"] if each["floors"] == 5)
    assert (present["layout"], present["of"]) == ([0, 1, 2, 5, 7], 20)
    assert rivals[present["rank"] - 1] == present["error"]
    assert present["best_error"] == rivals[0] == hotel["levels"][5]["error_min"]


def test_error_and_wrong_tag_are_those_of_two_plain_runs():
    event, model = (
        simulated_event(OFFICE, 7.5, 3),
        pbee.loss_model(make_building(4, loss={"residual_check": "none"})),
    )

    def outcome(levels):
        motions = {axis: floors.keep(levels) for axis, floors in event.motions.items()}
        demands = rapid.demands_from_motions(OFFICE, motions, "spline", exact_measured=True)
        return pbee.simulate(model, demands, samples=300)

    sparse, full = outcome([0, 2, 4]), outcome(range(5))
    squares = (
        sparse.repair_cost_usd.var() + (sparse.repair_cost_usd.mean() - full.repair_cost_usd.mean()) ** 2
    )
    found = by_layout(study(events=[event]))[0, 2, 4]
    assert found["error"] == pytest.approx(np.sqrt(squares) / model.replacement.cost_usd)
    assert found["wrong_tag"] == np.mean(sparse.tag != full.tag) > 0
    assert found["milder_tag"] == np.mean(sparse.tag < full.tag)


def test_mean_damage_state_in_one_direction_matches_the_fragility():
    model, event = pbee.loss_model(OFFICE), simulated_event(OFFICE, 7.5, 3)
    demands = rapid.demands_from_motions(OFFICE, event.motions, "spline", exact_measured=True)
    gauge, sums = gauge_of(model, "C.10.11.001a", "y"), []
    pbee.simulate(model, demands, samples=4000, observe=lambda batch: sums.append(gauge.moments(batch)))
    drift = demands.profiles["drift", "y"].median
    expected = sum(norm.cdf(np.log(drift / each.median) / each.beta) for each in gauge.component.limit_states)
    assert expected.min() > 0.3
    assert np.sum(sums, axis=0)[0] / 4000 == pytest.approx(expected, abs=0.03)


def test_several_events_combine_as_a_root_mean_square():
    events = [simulated_event(OFFICE, 7, 8), simulated_event(OFFICE, 6.5, 8, seed=1)]
    first, second = (by_layout(study(events=[each])) for each in events)
    for layout, both in by_layout(study(events=events)).items():
        assert both["error"] == pytest.approx(
            np.hypot(first[layout]["error"], second[layout]["error"]) / 2**0.5
        )


def test_scale_and_epistemic_dispersion_act_on_the_demands():
    plain, doubled = study(epistemic_betas=[0.1, 0.5]), study(scale=2, epistemic_betas=[0.1])
    assert doubled["events"][0]["largest_drift"] == pytest.approx(2 * plain["events"][0]["largest_drift"])
    assert doubled["levels"][0]["best"]["bias"] != plain["levels"][0]["best"]["bias"]
    narrow, wide = ([row["error_mean"] for row in run["levels"]] for run in plain["by_epistemic_beta"])
    assert (narrow[:2], narrow[-1]) == (wide[:2], wide[-1])
    assert all(low < high for low, high in zip(narrow[2:-1], wide[2:-1], strict=True))


def test_kept_sensors_are_in_every_layout_and_cost_nothing():
    result = study(keep_existing=True, price_usd=1000, compare={"other": [4, 0, 2]})
    assert [row["floors"] for row in result["levels"]] == [3, 4, 5]
    assert all({0, 1, 4} <= set(row["best_layout"]) for row in result["levels"])
    assert [row["sensor_cost_usd"] for row in result["levels"]] == [0, 2000, 4000]
    assert result["compared"]["other"]["layout"] == [0, 2, 4]


def test_a_purchase_is_advised_only_where_its_gain_is_clear():
    dear, cheap = (study(make_building(4), price_usd=price) for price in (1e9, 1))
    assert (dear["price"]["floors"], dear["price"]["worth_buying"]) == (0, False)
    assert "No more sensors are worth" in purchase_advice(dear)
    assert cheap["price"]["worth_buying"]
    gains = np.subtract(
        *(by_layout(cheap)[tuple(each)]["error_by_event"] for each in ((), cheap["price"]["best_layout"]))
    )
    assert gains.size == 5
    assert cheap["price"]["gain_usd"] == pytest.approx(gains.mean() * cheap["replacement_cost_usd"])
    assert gains.mean() > 2 * sem(gains)


def test_sensors_that_are_there_are_kept_when_no_others_pay():
    price = study(price_usd=1e9)["price"]
    assert (price["best_layout"], price["sensor_cost_usd"]) == ([0, 1, 4], 0)


def test_a_benchmark_that_is_too_smooth_is_joined_by_simulated_events():
    result = study(events=[recorded(OFFICE)])
    assert [event["source"] for event in result["events"]] == ["interpolated", *["simulated"] * 4]
    assert len({event["largest_drift"] for event in result["events"]}) == 5


def test_residual_drift_is_no_part_of_the_benchmark():
    buildings = [make_building(4, loss={"residual_check": check}) for check in ("each_story", "none")]
    leaning, upright = (study(each, [simulated_event(each, 7.5, 3)]) for each in buildings)
    assert leaning["layouts"] == upright["layouts"]


def test_scaling_the_intensity_is_not_scaling_the_demands():
    event = simulated_event(OFFICE, 7, 8)
    weak, strong = (_unsensed(_placed(OFFICE), event, scale).profiles for scale in (0.1, 4))
    ground, *_, roof = strong["acceleration_g", "x"].median / weak["acceleration_g", "x"].median
    assert ground == pytest.approx(40)
    assert roof < 32


def test_no_sensor_is_not_blamed_for_a_simulated_motion_that_is_weaker_than_predicted():
    event = simulated_event(OFFICE, 7, 8)
    far = replace(event, earthquake=earthquake_near(OFFICE, 7, 30))
    ours, theirs = (
        _unsensed(_placed(OFFICE), each, 1).profiles["drift", "x"].median for each in (event, far)
    )
    assert ours == pytest.approx(theirs, rel=0.15)


def test_two_intensities_are_two_studies():
    both, second = study(other_scales=[0.3]), study(scale=0.3)
    assert both["by_scale"][1] == second["by_scale"][0] != both["by_scale"][0]


def test_five_seeds_name_the_same_tie_on_atwood():
    folder = shared_path("records/atwood")
    building = load_building(folder / "building.toml")
    events = [recorded_event(building, ingest.read_records(folder / "records"), "atwood")]
    advice = {
        next_floor_advice(study(building, events, method="auto", most_floors=3, samples=1000, seed=seed))
        for seed in range(5)
    }
    assert len(advice) == 1
    assert "all floors tie" in advice.pop()


def test_a_clear_winner_ties_with_nothing(hotel):
    rows = hotel["levels"][3:-1]
    assert all(row["best_layout"] in row["tied_layouts"] for row in rows)
    assert all(len(row["tied_layouts"]) < row["scored"] for row in rows)


def test_the_building_that_knows_least_is_ranked_first():
    bare, full, most = (
        make_building(3, levels=levels, id=name)
        for name, levels in (("bare", ()), ("full", range(4)), ("most", (0, 1, 3)))
    )
    ranking = rank_buildings([most, full, bare], options=LayoutOptions(samples=300))
    assert [(row["building_id"], row["add"]) for row in ranking["buildings"]] == [
        ("bare", [0]),
        ("most", [2]),
    ]
    assert "full is not ranked" in ranking["warnings"][1]


def test_a_named_layout_without_a_roof_falls_back_and_stays_out_of_the_table():
    result = study(compare={"low": [0, 1]})
    assert result["compared"]["low"]["method"] == "model"
    assert result["levels"][2]["scored"] == 1


def test_search_says_so_reports_progress_and_nears_the_enumerated_best():
    building = make_building(8)
    events, seen = [simulated_event(building, 7, 8)], []
    whole, part = study(building, events), study(building, events, lambda *at: seen.append(at), budget=70)
    assert part["searched"]
    assert any(text.startswith("Searched") for text in part["assumptions"])
    assert seen == [(done, 70) for done in range(1, 71)]
    pairs = list(zip(part["levels"], whole["levels"], strict=True))
    # A search may miss a lone good layout.
    assert sum(found["error_min"] > 1.02 * true["error_min"] for found, true in pairs) <= 1
    for found, true in pairs:
        assert true["error_min"] <= found["error_min"]
        assert found["error_min"] <= found["error_mean"] <= found["error_max"]


@pytest.mark.parametrize(
    ("levels", "source", "words"),
    [
        ((0, 1, 2, 3, 4), "measured", "SIMULATED"),
        ((0, 1, 2, 4), "interpolated", "favours the spline"),
        ((0, 4), "interpolated", "too smooth"),
        ((0, 1), "simulated", "drove the building simulator"),
    ],
)
def test_the_benchmark_says_where_its_floors_came_from(levels, source, words):
    event = recorded(make_building(4, levels=levels))
    assert event.source == source
    assert words in " ".join(event.warnings)
    assert event.motions["x"].levels == (0, 1, 2, 3, 4)


def test_no_sensor_row_needs_an_earthquake_and_a_place():
    result = study(events=[recorded(OFFICE)])
    assert result["levels"][0]["floors"] == 1
    assert "no row for no sensor" in " ".join(result["warnings"])
    with pytest.raises(LayoutError, match="every event needs one"):
        study(events=[recorded(OFFICE)], compare={"nothing": []})
    event = recorded(OFFICE, earthquake=Earthquake(6.5, 34.1, -118))
    with pytest.raises(LayoutError, match="no latitude"):
        study(events=[event])
    placed = OFFICE.model_copy(update={"latitude": 34.0, "longitude": -118.0})
    assert study(placed, [event])["levels"][0]["best"]["method"] == "ground_motion"


def test_a_record_without_a_base_is_refused():
    with pytest.raises(rapid.InsufficientEvidence, match="level 0 in x"):
        recorded(make_building(4, levels=(2, 4)))


def test_a_clipped_channel_is_left_out_of_the_benchmark_and_named():
    building = make_building(4, levels=range(5))
    channels = list(simulate_earthquake(building, 6.5, 10, 0).channels)
    values = channels[2].acceleration_m_s2
    channels[2] = replace(channels[2], acceleration_m_s2=values.clip(-0.3 * values.max(), 0.3 * values.max()))
    event = recorded_event(building, channels, "the record")
    assert event.source == "interpolated"
    assert "x2" in " ".join(event.warnings)


def test_a_collapse_is_refused_and_the_default_event_moves_away_from_it():
    weak = make_building(4, period_s=2.0, yield_strength_g=0.012)
    with pytest.raises(LayoutError, match="collapses"):
        simulated_event(weak, 6.7, 10)
    assert default_event(weak).name != "simulated M6.7 at 10 km"


def test_one_story_with_no_sensors_can_be_studied():
    result = study(make_building(1))
    assert [row["best_layout"] for row in result["levels"]] == [[], [0], [0, 1]]
    assert result["present"]["layout"] == []


def test_atwood_is_searched_on_its_real_record():
    building = load_building(shared_path("records/atwood/building.toml"))
    event = recorded_event(building, ingest.read_records(shared_path("records/atwood/records")), "Atwood")
    result = study(building, [event], most_floors=4, budget=20)
    assert [row["floors"] for row in result["levels"]] == [1, 2, 3, 4, 21]
    assert (result["searched"], event.source) == (True, "interpolated")
    assert result["present"]["error"] < result["levels"][0]["error_min"]
