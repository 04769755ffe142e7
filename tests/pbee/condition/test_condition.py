"""Several shakings and an inspector's findings, against closed forms."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import pbee
from pbee.condition import Inspected, Lean, Sighting, condition_of
from pbee.condition.findings import REPORTED
from pbee.library import Grade
from pbee.tag.settling import stories_to_settle
from tests.pbee.helper import SAMPLES, chance, demands_of, model_of, state_probabilities
from tests.support import make_building

JOINT, MEDIAN, BETA = "B.10.35.001", 0.03, 0.3


@pytest.fixture
def joints(tmp_path):
    """One joint in each of two stories."""
    return model_of(tmp_path, f"{JOINT},ea,all,1,1,1", stories=2)


@pytest.fixture(scope="module")
def office():
    return pbee.loss_model(make_building(3))


def shaking(drift, acceleration_g=0.3, beta=0.3, stories=3, **more):
    return demands_of(stories, beta, drift=drift, acceleration_g=acceleration_g, **more)


def together(drift, beta):
    """Two stories whose drifts are wholly correlated."""
    return demands_of(2, beta, np.ones((10, 10)), drift=drift)


def costs(model, shakings, inspections=()):
    return condition_of(model, shakings, inspections, samples=2000).outcome.repair_cost_usd


def damaged(condition, story):
    return 1 - state_probabilities(condition.outcome, story)[0]


def test_one_shaking_is_its_own_assessment_and_the_same_twice_changes_nothing(office):
    once = shaking(0.01)
    alone = pbee.simulate(office, once, samples=2000).repair_cost_usd
    assert np.array_equal(costs(office, [once]), alone)
    assert np.array_equal(costs(office, [once, shaking(0.01)]), alone)


def test_the_order_of_two_shocks_does_not_matter_and_neither_is_billed_twice(office):
    low, high = shaking([0.015, 0.004, 0.002], 0.2), shaking([0.003, 0.006, 0.012], 0.6)
    both = costs(office, [low, high])
    assert np.array_equal(both, costs(office, [high, low]))
    each = [costs(office, [one]).mean() for one in (low, high)]
    assert max(each) < both.mean() < sum(each)


def test_a_component_feels_the_worst_demand_and_keeps_its_capacity(joints):
    """Capacities drawn anew would give 1 - (1 - p)(1 - q)."""
    shakings = [demands_of(2, drift=[0.025, 0.02]), demands_of(2, drift=[0.02, 0.03])]
    condition = condition_of(joints, shakings, samples=SAMPLES)
    assert [damaged(condition, 1), damaged(condition, 2)] == chance(
        norm.cdf(np.log(np.array([0.025, 0.03]) / MEDIAN) / BETA)
    )


def test_seeing_no_damage_follows_bayes_rule_in_the_story_seen_and_in_the_other(joints):
    """The joints' margins are bivariate normal, since they share the demand and not the capacity."""
    drift, beta, states = 0.03, 0.4, joints.components[0].states
    missed = np.array([REPORTED[1 + list(Grade).index(state.rating.grade), 0] for state in states])
    total = np.hypot(beta, BETA)
    reach, share = np.log(drift / np.array([0.03, 0.04, 0.05])) / total, (beta / total) ** 2
    pair = multivariate_normal(cov=[[1, share], [share, 1]])
    in_state = -np.diff([*norm.cdf(reach), 0])
    and_other = -np.diff([*(pair.cdf([each, reach[0]]) for each in reach), 0])
    other_alone = norm.cdf(reach[0]) - and_other.sum()
    evidence = 1 - in_state.sum() + missed @ in_state
    found = [Inspected(1, None, [Sighting(JOINT, 1, None)])]
    condition = condition_of(joints, [together(drift, beta)], found, samples=SAMPLES)
    expected = np.array([missed @ in_state, other_alone + missed @ and_other]) / evidence
    assert [damaged(condition, 1), damaged(condition, 2)] == pytest.approx(expected, abs=0.012)
    assert expected[1] < 0.35
    assert not condition.surprises


def test_damage_that_was_seen_is_there_and_raises_the_story_not_seen(joints):
    demands = together(0.02, 0.4)
    before = condition_of(joints, [demands], samples=4000)
    after = condition_of(
        joints, [demands], [Inspected(1, None, [Sighting(JOINT, 1, Grade.SEVERE)])], samples=4000
    )
    assert damaged(after, 1) == 1
    assert damaged(after, 2) > 3 * damaged(before, 2)


def test_findings_that_the_model_did_not_allow_are_named_and_stand(joints):
    found = [Inspected(1, None, [Sighting(JOINT, 1, Grade.SEVERE)])]
    condition = condition_of(joints, [together(0.001, 0.1)], found, samples=2000)
    assert condition.surprises == [f"the {JOINT} in story 1"]
    assert damaged(condition, 1) == 1


def test_a_later_shaking_damages_what_was_found_sound(joints):
    sound = [Inspected(1, pbee.Color.GREEN, [Sighting(JOINT, 1, None)])]
    condition = condition_of(joints, [together(0.01, 0.1), together(0.08, 0.1)], sound, samples=2000)
    assert damaged(condition, 1) > 0.99
    assert np.mean(condition.tags > pbee.Color.GREEN) > 0.9


def test_a_measured_lean_decides_whether_it_can_be_repaired(office):
    demands = shaking(0.02, residual_drift=0.004, beta=0.5)

    def irreparable(*leans):
        found = [Inspected(1, None, leans=[Lean(story, lean) for story, lean in enumerate(leans, 1)])]
        return condition_of(office, [demands], found, samples=2000).outcome.to_dict()["p_irreparable"]

    assert irreparable(0, 0, 0) < 0.01 < irreparable() < 0.5 < 0.95 < irreparable(0.025)


def test_a_finding_on_nothing_says_what_the_story_has(joints):
    with pytest.raises(pbee.LossInputError, match=r'Story 1 has no "stairs"\. It has: \w'):
        condition_of(joints, [together(0.01, 0.1)], [Inspected(1, None, [Sighting("stairs", 1, None)])])


def test_the_story_to_see_is_the_one_in_doubt(office):
    outcome = pbee.simulate(office, shaking([0.002, 0.025, 0.002], 0.1), samples=2000)
    assert stories_to_settle(outcome.tally)[0] == 2
