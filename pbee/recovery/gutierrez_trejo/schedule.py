"""The repair schedule by crews (Gutiérrez Trejo 8.5).

A job is one trade's damage of one grade. Its elements are shared equally among its crews, which go first
to the floor that is free first. On each floor the jobs follow one another in order, and only so many crews
work there at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbee.damage.table import DamageRow, DamageTable
from pbee.engine.kernels import F32, F64, Blocks, Index
from pbee.jit import kernel, within_kernels
from pbee.library import Grade
from pbee.recovery.gutierrez_trejo.trades import Trade
from pbee.recovery.repairs import most_workers
from stations import Building
from stations.settings.recovery import Crews

# Eq. 8.10 and 8.11: more elements than this bring more crews.
FEW_ELEMENTS = 10
# The least of REDi's limits on workers, which holds for the thesis's own building.
_SMALL_SITE_WORKERS = 20


class Jobs(NamedTuple):
    """By job, in the order of repair. `room` is by place too.

    `crews` holds those for few elements, those for many, and the most that a large building can take.
    """

    trade: Index
    crews: Index
    workers: Index
    room: Index
    days_per_working_day: float


class Tasks(NamedTuple):
    """One realization's work, by job and then from the lowest place up. The roof is the last place."""

    job: Index
    place: Index
    elements: Index
    worker_days: F64


class RowTasks(NamedTuple):
    """The rows in the order of their tasks, and by row its job, its place and the elements in a block."""

    order: Index
    job: Index
    place: Index
    elements: Index


class Schedule(NamedTuple):
    """Days count from the start of repairs. `finish_days` is by slot of the damage; the last two by trade."""

    finish_days: F32
    workers: F64
    trade_start_days: F64
    trade_end_days: F64


def _growth(crews: Crews, key: str, area_m2: float) -> int:
    """The thesis's numbers suit its small building, and grow as REDi's limit does. Given ones are kept."""
    return 1 if key in crews.model_fields_set else round(most_workers(area_m2) / _SMALL_SITE_WORKERS)


