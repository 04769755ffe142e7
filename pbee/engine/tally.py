"""Sums over the realizations of what is too large to keep for each."""

import numpy as np
from numpy.typing import NDArray

from pbee.engine import kernels
from pbee.engine.kernels import Index
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch, Fate
from pbee.jit import kernel


class Tally:
    """Costs are summed over repairable realizations, and damage over all.

    `by_cause` and `by_story` have two rows: the realizations that each made not safe, and those made red.
    `by_story_and_tags` counts them by story, the colour that it gives, and the building's.
    """

    def __init__(self, model: LossModel) -> None:
        layout, places = model.packed.layout, model.building.stories + 1
        self.cost_by_component_usd = np.zeros(len(model.components))
        self.cost_by_story_usd = np.zeros(places)
        self.blocks_by_cell = np.zeros(layout.first_cell[-1], np.int64)
        self.worst_by_state_and_story = np.zeros((layout.first_state[-1], places), np.int64)
        self.by_cause = np.zeros((2, len(model.causes)), np.int64)
        self.by_story = np.zeros((2, places), np.int64)
        self.by_cause_and_story = np.zeros((len(model.causes), places), np.int64)
        self.by_story_and_tags = np.zeros((places, 3, 3), np.int64)
        self.closed_by_story = np.zeros(places - 1, np.int64)

    def add(self, batch: Batch) -> None:
        repaired = batch.fate == Fate.REPAIR
        self.cost_by_component_usd += (batch.cost_by_component_usd * repaired).sum(axis=1)
        self.cost_by_story_usd += (batch.cost_by_story_usd * repaired).sum(axis=1)
        self.blocks_by_cell += batch.cell_totals
        layout = batch.model.packed.layout
        kernels.count_worst_states(layout, batch.blocks, batch.cell_totals, self.worst_by_state_and_story)
        if batch.tag.any():
            _count_blame(
                batch.blamed, self.by_cause, self.by_story, self.by_cause_and_story, self.by_story_and_tags
            )
            self.closed_by_story += np.count_nonzero(batch.closed, axis=1)
        else:
            self.by_story_and_tags[:, 0, 0] += batch.tag.size


@kernel
def _count_blame(
    blamed: NDArray[np.int8], by_cause: Index, by_story: Index, by_both: Index, by_tags: Index
) -> None:
    causes, places, size = blamed.shape
    of_cause, of_story = np.empty(size, np.int8), np.zeros((places, size), np.int8)
    for cause in range(causes):
        of_cause[:] = 0
        for place in range(places):
            own, count = blamed[cause, place], 0
            for r in range(size):
                count += own[r] > 0
                of_cause[r], of_story[place, r] = max(of_cause[r], own[r]), max(of_story[place, r], own[r])
            by_both[cause, place] += count
        for r in range(size):
            by_cause[0, cause] += of_cause[r] > 0
            by_cause[1, cause] += of_cause[r] > 1
    for place in range(places):
        for r in range(size):
            by_story[0, place] += of_story[place, r] > 0
            by_story[1, place] += of_story[place, r] > 1
    for r in range(size):
        tag = 0
        for place in range(places):
            tag = max(tag, of_story[place, r])
        for place in range(places):
            by_tags[place, of_story[place, r], tag] += 1
