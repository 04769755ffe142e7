from dataclasses import replace

import numpy as np
import pytest

from benchmarks.recovery_cases import rocking_runs
from ingest import read_records
from pbee import FloorHistories
from pbee.library import ComponentClass
from pbee.recovery import LimitState
from stations import load_building
from tests.pbee.recovery.cases import PARTITIONS, demands_of, paper_building, recover
from tests.support import make_building, shared_path

SECONDS = np.arange(2000) * 0.01
SLOW, FAST = (np.sin(2 * np.pi * SECONDS / period_s) for period_s in (2.0, 0.08))


def furnished(folder, **piece):
    return paper_building(folder, {PARTITIONS: 1}, 2, {"furniture": [{"count_per_story": [12, 6], **piece}]})


def y_only(demands):
    profile = demands.profiles["acceleration_g", "x"]
    quiet = replace(profile, median=profile.median / 100)
    return replace(demands, profiles={**demands.profiles, ("acceleration_g", "x"): quiet})


def test_the_history_decides_and_the_worse_direction_counts(tmp_path):
    building = furnished(tmp_path, cost_usd=100, worker_days=1)
    slow, fast = (recover(building, y_only(demands_of([0, 0], 0.8, history=each))) for each in (SLOW, FAST))
    assert slow.furniture_method == {"x": "peaks", "y": "rocking"}
    assert np.all(fast.limit_state == LimitState.LS0)
    assert np.all(slow.limit_state == LimitState.LS1)
    assert slow.results["furniture_cost_usd"] == pytest.approx(1800)
    assert slow.to_dict()["recovery"]["class_tags"]["furniture"] == {"green": 0, "yellow": 0, "red": 1}
    # Three crews of three take six pieces each: 2 days. Two work in story 1 and one in story 2.
    assert slow.gutierrez_trejo.results["repair_days"] == pytest.approx(2)


def test_furniture_feels_the_floor_that_it_stands_on(tmp_path):
    found = recover(furnished(tmp_path), demands_of([0, 0], [0.1, 0.9, 0.1], history=SLOW))
    assert found.floors.furniture_overturned_share.mean(axis=1) == pytest.approx([0, 1], abs=0.01)


@pytest.mark.parametrize("history", [None, SLOW])
def test_nothing_overturns_below_the_uplift_threshold(tmp_path, history):
    found = recover(furnished(tmp_path), demands_of([0, 0], 0.249, history=history), samples=500)
    assert not found.floors.furniture_overturned_share.any()


@pytest.mark.parametrize("history", [None, np.zeros(100), np.full(100, np.nan)])
def test_without_a_sound_history_peaks_are_used_and_that_is_said(history):
    found = recover(make_building(2, period_s=1.0), demands_of([0, 0], 1.5, history=history))
    assert found.furniture_method == {"x": "peaks", "y": "peaks"}
    assert found.floors.furniture_overturned_share.mean() > 0.9
    assert any("no floor histories in x and y" in text for text in found.assumptions)


def test_a_history_in_single_precision_gives_the_same(tmp_path):
    demands = y_only(demands_of([0, 0], 0.35, history=SLOW))
    single = FloorHistories(demands.histories["y"].acceleration_m_s2.astype(np.float32), 0.01)
    shares = [
        recover(furnished(tmp_path), each).floors.furniture_overturned_share.mean()
        for each in (demands, replace(demands, histories={"y": single}))
    ]
    assert 0 < shares[0] == pytest.approx(shares[1])


def test_with_no_acceleration_furniture_is_not_called_green(tmp_path):
    demands = demands_of([0, 0])
    drifts = {key: profile for key, profile in demands.profiles.items() if key[0] == "drift"}
    found = recover(furnished(tmp_path), replace(demands, profiles=drifts))
    assert ComponentClass.FURNITURE not in found.class_tags
    assert found.to_dict()["recovery"]["class_tags"]["furniture"] is None
    assert any("furniture was not assessed" in text for text in found.warnings)


def test_a_story_may_have_no_furniture(tmp_path):
    building = paper_building(tmp_path, {PARTITIONS: 1}, 2, {"furniture": [{"count_per_story": [0, 4]}]})
    found = recover(building, demands_of([0, 0], 0.9, history=SLOW))
    assert found.gutierrez_trejo.floors.usable_share[0] == pytest.approx(1)
    assert np.all(found.gutierrez_trejo.floors.usable_share[1] < 1)


def test_the_rule_from_peaks_follows_rocking_on_real_floors():
    folder = shared_path("records/atwood")
    over, _, share, fell = rocking_runs(
        [(load_building(folder / "building.toml"), read_records(folder / "records"))]
    )
    assert share.mean() == pytest.approx(fell.mean(), abs=0.1)
    assert share[over < 1.3].mean() == pytest.approx(fell[over < 1.3].mean(), abs=0.15)
