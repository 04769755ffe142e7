"""Furniture and contents that may have fallen. They are worth clearing, and never set the tag."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbee.damage.table import DamageRow, DamageTable
from pbee.engine.pools import pool_of, totals
from pbee.library import ComponentClass
from pbee.library.signs import sign_of
from pbee.tag.causes import SMALLEST_CHANCE_TOLD
from stations.names import Names
from stations.text.phrases import probability, sentence

_MOST_PLACES = 3


class LooseObjects:
    """Counts the realizations in which each kind has fallen, anywhere and by place."""

    def __init__(self, rows: Sequence[DamageRow], names: Names) -> None:
        loose = {
            i: row
            for i, row in enumerate(rows)
            if row.hazard and row.lot.component_class == ComponentClass.FURNITURE
        }
        self._names, self._kinds = names, {row.lot.name: row for row in loose.values()}
        places, kinds = names.stories + 1, list(self._kinds)
        members = (
            (i, kinds.index(row.lot.name) * places + row.lot.story - 1, 1.0) for i, row in loose.items()
        )
        self._pool = pool_of(members, len(kinds) * places)
        self._by_place, self._anywhere = np.zeros((len(kinds), places)), np.zeros(len(kinds))

    def add(self, damage: DamageTable) -> None:
        shape = (*self._by_place.shape, damage.blocks.shape[1])
        fallen = totals(self._pool, damage.slot, damage.blocks).reshape(shape) > 0
        self._by_place += fallen.sum(axis=2)
        self._anywhere += fallen.any(axis=1).sum(axis=1)

    def to_list(self, samples: int) -> list[dict[str, Any]]:
        found = []
        for (name, row), chance, by_place in zip(
            self._kinds.items(), (self._anywhere / samples).tolist(), self._by_place / samples, strict=True
        ):
            likeliest = np.argsort(-by_place, kind="stable")[:_MOST_PLACES].tolist()
            stories = {at + 1: float(by_place[at]) for at in likeliest if by_place[at] > by_place.max() / 2}
            own = row.lot.component
            sign = (
                sign_of(own, own.states[row.state - 1])
                if own
                else "overturned pieces, and doors that they block"
            )
            if chance >= SMALLEST_CHANCE_TOLD:
                found.append(
                    {
                        "name": name,
                        "class": ComponentClass.FURNITURE.value,
                        "probability": chance,
                        "stories": [{"story": story, "probability": p} for story, p in stories.items()],
                        "look_for": f"{sign}.",
                        "text": f"{sentence(name)}: {probability(chance)} chance that some fell, most likely "
                        f"{self._names.within(stories)}. Look for: {sign}.",
                    }
                )
        return sorted(found, key=lambda each: -each["probability"])
