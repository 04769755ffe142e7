"""Damage states against closed forms. Medians and dispersions are the library's."""

import numpy as np
import pytest
from scipy.stats import binom, norm

from pbee import LossInputError
from tests.pbee.helper import chance, gathered, model_of, run, state_probabilities

FRAGILITY = "ID,Demand-Type,Demand-Unit," + ",".join(
    f"LS{n}-{column}" for n in (1, 2) for column in ("Family", "Theta_0", "Theta_1")
)


def exceeds(demand, median, beta):
    return norm.cdf(np.log(demand / np.asarray(median)) / beta)


def in_each(reached):
    return -np.diff([1, *reached, 0])


def test_sequential_states_are_differences_of_fragility_curves(tmp_path):
    outcome = run(model_of(tmp_path, "B.10.35.001,ea,1,1,1,1"), drift=0.04)
    assert state_probabilities(outcome) == chance(in_each(exceeds(0.04, [0.03, 0.04, 0.05], 0.3)))


def test_demand_and_capacity_dispersions_add_in_quadrature(tmp_path):
    outcome = run(model_of(tmp_path, "B.10.35.001,ea,1,1,1,1"), drift=0.02, beta=0.4)
    assert state_probabilities(outcome) == chance(in_each(exceeds(0.02, [0.03, 0.04, 0.05], 0.5)))


def test_mutually_exclusive_states_share_their_limit_state_by_weight(tmp_path):
    outcome = run(model_of(tmp_path, "B.10.31.001,ea,1,1,1,1"), drift=0.06)
    none, first, second, third = in_each(exceeds(0.06, [0.04, 0.08, 0.11], 0.4))
    assert state_probabilities(outcome) == chance([none, 0.95 * first, 0.05 * first, second, third])


def test_simultaneous_states_occur_independently_given_damage(tmp_path):
    """P-58's traction elevator has four states with these chances. Bit j of a combination is state j + 1."""
    own = np.array([0.26, 0.79, 0.68, 0.17])
    combinations = [
        np.where([number >> j & 1 for j in range(4)], own, 1 - own).prod() for number in range(1, 16)
    ]
    damaged = exceeds(1.2 * 0.5, 0.39, 0.45)
    outcome = run(model_of(tmp_path, "D.10.14.011,ea,1,0,1,1"), acceleration_g=0.5)
    expected = [1 - damaged, *(damaged * np.array(combinations) / sum(combinations))]
    assert state_probabilities(outcome) == chance(expected)


def test_the_highest_limit_state_wins_where_curves_cross(tmp_path):
    fragilities = f"{FRAGILITY}\nown,Story Drift Ratio,rad,lognormal,0.01,0.1,lognormal,0.012,0.8\n"
    outcome = run(model_of(tmp_path, "own,ea,1,1,1,1", fragilities=fragilities), drift=0.007)
    second = exceeds(0.007, 0.012, 0.8)
    assert second > exceeds(0.007, 0.01, 0.1)
    assert state_probabilities(outcome) == chance([1 - second, 0, second])


@pytest.mark.parametrize(("drift", "expected"), [(0.0099, [1, 0]), (0.0101, [0, 1])])
def test_a_capacity_without_a_family_is_a_step(tmp_path, drift, expected):
    model = model_of(tmp_path, "own,ea,1,1,1,1", fragilities=f"{FRAGILITY}\nown,Story Drift Ratio,%,,1,,,,\n")
    assert state_probabilities(run(model, drift=drift)).tolist() == expected


def test_blocks_fail_independently(tmp_path):
    outcome = run(model_of(tmp_path, "B.10.35.001,ea,1,1,8,8"), drift=0.027)
    damaged = gathered(outcome, lambda batch: batch.blocks.sum(axis=0)).astype(int)
    each = exceeds(0.027, 0.03, 0.3)
    assert np.bincount(damaged, minlength=9) / damaged.size == chance(binom.pmf(range(9), 8, each))
    assert outcome.to_dict()["damage"][0]["stories"][0]["worst"][0] == chance((1 - each) ** 8)


def test_groups_are_independent_of_each_other(tmp_path):
    model = model_of(tmp_path, 'B.10.33.071a,ea,all,"1,2",1,1', "B.10.33.071a,ea,1,1,1,1", stories=10)
    blocks = gathered(run(model, drift=0.0042), lambda batch: batch.blocks)
    assert np.abs(np.corrcoef(blocks) - np.eye(21)).max() < 4.5 / np.sqrt(blocks.shape[1])


