from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.recovery_cases import CASES, FLOOR_DAYS, thesis_outcome
from pbee.recovery import assess_recovery
from pbee.recovery.gutierrez_trejo.schedule import Jobs, Tasks, most_workers, run_tasks
from tests.pbee.recovery.cases import JOINTS, PARTITIONS, STAIRS, on_paper

SEVERE, MODERATE, LIGHT = range(3)
TRADES, PLACES = 4, 5


def schedule(work, per_floor=2):
    """`work` is {(trade, grade, place): (elements, worker-days)}, with the thesis's crews."""
    jobs = Jobs(
        trade=np.repeat(np.arange(TRADES), 3),
        crews=np.array([(2, 3), (2, 3), (1, 2)] * TRADES),
        workers=np.array([3, 3, 2] * TRADES),
        room=np.full((3 * TRADES, PLACES), per_floor),
        days_per_working_day=1.0,
    )
    keys = sorted(work)
    tasks = Tasks(
        np.array([3 * trade + grade for trade, grade, _ in keys]),
        np.array([place for *_, place in keys]),
        np.array([work[key][0] for key in keys]),
        np.array([work[key][1] for key in keys], float),
    )
    log = np.empty((200, 4))
    workers, count = run_tasks(jobs, tasks, len(keys), np.empty(len(keys)), np.empty((TRADES, 2)), log)
    return workers, [(*keys[int(task)], int(crew), start, end) for task, crew, start, end in log[:count]]


def test_one_light_crew_works_up_the_building():
    assert schedule({(0, LIGHT, 0): (4, 8), (0, LIGHT, 2): (6, 6)}) == (
        2,
        [(0, LIGHT, 0, 0, 0, 4), (0, LIGHT, 2, 0, 4, 7)],
    )


def test_an_eleventh_element_brings_a_second_crew_and_the_elements_are_shared():
    # Six elements for the first crew and five for the second, at one day each.
    assert schedule({(0, LIGHT, 0): (4, 8), (0, LIGHT, 2): (7, 14)}) == (
        4,
        [(0, LIGHT, 0, 0, 0, 4), (0, LIGHT, 2, 0, 4, 6), (0, LIGHT, 2, 1, 0, 5)],
    )


def test_a_third_crew_waits_for_room_on_the_floor():
    _, log = schedule({(0, SEVERE, 0): (12, 36)})
    assert [(start, end) for *_, start, end in log] == [(0, 4), (0, 4), (4, 8)]


def test_one_element_takes_one_crew():
    assert schedule({(0, MODERATE, 1): (1, 12)}) == (3, [(0, MODERATE, 1, 0, 0, 4)])


def test_trades_follow_each_other_on_a_floor_and_overlap_between_floors():
    work = {
        (0, SEVERE, 0): (2, 30),  # Two crews of three: days 0 to 5.
        (0, LIGHT, 0): (1, 4),  # Waits for the severe job: 5 to 7.
        (0, LIGHT, 1): (1, 4),  # Its floor is free, so the crew goes there first: 0 to 2.
        (1, LIGHT, 1): (1, 2),  # Waits for trade 0 to leave the floor: 2 to 3.
        (2, LIGHT, 3): (1, 6),  # Has its floor to itself: 0 to 3.
    }
    workers, log = schedule(work)
    assert workers == 6 + 2 + 2 + 2
    assert [(start, end) for *_, start, end in log] == [(0, 5), (0, 5), (0, 2), (5, 7), (2, 3), (0, 3)]


KEYS = st.tuples(st.integers(0, TRADES - 1), st.integers(0, 2), st.integers(0, PLACES - 1))


@given(
    st.dictionaries(KEYS, st.tuples(st.integers(1, 14), st.floats(0.5, 90)), min_size=1), st.integers(1, 3)
)
def test_precedence_and_crew_limits_are_kept(work, per_floor):
    workers, log = schedule(work, per_floor)
    by_crew, done = defaultdict(list), defaultdict(float)
    for trade, grade, place, crew, start, end in log:
        by_crew[trade, grade, crew].append((start, end))
        done[trade, grade, place] += (end - start) * (2 if grade == LIGHT else 3)
        assert sum(other[2] == place and other[4] <= start < other[5] for other in log) <= per_floor
        for other in log:
            if other[:2] < (trade, grade) and other[2] == place:
                assert other[5] <= start
    assert done == pytest.approx({key: days for key, (_, days) in work.items()})
    assert workers == sum(2 if grade == LIGHT else 3 for _, grade, _ in by_crew)
    for (trade, grade, crew), spans in by_crew.items():
        elements = sum(count for key, (count, _) in work.items() if key[:2] == (trade, grade))
        assert crew < (1 if grade == LIGHT else 2) + (elements > 10)
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def test_redis_limit_on_workers():
    assert [round(most_workers(area_m2)) for area_m2 in (100, 20_000, 200_000)] == [20, 64, 260]


