"""Where an inspector should look first, in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pbee.damage.table import DamageRow, DamageTable, pool_of, totals
from pbee.engine.kernels import F64
from pbee.library import ComponentClass
from pbee.library.signs import sign_of
from pbee.tag.phrases import SMALLEST_CHANCE_TOLD, likeliest_in
from stations.text.phrases import listed, probability

_NEARLY_CERTAIN = 0.95
_MOST_ITEMS = 10
_MOST_PLACES = 5
# A single one of these so often falls that they would head every list, as furniture would.
_LOOSE = ("pendant lights", "air diffusers")
# The library puts them in story 1, for the shaking that they feel.
_IN_NO_STORY = "elevators"


def _is_safety_related(row: DamageRow) -> bool:
    return row.hazard or (row.lot.component_class == ComponentClass.STRUCTURAL and row.rank > 0)


class InspectionList:
    """Counts the realizations in which each named component holds safety-related damage, by place."""

    def __init__(self, rows: Sequence[DamageRow], stories: int) -> None:
        self._rows, self._stories = rows, stories
        self._related = [index for index, row in enumerate(rows) if _is_safety_related(row)]
        self._classes = {rows[index].lot.name: rows[index].lot.component_class for index in self._related}
        self._names = list(self._classes)
        self._loose = np.array(
            [name in _LOOSE or self._classes[name] == ComponentClass.FURNITURE for name in self._names],
            np.bool_,
        )
        self._placed = ~self._loose & np.array([name != _IN_NO_STORY for name in self._names], np.bool_)
        places, number_of = stories + 1, {name: number for number, name in enumerate(self._names)}
        bins = (number_of[rows[i].lot.name] * places + rows[i].lot.story - 1 for i in self._related)
        members = ((index, bin_, 1.0) for index, bin_ in zip(self._related, bins, strict=True))
        self._pool = pool_of(members, len(self._names) * places)
        self._by_name_and_place = np.zeros((len(self._names), places))
        self._blocks_by_name_and_place = np.zeros((len(self._names), places))
        self._by_name, self._by_place = np.zeros(len(self._names)), np.zeros(places)
        self._blocks_by_row = np.zeros(len(rows))
        self._samples = 0

    def add(self, damage: DamageTable) -> None:
        size = damage.blocks.shape[1]
        blocks = totals(self._pool, damage.slot, damage.blocks).reshape(*self._by_name_and_place.shape, size)
        found = blocks > 0
        self._by_name_and_place += np.count_nonzero(found, axis=2)
        self._blocks_by_name_and_place += blocks.sum(axis=2)
        self._by_name += found.any(axis=1).sum(axis=1)
        self._by_place += found[self._placed].any(axis=0).sum(axis=1)
        self._blocks_by_row[damage.slot >= 0] += damage.blocks.sum(axis=1, dtype=np.uint32)
        self._samples += size

    def to_dict(self) -> dict[str, list[dict[str, Any]]]:
        blocks = self._blocks_by_name_and_place
        structural = [self._classes[name] == ComponentClass.STRUCTURAL for name in self._names]
        framing = blocks * np.array(structural, np.bool_)[:, None]
        names = self._likeliest(self._by_name, framing.sum(axis=1), blocks.sum(axis=1))
        places = self._likeliest(self._by_place, framing.sum(axis=0), blocks[self._placed].sum(axis=0))
        return {
            "components": [self._component(name) for name in names if not self._loose[name]][:_MOST_ITEMS],
            "stories": [self._story(place) for place in places[:_MOST_ITEMS]],
            "loose_objects": [self._component(name) for name in names if self._loose[name]][:_MOST_ITEMS],
        }

    def _likeliest(self, counts: F64, framing: F64, blocks: F64) -> list[int]:
        """Among equals, which all near-certainties are, the most damaged structure comes first."""
        order = np.lexsort((-blocks, -framing, -np.minimum(counts, _NEARLY_CERTAIN * self._samples))).tolist()
        return [index for index in order if counts[index] >= SMALLEST_CHANCE_TOLD * self._samples]

    def _component(self, number: int) -> dict[str, Any]:
        name, counts = self._names[number], self._by_name_and_place[number]
        order = np.lexsort((-self._blocks_by_name_and_place[number], -counts))[:_MOST_PLACES].tolist()
        places = [place for place in order if counts[place] > counts.max() / 4 and name != _IN_NO_STORY]
        own = (index for index in self._related if self._rows[index].lot.name == name)
        look_for = _look_for(self._rows[max(own, key=lambda index: self._blocks_by_row[index])])
        chance = self._by_name[number] / self._samples
        return {
            "name": name,
            "class": self._classes[name].value,
            "probability": chance,
            "stories": [
                {"story": place + 1, "probability": counts[place] / self._samples} for place in places
            ],
            "look_for": look_for,
            "text": f"{name[0].upper()}{name[1:]}: {probability(chance)} chance of some safety-related damage"
            f"{likeliest_in(places[:3], self._stories)}. Look for: {look_for}",
        }

    def _story(self, place: int) -> dict[str, Any]:
        counts = self._by_name_and_place[:, place] * self._placed
        order = np.argsort(-counts, kind="stable")[:3]
        names = [self._names[number] for number in order if counts[number] > counts.max() / 10]
        words = "the roof" if place == self._stories else f"story {place + 1}"
        chance = self._by_place[place] / self._samples
        return {
            "story": place + 1,
            "place": words,
            "probability": chance,
            "components": names,
            "text": f"{words.capitalize()}: {probability(chance)} chance of safety-related damage. "
            f"Check the {listed(names)}.",
        }


def _look_for(row: DamageRow) -> str:
    if (component := row.lot.component) is None:
        return "overturned pieces, and doors that they block."
    return f"{sign_of(component, component.states[row.state - 1])}."
