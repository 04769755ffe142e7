import json
import re
import runpy

import numpy as np
import pytest

import ingest
import pbee
import quaketag
import rapid
from benchmarks.demands_atwood import EVEN_LAYOUTS, left_out_errors
from benchmarks.weak_story import SYSTEMS, weak_story
from ingest import read_records
from rapid.estimators import model, spline
from rapid.estimators.correlation import ErrorKernel, kernel_correlation
from rapid.estimators.fitted import fitted
from rapid.processing import process
from rapid.processing.integration import integrate
from rapid.simulation import build_stick, respond, stochastic_ground_motion
from stations import load_building
from stations.numerics import Z_95
from tests.rapid.linear_building import record, shaking
from tests.rapid.sensed_building import evidence_of, floors, true_drift
from tests.support import make_building, shared_path


def estimate(building, accelerations, dt_s=0.01, method=model):
    motions = process(building, evidence_of(building, accelerations, dt_s).measurements).motions["x"]
    return method.estimate(building, motions), motions


def rms_log(estimated, true):
    return np.sqrt(np.mean(np.log(estimated / true) ** 2))


def test_measured_floors_are_reproduced():
    part, motions = estimate(make_building(9, (0, 1, 5, 6, 9)), floors(9, 1.4))
    assert part.histories.acceleration_m_s2[[0, 1, 5, 6, 9]] == pytest.approx(motions.acceleration_m_s2)
    measured = np.abs(np.diff(motions.displacement_m, axis=0)).max(axis=1)[[0, 2]] / 4
    assert part.profiles["drift"].median[part.profiles["drift"].measured] == pytest.approx(measured)


def test_histories_between_sensors_follow_the_true_ones():
    true = floors(9, 1.4)
    part, _ = estimate(make_building(9, (0, 4, 9)), true)
    histories = part.histories.acceleration_m_s2
    assert min(np.corrcoef(histories[level], true[level])[0, 1] for level in range(10)) > 0.9
    assert np.abs(histories).max(axis=1) / 9.80665 == pytest.approx(
        part.profiles["acceleration_g"].median, rel=0.06
    )


@pytest.mark.parametrize(
    ("system", "bending"), [("steel_moment_frame", False), ("concrete_shear_wall", True)]
)
def test_base_and_roof_alone_give_the_period_and_beat_the_spline(system, bending):
    heights = [4.01] + [4.0] * 11
    building, true = (
        make_building(12, (0, 12), system=system, story_heights_m=heights),
        floors(12, 1.3, bending=bending),
    )
    ours, theirs = (estimate(building, true, method=method)[0] for method in (model, spline))
    assert ours.details["period_s"] == pytest.approx(1.3, rel=0.02)
    for kind, truth in (("drift", true_drift(true)), ("acceleration_g", np.abs(true).max(axis=1) / 9.80665)):
        assert rms_log(ours.profiles[kind].median, truth) < 0.6 * rms_log(theirs.profiles[kind].median, truth)


@pytest.mark.parametrize(
    ("stories", "period_s", "levels", "dt_s"),
    [
        (1, 0.15, (0, 1), 0.002),
        (2, 0.3, (0, 2), 0.02),
        (48, 4.5, (0, 16, 32, 48), 0.02),
        (3, 0.4, (0, 1, 2, 3), 0.004),
    ],
)
def test_any_height_and_rate(stories, period_s, levels, dt_s):
    true = floors(stories, period_s, dt_s=dt_s)
    part, _ = estimate(make_building(stories, levels), true, dt_s)
    drift, truth = part.profiles["drift"], true_drift(true, dt_s)
    assert drift.median.max() == pytest.approx(truth.max(), rel=0.2)
    assert drift.median.mean() == pytest.approx(truth.mean(), rel=0.1)


@pytest.mark.parametrize(("levels", "word"), [((4, 9), "base"), ((0, 5), "roof"), ((9,), "base")])
def test_a_missing_base_or_roof_is_extrapolated_and_said(levels, word):
    true = floors(9, 1.4)
    part, _ = estimate(make_building(9, levels), true)
    whole, _ = estimate(make_building(9, sorted({0, 9, *levels})), true)
    assert word in part.warnings[0]
    assert rms_log(part.profiles["drift"].median, true_drift(true)) < 0.4
    assert part.profiles["acceleration_g"].beta.mean() > whole.profiles["acceleration_g"].beta.mean()


def test_dispersion_grows_away_from_sensors():
    near, _ = estimate(make_building(12, (0, 3, 6, 9, 12)), floors(12, 1.3))
    far, _ = estimate(make_building(12, (0, 12)), floors(12, 1.3))
    assert near.profiles["drift"].beta[4:8].max() < far.profiles["drift"].beta[4:8].min()
    assert near.profiles["acceleration_g"].beta[4:8].max() < far.profiles["acceleration_g"].beta[4:8].max()


