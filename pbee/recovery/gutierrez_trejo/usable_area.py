"""Usable area, and how it comes back (Gutiérrez Trejo 8.2 and 8.6).

The area of a damaged element is lost from the earthquake until its job is finished on that floor.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbee.damage.table import DamageTable
from pbee.engine.kernels import F32, F64, Blocks, Index, Keys
from pbee.jit import kernel, within_kernels
from pbee.recovery.course import CURVE_DAYS
from pbee.recovery.gutierrez_trejo.placement import POINTS, WORDS, Footprints, Masks
from pbee.recovery.gutierrez_trejo.schedule import RowTasks
from pbee.tag.limit_states import Codes, LimitState

_ROUNDING = 1e-9


class Timing(NamedTuple):
    """`closed_days` is by story and counts from the earthquake. `finish_days` is by slot, after the delay."""

    delay_days: F64
    finish_days: F32
    closed_days: F64


class UsableArea(NamedTuple):
    """Shares of area, the realization first. `floors` is by story on day 0, and the curves by CURVE_DAYS.

    `lost_days` is the area above the worst floor's curve. `returns` sums the share of a floor that comes
    back, by limit state, story and step of the curve. Its last step is what the curve never sees back.
    """

    floors: F32
    whole_building: F32
    worst_floor: F32
    lost_days: F64
    returns: F64 = np.zeros((0, 0, 0))


def usable_area(
    footprints: Footprints,
    rows: RowTasks,
    areas_m2: F64,
    damage: DamageTable,
    timing: Timing,
    keys: Keys,
    limit_state: Codes | None = None,
) -> UsableArea:
    # By floor, and on it from the last repair back to the first.
    order = np.lexsort((-rows.job, rows.place))
    live = order[(damage.slot[order] >= 0) & (rows.place[order] < areas_m2.size)]
    first_live = np.searchsorted(rows.place[live], np.arange(areas_m2.size + 1))
    whole, worst = np.empty((2, keys.size, CURVE_DAYS.size), np.float32)
    returns = np.zeros((len(LimitState), areas_m2.size, CURVE_DAYS.size + 1))
    result = UsableArea(
        np.empty((keys.size, areas_m2.size), np.float32), whole, worst, np.empty(keys.size), returns
    )
    states = np.zeros(keys.size, np.int8) if limit_state is None else limit_state
    # The index of the first curve day on or after each whole day.
    steps = np.searchsorted(CURVE_DAYS, np.arange(CURVE_DAYS[-1] + 2))
    layout = _Floors(areas_m2 / areas_m2.sum(), first_live, damage.slot[live], footprints.lot[live], steps)
    _usable(footprints, layout, np.ascontiguousarray(damage.blocks.T), timing, keys, states, result)
    return result


class _Floors(NamedTuple):
    weight: F64
    first_live: Index
    slot: Index
    lot: Index
    step_of_day: Index


@within_kernels
def _count_bits(mask: Masks) -> int:
    count = np.int64(0)
    for word in range(WORDS):
        bits = mask[word]
        bits = bits - ((bits >> np.uint64(1)) & np.uint64(0x5555555555555555))
        bits = (bits & np.uint64(0x3333333333333333)) + (
            (bits >> np.uint64(2)) & np.uint64(0x3333333333333333)
        )
        bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
        count += np.int64((bits * np.uint64(0x0101010101010101)) >> np.uint64(56))
    return int(count)


@within_kernels
def _step(step_of_day: Index, days: float) -> int:
    return int(step_of_day[min(int(np.ceil(days)), step_of_day.size - 1)])


@kernel
def _usable(
    footprints: Footprints,
    floors: _Floors,
    blocks: Blocks,
    timing: Timing,
    keys: Keys,
    states: Codes,
    out: UsableArea,
) -> None:
    """`until[n]` is the last day on which some floor lacks n points; `returns` is area back by each step."""
    taken, masks = np.empty(WORDS, np.uint64), footprints.masks
    until, returns = np.empty(POINTS + 1), np.empty(out.worst_floor.shape[1] + 1)
    used, damaged = np.empty(footprints.blocks.size, np.int64), np.empty(floors.slot.size + 1, np.int64)
    for r in range(keys.size):
        until[:], returns[:], used[:] = 0, 0, 0
        for story in range(floors.weight.size):
            closed, weight = timing.closed_days[story, r], floors.weight[story] / POINTS
            taken[:], lost, found = 0, 0, 0
            for index in range(floors.first_live[story], floors.first_live[story + 1]):
                damaged[found] = index
                found += blocks[r, floors.slot[index]] > 0
            for entry in range(found):
                slot, lot = floors.slot[damaged[entry]], floors.lot[damaged[entry]]
                day = timing.delay_days[r] + timing.finish_days[slot, r]
                if day <= closed:
                    break
                # The engine counts a lot's damaged blocks. Which they are starts at a random block.
                size, count = footprints.blocks[lot], np.int64(blocks[r, slot])
                start = np.int64(np.uint32(np.uint32(keys[r] ^ footprints.key[lot]) * np.uint32(0x9E3779B1)))
                block, used[lot] = (start * size >> 32) + used[lot], used[lot] + count
                first = footprints.first_mask[lot]
                for each in range(block, block + count):
                    # Unsigned, so that the compiler need not allow for an index from the end.
                    mask = np.uint64(first + each - size * (each >= size))
                    for word in range(WORDS):
                        taken[word] |= masks[mask, word]
                before, lost = lost, _count_bits(taken)
                until[lost] = max(until[lost], day)
                returns[_step(floors.step_of_day, day)] += (lost - before) * weight
                out.returns[states[r], story, _step(floors.step_of_day, day)] += (lost - before) / POINTS
            if closed > 0:
                until[POINTS] = max(until[POINTS], closed)
                returns[_step(floors.step_of_day, closed)] += (POINTS - lost) * weight
                out.returns[states[r], story, _step(floors.step_of_day, closed)] += 1 - lost / POINTS
            out.floors[r, story] = 0 if closed > 0 else 1 - lost / POINTS
        out.lost_days[r] = _curves(
            until, returns, floors.step_of_day, out.whole_building[r], out.worst_floor[r]
        )


@within_kernels
def _curves(until: F64, returns: F64, step_of_day: Index, whole: F32, worst: NDArray[np.float32]) -> float:
    """Fill both curves, and return the exact area above the worst floor's."""
    missing = 0.0
    for step in range(whole.size - 1, -1, -1):
        missing += returns[step + 1]
        whole[step] = 1 - missing if missing < 1 - _ROUNDING else 0
    last_day, lost_days, step = 0.0, 0.0, 0
    for lost in range(POINTS, 0, -1):
        if until[lost] > last_day:
            lost_days += (until[lost] - last_day) * lost / POINTS
            last_day, reached = until[lost], _step(step_of_day, until[lost])
            worst[step:reached], step = 1 - lost / POINTS, reached
    worst[step:] = 1
    return lost_days
