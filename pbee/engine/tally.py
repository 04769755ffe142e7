"""Sums over the realizations of what is too large to keep for each."""

import numpy as np

from pbee.engine import kernels
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch, Fate
from pbee.tag.rules import Color


class Tally:
    """Costs are summed over repairable realizations, and damage over all.

    `by_cause` and `by_story` have two rows: the realizations that each made not safe, and those made red.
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
        self.closed_by_story = np.zeros(places - 1, np.int64)

    def add(self, batch: Batch) -> None:
        repaired = batch.fate == Fate.REPAIR
        self.cost_by_component_usd += (batch.cost_by_component_usd * repaired).sum(axis=1)
        self.cost_by_story_usd += (batch.cost_by_story_usd * repaired).sum(axis=1)
        self.blocks_by_cell += batch.cell_totals
        layout = batch.model.packed.layout
        kernels.count_worst_states(layout, batch.blocks, batch.cell_totals, self.worst_by_state_and_story)
        if batch.tag.any():
            self._add_blame(batch)

    def _add_blame(self, batch: Batch) -> None:
        live = np.flatnonzero(batch.blamed.any(axis=(1, 2)))
        blamed = batch.blamed[live]
        by_cause, by_story = blamed.max(axis=1), blamed.max(axis=0)
        for row, least in enumerate((Color.YELLOW, Color.RED)):
            self.by_cause[row, live] += np.count_nonzero(by_cause >= least, axis=1)
            self.by_story[row] += np.count_nonzero(by_story >= least, axis=1)
        self.by_cause_and_story[live] += np.count_nonzero(blamed, axis=2)
        self.closed_by_story += np.count_nonzero(batch.closed, axis=1)
