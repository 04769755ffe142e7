"""The effective drift of slender walls, when only story drifts are known."""

import numpy as np
import pytest
from scipy.stats import norm

import pbee
from pbee import Color
from pbee.demand.effective_drift import effective_drift_weights
from pbee.recovery import assess_recovery
from rapid.simulation import build_stick, respond, stochastic_ground_motion
from tests.pbee.helper import chance, demands_of, model_of, run, state_probabilities
from tests.support import make_building

# An elastic cantilever under a load at its tip has the slope x (2 - x).
MIDDLES = (np.arange(10) + 0.5) / 10
CANTILEVER = MIDDLES * (2 - MIDDLES)


def effective(drift, heights_m=None, known=None, base=0):
    drift = np.array(drift, float)
    heights_m = np.ones(drift.size) if heights_m is None else np.array(heights_m, float)
    known = np.ones(drift.size, bool) if known is None else np.array(known)
    return effective_drift_weights(heights_m, drift, known, base) @ drift


def test_the_base_feels_the_rotation_of_the_wall_just_above_its_hinge():
    found = effective(CANTILEVER)
    assert found[0] == pytest.approx(0.25 * (2 - 0.25))
    assert np.all(np.diff(found[1:]) < 0)


@pytest.mark.parametrize("stories", [8, 20, 40])
@pytest.mark.parametrize("strength_g", [0.02, np.inf])
def test_it_is_the_simulators_hinge_rotation(stories, strength_g):
    stick = build_stick([3.5] * stories, 0.1 * stories, strength_g, alpha=0.5, p_delta=False)
    response = respond(stick, stochastic_ground_motion(7.2, 15, np.random.default_rng(1), 0.01), 0.01)
    springs = (stick.strain @ response.displacement_m[1:])[stories:]
    hinge = np.abs(springs[:3].sum(axis=0)).max()
    assert effective(response.peak_drift)[0] == pytest.approx(hinge, rel=0.02)
    assert hinge < 0.9 * response.peak_drift.max()


def test_a_wall_that_turns_on_its_hinge_is_damaged_only_there():
    assert effective([2, 2, 2, 2]) == pytest.approx([2, 0, 0, 0], abs=1e-6)
    assert effective([0, 0, 2, 2])[2:] == pytest.approx([2, 0], abs=1e-6)


def test_drift_that_gathers_in_one_story_is_not_averaged_away():
    assert effective([5, 1, 1, 1])[0] == pytest.approx(5)
    assert effective([1, 1, 5, 1, 1, 1])[2] == pytest.approx(4)


def test_a_story_with_no_drift_given_is_not_read():
    assert effective([1, 9, 3, 3], known=[True, False, True, True])[0] == pytest.approx(3)


def test_a_wall_that_starts_higher_up_has_its_base_there(tmp_path):
    outcome = run(model_of(tmp_path, "B.10.44.091,ft2,2--3,1,144,1", stories=3), drift=0.005)
    damaged = norm.cdf(np.log(0.005 / 0.0093) / 0.5)
    assert 1 - state_probabilities(outcome, story=2)[0] == chance(damaged)
    assert state_probabilities(outcome, story=3)[0] == 1


def test_effective_drifts_that_are_given_stay_as_given(tmp_path):
    model = model_of(tmp_path, "B.10.44.091,ft2,all,1,144,1", stories=2)
    outcome = run(model, drift=0.02, effective_drift=[0, 0.005])
    assert state_probabilities(outcome, story=1)[0] == 1
    assert 1 - state_probabilities(outcome, story=2)[0] == chance(norm.cdf(np.log(0.005 / 0.0093) / 0.5))


@pytest.mark.parametrize("beta", [0, 0.3])
def test_a_generated_wall_building_is_not_condemned_for_rigid_rotation(beta):
    model = pbee.loss_model(make_building(10, system="concrete_shear_wall", year_built=1995))
    outcome = pbee.simulate(model, demands_of(10, beta, drift=0.0067 * CANTILEVER), samples=500)
    # Glass may still fall from the top stories, which do drift against each other.
    assert np.mean(outcome.tag == Color.RED) < 0.02
    assert "concrete walls" not in [cause.name for cause in outcome.causes]
    assert beta or outcome.color == Color.GREEN


def test_inspectors_are_sent_to_the_foot_of_a_wall():
    model = pbee.loss_model(make_building(10, system="concrete_shear_wall", year_built=1995))
    outcome = pbee.simulate(model, demands_of(10, drift=0.007 + 0.008 * CANTILEVER), samples=500)
    walls = next(
        each for each in assess_recovery(outcome).inspection["components"] if "walls" in each["name"]
    )
    assert outcome.color == Color.RED
    assert walls["stories"][0]["story"] == 1
    assert max(each["story"] for each in walls["stories"]) <= 3
