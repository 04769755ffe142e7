import numpy as np
import pytest
from scipy import stats

from pbee import LossInputError
from pbee.recovery import bca_interval, summarize

GENERATOR = np.random.default_rng(1)
SAMPLES = {
    "twenty skewed": GENERATOR.lognormal(0, 1, 20),
    "many skewed": GENERATOR.lognormal(10, 1.5, 3000),
    "counts, mostly zero": GENERATOR.poisson(0.05, 400).astype(float),
    "skewed to the left": 1 - GENERATOR.beta(1, 9, 200),
}


@pytest.mark.parametrize("confidence", [0.95, 0.8])
@pytest.mark.parametrize("name", SAMPLES)
def test_the_interval_is_scipys_from_the_same_resamples(name, confidence):
    values = SAMPLES[name]
    expected = stats.bootstrap(
        (values,), np.mean, n_resamples=1000, confidence_level=confidence, rng=np.random.default_rng(7)
    ).confidence_interval
    assert bca_interval(values, confidence=confidence, seed=7) == pytest.approx(tuple(expected), rel=1e-9)


def test_samples_side_by_side_give_what_each_does_alone():
    varied = SAMPLES["twenty skewed"]
    low, high = bca_interval([varied, np.full(20, 0.1), -1e-200 * varied])
    assert (low[0], high[0]) == pytest.approx(bca_interval(varied))
    assert low[1] == high[1] == 0.1
    assert (-1e200 * high[2], -1e200 * low[2]) == pytest.approx((low[0], high[0]))


@pytest.mark.parametrize("values", [[0.1] * 1000, [0.0] * 5, [3.0]])
def test_a_constant_sample_is_its_own_summary(values):
    value = values[0]
    expected = {
        "mean": value,
        "std": 0,
        "p10": value,
        "p50": value,
        "p90": value,
        "mean_interval": [value] * 2,
    }
    assert summarize({"constant": np.array(values)})["constant"] == expected


@pytest.mark.parametrize("values", [[], [1.0, np.nan], 3.0])
def test_a_sample_with_no_mean_is_refused(values):
    with pytest.raises(LossInputError, match="at least one value"):
        bca_interval(values)
