"""Where on its floor each block stands, and so which part of the floor its repair takes up.

A floor is a set of evenly spread points, one bit each. The union of any repair areas is then a bitwise or.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbee.damage.table import DamageRow, Lot, lots_of
from pbee.engine.kernels import F64, Index, Keys
from pbee.engine.randomness import keys_of
from pbee.inventory.layout import sides_m
from pbee.recovery.gutierrez_trejo.trades import practice_of
from stations import Building

POINTS = 512
WORDS = POINTS // 64
_GOLDEN = (math.sqrt(5) - 1) / 2
# Bounds the memory. No floor of an ordinary size has this many of one thing.
_MOST_ELEMENTS = 10_000

Masks = NDArray[np.uint64]
Pair = tuple[float, float]


class Footprints(NamedTuple):
    """`masks` has a row a block. By row of damage: its lot. By lot: its first mask, blocks and key."""

    masks: Masks
    lot: Index
    first_mask: Index
    blocks: Index
    key: Keys


def spread(count: int, shift: float = 0.0) -> F64:
    """Points spread evenly over the unit square, on a golden-ratio lattice."""
    index = np.arange(count) + 0.5
    return np.column_stack([(index / count + shift) % 1, (index * _GOLDEN + shift * 7) % 1])


def covered(centres_m: F64, size_m: Pair, floor_m: Pair) -> NDArray[np.bool_]:
    """By rectangle and point. A rectangle that would cross an outer wall is moved inside."""
    half = np.minimum(size_m, floor_m) / 2
    centres = np.clip(centres_m, half, np.subtract(floor_m, half))
    points = spread(POINTS) * floor_m
    in_x, in_y = (np.abs(centres[:, axis, None] - points[:, axis]) <= half[axis] for axis in (0, 1))
    return np.asarray(in_x & in_y)


def footprints_of(building: Building, rows: Sequence[DamageRow]) -> Footprints:
    lots = lots_of(rows)
    first_of: dict[object, int] = {}
    masks, first_mask, count = [np.empty((0, WORDS), np.uint64)], [], 0
    for lot in lots:
        area_m2 = building.floor_area_m2[min(lot.story, building.stories) - 1]
        alike = (lot.id, lot.direction, lot.blocks, lot.units_per_block, area_m2)
        if alike not in first_of and lot.blocks:
            first_of[alike], count = count, count + lot.blocks
            masks.append(_masks(building, lot))
        first_mask.append(first_of.get(alike, 0))
    index_of = {lot: index for index, lot in enumerate(lots)}
    return Footprints(
        masks=np.concatenate(masks),
        lot=np.array([index_of[row.lot] for row in rows]),
        first_mask=np.array(first_mask),
        blocks=np.array([lot.blocks for lot in lots]),
        key=keys_of(f"place {lot.id} {lot.story} {lot.direction}" for lot in lots),
    )


def _masks(building: Building, lot: Lot) -> Masks:
    floor_m = sides_m(building, min(lot.story, building.stories), "x")
    per_block = min(lot.elements_per_block, max(_MOST_ELEMENTS // lot.blocks, 1))
    centres_m, size_m = _rectangles(building, lot, lot.blocks * per_block, floor_m)
    by_element = covered(centres_m, size_m, floor_m).reshape(lot.blocks, per_block, POINTS)
    # Damage takes a run of blocks. Blocks fail independently, so a run must not be a row of neighbours.
    scattered = np.argsort(np.arange(lot.blocks) * math.sqrt(2) % 1)
    return np.packbits(by_element[scattered].max(axis=1), axis=1).view(np.uint64)


def _rectangles(building: Building, lot: Lot, count: int, floor_m: Pair) -> tuple[F64, Pair]:
    """The centres of a lot's elements, and the size in x and y of the area that each takes up."""
    practice = practice_of(lot)
    own = [area for area in building.recovery.repair_areas if lot.is_named(area.component)]
    size_m = practice.size_m
    if practice.place == "own" and lot.component and lot.component.unit.measure == "area":
        side_m = math.sqrt(lot.component.unit.size * lot.units_per_block / lot.elements_per_block)
        size_m = (side_m, side_m)
    size_m = next((area.size_m for area in own if area.size_m), size_m)
    # The length lies along the component's direction.
    size_m = (size_m[1], size_m[0]) if lot.direction == 2 else size_m
    if given := next((area.positions_m for area in own if area.positions_m), None):
        # The second direction takes the list from its end, so that two stairs get a position each.
        listed = np.array(given[::-1] if lot.direction == 2 else given) / (building.plan_m or floor_m)
        return listed[np.arange(count) % len(listed)] * floor_m, size_m
    if practice.place == "edge":
        along = (np.arange(count) + 0.5) / count * 2
        edges = np.column_stack([along % 1, along // 1])
        return (edges[:, ::-1] if lot.direction == 2 else edges) * floor_m, size_m
    shift = int(keys_of([f"{lot.id} {lot.direction}"])[0]) / 2**32
    return spread(count, shift) * floor_m, size_m
