"""What is published of the largest drift and of residual drift is what the engine samples."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import pbee
from pbee import Profile
from pbee.demand.residual import residual_profile
from pbee.demand.sampling import make_sampler
from pbee.engine.randomness import realization_keys
from stations.numerics import Z_90
from tests.pbee.helper import demands_of
from tests.support import make_building


def profile(median, beta):
    return Profile(np.array(median, float), np.full(len(median), beta), np.zeros(len(median), bool))


def test_the_largest_of_independent_drifts_has_the_closed_form_percentiles():
    outcome = pbee.simulate(pbee.loss_model(make_building(5)), demands_of(5, 0.3, drift=0.004), samples=4000)
    found = outcome.to_dict()["largest_drift"]
    expected = 0.004 * np.exp(0.3 * norm.ppf(np.array([0.1, 0.5, 0.9]) ** (1 / 10)))
    assert [found["p10"], found["p50"], found["p90"]] == pytest.approx(expected, rel=0.02)
    assert found["story_probability"] == pytest.approx(1 / 5, abs=0.03)


def test_it_names_the_story_that_drifts_most():
    demands = demands_of(3, 0.1, drift=[0.002, 0.006, 0.002])
    found = pbee.simulate(pbee.loss_model(make_building(3)), demands, samples=200).to_dict()["largest_drift"]
    assert (found["story"], found["story_probability"]) == (2, 1)


@pytest.mark.parametrize("share", [None, profile([0.15] * 3, 0.9)], ids=["P-58", "by system"])
def test_the_published_residual_has_the_sampled_median_and_90th_percentile(share):
    demands = demands_of(3, 0.3, drift=[0.03, 0.0095, 0.002])
    demands = replace(demands, lasting_share={"x": share} if share else {})
    drawn = make_sampler(demands, 3, {"x": 0.01}).draw(realization_keys(40_000, 0))["residual_drift", "x"]
    shown = residual_profile(demands.profiles["drift", "x"], 0.01, share)
    median, high = np.quantile(drawn, [0.5, 0.9], axis=1)
    assert shown.median == pytest.approx(median, rel=0.05, abs=2e-5)
    assert shown.median * np.exp(Z_90 * shown.beta) == pytest.approx(high, rel=0.08)
    assert high[1] > median[1] == high[2] == 0


def test_the_chance_of_demolition_follows_from_the_share_that_stays():
    demands = replace(
        demands_of(3, drift=0.025),
        yield_drift={"x": 0.005, "y": 1},
        lasting_share={"x": profile([0.2] * 3, 0.5)},
    )
    outcome = pbee.simulate(pbee.loss_model(make_building(3)), demands, samples=20_000)
    expected = norm.cdf(np.log(0.2 * 0.02 / 0.01) / np.hypot(0.5, 0.3))
    assert outcome.to_dict()["p_irreparable"] == pytest.approx(expected, abs=0.01)
