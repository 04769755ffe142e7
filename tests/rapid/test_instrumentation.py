from dataclasses import replace

import numpy as np
import pytest

import ingest
import pbee
import rapid
from pbee.engine.realizations import prepare_run
from rapid.estimators.peaks import peak
from rapid.instrumentation import instrumentation_error
from rapid.layouts import simulated_event
from rapid.preposterior import Truths
from rapid.processing import process
from rapid.processing.decimation import decimated
from service.demo.record import simulate_earthquake
from tests.support import make_building

BUILDING = make_building(8, loss={"residual_check": "none", "collapse_drift": float("inf")})


@pytest.fixture(scope="module")
def floors():
    return simulated_event(BUILDING, 7.3, 5).motions


def estimated(floors, levels, method="spline"):
    motions = {axis: each.keep(levels) for axis, each in floors.items()}
    return rapid.demands_from_motions(BUILDING, motions, method), motions


def error_of(demands, motions, method="spline", samples=3000, **options):
    outcome = pbee.simulate(pbee.loss_model(BUILDING), demands, samples=samples)
    return instrumentation_error(outcome, motions, method=method, **options), outcome


def test_unmeasured_share_falls_to_nothing_as_floors_are_added(floors):
    found = [
        error_of(*estimated(floors, levels, "model"), leave_out=False)
        for levels in ([0, 8], [0, 1, 2, 4, 6, 8], range(9))
    ]
    sparse, dense, full = (error["unmeasured_share"] for error, _ in found)
    assert 1 > sparse > dense > full == 0
    error, outcome = found[-1]
    assert error["rms_usd"] == error["fully_instrumented_rms_usd"] == outcome.repair_cost_usd.std() > 0
    assert error["next_sensor"] is None


def test_what_would_remain_is_near_the_error_of_the_fully_instrumented_building(floors):
    sparse, _ = error_of(*estimated(floors, [0, 2, 5, 8], "model"), leave_out=False)
    full, _ = error_of(*estimated(floors, range(9)), leave_out=False)
    assert sparse["fully_instrumented_rms_usd"] == pytest.approx(full["rms_usd"], rel=0.25)


@pytest.mark.parametrize(("stories", "level"), [([1, 2], 1), ([6, 7], 6), ([7, 8], 7)])
def test_the_next_sensor_goes_where_the_doubt_is(floors, stories, level):
    demands, motions = estimated(floors, [0, 2, 5, 8])
    profiles = {key: replace(one, beta=np.full_like(one.beta, 0.05)) for key, one in demands.profiles.items()}
    for axis in "xy":
        profiles["drift", axis].beta[np.array(stories) - 1] = 0.7
    error, _ = error_of(replace(demands, profiles=profiles, correlation=None), motions, leave_out=False)
    assert error["next_sensor"]["level"] == level


@pytest.mark.parametrize(("levels", "wanted"), [([0], 8), ([4, 8], 0)])
def test_base_and_roof_come_first(floors, levels, wanted):
    error, _ = error_of(*estimated(floors, levels, "auto"), "auto", samples=200)
    assert error["next_sensor"]["level"] == wanted
    assert error["leave_one_out"] is None


def test_without_damage_the_advice_is_for_larger_earthquakes(floors):
    faint = {axis: each.scaled(1e-3) for axis, each in floors.items()}
    error, _ = error_of(*estimated(faint, [0, 2, 8]), samples=200)
    assert (error["rms_usd"], error["unmeasured_share"]) == (0, 0)
    assert error["next_sensor"]["error_cut"] > 0.02


def test_an_alert_does_not_wait_for_the_ranking(floors):
    error, _ = error_of(*estimated(floors, [0, 8]), samples=200, rank=False)
    assert error["next_sensor"] is None
    assert error["fully_instrumented_rms_usd"] > 0


def test_a_reading_narrows_a_demand_as_the_normal_closed_form_says(floors):
    demands, _ = estimated(floors, [0, 8])
    profiles = {key: replace(one, beta=np.full_like(one.beta, 0.3)) for key, one in demands.profiles.items()}
    run = prepare_run(pbee.loss_model(BUILDING), replace(demands, profiles=profiles, correlation=None), 1, 0)
    outcome = Truths(run, dict.fromkeys("xy", (0, 8)), 64, 128).measured([1])
    logs = np.log(np.hstack([batch.demands["drift", "x"][0] for batch in outcome.batches()])).reshape(64, -1)
    assert logs.std(axis=1).mean() == pytest.approx((0.3**-2 + 0.1**-2) ** -0.5, rel=0.05)
    assert logs.std() == pytest.approx(0.3, rel=0.15)


def test_the_promise_allows_for_what_the_sensors_may_find():
    """A first story that may have collapsed is settled by sensors, and its lean is not."""
    building, drift = make_building(4), np.array([0.02, 0.003, 0.003, 0.003])
    profiles = {("drift", axis): pbee.Profile(drift, np.full(4, 0.8), drift < 0) for axis in "xy"}
    profiles |= {
        ("acceleration_g", axis): pbee.Profile(np.full(5, 0.2), np.zeros(5), np.ones(5, bool))
        for axis in "xy"
    }
    demands = pbee.Demands(profiles, dict.fromkeys("xy", "given"), yield_drift=dict.fromkeys("xy", 0.008))
    error = instrumentation_error(pbee.simulate(pbee.loss_model(building), demands), {})
    low, high = error["fully_instrumented_range_usd"]
    assert 10 * low < error["rms_usd"] < 2 * high
    assert error["unmeasured_share"] > 0.4
    assert error["residual_drift_share"] > 0.3


def test_leaving_out_the_one_inner_floor_compares_it_with_a_straight_line(floors):
    demands, motions = estimated(floors, [0, 3, 8])
    (found,) = error_of(demands, motions, samples=200)[0]["leave_one_out"]["floors"]
    logs = []
    for each in motions.values():
        base, middle, roof = each.acceleration_m_s2
        logs.append(np.log(np.abs(5 / 8 * base + 3 / 8 * roof).max() / np.abs(middle).max()))
    assert (found["level"], found["drift_log_error"]) == (3, None)
    assert found["acceleration_log_error"] == pytest.approx(np.sqrt(np.mean(np.square(logs))), abs=0.03)


def test_a_method_that_ignores_inner_floors_has_none_to_leave_out(floors):
    error, _ = error_of(*estimated(floors, [0, 3, 8], "simplified"), "simplified", samples=200)
    assert error["leave_one_out"] is None


def test_thinning_keeps_the_peaks_with_fewer_samples():
    building = make_building(8, levels=(0, 3, 4, 8))
    evidence = ingest.screen(building, simulate_earthquake(building, 7, 80, 0).channels)
    whole = process(building, evidence.measurements).motions["x"]
    short = decimated(whole)
    assert short.velocity_m_s.size < 0.6 * whole.velocity_m_s.size
    assert peak(short.acceleration_m_s2) == pytest.approx(peak(whole.acceleration_m_s2), rel=0.03)
    sways = [peak(np.diff(each.displacement_m, axis=0)) for each in (short, whole)]
    assert sways[0] == pytest.approx(sways[1], rel=0.01)
