import numpy as np
import pytest
from scipy import stats

import pbee
from pbee.recovery import assess_recovery
from rapid.scenario import Hazard, ScenarioError, given_stripe, read_hazard, scenario_report, with_hazard
from tests.rapid.scenario.test_scenarios import BUILDING, exact

DRIFTS = (0.001, 0.003, 0.004, 0.008, 0.012, 0.02)


@pytest.fixture(scope="module")
def report():
    return scenario_report(BUILDING, given_stripe(list(map(exact, DRIFTS)), "mine"), samples=1200)


def test_results_by_limit_state_add_up_to_the_whole(report):
    states = report["by_limit_state"]
    assert len(states) >= 3
    whole = sum(each["realizations"] * each["results"]["repair_cost_usd"]["mean"] for each in states.values())
    assert whole / 1200 == pytest.approx(report["results"]["repair_cost_usd"]["mean"])
    for name, each in states.items():
        assert each["realizations"] / 1200 == pytest.approx(
            report["probabilities"]["limit_state"][name]["mean"]
        )
        cost = each["results"]["repair_cost_usd"]
        low, high = cost["mean_interval"] or [cost["mean"]] * 2
        assert low <= cost["mean"] <= high


def test_the_floors_curves_average_to_the_buildings():
    found = assess_recovery(pbee.simulate(pbee.loss_model(BUILDING), exact(0.008), samples=700))
    floors, his = 1 - found.lost_by_floor.sum(axis=0) / 700, found.gutierrez_trejo
    assert floors[:, 0] == pytest.approx(his.floors.usable_share.mean(axis=1), abs=1e-5)
    assert floors.mean(axis=0) == pytest.approx(his.curves["whole_building"].mean(axis=1), abs=1e-5)
    assert floors[:, 0].max() < 0.9 < floors[:, -1].min()


def test_standard_error_and_bias_are_a_means(report):
    means = [each["mean_repair_cost_usd"] for each in report["analyses"]]
    cost = report["results"]["repair_cost_usd"]
    assert cost["standard_error"] == pytest.approx(stats.sem(means, ddof=0), rel=0.03)
    assert abs(cost["bias"]) < 0.04 * cost["standard_error"]
    last = {key: values[-1] for key, values in report["convergence"]["repair_cost_usd"].items()}
    assert [*last.values()] == pytest.approx([*cost["mean_interval"], cost["standard_error"]])


def test_damage_by_story_is_the_fragilitys():
    report = scenario_report(BUILDING, given_stripe([exact(0.004), exact(0.012)], "mine"), samples=4000)
    model = pbee.loss_model(BUILDING)
    first = next(each for each in model.components if each.id.startswith("C.10.11")).limit_states[0]
    expected = stats.norm.cdf(np.log(np.array([0.004, 0.012]) / first.median) / first.beta).mean()
    found = [cell["damaged_share"] for cell in report["damage"] if "(C.10.11" in cell["component"]]
    assert found == pytest.approx([expected] * 3, abs=0.02)


def test_the_annual_loss_under_a_power_law_hazard_is_the_closed_form():
    """With a rate of k / s² from 0.1 to 2 g and a loss of c s, it is c k (2 / 0.1 - 1 / 2)."""

    def level(sa_g):
        point = {"mean": 1e6 * sa_g, "mean_interval": [5e5 * sa_g, 2e6 * sa_g]}
        names = ("repair_cost_usd", "total_loss_by_tag_usd", "functional_recovery_days")
        return {
            "sa_g": sa_g,
            "results": dict.fromkeys(names, point),
            "probabilities": {"tag": {"red": point}},
        }

    hazard = Hazard(np.array([0.1, 2]), 1e-4 / np.array([0.1, 2]) ** 2)
    given = {"assumptions": [], "warnings": []}
    found = with_hazard(given | {"levels": [level(0.5), level(3)]}, hazard)
    annual = found["annual"]["repair_cost_usd"]
    assert [annual["mean"], *annual["mean_interval"]] == pytest.approx([1950, 975, 3900], rel=1e-3)
    assert [each["return_period_years"] for each in found["levels"]] == [pytest.approx(2500), None]
    assert found["warnings"][0].startswith("82% of the annual loss")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sa_g,chance\n0.1,0.1\n0.2,0.01", "needs the columns"),
        ("sa_g,annual_rate\n0.1,0.1", "two or more rows"),
        ("sa_g,annual_rate\n0.1,0.1\n0.2,", "two or more rows"),
        ("sa_g,annual_rate\n0.1,0.01\n0.2,0.1", "be rarer"),
    ],
)
def test_a_bad_hazard_curve_is_refused(tmp_path, text, words):
    (path := tmp_path / "hazard.csv").write_text(text)
    with pytest.raises(ScenarioError, match=words):
        read_hazard(path)
