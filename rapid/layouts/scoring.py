"""The error of one layout against the fully instrumented case (Cremen and Baker, 2.6).

Every layout is run with one seed, so two layouts differ by their demands and not by chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pbee import Demands, LossModel, Outcome, simulate
from rapid.estimators import ground_motion
from rapid.intensity import spectral_acceleration_g
from rapid.layouts.damage import Gauge, costliest_component, gauge_of
from rapid.layouts.events import StudyEvent
from rapid.motions import Floats
from rapid.response import demands_from_motions
from stations import Building
from stations.settings.layouts import Layout, LayoutOptions
from stations.structure import structure_of

COST_RATIO_EDGES = np.geomspace(1e-4, 1, 65)
_PARTS = 10


@dataclass(frozen=True, eq=False)
class Score:
    """Over several events, errors are root mean squares and chances are means.

    `error` and `bias` are shares of the replacement cost. `wrong_tag` is the share of realizations whose tag
    is not the one that the same realization has with every floor measured, and `milder_tag` the share where
    it is the safer of the two. `histogram` is of the first event's cost, over COST_RATIO_EDGES.
    `squares` is the mean square error by event and by tenth of the realizations, for its sampling error.
    """

    layout: Layout
    method: str
    error: float
    bias: float
    wrong_tag: float
    milder_tag: float
    tags: tuple[str, ...]
    damage_error: Floats
    histogram: Floats
    squares: Floats

    @property
    def by_event(self) -> Floats:
        return np.asarray(np.sqrt(self.squares.mean(axis=1)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "layout": list(self.layout),
            "floors": len(self.layout),
            "method": self.method,
            "error": self.error,
            "error_by_event": self.by_event.tolist(),
            "bias": self.bias,
            "wrong_tag": self.wrong_tag,
            "milder_tag": self.milder_tag,
            "tags": list(self.tags),
            "damage_error": self.damage_error.tolist(),
        }


@dataclass(frozen=True, eq=False)
class Trial:
    """One layout in one event. `damage` holds the mean and the mean square of eq. 16, by story."""

    outcome: Outcome
    damage: Floats

    @property
    def cost_ratio(self) -> Floats:
        return self.outcome.repair_cost_usd / self.outcome.model.replacement.cost_usd


class Scorer:
    """Holds each event's benchmark, and scores layouts against them.

    The benchmark takes the study's method too, since `model` corrects even a measured drift for the filter.
    `growth` scales every event further, added ones too.
    """

    def __init__(
        self, model: LossModel, events: Sequence[StudyEvent], options: LayoutOptions, growth: float = 1.0
    ) -> None:
        self.model, self.events, self.options, self._growth = model, events, options, growth
        self.full: Layout = tuple(range(model.building.stories + 1))
        exact = [self._demands(event, self.full, None) for event in events]
        self.gauge: Gauge = gauge_of(model, options.component or self._costliest(exact), options.direction)
        self.benchmarks = [self._run(demands) for demands in exact]

    def score(self, layout: Layout, epistemic_beta: float | None) -> Score:
        trials = self.benchmarks
        if layout != self.full:
            trials = [self._run(self._demands(event, layout, epistemic_beta)) for event in self.events]
        pairs = list(zip(trials, self.benchmarks, strict=True))
        misses = np.array([own.cost_ratio - true.cost_ratio.mean() for own, true in pairs])
        tag_steps = np.array([own.outcome.tag - true.outcome.tag for own, true in pairs])
        squares = [
            own.damage[1] - 2 * own.damage[0] * true.damage[0] + true.damage[0] ** 2 for own, true in pairs
        ]
        first = np.clip(trials[0].cost_ratio, COST_RATIO_EDGES[0], COST_RATIO_EDGES[-1])
        return Score(
            layout,
            method=trials[0].outcome.run.demands.method["x"] if layout != self.full else "measured",
            error=float(np.sqrt(np.mean(misses**2))),
            bias=float(misses.mean()),
            wrong_tag=float(np.mean(tag_steps != 0)),
            milder_tag=float(np.mean(tag_steps < 0)),
            tags=tuple(trial.outcome.color.name.lower() for trial in trials),
            damage_error=np.sqrt(np.maximum(np.mean(squares, axis=0), 0)),
            histogram=np.histogram(first, COST_RATIO_EDGES)[0] / first.size,
            squares=np.transpose([part.mean(axis=1) for part in np.array_split(misses**2, _PARTS, axis=1)]),
        )

    def _demands(self, event: StudyEvent, layout: Layout, epistemic_beta: float | None) -> Demands:
        building, scale = self.model.building, self._growth * (1 if event.added else self.options.scale)
        if not layout:
            return _unsensed(_placed(building), event, scale)
        # Without both base and roof, only `auto` has an answer.
        spans = layout[0] == 0 and layout[-1] == building.stories
        method = self.options.method if spans else "auto"
        motions = {axis: floors.keep(layout).scaled(scale) for axis, floors in event.motions.items()}
        demands = demands_from_motions(
            building, motions, method, epistemic_beta=epistemic_beta, exact_measured=True
        )
        return replace(demands, histories={}, warnings=(*demands.warnings, *event.warnings))

    def _run(self, demands: Demands) -> Trial:
        samples, sums = self.options.samples, []
        outcome = simulate(
            self.model,
            demands,
            samples=samples,
            seed=self.options.seed,
            observe=lambda batch: sums.append(self.gauge.moments(batch)),
        )
        return Trial(outcome, np.sum(sums, axis=0) / samples)

    def _costliest(self, exact: Sequence[Demands]) -> str:
        runs = (simulate(self.model, demands, samples=1024, seed=self.options.seed) for demands in exact)
        costs_usd = np.sum([outcome.tally.cost_by_component_usd for outcome in runs], axis=0)
        return costliest_component(self.model, costs_usd, self.options.direction)


def _unsensed(building: Building, event: StudyEvent, scale: float) -> Demands:
    """The intensity is scaled and the demands follow (section 3.4), so yielding caps accelerations."""
    site = None
    if event.earthquake and (scale != 1 or event.invented):
        predicted = ground_motion.estimate(building, "x", event.earthquake)
        if event.invented:
            # The simulator and the prediction are two models. That they differ is no merit of a sensor.
            period_s = structure_of(building, "x").period_s
            bases = [(floors.acceleration_at(0), floors.dt_s) for floors in event.motions.values()]
            simulated_g = [spectral_acceleration_g(*base, period_s)[0] for base in bases]
            scale *= np.exp(np.log(simulated_g).mean()) / predicted.details["sa_g"]
        if site := predicted.site:
            site = replace(site, log_median=tuple(np.add(site.log_median, np.log(scale))))
    return demands_from_motions(building, {}, earthquake=event.earthquake, site=site)


def _placed(building: Building) -> Building:
    """Only a simulated earthquake reaches a building with no place, and it lies about 0, 0."""
    return building.model_copy(
        update={"latitude": building.latitude or 0.0, "longitude": building.longitude or 0.0}
    )
