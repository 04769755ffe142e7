"""The realizations of one earthquake, a batch at a time.

`simulate` keeps a few numbers for each realization and drops the rest. Work that needs the damage itself
takes it batch by batch, in either of two ways, and sees the very same realizations:

    outcome = simulate(model, demands, observe=collect)   # collect(batch) is called during the run
    for batch in outcome.batches(): ...                   # replayed later, at the cost of one more run

Realization i depends only on the seed and on i. Under other demands it keeps its capacities, its price
factors and the normal numbers behind its demands, so two runs with one seed differ only by their demands.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np
from numpy.typing import NDArray

from pbee.damage.gates import Shut, mark_largest
from pbee.demand.distribution import Demands
from pbee.demand.mapping import DemandMapping, mapping_of
from pbee.demand.sampling import Sample, Sampler, check_demands, make_sampler
from pbee.engine import kernels
from pbee.engine.kernels import F32, F64, Blocks, Index, Keys
from pbee.engine.performance_model import LossModel
from pbee.engine.randomness import keys_of, normals, realization_keys
from pbee.errors import LossInputError
from pbee.library.components import Loses
from pbee.loss.replacement import RESIDUAL_LIMIT_BETA
from pbee.tag.bearings import bearing_colors
from pbee.tag.rules import BEARINGS, COLLAPSE, LEAN, Color
from stations import AXES
from stations.settings.loss import ResidualCheck

# Small enough for a batch's working rows to stay in the processor's cache. Results do not depend on it.
BATCH_SIZE = 512
# After the first, a small building's batches are up to this many times larger.
_CELLS_AT_ONCE, _MOST_AT_ONCE = 8000, 5


class Fate(IntEnum):
    """What becomes of the building. Collapse stands over the others, and a total loss under them."""

    REPAIR = 0
    TOTAL_LOSS = 1
    RESIDUAL_DRIFT = 2
    COLLAPSE = 3
    LOST_SUPPORT = 4


@dataclass(frozen=True, eq=False)
class Batch:
    """The realizations `span` of a run. The last axis of every array runs over them.

    `demands` holds each profile by item. `blocks` counts the blocks in exactly each state, with a row for
    each of `model.cells`, and `cell_totals` sums each row, so empty rows can be skipped. Damage and
    repair figures are those of the components whatever the fate: replacement is not in them. Arrays by
    story start at story 1 and end with the roof. `tripped` has a row for each of `model.rules`.
    `blamed` is the Color that each of `model.causes` gives each story, and `tag` is the worst of those.
    `shut` is of `model.safety`.
    """

    model: LossModel
    span: slice
    keys: Keys
    demands: Sample
    blocks: Blocks
    cell_totals: Index
    quantity_factors: F32
    cost_by_component_usd: F64
    cost_by_story_usd: F64
    worker_days_by_story: F64
    tripped: NDArray[np.bool_]
    trips_by_story: Index
    fate: NDArray[np.int8]
    tag: NDArray[np.int8]
    blamed: NDArray[np.int8] = field(default_factory=lambda: np.zeros((0, 0, 0), np.int8))
    shut: Shut | None = None
    cell_days: F32 | None = None

    @cached_property
    def closed(self) -> NDArray[np.bool_]:
        """By story, whether nobody may use it at first."""
        gated = self.shut.largest >= 0 if self.shut else np.zeros((0, self.keys.size), np.bool_)
        closed = self.model.safety.by_floor(gated, self.model.building.stories) > 0
        return np.asarray(closed | (self.tag == Color.RED))

    @cached_property
    def worker_days(self) -> F32:
        """Repair time by cell, from the same draws as `worker_days_by_story`."""
        if self.cell_days is not None:
            return self.cell_days
        days = np.zeros(self.blocks.shape, np.float32)
        _repair(self.model, self.blocks, self.cell_totals, self.quantity_factors, self.keys, days)
        return days

    @cached_property
    def quantities(self) -> F32:
        """Damaged quantity by cell, in multiples of the component's unit."""
        prices, group = self.model.packed.prices, self.model.cells.group
        return self.blocks * prices.block_size[group, None] * self.quantity_factors[prices.size_row[group]]

    def mean_damage_state(self, component_id: str) -> F64:
        """One component's damage state number, averaged over each story. NaN where it is absent."""
        cells = self.model.cells
        own = cells.component == self.model.component_index(component_id)
        means = np.full(self.cost_by_story_usd.shape, np.nan)
        means[cells.story[own] - 1] = 0
        for cell in np.flatnonzero(own & (self.cell_totals > 0)):
            means[cells.story[cell] - 1] += (
                (cells.state[cell] + 1) * cells.story_share[cell] * self.blocks[cell]
            )
        return means


