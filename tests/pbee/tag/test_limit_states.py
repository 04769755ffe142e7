import math

import numpy as np
import pytest

from benchmarks.recovery_cases import CASES, thesis_outcome
from pbee.recovery import assess_recovery
from tests.pbee.recovery.cases import JOINTS, PARTITIONS, his, on_paper


@pytest.mark.parametrize(
    ("component", "drift", "limit_state", "delay_days", "structural", "nonstructural"),
    [
        (PARTITIONS, 0.005, 0, 0, "green", "green"),
        (PARTITIONS, 0.015, 1, 1, "green", "green"),
        (JOINTS, 0.015, 1, 1, "green", "green"),
        (PARTITIONS, 0.025, 2, 1 + 2 + 8, "green", "yellow"),
        (PARTITIONS, 0.035, 3, 1 + 2 + 4 + 8 + 16, "green", "red"),
        (JOINTS, 0.025, 3, 1 + 2 + 4 + 8 + 16, "yellow", "green"),
        (JOINTS, 0.035, 4, 1 + 32 + 64 + 128 + 256, "red", "green"),
        (PARTITIONS, 0.15, 6, 512 + 1, "red", "red"),
    ],
)
def test_tags_limit_states_and_their_delays(
    tmp_path, component, drift, limit_state, delay_days, structural, nonstructural
):
    found = on_paper(tmp_path, {component: 2}, [drift])
    tags = found.to_dict(intervals=False)["recovery"]["class_tags"]
    assert np.all(found.limit_state == limit_state)
    assert found.results["delay_days"] == pytest.approx(delay_days)
    assert tags["structural"][structural] == tags["nonstructural"][nonstructural] == 1


def test_a_total_loss_is_rebuilt_and_unusable_until_then(tmp_path):
    settings = {"loss": {"replacement_cost_usd": 1500}, "recovery": {"reconstruction_days": 400}}
    found = on_paper(tmp_path, {JOINTS: 2}, [0.035], samples=4000, **settings)
    results = found.results
    assert np.all(found.limit_state == 5)
    assert results["delay_days"] == pytest.approx(1 + 32 + 128 + 256)
    assert np.median(results["repair_days"]) == pytest.approx(400, rel=0.02)
    assert results["reoccupancy_days"].max() <= results["recovery_days"].max() * (1 + 1e-6)
    assert results["resilience_index"] == pytest.approx(0, abs=1e-9)
    assert results["repair_cost_usd"] == pytest.approx(1500)
    assert found.schedule == []


def test_the_users_classes_and_grades_apply(tmp_path):
    (tmp_path / "classes.csv").write_text(f"ID,DS,Class,Grade\n{PARTITIONS},1,structural,severe\n")
    found = on_paper(tmp_path, {PARTITIONS: 2}, [0.015], loss={"damage_classes": tmp_path / "classes.csv"})
    assert np.all(found.limit_state == 4)


# Table 11.2, in days.
FACTORS = {
    1: [(1, 0.54)],
    3: [(1, 0.54), (7, 0.54), (14, 0.32), (21, 0.66), (7, 0.86)],
    4: [(1, 0.54), (42, 1.11), (28, 0.54), (49, 0.35), (56, 0.32)],
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"LS{case.limit_state}")
def test_the_thesis_office_has_the_mean_delays_of_table_11_2(case):
    found = his(assess_recovery(thesis_outcome(case, samples=4000)))
    delays = found.results["delay_days"][found.limit_state == case.limit_state]
    expected = sum(median * math.exp(beta**2 / 2) for median, beta in FACTORS[case.limit_state])
    assert delays.size > 800
    assert delays.mean() == pytest.approx(expected, abs=4 * delays.std() / math.sqrt(delays.size))
    assert found.warnings == ()
    if case.limit_state == 3:
        low, _, high = case.published["delay_days"]
        assert low < delays.mean() < high
