"""The FEMA P-58 Monte Carlo simulation of damage and loss, and its result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbee.damage.report import damage_report
from pbee.demand.distribution import Demands
from pbee.demand.largest import MOST_SAMPLES, largest_drift
from pbee.engine.kernels import F64
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch, Fate, Run, prepare_run
from pbee.engine.statistics import summarize
from pbee.engine.tally import Tally
from pbee.loss.report import cost_by_component, dollars_of, loss_report
from pbee.tag.causes import Cause, causes_of
from pbee.tag.rules import Color
from pbee.tag.verdict import Withheld, tag_report, verdict
from stations.caveats import Caveat


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each array has an item a realization.

    Unless `fate` is Fate.REPAIR, the cost and both times are those of replacement. `worker_days` is the
    sequential sum, and `parallel_worker_days` that of the story with most work. `tag` holds Color values.
    """

    run: Run
    repair_cost_usd: F64
    worker_days: F64
    parallel_worker_days: F64
    fate: NDArray[np.int8]
    tag: NDArray[np.int8]
    tally: Tally

    @property
    def model(self) -> LossModel:
        return self.run.model

    @property
    def color(self) -> Color | Withheld:
        """The colour shown. A warning about the demands or the model can withhold a green."""
        return self._verdict[0]

    @property
    def doubts(self) -> tuple[Caveat, ...]:
        """The warnings that withheld a green."""
        color, doubts = self._verdict
        return doubts if color is Withheld.UNKNOWN else ()

    @cached_property
    def _verdict(self) -> tuple[Color | Withheld, tuple[Caveat, ...]]:
        policy = self.model.building.tag
        return verdict(self.tag, policy.probability_threshold, self._all_warnings, policy.green_max_p_red)

    @cached_property
    def causes(self) -> list[Cause]:
        """What may make the building not safe, the most telling first."""
        color = self.color if isinstance(self.color, Color) else Color.GREEN
        return causes_of(self.model, self.tally, self.run.samples, color)

    @property
    def _all_warnings(self) -> tuple[str, ...]:
        return (*self.run.demands.warnings, *self.warnings)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self.model.assumptions + self.run.mapping.assumptions

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.model.warnings + self.run.mapping.warnings

    def batches(self) -> Iterator[Batch]:
        """Replay the same realizations with all their damage."""
        return self.run.batches(timed=True)

    def to_dict(self, *, brief: bool = False) -> dict[str, Any]:
        """A `brief` one stops at the tag, the cost and the largest drift."""
        by_component = cost_by_component(self.model, self.tally, self.fate)
        p_closed = self.tally.closed_by_story / self.run.samples
        spreads = summarize(
            {
                "repair_cost_usd": self.repair_cost_usd,
                "repair_cost_ratio": self.repair_cost_usd / self.model.replacement.cost_usd,
                "repair_worker_days": self.worker_days,
                "parallel_worker_days": self.parallel_worker_days,
            },
            intervals=False,
        )
        parallel = {"parallel_worker_days": spreads.pop("parallel_worker_days")}
        spreads["repair_cost_usd"]["by_component"] = by_component
        document = {
            "tag": tag_report(self.model.building, self.tag, self._verdict, self.causes, p_closed),
            **spreads,
            "largest_drift": largest_drift(self.run.first_demands(MOST_SAMPLES)),
            "p_irreparable": float(np.mean(self.fate != Fate.REPAIR)),
        }
        if brief:
            return document | {"loss": dollars_of(self.model.building.loss)}
        return document | {
            "loss": loss_report(self.model, self.tally, self.fate, self.repair_cost_usd) | parallel,
            "damage": damage_report(self.model, self.tally, self.run.samples),
        }


def simulate(
    model: LossModel,
    demands: Demands,
    *,
    samples: int = 10_000,
    seed: int = 0,
    observe: Callable[[Batch], object] | None = None,
) -> Outcome:
    """Realize the damage, loss and tag. `observe` is handed each batch in turn: see `pbee.realizations`."""
    return realize(prepare_run(model, demands, samples, seed), observe)


def realize(run: Run, observe: Callable[[Batch], object] | None = None) -> Outcome:
    model, samples = run.model, run.samples
    cost_usd, days, parallel_days = np.empty((3, samples))
    fate, tag = np.empty((2, samples), np.int8)
    tally = Tally(model)
    for batch in run.batches(timed=observe is not None):
        cost_usd[batch.span] = batch.cost_by_story_usd.sum(axis=0)
        days[batch.span] = batch.worker_days_by_story.sum(axis=0)
        parallel_days[batch.span] = batch.worker_days_by_story.max(axis=0)
        fate[batch.span], tag[batch.span] = batch.fate, batch.tag
        tally.add(batch)
        if observe:
            observe(batch)
    replaced = fate != Fate.REPAIR
    cost_usd[replaced] = model.replacement.cost_usd
    days[replaced] = parallel_days[replaced] = model.replacement.worker_days
    return Outcome(run, cost_usd, days, parallel_days, fate, tag, tally)