@pytest.mark.parametrize(
    ("recovery", "repair_days"),
    [
        # Story 1 (moderate): stairs 0-2, joints 2-4, partitions 4-8.
        # Story 2 (light): stairs 0-3, joints 3-9, partitions 9-21.
        ({}, 21),
        # In story 2 the partitions take 0-12, the stairs 12-15, and the joints 15-21.
        ({"repair_order": ["partitions"]}, 21),
        ({"crews": {"days_per_week": 5}}, 21 * 7 / 5),
        # Story 2 is twice as quick.
        ({"crews": {"light_workers": 4}}, 10.5),
    ],
)
def test_a_whole_building_on_paper(tmp_path, recovery, repair_days):
    found = on_paper(tmp_path, {STAIRS: 1, JOINTS: 2, PARTITIONS: 4}, [0.025, 0.015], recovery=recovery)
    assert found.results["repair_days"] == pytest.approx(repair_days)
    assert found.results["recovery_days"] == pytest.approx(repair_days + 31)


@pytest.mark.parametrize(
    ("crews", "repair_days", "workers"), [({}, 15 * 3, 8), ({"light": [1, 2]}, 30 * 3, 4)]
)
def test_a_large_building_brings_more_crews_unless_they_are_given(tmp_path, crews, repair_days, workers):
    """REDi allows 10,800 m² twice the workers of a small building. 60 elements take 3 days each."""
    found = on_paper(tmp_path, {PARTITIONS: 5}, [0.015] * 12, recovery={"crews": crews})
    assert found.results["repair_days"] == pytest.approx(repair_days)
    assert found.results["workers"] == pytest.approx(workers)


def test_a_repair_never_outlasts_rebuilding_unless_the_crews_are_given(tmp_path):
    """One crew of two would take 12 days. At a drift of 0.2 the same realizations are rebuilt."""
    quick = {"reconstruction_days": 4}
    hurried, rebuilt, given = (
        on_paper(tmp_path, {PARTITIONS: 4}, [drift], recovery=quick | {"crews": crews}).results
        for drift, crews in ((0.015, {}), (0.2, {}), (0.015, {"per_floor": 2}))
    )
    assert hurried["repair_days"] == pytest.approx(rebuilt["repair_days"])
    assert hurried["workers"] == pytest.approx(np.ceil(24 / rebuilt["repair_days"]))
    assert given["repair_days"] == pytest.approx(12)


def test_the_schedule_is_reported_by_trade(tmp_path):
    found = on_paper(tmp_path, {STAIRS: 1, JOINTS: 2, PARTITIONS: 4}, [0.025, 0.015])
    assert [tuple(trade.values()) for trade in found.schedule] == [
        ("stairs", 1, 0, 3, 12),
        ("concrete beam-column joints", 1, 2, 9, 24),
        ("partitions", 1, 4, 21, 48),
    ]
    assert found.results["workers"] == pytest.approx((3 + 2) + (6 + 2) + (6 + 2))
    assert found.floors.recovery_days[:, 0] == pytest.approx([31 + 8, 31 + 21])


def test_the_order_of_trades_can_be_given(tmp_path):
    order = {"repair_order": ["partitions"]}
    found = on_paper(tmp_path, {STAIRS: 1, JOINTS: 2, PARTITIONS: 4}, [0.025, 0.015], recovery=order)
    assert [(each["trade"], each["end_day"]) for each in found.schedule[:2]] == [
        ("partitions", 12),
        ("stairs", 15),
    ]


def test_the_floors_of_the_thesis_office_recover_as_his_do():
    found = assess_recovery(thesis_outcome(CASES[-1], samples=1000))
    unsafe, his = found.limit_state == 4, found.gutierrez_trejo
    after_delay = (his.floors.recovery_days - his.results["delay_days"])[:, unsafe].mean(axis=1)
    assert after_delay == pytest.approx(np.subtract(FLOOR_DAYS[4], 153), abs=25)