def plan_jobs(
    building: Building, rows: Sequence[DamageRow], trades: Sequence[Trade]
) -> tuple[Jobs, RowTasks]:
    crews = building.recovery.crews
    trade_of = {component_id: index for index, trade in enumerate(trades) for component_id in trade.ids}
    worst_first = (Grade.SEVERE, Grade.MODERATE, Grade.LIGHT)
    grades = worst_first * len(trades)
    workers = np.array(
        [crews.light_workers if grade == Grade.LIGHT else crews.heavy_workers for grade in grades]
    )
    light = (*crews.light, crews.light[1] * _growth(crews, "light", building.total_area_m2))
    heavy = (*crews.heavy, crews.heavy[1] * _growth(crews, "heavy", building.total_area_m2))
    areas_m2 = (*building.floor_area_m2, building.floor_area_m2[-1])
    allowed = np.array([most_workers(area) for area in areas_m2])
    per_floor = [crews.per_floor * _growth(crews, "per_floor", area) for area in areas_m2]
    jobs = Jobs(
        trade=np.repeat(np.arange(len(trades)), len(worst_first)),
        crews=np.array([light if grade == Grade.LIGHT else heavy for grade in grades]),
        workers=workers,
        room=np.clip(allowed // workers[:, None], 1, per_floor).astype(np.int64),
        days_per_working_day=7 / crews.days_per_week,
    )
    job = np.array([trade_of[row.lot.id] * len(worst_first) + worst_first.index(row.grade) for row in rows])
    place = np.array([row.lot.story - 1 for row in rows])
    elements = np.array([row.lot.elements_per_block for row in rows])
    return jobs, RowTasks(np.lexsort((place, job)), job, place, elements)


@within_kernels
def _soonest_free(tasks: Tasks, first: int, last: int, free: F64, ends: F64) -> int:
    """Of the tasks with no end yet, that whose floor is clear first. Of equals, the lowest."""
    chosen = -1
    for task in range(first, last):
        if ends[task] < 0 and (chosen < 0 or free[tasks.place[task]] < free[tasks.place[chosen]]):
            chosen = task
    return chosen


@within_kernels
def _run_job(
    jobs: Jobs, tasks: Tasks, first: int, last: int, free: F64, spots: F64, ends: F64, log: F64
) -> tuple[int, int, float, float]:
    """Returns the job's crews, the activities that it logged, and its first and last day."""
    job, total = tasks.job[first], 0
    for task in range(first, last):
        total += tasks.elements[task]
    usual = min(jobs.crews[job, int(total > FEW_ELEMENTS)], total)
    crews = max(usual, min(total // FEW_ELEMENTS, jobs.crews[job, -1]))
    crew, quota, crew_free = 0, (total + crews - 1) // crews, 0.0
    logged, begins, done = 0, np.inf, 0.0
    ends[first:last] = -1
    for _ in range(first, last):
        task = _soonest_free(tasks, first, last, free, ends)
        place, left = tasks.place[task], tasks.elements[task]
        days_each = tasks.worker_days[task] / left / jobs.workers[job] * jobs.days_per_working_day
        room, used, cleared = jobs.room[job, place], 0, free[place]
        while left:
            if quota == 0:
                crew += 1
                quota, crew_free = (total + crews - 1 - crew) // crews, 0.0
            if used < room:
                spot, start, used = used, max(crew_free, cleared), used + 1
            else:
                spot = int(np.argmin(spots[:room]))
                start = max(crew_free, spots[spot])
            taken = min(left, quota)
            left, quota = left - taken, quota - taken
            crew_free = spots[spot] = start + taken * days_each
            free[place], begins, done = max(free[place], crew_free), min(begins, start), max(done, crew_free)
            if logged < len(log):
                log[logged, 0], log[logged, 1], log[logged, 2], log[logged, 3] = task, crew, start, crew_free
                logged += 1
        ends[task] = free[place]
    return crews, logged, begins, done


@kernel
def run_tasks(jobs: Jobs, tasks: Tasks, count: int, ends: F64, trade_days: F64, log: F64) -> tuple[int, int]:
    """Schedule the first `count` tasks. Returns the workers (eq. 8.13) and the number of activities logged.

    Fills `ends` by task and `trade_days` with each trade's first and last day. While `log` has rows, each
    activity takes one: task, crew, start, end.
    """
    free, spots = np.zeros(jobs.room.shape[1]), np.empty(128)
    # A bare 0 would have the callee compiled once more, for that value.
    first, workers, logged, previous = min(count, 0), 0, 0, -1
    while first < count:
        job, last = tasks.job[first], first
        while last < count and tasks.job[last] == job:
            last += 1
        trade = jobs.trade[job]
        crews, more, begins, done = _run_job(jobs, tasks, first, last, free, spots, ends, log[logged:])
        if trade == previous:
            begins, done = min(begins, trade_days[trade, 0]), max(done, trade_days[trade, 1])
        trade_days[trade, 0], trade_days[trade, 1] = begins, done
        first, workers, logged, previous = last, workers + crews * jobs.workers[job], logged + more, trade
    return workers, logged


@kernel
def _schedule(
    jobs: Jobs, rows: RowTasks, slot: Index, blocks: Blocks, days: F32, finish: F32, trade_days: F64
) -> NDArray[np.int64]:
    live = rows.order[slot[rows.order] >= 0]
    slots, size = slot[live], live.size
    tasks = Tasks(
        np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    )
    damaged, task_of = np.empty(size, np.int64), np.empty(size, np.int64)
    ends, no_log, workers = np.empty(size), np.empty((0, 4)), np.zeros(len(trade_days), np.int64)
    for r in range(len(trade_days)):
        found, task = 0, -1
        for index in range(size):
            damaged[found] = index
            found += blocks[slots[index], r] > 0
        for entry in range(found):
            row = live[damaged[entry]]
            if task < 0 or tasks.job[task] != rows.job[row] or tasks.place[task] != rows.place[row]:
                task += 1
                tasks.job[task], tasks.place[task] = rows.job[row], rows.place[row]
                tasks.elements[task], tasks.worker_days[task] = 0, 0
            tasks.elements[task] += blocks[slot[row], r] * rows.elements[row]
            tasks.worker_days[task] += days[slot[row], r]
            task_of[entry] = task
        workers[r] = run_tasks(jobs, tasks, task + 1, ends, trade_days[r], no_log)[0]
        for entry in range(found):
            finish[slots[damaged[entry]], r] = ends[task_of[entry]]
    return workers


def longest_repair_days(crews: Crews, reconstruction_days: F64) -> F64:
    """Nobody waits longer for a repair than for a new building, unless the crews are given."""
    given = crews.model_fields_set - {"days_per_week"}
    return np.full_like(reconstruction_days, np.inf) if given else reconstruction_days


def schedule_repairs(jobs: Jobs, rows: RowTasks, damage: DamageTable, longest_days: F64) -> Schedule:
    """A trade that is not needed has NaN for its days. Every crew grows alike to end by `longest_days`."""
    finish = np.zeros_like(damage.worker_days)
    trade_days = np.full((finish.shape[1], jobs.trade[-1] + 1, 2), np.nan)
    workers = _schedule(jobs, rows, damage.slot, damage.blocks, damage.worker_days, finish, trade_days)
    haste = np.maximum(finish.max(axis=0, initial=0) / longest_days.astype(np.float32), 1)
    finish /= haste
    return Schedule(finish, np.ceil(workers * haste), *trade_days.T / haste)