def test_yielding_widens_the_dispersion_and_gathers_drift():
    building = make_building(8, (0, 4, 8))
    stick = build_stick(building.story_heights_m, 1.5, 0.15, stiffness_shape=np.linspace(1, 0.5, 8))
    ground = stochastic_ground_motion(7, 15, np.random.default_rng(3))
    ground /= np.abs(ground).max()
    weak, strong = (respond(stick, ground * pga, 0.01) for pga in (0.5, 12.0))
    elastic, yielded = (estimate(building, r.acceleration_m_s2)[0].profiles["drift"] for r in (weak, strong))
    assert strong.peak_drift.max() > 0.015
    assert yielded.beta.mean() > 1.3 * elastic.beta.mean()
    assert yielded.median.max() == pytest.approx(strong.peak_drift.max(), rel=0.3)


def test_the_estimate_of_an_elastic_building_scales_with_the_shaking():
    building = make_building(9, (0, 9))
    _, motions = estimate(building, floors(9, 1.4))
    small, tiny = (
        model.estimate(building, motions.scaled(scale)).profiles["drift"] for scale in (1e-2, 1e-4)
    )
    assert tiny.median == pytest.approx(small.median / 100, rel=0.02)


def test_floors_that_move_as_one_are_not_explained_away():
    building = make_building(5, (0, 5))
    _, motions = estimate(building, floors(5, 0.8))
    for histories in (motions.acceleration_m_s2, motions.velocity_m_s, motions.displacement_m):
        histories[1] = histories[0]
    part = model.estimate(building, motions)
    assert all(np.isfinite([p.median, p.beta]).all() for p in part.profiles.values())
    assert "No linear model explains" in part.warnings[0]


def test_drifts_between_two_sensors_trade_off():
    building = make_building(12, (0, 12))
    part, motions = estimate(building, floors(12, 1.3))
    drift = part.profiles["drift"]
    correlation = kernel_correlation(
        ErrorKernel(**fitted().kernels["drift"]), np.array(building.level_heights_m), motions.levels, drift
    )
    assert correlation[2, 3] > 0.3
    assert correlation[2, 9] < 0


def test_buildings_with_known_response():
    folder = shared_path("truth")
    table = runpy.run_path(folder / "score.py")["score"](sorted(folder.glob("*.npz")), "auto")
    targets = {"drift": (0.60, 0.75, 0.90), "acceleration_g": (0.70, 0.80, 0.80)}
    for kind, ratios in targets.items():
        for floors_kept, ratio in zip("234", ratios, strict=True):
            assert table[f"{kind}/{floors_kept}"]["ratio"] <= ratio
    assert table["drift/all"]["ratio"] <= 1.05
    assert all(0.85 <= row["coverage"] <= 0.97 for row in table.values())


@pytest.fixture(scope="module")
def atwood():
    building = load_building(shared_path("records/atwood/building.toml"))
    evidence = ingest.screen(building, ingest.read_records([shared_path("records/atwood/records")]))
    return building, rapid.estimate(building, evidence)


def test_atwood_matches_an_independent_integration(atwood):
    _, found = atwood
    stories = [0, 6, 12, 18, 19]
    for axis, expected_cm in (("x", [1.50, 1.46, 1.70, 1.74, 2.25]), ("y", [0.58, 0.56, 0.74, 0.93, 1.04])):
        drift = found.demands.profiles["drift", axis]
        assert drift.median[stories] * 400 == pytest.approx(expected_cm, rel=0.02)
        assert np.flatnonzero(drift.measured).tolist() == stories
    assert found.demands.profiles["acceleration_g", "x"].median[-1] == pytest.approx(0.445, rel=0.01)
    assert not found.degraded


@pytest.mark.parametrize("kept", EVEN_LAYOUTS, ids=str)
def test_in_each_layout_of_atwood_drift_errs_at_most_a_twentieth_more_than_the_splines(atwood, kept):
    building, found = atwood
    ours, theirs = (
        np.mean(left_out_errors(building, found.motions, kept, method, "drift")[:, 0] ** 2) ** 0.5
        for method in ("model", "spline")
    )
    assert ours <= 1.05 * theirs


def test_no_inferred_drift_of_a_wall_is_known_more_closely_than_five_per_cent():
    building = make_building(9, (0, 4, 9), system="concrete_shear_wall", story_heights_m=[4.01] + [4.0] * 8)
    beta = estimate(building, floors(9, 0.7, pga_m_s2=0.3, bending=True))[0].profiles["drift"].beta
    assert 0.05 < beta.min() < 0.1


