import runpy

import numpy as np
import pytest

import ingest
import rapid
from benchmarks.demands_atwood import EVEN_LAYOUTS, left_out_errors
from rapid.estimators import model, spline
from rapid.estimators.correlation import ErrorKernel, kernel_correlation
from rapid.estimators.fitted import fitted
from rapid.processing import process
from rapid.simulation import build_stick, respond, stochastic_ground_motion
from stations import load_building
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
    assert np.abs(histories).max(axis=1) / 9.80665 == pytest.approx(part.profiles["acceleration_g"].median)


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
    table = runpy.run_path(folder / "score.py")["score"](sorted(folder.glob("*.npz"))[::3], "auto")
    targets = {"drift": (0.60, 0.75, 0.90), "acceleration_g": (0.70, 0.80, 0.80)}
    for kind, ratios in targets.items():
        for floors_kept, ratio in zip("234", ratios, strict=True):
            assert table[f"{kind}/{floors_kept}"]["ratio"] <= ratio
    assert table["drift/all"]["ratio"] <= 1.05
    # A third of the cases: their coverage scatters more than that of the whole set.
    assert all(0.8 <= row["coverage"] <= 0.98 for row in table.values())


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


def test_atwood_cut_down_is_no_worse_than_the_spline(atwood):
    building, found = atwood
    ours, theirs = (
        np.concatenate(
            [left_out_errors(building, found.motions, kept, method, "drift")[:, 0] for kept in EVEN_LAYOUTS]
        )
        for method in ("model", "spline")
    )
    assert np.mean(ours**2) <= np.mean(theirs**2)


def test_no_inferred_drift_of_a_wall_is_known_more_closely_than_five_per_cent():
    building = make_building(9, (0, 4, 9), system="concrete_shear_wall", story_heights_m=[4.01] + [4.0] * 8)
    beta = estimate(building, floors(9, 0.7, pga_m_s2=0.3, bending=True))[0].profiles["drift"].beta
    assert beta.min() == pytest.approx(0.05)
