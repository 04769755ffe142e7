"""One component's mean damage state in each story (Cremen and Baker, eq. 16)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pbee import Batch, LossModel
from pbee.library import Component
from rapid.motions import Floats
from stations import AXES, Axis
from stations.settings.layouts import LayoutError


@dataclass(frozen=True, eq=False)
class Gauge:
    """`weights` (one of `stories`, one of `cells`) turn damaged blocks into mean damage states."""

    component: Component
    direction: Axis | None
    stories: tuple[int, ...]
    cells: NDArray[np.intp]
    weights: Floats

    def moments(self, batch: Batch) -> Floats:
        """The sums of the mean damage state and of its square over a batch, by story."""
        states = self.weights @ batch.blocks[self.cells]
        return np.array([states.sum(axis=1), (states * states).sum(axis=1)])


def gauge_of(model: LossModel, component_id: str, direction: Axis | None) -> Gauge:
    """A component with no direction of its own counts in either."""
    index, cells = model.component_index(component_id), model.cells
    ways = [0, 1, 2] if direction is None else [0, 1 + AXES.index(direction)]
    own = np.flatnonzero((cells.component == index) & np.isin(cells.direction, ways))
    if not own.size:
        raise LayoutError(
            f"{model.building.id} has no {component_id} in {direction}. Choose the other direction."
        )
    stories = np.unique(cells.story[own])
    in_story = cells.story[own] == stories[:, None]
    groups = [model.groups[group] for group in cells.group[own]]
    quantity = np.array([group.quantity for group in groups])
    total = (in_story * quantity * (cells.state[own] == 0)).sum(axis=1, keepdims=True)
    block = quantity / [group.blocks for group in groups]
    weights = in_story * block * (cells.state[own] + 1) / total
    return Gauge(model.components[index], direction, tuple(stories.tolist()), own, weights)


def costliest_component(model: LossModel, cost_by_component_usd: Floats, direction: Axis | None) -> str:
    """Among those that feel drift, where there are any: that is what sensors on two floors pin down."""
    ways = (0, 1, 2) if direction is None else (0, 1 + AXES.index(direction))
    present = {group.component.id for group in model.groups if group.direction in ways}
    ranks = {
        component.id: (component.id in present, component.demand == "drift", cost_usd)
        for component, cost_usd in zip(model.components, cost_by_component_usd, strict=True)
    }
    return max(ranks, key=ranks.__getitem__)
