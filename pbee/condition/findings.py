"""What an inspector saw, how likely that is under any demand, and the capacities that agree with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pbee.damage.table import GRADES
from pbee.engine.kernels import F32, F64, Blocks
from pbee.engine.performance_model import LossModel
from pbee.errors import LossInputError
from pbee.library import Grade
from pbee.library.names import lookup_key
from pbee.tag.rules import Color

# All judgement. By the worst damage there is (none, light, moderate, severe), the chance that each is
# reported. Damage can be missed, but what was seen is there.
REPORTED = np.array([[1, 0, 0, 0], [0.3, 0.7, 0, 0], [0.05, 0.2, 0.75, 0], [0.02, 0.03, 0.15, 0.8]])
# By the realization's tag, the chance that each colour is posted.
POSTED = np.array([[0.85, 0.13, 0.02], [0.25, 0.65, 0.1], [0.03, 0.22, 0.75]])
# The chance of any one finding where the component is nothing like its model.
UNLIKE_THE_MODEL = 0.001
# A plumb line is good to this drift, and to this share of what it reads.
_LEAN_ERROR, _LEAN_SHARE = 0.001, 0.2
# No chance is quite 0 or 1, so that every finding can be met.
_NEVER = 1e-9


class Sighting(NamedTuple):
    """The worst damage seen in a story, or None for none. `component` is a plain name or an id."""

    component: str
    story: int
    grade: Grade | None


class Lean(NamedTuple):
    """A story's lasting drift, as a ratio."""

    story: int
    drift: float

    def likelihood(self, residual: F32) -> F64:
        error = _LEAN_ERROR + _LEAN_SHARE * self.drift
        return np.asarray(np.exp(-0.5 * ((residual.astype(np.float64) - self.drift) / error) ** 2))


@dataclass(frozen=True)
class Inspected:
    """One inspection, made after the first `shakings` of them."""

    shakings: int
    posted: Color | None = None
    sightings: Sequence[Sighting] = ()
    leans: Sequence[Lean] = ()


def groups_named(model: LossModel, component: str, story: int) -> tuple[int, ...]:
    """Raises LossInputError, naming what the story does have."""
    there = [(index, group.component) for index, group in enumerate(model.groups) if group.story == story]
    key = lookup_key(component)
    found = tuple(
        index for index, each in there if key in map(lookup_key, (each.name, each.id, each.base_id))
    )
    if not found:
        held = ", ".join(dict.fromkeys(each.name for _, each in there)) or "nothing"
        raise LossInputError(f'Story {story} has no "{component}". It has: {held}.')
    return found


class Observed:
    """A sighting in the model's terms. Given the demand, its blocks are independent of all others."""

    def __init__(self, model: LossModel, sighting: Sighting, shakings: int) -> None:
        self.model, self.sighting, self.shakings = model, sighting, shakings
        self.groups = groups_named(model, sighting.component, sighting.story)
        # A later state is never milder than an earlier one.
        self._ranks = [
            np.maximum.accumulate(
                [GRADES.index(state.rating.grade) + 1 for state in model.groups[group].component.states]
            )
            for group in self.groups
        ]
        rank, has = (
            GRADES.index(sighting.grade) + 1 if sighting.grade else 0,
            sorted({0, *np.concatenate(self._ranks)}),
        )
        # The library may not have that grade of this component. The next worse stands for it.
        self.rank = next((each for each in has if each >= rank), has[-1])

    def likelihood(self, log_demands: F32) -> F64:
        return np.asarray(REPORTED[:, self.rank] @ self._worst(self._by_grade(log_demands)))

    def impose(self, blocks: Blocks, then: F32, now: F32, rng: np.random.Generator) -> None:
        """Draw capacities that agree with the sighting under the demands `then`, and damage them by those
        `now`.
        """
        layout, by_grade, size = self.model.packed.layout, self._by_grade(then), blocks.shape[1]
        weights = REPORTED[:, self.rank, None] * self._worst(by_grade)
        weights[self.rank] += UNLIKE_THE_MODEL
        worst = (rng.random(size) * weights.sum(axis=0) > weights.cumsum(axis=0)).sum(axis=0)
        counts = layout.blocks[list(self.groups)]
        # A block's uniform number is below a grade's chance when it has that grade or a worse one.
        low, high = (np.repeat(by_grade[:, worst + step, np.arange(size)], counts, axis=0) for step in (1, 0))
        hit = (high - low) / (1 - low)
        none_yet = np.cumprod(1 - hit, axis=0)
        first = (none_yet > 1 - rng.random(size) * (1 - none_yet[-1])).sum(axis=0)
        # Blocks before the first at the worst grade are milder, and those after it are no worse.
        order = np.arange(len(hit))[:, None]
        low, high = np.where(order < first, high, low), np.where(order == first, high, 1.0)
        uniforms = np.split(low + (high - low) * rng.random(hit.shape), counts.cumsum()[:-1])
        for group, own in zip(self.groups, uniforms, strict=True):
            reached = (own < self._chances(group, now)[:, None]).sum(axis=1)
            blocks[layout.first_cell[group] : layout.first_cell[group + 1]] = -np.diff(
                reached, axis=0, append=0
            )

    def _worst(self, by_grade: F64) -> F64:
        """The chance that the worst of all the blocks has each grade, by realization."""
        counts = self.model.packed.layout.blocks[list(self.groups)]
        none_worse = np.prod((1 - by_grade[:, 1:]) ** counts[:, None, None], axis=0)
        return np.asarray(np.diff(none_worse, axis=0, prepend=0))

    def _by_grade(self, log_demands: F32) -> F64:
        """By group, grade and realization, the chance of that grade or worse: from none, to beyond severe."""
        found = []
        for group, ranks in zip(self.groups, self._ranks, strict=True):
            chances = np.pad(
                self._chances(group, log_demands), ((1, 1), (0, 0)), constant_values=((1, 0), (0, 0))
            )
            found.append(chances[np.r_[0, 1 + np.searchsorted(ranks, [1, 2, 3, 4])]])
        return np.array(found)

    def _chances(self, group: int, log_demands: F32) -> F64:
        """By state and realization, of that state or a later one, with the tails that the kernel omits."""
        demand = log_demands[self.model.packed.layout.demand_row[group]].astype(np.float64)
        rows, worse = [], np.zeros_like(demand)
        for limit in reversed(self.model.groups[group].component.limit_states):
            reached = np.maximum(worse, ndtr((demand - np.log(limit.median)) / max(limit.beta, _NEVER)))
            rows += [worse + (reached - worse) * tail for tail in np.cumsum(limit.weights[::-1])]
            worse = reached
        rank = np.arange(1, len(rows) + 1)[:, None]
        return np.asarray(np.clip(rows[::-1], _NEVER / rank, 1 - _NEVER * rank))
