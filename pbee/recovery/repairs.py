"""When each trade finishes each story, by ATC-138's rules for crews. It serves temporary repairs too.

A trade works from the lowest story up, with as many crews as its damage, the floors and the site allow.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pbee.damage.table import DamageRow, DamageTable
from pbee.engine.kernels import F32, F64, Blocks, Index
from pbee.engine.pools import Pool, pool_of, totals
from pbee.jit import kernel, within_kernels
from stations import Building
from stations.units import SQUARE_FOOT_M2

_UNITS_A_CREW = 10
_FEWEST_WORKERS, _MOST_WORKERS = 20, 260
# Judgement: a component that stands for a whole story is as much work as this many kinds, and units.
_KINDS_IN_A_STORY, _UNITS_IN_A_STORY = 5, 1000


class Crewing(NamedTuple):
    """The most crews for each kind of damaged component. Above one, a story takes a crew for ten units."""

    most: int
    waits_for_first: bool = False


class Job(NamedTuple):
    """The trade that repairs a row, and the size of its crew."""

    trade: str
    crew: float


class _Limits(NamedTuple):
    most_crews: Index
    waits_for_first: NDArray[np.bool_]
    story_workers: F64
    site_workers: float
    days_per_working_day: float


class Workload(NamedTuple):
    """By trade, story and realization, but for `kinds`, which is by trade and realization."""

    worker_days: F32
    crew_days: F32
    units: F32
    kinds: F32


@dataclass(frozen=True, eq=False)
class Workforce:
    """`trades` are in order of priority."""

    trades: tuple[str, ...]
    limits: _Limits
    worker_days: Pool
    crew_days: Pool
    units: Pool
    by_kind: Pool
    kinds: Pool

    def work(self, damage: DamageTable, days: F32 | Blocks) -> Workload:
        shape = (len(self.trades), self.limits.story_workers.size, damage.blocks.shape[1])
        present = np.minimum(totals(self.by_kind, damage.slot, damage.blocks), 1)
        return Workload(
            totals(self.worker_days, damage.slot, days).reshape(shape),
            totals(self.crew_days, damage.slot, days).reshape(shape),
            totals(self.units, damage.slot, damage.blocks).reshape(shape),
            totals(self.kinds, np.arange(len(present)), present),
        )

    def schedule(self, work: Workload, ready_days: F64, all_wait: NDArray[np.bool_]) -> tuple[F32, F32]:
        """Each trade's first day, and its last in each story and then in the whole building."""
        return _schedule(self.limits, work, ready_days, all_wait)


def most_workers(area_m2: float) -> float:
    """REDi's limit for a site, which ATC-138 keeps and Gutiérrez Trejo gives as eq. 8.7."""
    return min(max(2.5e-4 * area_m2 / SQUARE_FOOT_M2 + 10, _FEWEST_WORKERS), _MOST_WORKERS)


def workforce_of(
    building: Building,
    rows: Sequence[DamageRow],
    jobs: Mapping[int, Job],
    trades: Mapping[str, Crewing],
    m2_a_worker: float,
    days: Callable[[int], float] = lambda _: 1.0,
) -> Workforce:
    """`jobs` is by row. `days` gives what turns a row of the values handed to `work` into worker-days."""
    stories, order = building.stories, list(trades)
    bins = {
        row: order.index(job.trade) * stories + min(rows[row].lot.story, stories) - 1
        for row, job in jobs.items()
    }
    whole = {row for row in jobs if (component := rows[row].lot.component) and component.whole_story}
    kind_of = {row: (order.index(job.trade), rows[row].lot.id, row in whole) for row, job in jobs.items()}
    kinds = {kind: index for index, kind in enumerate(dict.fromkeys(kind_of.values()))}

    index, places = np.fromiter(bins, np.int64), np.fromiter(bins.values(), np.int64)
    each_days = np.array([days(row) for row in jobs])

    def pooled(weights: ArrayLike) -> Pool:
        return Pool(index, places, np.asarray(weights, np.float32), len(order) * stories)

    return Workforce(
        tuple(order),
        _Limits(
            np.array([each.most for each in trades.values()]),
            np.array([each.waits_for_first for each in trades.values()]),
            np.ceil(np.array(building.floor_area_m2) / m2_a_worker),
            float(most_workers(building.total_area_m2)),
            7 / building.recovery.crews.days_per_week,
        ),
        worker_days=pooled(each_days),
        crew_days=pooled(each_days / [job.crew for job in jobs.values()]),
        units=pooled([_UNITS_IN_A_STORY if row in whole else rows[row].lot.units_per_block for row in jobs]),
        by_kind=pool_of(((row, kinds[kind], 1.0) for row, kind in kind_of.items()), len(kinds)),
        kinds=pool_of(
            ((at, kind[0], _KINDS_IN_A_STORY if kind[2] else 1) for kind, at in kinds.items()), len(order)
        ),
    )


@within_kernels
def _crew_up(limits: _Limits, work: Workload, trade: int, r: int, days: F64) -> float:
    """Fills `days` with when each story is done, from the trade's start. Returns its workers."""
    most = limits.most_crews[trade] * work.kinds[trade, r]
    wanted, all_work, all_crew_days = 0.0, 0.0, 0.0
    for story in range(days.size):
        own, days[story] = work.worker_days[trade, story, r], 0
        if own > 0:
            crew, crews = own / work.crew_days[trade, story, r], 1.0
            if limits.most_crews[trade] > 1:
                room = max(limits.story_workers[story] // crew, 1)
                crews = min(np.ceil(work.units[trade, story, r] / _UNITS_A_CREW), most, room)
            days[story], wanted = own / (crew * crews), wanted + crew * crews
            all_work, all_crew_days = all_work + own, all_crew_days + own / crew
    workers = min(wanted, most * all_work / all_crew_days, limits.site_workers) if wanted else 0.0
    done = 0.0
    for story in range(days.size):
        if work.units[trade, story, r] > 0:
            done += work.worker_days[trade, story, r] / workers if workers else 0.0
            # The slack keeps a whole number of days whole in single precision.
            days[story] = max(np.ceil(max(days[story], done) * limits.days_per_working_day - 1e-4), 1)
    return workers


@kernel
def _schedule(limits: _Limits, work: Workload, ready: F64, all_wait: NDArray[np.bool_]) -> tuple[F32, F32]:
    trades, stories, size = work.units.shape
    starts, ends = np.zeros((trades, size), np.float32), np.zeros((trades, stories + 1, size), np.float32)
    days, workers = np.empty(stories), np.zeros(trades)
    for r in range(size):
        for trade in range(trades):
            if work.kinds[trade, r] == 0:
                continue
            workers[trade], start = _crew_up(limits, work, trade, r, days), ready[trade, r]
            if all_wait[r] or limits.waits_for_first[trade]:
                start = max(start, ends[0, stories, r])
            while True:
                busy, freed = 0.0, np.inf
                for other in range(trade):
                    if starts[other, r] <= start < ends[other, stories, r]:
                        busy, freed = busy + workers[other], min(freed, ends[other, stories, r])
                if busy == 0 or busy + workers[trade] <= limits.site_workers:
                    break
                start = freed
            starts[trade, r] = start
            for story in range(stories):
                if days[story]:
                    ends[trade, story, r] = start + days[story]
                    ends[trade, stories, r] = max(ends[trade, stories, r], start + days[story])
    return starts, ends
