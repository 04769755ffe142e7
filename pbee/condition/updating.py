"""Weighting the realizations by an inspection's findings, and drawing them again by those weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from pbee.condition.findings import POSTED, UNLIKE_THE_MODEL, Inspected, Lean, Observed
from pbee.condition.sequence import SequenceRun
from pbee.demand.distribution import Demands
from pbee.engine.kernels import F32, F64
from pbee.engine.outcome import Outcome, realize
from pbee.engine.performance_model import LossModel
from pbee.engine.randomness import keys_of, normals, realization_keys
from pbee.engine.realizations import Batch, prepare_run
from pbee.errors import LossInputError
from stations import AXES

# Judgement: the chance that the demands are far outside their stated range, and their scatter if so.
_ASTRAY, _ASTRAY_BETA = 0.02, 1.2
_ASTRAY_EVERY = 4
# More candidates are drawn, so many at once, until this share of the realizations is effective.
_ENOUGH, _AT_ONCE, _MOST_DRAWN = 0.2, 4096, 20


@dataclass(frozen=True, eq=False)
class Condition:
    """`effective_samples` is (Σw)² / Σw² of the weights. `surprises` name what the model did not allow.

    `tags` are by realization: the last tag that was posted, unless a later shaking has made it worse.
    """

    outcome: Outcome
    tags: NDArray[np.int8]
    effective_samples: float
    surprises: list[str] = field(default_factory=list)


def condition_of(
    model: LossModel,
    shakings: Sequence[Demands],
    inspections: Sequence[Inspected] = (),
    *,
    samples: int = 10_000,
    seed: int = 0,
    observe: Callable[[Batch], object] | None = None,
) -> Condition:
    """Both are in order of time. Of two findings on one thing, the later stands."""
    if not shakings:
        raise LossInputError("A condition needs at least one shaking.")
    runs = [prepare_run(model, demands, samples, seed) for demands in shakings]
    strongest = runs[shakings.index(strongest_of(shakings))]
    inspections = [each for each in inspections if each.shakings]
    sighted = (Observed(model, one, each.shakings) for each in inspections for one in each.sightings)
    observed = list({each.groups: each for each in sighted}.values())
    leans = list({lean.story: (lean, each.shakings) for each in inspections for lean in each.leans}.values())
    keys, factors = realization_keys(samples, seed), np.ones(samples, np.float32)
    run = SequenceRun(
        model,
        strongest.demands,
        samples,
        seed,
        strongest.mapping,
        strongest.sampler,
        runs,
        keys,
        factors,
        observed,
        leans,
    )
    last = next((each for each in reversed(inspections) if each.posted is not None), None)
    effective, surprises = float(samples), list[str]()
    if observed or leans:
        run, effective, surprises = _by_findings(run)
    elif last and last.posted is not None:
        weights = POSTED[_tags_after(run, last.shakings), last.posted]
        run, effective = _resampled(run, weights, samples), _effective(weights)
    outcome = realize(run, observe)
    tags = outcome.tag
    if last and last.posted is not None:
        then = tags if last.shakings == len(runs) else _tags_after(run, last.shakings)
        tags = np.where(tags > then, np.maximum(tags, last.posted), last.posted).astype(np.int8)
    return Condition(outcome, tags, effective, surprises)


def strongest_of(shakings: Sequence[Demands]) -> Demands:
    def drift(demands: Demands) -> float:
        return sum(float(profile.median.sum()) for kind, _, profile in demands.ordered() if kind == "drift")

    return max(shakings, key=drift)


def _tags_after(run: SequenceRun, shakings: int) -> NDArray[np.int8]:
    return np.concatenate([batch.tag for batch in replace(run, shakings=run.shakings[:shakings]).batches()])


def _by_findings(run: SequenceRun) -> tuple[SequenceRun, float, list[str]]:
    keys = realization_keys(_MOST_DRAWN * max(run.samples, _AT_ONCE), run.seed)
    astray = np.arange(keys.size) % _ASTRAY_EVERY == 0
    factors = np.exp(_ASTRAY_BETA * astray * normals(keys, keys_of(["astray"]))[0]).astype(np.float32)
    pool, parts = replace(run, drawn=keys, factors=factors), []
    prior = np.where(astray, _ASTRAY * _ASTRAY_EVERY, (1 - _ASTRAY) / (1 - 1 / _ASTRAY_EVERY))
    logs = np.empty(0)
    for start in range(0, keys.size, _AT_ONCE):
        parts.append(_likelihoods(pool, slice(start, start + _AT_ONCE)))
        logs = np.r_[logs, np.log(parts[-1] + UNLIKE_THE_MODEL).sum(axis=0)]
        weights = prior[: logs.size] * np.exp(logs - logs.max())
        if logs.size >= run.samples and _effective(weights) >= _ENOUGH * run.samples:
            break
    weights /= weights.sum()
    names = run.model.building.names
    told = [f"the {each.sighting.component} in {names.story(each.sighting.story)}" for each in run.observed]
    told += [f"the lean of {names.story(lean.story)}" for lean, _ in run.leans]
    unlike = (UNLIKE_THE_MODEL / (np.hstack(parts) + UNLIKE_THE_MODEL)) @ weights
    surprises = [words for words, chance in zip(told, unlike, strict=True) if chance > 0.5]
    surprises += ["the damage as a whole"] * bool(weights @ astray[: weights.size] > 0.5)
    return _resampled(pool, weights, run.samples), _effective(weights), surprises


def _likelihoods(pool: SequenceRun, span: slice) -> F64:
    """By finding and realization."""
    felt = pool.so_far(span, measured=False)

    def residual(lean: Lean, after: int) -> F32:
        x, y = (felt[after - 1][0]["residual_drift", axis][lean.story - 1] for axis in AXES)
        return np.asarray(np.maximum(x, y))

    return np.array(
        [each.likelihood(felt[each.shakings - 1][1]) for each in pool.observed]
        + [lean.likelihood(residual(lean, after)) for lean, after in pool.leans]
    )


def _effective(weights: F64) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def _resampled(run: SequenceRun, weights: F64, samples: int) -> SequenceRun:
    """Systematic resampling, which adds the least noise."""
    chosen = np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(samples) + 0.5) / samples)
    return replace(run, drawn=run.drawn[chosen], factors=run.factors[chosen])