def test_the_worst_state_of_a_story_spans_both_directions(tmp_path):
    outcome = run(model_of(tmp_path, 'B.10.35.001,ea,1,"1,2",2,2'), drift=(0.04, 0.03))
    below = [(1 - exceeds(drift, [0.03, 0.04, 0.05], 0.3)) ** 2 for drift in (0.04, 0.03)]
    assert outcome.to_dict()["damage"][0]["stories"][0]["worst"] == chance(in_each(1 - below[0] * below[1]))


@pytest.mark.parametrize(
    ("row", "story", "demands", "felt", "median", "beta"),
    [
        ("B.10.33.071a,ea,2,2,1,1", 2, {"drift": (0.1, [0.1, 0.004])}, 0.004, 0.0042, 0.25),
        ("B.10.33.071a,ea,2,0,1,1", 2, {"drift": (0.002, 0.003)}, 1.2 * 0.003, 0.0042, 0.25),
        # Equipment stands on the floor below and lights hang from the one above. Neither has a direction.
        ("D.30.31.011a,ea,1,1,1,1", 1, {"acceleration_g": (0.05, [0.15, 9, 9])}, 1.2 * 0.15, 0.2, 0.4),
        ("D.30.31.011a,ea,roof,0,1,1", 3, {"acceleration_g": [9, 9, 0.15]}, 1.2 * 0.15, 0.2, 0.4),
        ("C.30.34.001,ea,1,0,1,1", 1, {"acceleration_g": [9, 0.4, 9]}, 1.2 * 0.4, 0.6, 0.4),
        ("E.20.22.105a,ea,2,0,1,1", 2, {"velocity_m_s": [9, 0.2, 9]}, 1.2 * 0.2, 0.29, 0.5),
        ("B.10.44.091,ft2,1,1,144,1", 1, {"drift": 0.008}, 0.008, 0.0093, 0.5),
        ("B.10.35.061a,ea,1,1,1,1", 1, {"drift": 0.007}, 5 * 0.007, 0.04, 0.3),
        ("B.10.42.001a,ea,1,1,1,1", 1, {"drift": 0.005}, 3 * 0.005, 0.0179, 0.38),
        ("B.10.42.001a,ea,1,1,1,1", 1, {"drift": 0.005, "link_beam_rotation_rad": 0.02}, 0.02, 0.0179, 0.38),
    ],
)
def test_each_component_feels_its_own_demand(tmp_path, row, story, demands, felt, median, beta):
    outcome = run(model_of(tmp_path, row, stories=2), **demands)
    assert 1 - state_probabilities(outcome, story)[0] == chance(exceeds(felt, median, beta))


def test_a_derived_demand_is_assumed_until_its_ratio_is_set(tmp_path):
    row = "B.10.35.061a,ea,1,1,1,1"
    assert any("5 times story drift" in line for line in run(model_of(tmp_path, row), 10).assumptions)
    outcome = run(model_of(tmp_path, row, link_rotation_per_drift=8), drift=0.005)
    assert state_probabilities(outcome)[0] == chance(0.5)
    assert not any("times story drift" in line for line in outcome.assumptions)


def test_a_missing_demand_is_refused_and_not_taken_as_zero(tmp_path):
    with pytest.raises(LossInputError, match=r"E.20.22.105a \(bookcases\) needs velocity_m_s at level 0"):
        run(model_of(tmp_path, "E.20.22.105a,ea,1,0,1,1"))


@pytest.mark.parametrize("bad", [float("nan"), float("inf"), -0.01])
def test_a_demand_that_is_no_number_is_refused(tmp_path, bad):
    with pytest.raises(LossInputError, match="drift in y"):
        run(model_of(tmp_path, "B.10.35.001,ea,1,1,1,1"), drift=(0.01, bad))


def test_mean_damage_state_by_story(tmp_path):
    outcome = run(model_of(tmp_path, 'B.10.35.001,ea,"1,2","1,2",4,4', stories=3), drift=[0.04, 0, 0.04])
    means = gathered(outcome, lambda batch: batch.mean_damage_state("b1035.001")).mean(axis=1)
    assert means[:2] == pytest.approx([exceeds(0.04, [0.03, 0.04, 0.05], 0.3).sum(), 0], abs=0.01)
    assert np.isnan(means[2:]).all()
