"""The three milestones of small buildings, worked out on paper.

Each unit takes 6 worker-days. The waits are fixed: inspection 1, financing 2, engineering 4, contractor 8 and
permits 16 days. Under a red tag the last four are 32, 64, 128 and 256.
"""

import numpy as np
import pytest

import pbee
from pbee.recovery import assess_recovery
from tests.pbee.helper import demands_of as given_demands
from tests.pbee.helper import model_of
from tests.pbee.recovery.cases import (
    CEILINGS,
    JOINTS,
    PARTITIONS,
    STAIRS,
    demands_of,
    paper_building,
    recover,
)


def milestones(folder, counts, drift, **recovery):
    return recover(paper_building(folder, counts, len(drift), recovery), demands_of(drift), samples=400)


def days(found):
    return [found.results[f"{name}_days"] for name in ("reoccupancy", "functional_recovery", "recovery")]


def test_light_damage_is_repaired_in_a_building_that_stays_in_service(tmp_path):
    # The contractor comes in 8 days, and one crew of 2 does 24 worker-days in each story.
    found = milestones(tmp_path, {PARTITIONS: 4}, [0.015, 0.015])
    assert np.unique(days(found), axis=1).ravel().tolist() == [0, 0, 8 + 24]
    assert found.floors.recovery_days[:, 0].tolist() == [8 + 12, 8 + 24]


def test_a_lost_stair_closes_the_floors_above_it_until_it_is_repaired(tmp_path):
    # Design and its permit take 20 days, and a crew of 3 does 12 worker-days.
    found = milestones(
        tmp_path, {STAIRS: 2}, [0, 0.025, 0, 0], income_per_story_usd_per_day=[1, 10, 100, 1000]
    )
    assert found.floors.closed_days[:, 0].tolist() == [0, 0, 24, 24]
    assert [np.unique(each).tolist() for each in days(found)] == [[24]] * 3
    assert found.results["open_share"] == pytest.approx(0.5)
    assert found.results["closure_loss_usd"] == pytest.approx(1100 * 24)
    assert found.closures[0]["text"] == "Stairs: >99% chance of closing the floors above them."


@pytest.mark.parametrize(("ceilings", "closed"), [(32, False), (33, True)])
def test_ceilings_close_a_floor_once_they_may_fall_on_a_quarter_of_it(tmp_path, ceilings, closed):
    """Each is 23.2 m² of 900, and 30% of it has fallen. A temporary repair opens the floor again."""
    back_in, _, repaired = days(milestones(tmp_path, {CEILINGS: ceilings}, [0.021]))
    assert np.all((back_in > 0) == closed)
    assert np.all(back_in < 15)
    assert np.all(repaired == 8 + ceilings * 2)


def test_a_red_structure_is_repaired_first_and_its_tag_then_lifted(tmp_path):
    # After 1 + 64 + 256 days a crew of 6 takes 2 days, and then the partitions' crew of 11 takes 3.
    found = milestones(tmp_path, {JOINTS: 2, PARTITIONS: 4}, [0.035])
    back_in, in_service, repaired = days(found)
    schedule = {each["trade"]: (each["start_day"], each["end_day"]) for each in found.schedule}
    assert schedule == {"structure": (321, 323), "interior": (323, 326)}
    assert np.median(back_in) == pytest.approx(323 + 7, abs=1)
    assert np.array_equal(in_service, back_in)
    assert np.array_equal(repaired, np.maximum(back_in, 326))


def test_what_the_file_calls_critical_puts_its_floor_out_of_service(tmp_path):
    critical = [{"component": "partitions", "grade": "light", "share": 1}]
    found = milestones(tmp_path, {PARTITIONS: 4}, [0, 0.015], critical=critical)
    assert found.floors.closed_days[:, 0].tolist() == [0, 8 + 12]
    assert not found.results["reoccupancy_days"].any()


def unserved(folder, *rows, acceleration_g, stories=5):
    model = model_of(folder, *rows, stories=stories)
    outcome = pbee.simulate(model, given_demands(stories, acceleration_g=acceleration_g), samples=400)
    return assess_recovery(outcome).floors.closed_days


@pytest.mark.parametrize(
    ("row", "out"),
    [
        ("D.10.14.012,ea,1,0,2,2", [4, 5]),
        ("D.50.11.011a,ea,1,0,1,1", [1, 2, 3, 4, 5]),
        ("D.50.12.031a,ea,2,0,1,1", [2]),
        ("D.30.52.011a,ea,roof,0,1,1", [1, 2, 3, 4, 5]),
        ("D.40.11.031a,ea,3,0,100,1", [1, 2, 3]),
        ("D.50.92.031a,ea,1,0,1,1", []),
    ],
    ids=["elevators", "transformer", "panel", "air handler", "flood", "generator"],
)
def test_which_floors_a_lost_service_puts_out(tmp_path, row, out):
    closed = unserved(tmp_path, row, acceleration_g=100)
    assert (np.flatnonzero(closed.any(axis=1)) + 1).tolist() == out


@pytest.mark.parametrize(("on_roof", "out"), [(1, False), (2, True)])
def test_one_chiller_can_be_spared(tmp_path, on_roof, out):
    rows = f"D.30.31.011a,ea,roof,0,{on_roof},{on_roof}", "D.30.31.011a,ea,1,0,2,2"
    assert unserved(tmp_path, *rows, acceleration_g=[0, 0, 0, 0, 0, 100]).any() == out
