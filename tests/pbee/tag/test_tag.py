"""The placard rule and the headline tag against closed forms."""

import re

import numpy as np
import pytest
from scipy.stats import binom, norm

from pbee import Color
from pbee.library import Library
from pbee.library.signs import sign_of
from pbee.tag.rules import tag_rules
from tests.pbee.helper import chance, model_of, run

# A brace with one state (median 0.0042), which brings a placard at a median share of 0.2 with dispersion 0.5.
BRACE = "B.10.33.071a"
CERTAIN = 0.1


def placard(share, median=0.2):
    with np.errstate(divide="ignore"):
        return norm.cdf(np.log(share / median) / 0.5)


def probabilities(outcome):
    return outcome.to_dict()["tag"]["probabilities"]


def test_red_and_yellow_sum_over_the_binomial_share(tmp_path):
    outcome = run(model_of(tmp_path, f"{BRACE},ea,1,1,20,20"), drift=0.0032)
    broken = np.arange(21)
    weights = binom.pmf(broken, 20, norm.cdf(np.log(0.0032 / 0.0042) / 0.25))
    red = weights @ placard(broken / 20)
    # Two braces in twenty reach the yellow share exactly.
    yellow = weights @ ((broken >= 2) * (1 - placard(broken / 20)))
    assert list(probabilities(outcome).values()) == chance([1 - red - yellow, yellow, red])


def test_one_bad_story_is_not_diluted_by_the_others(tmp_path):
    model = model_of(tmp_path, f"{BRACE},ea,all,1,1,1", f"{BRACE},ea,all,2,4,4", stories=10)
    outcome = run(model, drift=([0] * 6 + [CERTAIN] + [0] * 3, 0))
    assert probabilities(outcome)["red"] == chance(placard(1 / 5))
    assert "Steel braces: >99% chance of dangerous damage, most likely in story 7" in " ".join(
        outcome.to_dict()["tag"]["reasons"]
    )


def test_one_bad_direction_is_not_diluted_by_the_other(tmp_path):
    model = model_of(tmp_path, f"{BRACE},ea,all,1,1,1", f"{BRACE},ea,all,2,19,1", stories=4)
    assert probabilities(run(model, drift=([CERTAIN, 0, 0, 0], 0)))["red"] == chance(placard(1 / 4))


def test_one_broken_element_among_many_leaves_the_building_green(tmp_path):
    model = model_of(
        tmp_path, f"{BRACE},ea,1,1,1,1", f"{BRACE},ea,all,2,99,1", f"{BRACE},ea,2,1,99,1", stories=2
    )
    assert probabilities(run(model, drift=([CERTAIN, 0], 0)))["green"] == chance(1)


def test_worse_damage_counts_towards_a_milder_states_placard(tmp_path):
    """All the ceiling is in DS3, whose placard is switched off here. DS2's, at 0.75, must still apply."""
    classes = "ID,DS,Placard-Median\nC.30.32.001d,3,none\n"
    model = model_of(tmp_path, "C.30.32.001d,ft2,1,0,2500,1", damage_classes=classes)
    assert probabilities(run(model, acceleration_g=50))["red"] == chance(placard(1, 0.75))


@pytest.mark.parametrize(
    ("row", "color"),
    [
        ("C.10.11.001a,ft,1,1,100,1", Color.GREEN),  # Severe, but no threat.
        ("D.30.41.031a,ea,1,0,1,1", Color.GREEN),  # A threat, but not severe.
        ("C.30.34.001,ea,1,0,1,1", Color.YELLOW),
        ("E.20.22.105a,ea,1,0,1,1", Color.GREEN),  # Furniture has a tag of its own.
        ("C.30.32.001a,ft2,1,0,250,1", Color.YELLOW),
        ("B.10.33.101a,ea,1,1,1,1", Color.YELLOW),  # Structural, with no placard in P-58.
    ],
)
def test_what_makes_yellow_when_wholly_destroyed(tmp_path, row, color):
    assert set(run(model_of(tmp_path, row), 100, drift=0.9, acceleration_g=50, velocity_m_s=50).tag) == {
        color
    }


@pytest.mark.parametrize(("share", "color"), [(0.25, Color.YELLOW), (0.26, Color.GREEN)])
def test_the_yellow_share_is_policy(tmp_path, share, color):
    model = model_of(
        tmp_path, "B.10.33.101a,ea,1,1,1,1", "B.10.33.101a,ea,1,2,3,3", tag={"yellow_share": share}
    )
    assert run(model, 100, drift=(0.9, 0)).color == color


@pytest.mark.parametrize(
    ("policy", "color"),
    [
        ({"probability_threshold": 0.1}, "red"),
        ({}, "yellow"),
        ({"probability_threshold": 0.5}, "yellow"),
        ({"probability_threshold": 0.5, "green_max_p_red": 0.25}, "green"),
    ],
)
def test_the_colour_shown_is_the_worst_one_likely_enough(tmp_path, policy, color):
    """Yellow or worse has a chance of 0.4, and collapse one of 0.2, so neither alone reaches 0.3."""
    drift = 0.01 * np.exp(0.5 * norm.ppf(0.4))
    model = model_of(
        tmp_path,
        "own,ea,1,1,1,1",
        fragilities="ID,Demand-Type,Demand-Unit,LS1-Theta_0\nown,Story Drift Ratio,rad,0.01\n",
        collapse_drift=drift * np.exp(0.5 * norm.ppf(0.8)),
        tag=policy,
    )
    tag = run(model, drift=(drift, 0), beta=0.5).to_dict()["tag"]
    assert list(tag["probabilities"].values()) == chance([0.6, 0.2, 0.2])
    assert tag["color"] == color
    assert any("Collapse: 20% chance" in reason for reason in tag["reasons"])


def test_demolition_is_red_but_a_dear_repair_is_not(tmp_path):
    row = "C.10.11.001a,ft,1,1,100,1"
    leaning = run(model_of(tmp_path, row, residual_check="largest"), 100, residual_drift=0.1)
    dear = run(model_of(tmp_path, row, total_loss_threshold=0.1, replacement_cost_usd=1), 100, drift=0.1)
    assert leaning.color is Color.RED
    assert (dear.tag == Color.GREEN).all()
    assert dear.to_dict()["p_irreparable"] == 1


def test_every_sign_of_damage_is_a_few_whole_words():
    library = Library()
    for component in map(library.component, library.ids()):
        for state in (state for rule in tag_rules(component, 0.1) for state in rule.states):
            assert re.fullmatch(r"[a-z][a-zA-Z ,/-]{4,45}", sign_of(component, state)), component.id


def test_a_reason_is_short_and_whole(tmp_path):
    reasons = run(model_of(tmp_path, "B.10.35.041,ea,1,1,4,4"), 500, drift=0.012).to_dict()["tag"]["reasons"]
    assert re.fullmatch(
        r"Steel moment connections: \d+% chance of dangerous damage, most likely in story 1\. "
        r"Look for: cracked welds or buckled beam flanges\.",
        *reasons,
    )


def test_a_list_without_structure_warns_that_the_tag_is_blind(tmp_path):
    assert "no structural component," in model_of(tmp_path, "C.10.11.001a,ft,1,1,100,1").warnings[0]
    assert "in story 2, 3," in model_of(tmp_path, f"{BRACE},ea,1,1,1,1", stories=3).warnings[0]
