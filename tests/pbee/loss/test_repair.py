"""Repair cost, repair time and replacement against closed forms."""

import numpy as np
import pytest
from scipy.stats import lognorm, norm, truncnorm

import pbee
from pbee import Fate
from tests.pbee.helper import COMPONENT_HEADINGS, chance, gathered, model_of, run

# Fails for certain above 1% drift.
FRAGILITY = "ID,Demand-Type,Demand-Unit,LS1-Theta_0\nown,Story Drift Ratio,rad,0.01\n"


def priced(tmp_path, *rows, cost=",100,", time=",2,", **settings):
    consequences = (
        "ID,Quantity-Unit,DV-Unit,DS1-Family,DS1-Theta_0,DS1-Theta_1\n"
        f"own-Cost,10 LF,USD_2011,{cost}\nown-Time,10 LF,worker_day,{time}\n"
    )
    return model_of(tmp_path, *rows, fragilities=FRAGILITY, consequences=consequences, **settings)


@pytest.mark.parametrize(
    ("drifts", "units", "price"),
    [([0.02, 0, 0], 4, 100), ([0.02, 0.02, 0], 8, 100 - 40 * 3 / 5), ([0.02] * 3, 12, 60)],
)
def test_the_unit_price_follows_the_quantity_damaged_on_all_floors(tmp_path, drifts, units, price):
    model = priced(tmp_path, "own,ft,all,1,40,2", stories=3, cost=',"100,60|5,10",')
    outcome = run(model, 10, drift=drifts)
    assert outcome.repair_cost_usd == pytest.approx(units * price)
    assert outcome.worker_days == pytest.approx(units * 2)
    assert outcome.parallel_worker_days == pytest.approx(4 * 2)


def test_the_cost_index_scales_cost_but_not_time(tmp_path):
    outcome = run(priced(tmp_path, "own,M,1,1,3.048,1", cost_index=1.5), 10, drift=0.02)
    assert (outcome.repair_cost_usd[0], outcome.worker_days[0]) == pytest.approx((150, 2))
    assert outcome.to_dict()["loss"]["dollars"] == "2011 USD × 1.5"


def test_scatter_has_its_distribution_and_is_shared_by_a_group(tmp_path):
    model = priced(tmp_path, "own,ft,1,1,10,5", cost="lognormal,100,0.6", time="normal,2,0.8")
    outcome = run(model, drift=0.02)
    expected = [lognorm(0.6, scale=100), truncnorm(-1 / 0.8, np.inf, loc=2, scale=1.6)]
    for values, law in zip((outcome.repair_cost_usd, outcome.worker_days), expected, strict=True):
        assert values.mean() == pytest.approx(law.mean(), abs=4 * law.std() / np.sqrt(values.size))
        assert values.std() == pytest.approx(law.std(), rel=0.03)
        assert np.percentile(values, [10, 90]) == pytest.approx(law.ppf([0.1, 0.9]), rel=0.04)
    assert abs(np.corrcoef(outcome.repair_cost_usd, outcome.worker_days)[0, 1]) < 0.02


@pytest.mark.parametrize(
    ("cells", "mean", "std"),
    [
        ("10,1,lognormal,0.5,", lognorm(0.5, scale=10).mean(), lognorm(0.5, scale=10).std()),
        ("10,1,normal,0.2,11", *np.array(truncnorm(-5, 0.5, 10, 2).stats()) ** [1, 0.5]),
        ("10,1,uniform,22,", 16, 12 / np.sqrt(12)),
    ],
)
def test_a_quantity_may_be_uncertain(tmp_path, cells, mean, std):
    headings = f"{COMPONENT_HEADINGS},Family,Theta_1,TruncateUpper"
    outcome = run(priced(tmp_path, f"own,ft,1,1,{cells}", headings=headings), drift=0.02)
    feet = outcome.repair_cost_usd / 10
    assert (feet.mean(), feet.std()) == pytest.approx((mean, std), rel=0.025)
    assert gathered(outcome, lambda batch: batch.quantities[0]) * 10 == pytest.approx(feet, rel=1e-5)


