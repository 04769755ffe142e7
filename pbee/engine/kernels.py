"""The inner loops of the FEMA P-58 Monte Carlo simulation.

Every array has the realizations on its last axis, and every innermost loop runs over them without a
branch, so that it compiles to vector instructions.

There is no generator with a state. A random number is a hash of two keys: the realization's and that of
the thing drawn. So a block keeps its capacity whatever the demands, the batch size, the thread or the
number of realizations. The kernels share this file because numba's cache watches only a kernel's own file.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbee.jit import kernel, within_kernels

F32 = NDArray[np.float32]
F64 = NDArray[np.float64]
Keys = NDArray[np.uint32]
Index = NDArray[np.int64]
Blocks = NDArray[np.uint16]

# A rule names its states by the bits of one integer.
MAX_STATES = 63
FACTOR_BITS = 10
NORMAL_BITS = 16
_UNIFORM_BITS = 24

# Keeps a share that is reached exactly from being missed in single precision.
_REACHED = np.float32(1.00001)


class ArrayLayout(NamedTuple):
    """Components own runs of groups and of states. A group owns a run of cells, one for each state."""

    first_group: Index
    first_state: Index
    first_cell: Index
    story: Index
    direction: Index
    blocks: Index
    demand_row: Index
    key: Keys


class Fragilities(NamedTuple):
    """By state. `tail` is the weight of this and later states within their limit state."""

    log_median: F32
    inverse_beta: F32
    tail: F32
    ends_limit_state: NDArray[np.bool_]


class Prices(NamedTuple):
    """By state, then cost or time: the knots of the unit price, and its row of `factors`. Then by group."""

    quantities: F32
    values: F32
    factor_row: Index
    factors: F32
    block_size: F32
    size_row: Index


class Rules(NamedTuple):
    """By rule: the component, its states that count (a bit each), whether directions are checked too, and
    the cause and colour that it stands for.

    Then by group: one block's share of the component in its story, and in its direction.
    """

    component: Index
    states: Index
    by_direction: NDArray[np.bool_]
    cause: Index
    color: Index
    story_share: F32
    direction_share: F32


@kernel
def _mix(bits: np.uint32) -> np.uint32:
    """Chris Wellons's lowbias32 integer hash (public domain)."""
    bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(16))) * np.uint32(0x7FEB352D))
    bits = np.uint32(np.uint32(bits ^ (bits >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.uint32(bits ^ (bits >> np.uint32(16)))


@within_kernels
def _subkey(key: np.uint32, index: int) -> np.uint32:
    return _mix(np.uint32(key + np.uint32(index) * np.uint32(0x9E3779B9)))


@kernel
def _random_bits(realizations: Keys, key: np.uint32, out: Keys) -> None:
    """A loop of its own, because one that also looks up a table is not vectorised."""
    for r in range(realizations.size):
        out[r] = _mix(np.uint32(realizations[r] ^ key))


@kernel
def _normal_cdf(z: np.float32) -> np.float32:
    """Abramowitz and Stegun 26.2.19, which needs no exponential. Good to 1e-6 in single precision."""
    x = min(abs(z), np.float32(8))
    sum_ = np.float32(0.0000488906) + x * np.float32(0.0000053830)
    sum_ = np.float32(0.0032776263) + x * (np.float32(0.0000380036) + x * sum_)
    sum_ = np.float32(1) + x * (np.float32(0.0498673470) + x * (np.float32(0.0211410061) + x * sum_))
    sum_ *= sum_
    sum_ *= sum_
    sum_ *= sum_
    tail = np.float32(0.5) / (sum_ * sum_)
    return tail if z < 0 else np.float32(1) - tail


@kernel
def draw(realizations: Keys, keys: Keys, table: F32, bits: int) -> F32:
    """For each key and realization, one of the 2**bits equally likely values in `table`."""
    drawn = np.empty((keys.size, realizations.size), np.float32)
    random, shift = np.empty(realizations.size, np.uint32), np.uint32(32 - bits)
    for row in range(keys.size):
        _random_bits(realizations, keys[row], random)
        for r in range(realizations.size):
            drawn[row, r] = table[np.uint32(random[r] >> shift)]
    return drawn


@kernel
def product(weights: F32, values: F32) -> F32:
    """weights @ values, summed in a fixed order, which a threaded BLAS does not promise."""
    mixed = np.zeros((weights.shape[0], values.shape[1]), np.float32)
    for row in range(weights.shape[0]):
        for column in range(weights.shape[1]):
            weight = weights[row, column]
            if weight != 0:
                for r in range(values.shape[1]):
                    mixed[row, r] += weight * values[column, r]
    return mixed


@within_kernels
def _thresholds(
    fragilities: Fragilities, first: int, states: int, log_demand: F32, work: F32, out: Keys
) -> None:
    """The chance of each state or a later one, as a 24-bit integer. The highest limit state exceeded wins."""
    size = log_demand.size
    for r in range(size):
        work[0, r] = 0
    for s in range(states - 1, -1, -1):
        if fragilities.ends_limit_state[first + s]:
            centre, slope = fragilities.log_median[first + s], fragilities.inverse_beta[first + s]
            for r in range(size):
                work[1, r] = work[0, r]
                work[0, r] = max(work[0, r], _normal_cdf((log_demand[r] - centre) * slope))
        tail = fragilities.tail[first + s]
        for r in range(size):
            chance = work[1, r] + (work[0, r] - work[1, r]) * tail
            out[s, r] = np.int32(chance * np.float32(1 << _UNIFORM_BITS))


@kernel
def damage(
    layout: ArrayLayout, fragilities: Fragilities, log_demands: F32, realizations: Keys
) -> tuple[Blocks, Index]:
    """Damaged blocks by cell and realization, and each cell's total.

    One uniform number a block stands for its capacity in every limit state, and picks among the exclusive
    states of the limit state that it reaches.
    """
    size = realizations.size
    blocks = np.zeros((layout.first_cell[-1], size), np.uint16)
    totals = np.zeros(layout.first_cell[-1], np.int64)
    work, uniform = np.empty((2, size), np.float32), np.empty(size, np.uint32)
    limits = np.empty((MAX_STATES, size), np.uint32)
    for component in range(layout.first_group.size - 1):
        first = layout.first_state[component]
        states = layout.first_state[component + 1] - first
        for group in range(layout.first_group[component], layout.first_group[component + 1]):
            cell = layout.first_cell[group]
            _thresholds(fragilities, first, states, log_demands[layout.demand_row[group]], work, limits)
            reached = _states_within_reach(limits, states)
            for block in range(layout.blocks[group] if reached else 0):
                key = _subkey(layout.key[group], block)
                for r in range(size):
                    uniform[r] = _mix(np.uint32(realizations[r] ^ key)) >> np.uint32(32 - _UNIFORM_BITS)
                for s in range(reached):
                    for r in range(size):
                        blocks[cell + s, r] += np.uint16(uniform[r] < limits[s, r])
            for s in range(reached):
                if s + 1 < reached:
                    for r in range(size):
                        blocks[cell + s, r] -= blocks[cell + s + 1, r]
                total = np.uint32(0)
                for r in range(size):
                    total = np.uint32(total + blocks[cell + s, r])
                totals[cell + s] = total
    return blocks, totals


@within_kernels
def _states_within_reach(limits: Keys, states: int) -> int:
    for s in range(states):
        any_bits = np.uint32(0)
        for r in range(limits.shape[1]):
            any_bits = np.uint32(any_bits | limits[s, r])
        if any_bits == 0:
            return s
    return states


@within_kernels
def _unit_prices(prices: Prices, state: int, pooled: F32, out: F32) -> None:
    """Economy of scale: the cost and time of one unit, at the quantity damaged in the whole building."""
    for kind in range(2):
        for r in range(pooled.size):
            out[kind, r] = prices.values[state, kind, 0]
        for knot in range(prices.values.shape[2] - 1):
            start = prices.quantities[state, kind, knot]
            width = max(prices.quantities[state, kind, knot + 1] - start, np.float32(1e-6))
            rise = prices.values[state, kind, knot + 1] - prices.values[state, kind, knot]
            for r in range(pooled.size):
                out[kind, r] += rise * min(max((pooled[r] - start) / width, np.float32(0)), np.float32(1))


@kernel
def repair(
    layout: ArrayLayout,
    prices: Prices,
    blocks: Blocks,
    totals: Index,
    sizes: F32,
    realizations: Keys,
    places: int,
    cell_days: F32,
) -> tuple[F64, F64, F64]:
    """Cost by component, cost by story and worker-days by story. `cell_days` is filled unless it is empty."""
    size = realizations.size
    by_component = np.zeros((layout.first_group.size - 1, size))
    by_story, days_by_story = np.zeros((places, size)), np.zeros((places, size))
    pooled, bits = np.empty(size, np.float32), np.empty(size, np.uint32)
    unit, spent = np.empty((2, size), np.float32), np.empty((2, size), np.float32)
    for component in range(layout.first_group.size - 1):
        groups = range(layout.first_group[component], layout.first_group[component + 1])
        for s in range(layout.first_state[component + 1] - layout.first_state[component]):
            state = layout.first_state[component] + s
            for r in range(size):
                pooled[r] = 0
            for group in groups:
                cell, row = layout.first_cell[group] + s, prices.size_row[group]
                block = prices.block_size[group]
                for r in range(size if totals[cell] else 0):
                    pooled[r] += np.float32(blocks[cell, r]) * block * sizes[row, r]
            _unit_prices(prices, state, pooled, unit)
            for group in groups:
                cell, story = layout.first_cell[group] + s, layout.story[group] - 1
                if totals[cell] == 0:
                    continue
                block, row = prices.block_size[group], prices.size_row[group]
                _random_bits(realizations, _subkey(layout.key[group], -1 - s), bits)
                _price_factors(prices.factors, prices.factor_row[state], bits, spent)
                for kind in range(2):
                    for r in range(size):
                        spent[kind, r] *= np.float32(blocks[cell, r]) * block * sizes[row, r] * unit[kind, r]
                for r in range(size):
                    by_component[component, r] += spent[0, r]
                    by_story[story, r] += spent[0, r]
                    days_by_story[story, r] += spent[1, r]
                for r in range(size if cell_days.size else 0):
                    cell_days[cell, r] = spent[1, r]
    return by_component, by_story, days_by_story


@within_kernels
def _price_factors(factors: F32, rows: Index, bits: Keys, out: F32) -> None:
    """Independent factors on one cell's cost and time, from the two ends of one random number."""
    cost_row, time_row = np.uint64(rows[0]), np.uint64(rows[1])
    for r in range(bits.size):
        out[0, r] = factors[cost_row, np.uint32(bits[r] >> np.uint32(32 - FACTOR_BITS))]
        out[1, r] = factors[time_row, np.uint32(bits[r] & np.uint32((1 << FACTOR_BITS) - 1))]


@kernel
def inspect(
    layout: ArrayLayout, rules: Rules, blocks: Blocks, totals: Index, limits: F32, blamed: NDArray[np.int8]
) -> tuple[NDArray[np.bool_], Index]:
    """Whether each rule's damaged share reaches its limit, and how often it does so in each story.

    It raises `blamed`, by cause, story and realization, to the rule's colour. A direction that trips is
    blamed on its most damaged story. The whole building needs no check: its share is a weighted mean of the
    stories' shares.
    """
    size = limits.shape[1]
    tripped = np.zeros((rules.component.size, size), np.bool_)
    by_story = np.zeros((rules.component.size, blamed.shape[1]), np.int64)
    share, most, worst = np.zeros((4, size), np.float32), np.zeros(size, np.float32), np.zeros(size, np.int64)
    for rule in range(rules.component.size):
        component = rules.component[rule]
        end = layout.first_group[component + 1]
        damaged, own, color = False, blamed[rules.cause[rule]], rules.color[rule]
        most[:] = 0
        for group in range(layout.first_group[component], end):
            way, in_story, in_way = (
                layout.direction[group],
                rules.story_share[group],
                rules.direction_share[group],
            )
            for cell in range(layout.first_cell[group], layout.first_cell[group + 1]):
                if totals[cell] and rules.states[rule] >> (cell - layout.first_cell[group]) & 1:
                    damaged = True
                    for r in range(size):
                        share[3, r] += np.float32(blocks[cell, r]) * in_story
                    for r in range(size):
                        share[way, r] += np.float32(blocks[cell, r]) * in_way
            if damaged and (group + 1 == end or layout.story[group + 1] != layout.story[group]):
                place, damaged = layout.story[group] - 1, False
                for r in range(size):
                    worst[r] = place if share[3, r] > most[r] else worst[r]
                    most[r] = max(most[r], share[3, r])
                by_story[rule, place] = _trip(share[3], limits[rule], tripped[rule], own[place], color)
        for way in range(3):
            for r in range(size if way and rules.by_direction[rule] else 0):
                if share[way, r] * _REACHED >= limits[rule, r]:
                    tripped[rule, r], own[worst[r], r] = True, color
            share[way, :] = 0
    return tripped, by_story


@within_kernels
def _trip(share: F32, limit: F32, tripped: NDArray[np.bool_], blamed: NDArray[np.int8], color: int) -> int:
    """Mark and count the shares that reach their limit, and clear them."""
    count = 0
    for r in range(share.size):
        reached = share[r] * _REACHED >= limit[r]
        tripped[r] |= reached
        blamed[r] = max(blamed[r], color * reached)
        count += reached
        share[r] = 0
    return count


@kernel
def count_worst_states(layout: ArrayLayout, blocks: Blocks, totals: Index, counts: Index) -> None:
    """Add to `counts`, by state and story, the realizations in which that state is the story's highest."""
    size = blocks.shape[1]
    seen = np.empty(size, np.uint16)
    for component in range(layout.first_group.size - 1):
        start, end = layout.first_group[component], layout.first_group[component + 1]
        while start < end:
            stop = start
            while stop < end and layout.story[stop] == layout.story[start]:
                stop += 1
            for r in range(size):
                seen[r] = 0
            for state in range(layout.first_state[component + 1] - 1, layout.first_state[component] - 1, -1):
                for group in range(start, stop):
                    cell = layout.first_cell[group] + state - layout.first_state[component]
                    new = np.uint32(0)
                    for r in range(size if totals[cell] else 0):
                        new = np.uint32(new + ((blocks[cell, r] != 0) & (seen[r] == 0)))
                        seen[r] |= blocks[cell, r]
                    counts[state, layout.story[start] - 1] += new
            start = stop
