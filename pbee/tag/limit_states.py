"""The virtual ATC-20 inspection and the functionality limit states (Gutiérrez Trejo 7.4 and 7.5)."""

from collections.abc import Mapping, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pbee.damage.table import GRADES, DamageRow, DamageTable
from pbee.engine.pools import Pool, pool_of, totals
from pbee.engine.realizations import Fate
from pbee.library import ComponentClass
from pbee.tag.rules import Color

Codes = NDArray[np.int8]
_CLASSES = tuple(ComponentClass)


class LimitState(IntEnum):
    """Where several apply, the highest does."""

    LS0 = 0
    LS1 = 1
    LS2 = 2
    LS3 = 3
    LS4 = 4
    LS5 = 5
    LS6 = 6


MEANINGS = {
    LimitState.LS0: "No damage",
    LimitState.LS1: "Light damage, or overturned furniture",
    LimitState.LS2: "Some moderate non-structural damage",
    LimitState.LS3: "Some moderate structural or severe non-structural damage",
    LimitState.LS4: "Some severe structural damage, which can be repaired",
    LimitState.LS5: "Beyond repair",
    LimitState.LS6: "Collapse",
}


def grade_pool(rows: Sequence[DamageRow]) -> Pool:
    """A bin for each class and grade."""
    bins = (_CLASSES.index(row.lot.component_class) * len(GRADES) + row.rank for row in rows)
    return pool_of(((index, bin_, 1.0) for index, bin_ in enumerate(bins)), len(_CLASSES) * len(GRADES))


def inspect(grades: Pool, damage: DamageTable, fate: Codes) -> tuple[Mapping[ComponentClass, Codes], Codes]:
    """Each class's tag by eq. 7.1, where one element is enough, and the limit state."""
    found = totals(grades, damage.slot, damage.blocks).reshape(len(_CLASSES), len(GRADES), -1) > 0
    tags = {}
    for each, (_, moderate, severe) in zip(_CLASSES, found, strict=True):
        # Furniture has only red and green, and a building that leans is structurally unsafe.
        yellow = moderate & (each != ComponentClass.FURNITURE)
        red = severe | (
            fate > Fate.TOTAL_LOSS if each == ComponentClass.STRUCTURAL else fate == Fate.COLLAPSE
        )
        tags[each] = np.select([red, yellow], [Color.RED, Color.YELLOW], Color.GREEN).astype(np.int8)
    structural, nonstructural = tags[ComponentClass.STRUCTURAL], tags[ComponentClass.NONSTRUCTURAL]
    conditions = {
        LimitState.LS6: fate == Fate.COLLAPSE,
        LimitState.LS5: fate != Fate.REPAIR,
        LimitState.LS4: structural == Color.RED,
        LimitState.LS3: (structural == Color.YELLOW) | (nonstructural == Color.RED),
        LimitState.LS2: nonstructural == Color.YELLOW,
        LimitState.LS1: found.any(axis=(0, 1)),
    }
    return tags, np.select(list(conditions.values()), list(conditions), LimitState.LS0).astype(np.int8)