@pytest.mark.parametrize(("check", "draws"), [("largest", 1), ("each_story", 6), ("none", 0)])
def test_demolition_follows_the_repair_fragility(tmp_path, check, draws):
    model = priced(tmp_path, "own,ft,1,1,10,1", stories=3, residual_check=check, replacement_cost_usd=5000)
    outcome = run(model, drift=0.02, residual_drift=0.008)
    expected = 1 - (1 - norm.cdf(np.log(0.8) / 0.3)) ** draws
    assert outcome.to_dict()["p_irreparable"] == chance(expected)
    # Replacement takes the place of the repair; it is not added to it.
    assert outcome.repair_cost_usd == pytest.approx(np.where(outcome.fate == Fate.REPAIR, 100, 5000))
    assert outcome.to_dict()["repair_cost_usd"]["by_component"] == {"own": pytest.approx(100)}


def test_residual_drift_follows_p58s_three_branches():
    peaks = np.array([0.0, 0.01, 0.02, 0.039, 0.04, 0.06])
    assert pbee.residual_drift(peaks, 0.01) == pytest.approx([0, 0, 0.003, 0.0087, 0.01, 0.03])


def test_inferred_residual_drift_spares_an_elastic_building(tmp_path):
    model = priced(tmp_path, "own,ft,1,1,10,1", stories=3, residual_check="each_story")
    # The profile is for display only, however large it is.
    outcome = run(model, drift=0.009, residual_drift=0.05, yield_drift=0.01)
    assert not gathered(outcome, lambda batch: batch.demands["residual_drift", "x"]).any()
    assert (outcome.fate == Fate.REPAIR).all()


def test_inferred_residual_drift_scatters_about_the_equation(tmp_path):
    model = priced(tmp_path, "own,ft,1,1,10,1", residual_check="largest")
    outcome = run(model, drift=(0.03, 0), yield_drift=0.01)
    assert np.mean(outcome.fate == Fate.RESIDUAL_DRIFT) == chance(norm.cdf(np.log(0.6) / np.hypot(0.3, 0.2)))


def test_demands_silent_on_residual_drift_still_get_the_check(tmp_path):
    outcome = run(priced(tmp_path, "own,ft,1,1,10,1", residual_check="largest"), 100, drift=0.08)
    assert (outcome.fate == Fate.RESIDUAL_DRIFT).all()
    assert any("inferred from peak drift" in line for line in outcome.assumptions)


def test_collapse_comes_before_demolition(tmp_path):
    settings = {"collapse_drift": 0.05, "residual_check": "largest", "replacement_cost_usd": 5000}
    model = priced(tmp_path, "own,ft,1,1,10,1", replacement_worker_days=70, **settings)
    outcome = run(model, drift=(0.04, 0), residual_drift=5.0, beta=0.3)
    collapse = norm.cdf(np.log(0.8) / 0.3)
    split = outcome.to_dict()["loss"]["by_outcome_usd"]
    assert np.array(list(split.values())) / 5000 == chance([0, 1 - collapse, collapse])
    assert set(outcome.worker_days) == set(outcome.parallel_worker_days) == {70}


def test_a_repair_dearer_than_the_threshold_becomes_a_replacement(tmp_path):
    settings = {"total_loss_threshold": 0.5, "replacement_cost_usd": 300}
    outcome = run(priced(tmp_path, "own,ft,1,1,10,1", cost="lognormal,100,0.5", **settings), drift=0.02)
    assert np.mean(outcome.fate == Fate.TOTAL_LOSS) == chance(norm.sf(np.log(1.5) / 0.5))
    assert ((outcome.repair_cost_usd <= 150) | (outcome.repair_cost_usd == 300)).all()
