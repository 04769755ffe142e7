"""Sums and maxima over chosen rows of a batch's damage."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pbee.engine.kernels import F32, Blocks, Index
from pbee.jit import kernel


class Pool(NamedTuple):
    """Sorts rows into `size` bins, with a weight. A row may be in several bins."""

    row: Index
    bin: Index
    weight: F32
    size: int


def pool_of(members: Iterable[tuple[int, int, float]], size: int) -> Pool:
    """From (row, bin, weight)."""
    row, bin_, weight = np.array(list(members), np.float64).reshape(-1, 3).T
    return Pool(row.astype(np.int64), bin_.astype(np.int64), weight.astype(np.float32), size)


@kernel
def totals(pool: Pool, slot: Index, values: F32 | Blocks) -> F32:
    """The weighted sum of `values` in each bin, by realization."""
    sums = np.zeros((pool.size, values.shape[1]), np.float32)
    for member in range(pool.row.size):
        source, target, weight = slot[pool.row[member]], pool.bin[member], pool.weight[member]
        for r in range(values.shape[1] if source >= 0 else 0):
            sums[target, r] += weight * np.float32(values[source, r])
    return sums


@kernel
def largest(pool: Pool, slot: Index, values: F32) -> F32:
    """The largest of `values` in each bin, by realization, and 0 where there is none."""
    most = np.zeros((pool.size, values.shape[1]), np.float32)
    for member in range(pool.row.size):
        source, target = slot[pool.row[member]], pool.bin[member]
        for r in range(values.shape[1] if source >= 0 else 0):
            most[target, r] = max(most[target, r], values[source, r])
    return most