@dataclass(frozen=True, eq=False)
class Run:
    """A model under one set of demands, ready to be realized any number of times with the same result."""

    model: LossModel
    demands: Demands
    samples: int
    seed: int
    mapping: DemandMapping
    sampler: Sampler

    def batches(self, *, timed: bool = False) -> Iterator[Batch]:
        """`timed` says that each batch's `worker_days` will be wanted, which is quicker done at once."""
        keys = self.keys()
        # A short run would spend more on a second batch's calls than the cache saves.
        first = self.samples if self.samples <= 2 * BATCH_SIZE else BATCH_SIZE
        size = BATCH_SIZE * min(max(_CELLS_AT_ONCE // max(len(self.model.cells.group), 1), 1), _MOST_AT_ONCE)
        for span in starmap(slice, pairwise([0, *range(first, self.samples, size), self.samples])):
            yield self._batch(span, keys[span], timed)

    def keys(self) -> Keys:
        return realization_keys(self.samples, self.seed)

    def first_demands(self, count: int) -> Sample:
        return self.sampler.draw(self.keys()[:count])

    def damaged(self, span: slice, keys: Keys) -> tuple[Sample, Blocks, Index]:
        """The demands, the damaged blocks, and their total in each cell."""
        sample = self.sampler.draw(keys)
        return sample, *self.damage_under(self.mapping.log_demands(sample), keys)

    def damage_under(self, log_demands: F32, keys: Keys) -> tuple[Blocks, Index]:
        return kernels.damage(self.model.packed.layout, self.model.packed.fragilities, log_demands, keys)

    def bearings(self, keys: Keys) -> NDArray[np.int8]:
        return bearing_colors(self.model.building, self.demands, keys)

    def _batch(self, span: slice, keys: Keys, timed: bool) -> Batch:
        model, packed = self.model, self.model.packed
        sample, blocks, totals = self.damaged(span, keys)
        drawn = [kernels.draw(keys, key, table, kernels.FACTOR_BITS) for key, table in packed.uncertain]
        factors = np.concatenate([np.ones((1, keys.size), np.float32), *drawn])
        cell_days = np.zeros(blocks.shape if timed else (0, 0), np.float32)
        by_component, by_story, days = _repair(model, blocks, totals, factors, keys, cell_days)
        blamed = np.zeros((len(model.causes), len(by_story), keys.size), np.int8)
        tripped, trips = kernels.inspect(
            packed.layout, packed.rules, blocks, totals, self._limits(keys), blamed
        )
        shut = model.safety.shut(np.where(totals > 0, np.arange(totals.size), -1), blocks, keys)
        mark_largest(shut.largest, model.blame_rows, blamed.reshape(-1, keys.size))
        blamed[model.causes.index(BEARINGS), 0] = self.bearings(keys)
        leaning, fallen = self._failed_stories(sample, keys)
        blamed[model.causes.index(LEAN), :-1] = np.int8(Color.RED) * leaning
        blamed[model.causes.index(COLLAPSE), :-1] = np.int8(Color.RED) * fallen
        lost = {kind: tripped[rules].any(axis=0) for kind, rules in self._losing_rules.items()}
        fates = {
            Fate.COLLAPSE: fallen.any(axis=0) | lost[Loses.COLLAPSE],
            Fate.LOST_SUPPORT: lost[Loses.BUILDING],
            Fate.RESIDUAL_DRIFT: leaning.any(axis=0),
            Fate.TOTAL_LOSS: by_story.sum(axis=0)
            > model.replacement.total_loss_threshold * model.replacement.cost_usd,
        }
        fate = np.select(list(fates.values()), list(fates), Fate.REPAIR).astype(np.int8)
        return Batch(
            model,
            span,
            keys,
            sample,
            blocks,
            totals,
            factors,
            by_component,
            by_story,
            days,
            tripped,
            trips,
            fate,
            blamed.max(axis=(0, 1)),
            blamed,
            shut,
            cell_days if timed else None,
        )

    @cached_property
    def _losing_rules(self) -> dict[Loses, Index]:
        """A building file that rules out collapse rules these out too."""
        may_fall = np.isfinite([*self.model.replacement.collapse_drift.values()]).any()
        kinds, rules = (Loses.BUILDING, Loses.COLLAPSE), self.model.rules if may_fall else ()
        return {kind: np.flatnonzero([rule.loses == kind for rule in rules]) for kind in kinds}

    @cached_property
    def _limit_parameters(self) -> tuple[Keys, F32, F32]:
        """One draw serves all of a component's placard limits: an inspector is strict or lenient about it."""
        rules = self.model.rules
        median, beta = np.array([(rule.median, rule.beta) for rule in rules], np.float32).reshape(-1, 2).T
        return keys_of(f"placard {rule.component.id}" for rule in rules), median[:, None], beta[:, None]

    def _limits(self, keys: Keys) -> F32:
        rule_keys, median, beta = self._limit_parameters
        limits: F32 = median * np.exp(beta * normals(keys, rule_keys))
        return limits

    def _failed_stories(self, sample: Sample, keys: Keys) -> NDArray[np.bool_]:
        """By story, whether it leans beyond repair, and whether it drifted to collapse."""
        rules = self.model.replacement
        failed = np.zeros((2, self.model.building.stories, keys.size), np.bool_)
        for axis in AXES:
            residual = sample.get(("residual_drift", axis))
            if rules.residual_check == ResidualCheck.NONE or residual is None or not residual.any():
                continue
            each_story = rules.residual_check == ResidualCheck.EACH_STORY
            names = (
                [f"repairable {axis} {item}" for item in range(len(residual))]
                if each_story
                else ["repairable"]
            )
            limit = rules.residual_limit * np.exp(RESIDUAL_LIMIT_BETA * normals(keys, keys_of(names)))
            failed[0] |= residual > limit
        for axis in AXES:
            if (drift := sample.get(("drift", axis))) is not None:
                failed[1] |= drift >= rules.collapse_drift[axis]
        return failed


def prepare_run(model: LossModel, demands: Demands, samples: int, seed: int) -> Run:
    if samples < 1 or seed < 0:
        raise LossInputError(f"samples is {samples} and seed is {seed}. Give 1 or more, and 0 or more.")
    check_demands(demands, model.building.stories)
    mapping = mapping_of(model, demands)
    sampler = make_sampler(demands, model.building.stories, mapping.yield_drift)
    return Run(model, demands, samples, seed, mapping, sampler)


def _repair(
    model: LossModel, blocks: Blocks, totals: Index, factors: F32, keys: Keys, cell_days: F32
) -> tuple[F64, F64, F64]:
    packed, places = model.packed, model.building.stories + 1
    return kernels.repair(packed.layout, packed.prices, blocks, totals, factors, keys, places, cell_days)
