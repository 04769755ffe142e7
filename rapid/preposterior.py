"""What the estimate would be with more sensors, before they are bought: a pre-posterior analysis.

Possible truths are drawn from the present estimate. Each is measured with the new sensors, the demands are
updated by those readings (an ensemble Kalman step on their logarithms; Evensen 1994), and loss is run again.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from pbee import Outcome
from pbee.demand.distribution import LEVEL_KINDS
from pbee.demand.sampling import NEGLIGIBLE, Sample
from pbee.engine.kernels import F32, Blocks, Index, Keys
from pbee.engine.outcome import realize
from pbee.engine.randomness import realization_keys
from pbee.engine.realizations import Run
from rapid.estimators.peaks import MEASURED_BETA
from rapid.motions import Floats
from stations import AXES, Axis

# Advice is about the building, so it does not move with an assessment's seed.
_SEED = 0
# The covariance of demands and readings needs this many, however few are realized.
_FEWEST_DRAWS = 2048
# The stories between two sensors peak at different instants, so their sway says only roughly how they drift.
_SWAY_BETA = 0.25
# Judgement: the model is not trusted to tell errors apart that differ by less.
_LEAST_GAIN = 0.02


@dataclass(frozen=True, eq=False)
class _Updated(Run):
    factors: F32

    def damaged(self, span: slice, keys: Keys) -> tuple[Sample, Blocks, Index]:
        sample = self.sampler.draw(keys, self.factors[:, span])
        return sample, *self.damage_under(self.mapping.log_demands(sample), keys)


class Truths:
    """`count` possible truths, each to be realized `each` times. `sensed` holds the present levels."""

    def __init__(self, run: Run, sensed: Mapping[Axis, Collection[int]], count: int, each: int) -> None:
        self._run, self._sensed = replace(run, samples=count * each, seed=_SEED), sensed
        self._sample = run.sampler.draw(realization_keys(max(count * each, _FEWEST_DRAWS), _SEED))
        self._logs = _centred_logs(np.vstack([self._sample[key] for key in run.sampler.rows]))
        drift = np.max([self._sample["drift", axis] for axis in AXES], axis=(0, 1))
        # Spread evenly from the mildest to the worst, a few truths stand for all.
        chosen = np.argsort(drift)[((np.arange(count) + 0.5) / count * drift.size).astype(int)]
        self.count, self.largest_drift, self._truth = count, drift[chosen], np.repeat(chosen, each)

    def measured(self, levels: Collection[int], scales: Floats | None = None) -> Outcome:
        """Truth after truth, with sensors added on `levels`. `scales` multiplies each truth's demands."""
        factors = np.ones((len(self._logs), self._truth.size))
        if found := list(self._readings(levels)):
            readings, betas = map(np.array, zip(*found, strict=True))
            noise = np.random.default_rng(_SEED).normal(size=readings.shape)
            seen = _centred_logs(readings) + betas[:, None] * noise
            gain = np.linalg.solve(seen @ seen.T, seen @ self._logs.T).T
            factors = np.exp(gain @ (seen[:, self._truth] - seen[:, : self._truth.size]))
        if scales is not None:
            factors *= np.repeat(scales, self._truth.size // self.count)
        parts = {each.name: getattr(self._run, each.name) for each in fields(Run)}
        return realize(_Updated(**parts, factors=factors.astype(np.float32)))

    def errors_usd(self, outcome: Outcome) -> Floats:
        """What each truth's assessment would state as its error."""
        return np.asarray(outcome.repair_cost_usd.reshape(self.count, -1).std(axis=1, ddof=1))

    def _readings(self, levels: Collection[int]) -> Iterator[tuple[Floats | F32, float]]:
        """Each added floor's peaks, and the sway between it and its neighbours, with their dispersions."""
        heights_m = np.array(self._run.model.building.story_heights_m)
        for axis in AXES:
            added = sorted(set(levels) - set(self._sensed[axis]))
            for kind in LEVEL_KINDS:
                if (kind, axis) in self._sample:
                    yield from ((self._sample[kind, axis][level], MEASURED_BETA[kind]) for level in added)
            for low, high in pairwise(sorted({*levels, *self._sensed[axis]})):
                if low in added or high in added:
                    sway_m = heights_m[low:high] @ self._sample["drift", axis][low:high]
                    yield sway_m, MEASURED_BETA["drift"] if high - low == 1 else _SWAY_BETA


def is_clear(better: Floats, worse: Floats, standard_errors: float = 1.0) -> bool:
    """Whether paired errors are smaller on average by more than their sampling error."""
    gains = worse - better
    sampling = gains.std(ddof=1) / np.sqrt(gains.size) if gains.size > 1 else 0.0
    return bool(gains.mean() > max(standard_errors * sampling, _LEAST_GAIN * better.mean()))


def _centred_logs(values: Floats | F32) -> Floats:
    logs: Floats = np.log(np.maximum(values, NEGLIGIBLE), dtype=float)
    logs -= logs.mean(axis=1, keepdims=True)
    return logs
