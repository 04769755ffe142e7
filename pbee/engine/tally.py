"""Sums over the realizations of what is too large to keep for each."""

import numpy as np

from pbee.engine import kernels
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch, Fate
from pbee.tag.rules import Color


class Tally:
    """Costs are summed over repairable realizations, and damage over all."""

    def __init__(self, model: LossModel) -> None:
        layout, places = model.packed.layout, model.building.stories + 1
        self.cost_by_component_usd = np.zeros(len(model.components))
        self.cost_by_story_usd = np.zeros(places)
        self.blocks_by_cell = np.zeros(layout.first_cell[-1], np.int64)
        self.worst_by_state_and_story = np.zeros((layout.first_state[-1], places), np.int64)
        self.trips_by_rule_and_story = np.zeros((len(model.rules), places), np.int64)
        # Components of one family read alike, so their rules for one colour are told as one cause.
        self.rules_by_cause: dict[tuple[Color, str], list[int]] = {}
        for index, rule in enumerate(model.rules):
            self.rules_by_cause.setdefault((rule.color, rule.component.name), []).append(index)
        self.trips_by_cause = dict.fromkeys(self.rules_by_cause, 0)

    def add(self, batch: Batch) -> None:
        repaired = batch.fate == Fate.REPAIR
        self.cost_by_component_usd += (batch.cost_by_component_usd * repaired).sum(axis=1)
        self.cost_by_story_usd += (batch.cost_by_story_usd * repaired).sum(axis=1)
        self.blocks_by_cell += batch.cell_totals
        self.trips_by_rule_and_story += batch.trips_by_story
        for cause, rules in self.rules_by_cause.items():
            self.trips_by_cause[cause] += int(np.count_nonzero(batch.tripped[rules].any(axis=0)))
        layout = batch.model.packed.layout
        kernels.count_worst_states(layout, batch.blocks, batch.cell_totals, self.worst_by_state_and_story)