@pytest.mark.parametrize(("stories", "bending"), [(12, False), (20, True)])
def test_the_floor_histories_integrate_to_the_true_drifts(stories, bending):
    building = make_building(
        stories, (0, stories // 2, stories), system="concrete_shear_wall" if bending else "steel_moment_frame"
    )
    true = floors(stories, 1.5, bending=bending)
    motions = record(building, true)
    histories = model.estimate(building, motions).histories
    moved = integrate(histories.acceleration_m_s2, histories.dt_s, motions.corner_hz)[2]
    errors = np.log(np.abs(np.diff(moved, axis=0)).max(axis=1) / 4 / true_drift(true))
    assert np.sqrt(np.mean(errors**2)) < 0.15
    assert np.abs(errors).max() < np.log(1.5)


def test_an_earlier_shaking_that_more_floors_recorded_finds_the_soft_story_between_two_sensors():
    soft = build_stick([4.0] * 6, 1.0, stiffness_shape=[1, 1, 0.45, 1, 1, 1], alpha=60)
    small, later = (
        respond(soft, shaking(np.random.default_rng(seed), pga_m_s2=size), 0.01)
        for seed, size in enumerate((0.3, 0.6))
    )
    whole, cut = make_building(6, range(7)), make_building(6, (0, 6))
    shape = model.estimate(whole, record(whole, small.acceleration_m_s2)).details["drift_shape"]
    motions = record(cut, later.acceleration_m_s2)
    alone, helped = (
        np.log(model.estimate(cut, motions, baseline_shape=each).profiles["drift"].median / later.peak_drift)
        for each in ((), shape)
    )
    assert np.std(helped) < 0.8 * np.std(alone)
    assert (
        model.estimate(cut, motions, baseline_shape=shape[1:]).details == model.estimate(cut, motions).details
    )


def test_a_weak_story_that_ratchets_is_seldom_above_its_95th_percentile():
    rng = np.random.default_rng(1)
    error, beta = np.array([found for system in SYSTEMS * 10 if (found := weak_story(system, rng))]).T
    assert np.mean(error < -Z_95 * beta) <= 0.15
    assert abs(error.mean()) < 0.1


def test_an_elastic_tall_wall_is_not_condemned_for_its_bending():
    building = make_building(40, (0, 13, 27, 40), system="concrete_shear_wall", year_built=2005)
    true = floors(40, 4.0, bending=True)
    true = true * 0.01 / true_drift(true).max()
    demands = rapid.estimate(building, evidence_of(building, true)).demands
    found = pbee.simulate(pbee.loss_model(building), demands, samples=1000).to_dict()
    assert found["largest_drift"]["p50"] == pytest.approx(0.01, rel=0.25)
    assert found["p_irreparable"] < 0.02
    assert found["tag"]["probabilities"]["red"] < 0.1


@pytest.mark.parametrize("levels", [(0, 6), (0, 3, 6), (0, 1, 6), (0, 1, 3, 6)])
def test_imperial_county_is_red_and_names_story_1(levels):
    folder = shared_path("real/imperial-county")
    building = load_building(folder / "building.toml")
    kept = tuple(sensor for sensor in building.sensors if sensor.level in levels)
    found = quaketag.assess(
        building.model_copy(update={"sensors": kept}), folder / "records", samples=1000, intervals=False
    )
    assert (found.tag.color, found.largest_drift.story) == ("red", 1)
    assert any(re.search(r"stor(y|ies) 1\b", reason) for reason in found.tag.reasons)


def test_residual_drift_on_the_shake_table_is_neither_always_high_nor_far_off():
    folder = shared_path("real/table-fixed")
    building, scores = load_building(folder / "building.toml"), []
    for name, truth in json.loads((folder / "truth.json").read_text())["records"].items():
        found = rapid.estimate_demands(building, read_records([folder / "records" / name])).profiles[
            "residual_drift", "x"
        ]
        true = np.array([span["residual_drift"] for span in truth["x"]["spans"]])
        scores.extend((np.log(found.median / true) / found.beta)[true > 0.002])
    assert len(scores) == 9
    assert min(scores) < 0 < max(scores)
    assert np.sum(np.abs(scores) < Z_95) >= 8


def test_p58s_residual_rule_is_an_option():
    building = make_building(3, range(4), loss={"residual_rule": "p58"})
    true = floors(3, 0.8)
    demands = rapid.estimate(building, evidence_of(building, true * 0.025 / true_drift(true).max())).demands
    expected = 0.3 * (demands.profiles["drift", "x"].median[0] - 0.01)
    assert demands.profiles["residual_drift", "x"].median[0] == pytest.approx(expected, rel=0.05)
