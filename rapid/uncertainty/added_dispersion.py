"""What faulty, clipped and lost channels do to an estimate. None of them may make it look safer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pbee.demand.distribution import KINDS, Kind, Profile
from rapid.estimators.interface import AxisEstimate
from rapid.motions import Floats
from stations.numerics import Z_90

# Judgement. A demand that rests on a clipped or cut-off channel is raised by this log standard deviation,
# so that what the channel did record lies at the low end of the distribution.
LOWER_BOUND_BETA = 0.25


def reach(stories: int, levels: Sequence[int], values: Floats) -> Floats:
    """For each story, the larger of the values at the nearest instrumented levels below and above it."""
    above = np.searchsorted(levels, np.arange(stories), side="right")
    worse: Floats = np.maximum(values[np.maximum(above - 1, 0)], values[np.minimum(above, len(levels) - 1)])
    return worse


def by_kind(stories: int, levels: Sequence[int], values: Floats) -> dict[Kind, Floats]:
    """A value of each instrumented level, passed on to every demand that rests on that level."""
    by_story = reach(stories, levels, values)
    by_level = np.append(by_story, values[-1])
    by_level[list(levels)] = values
    return {
        "drift": by_story,
        "acceleration_g": by_level,
        "velocity_m_s": by_level,
        "residual_drift": by_story,
    }


def widen(part: AxisEstimate, betas: Mapping[Kind, Floats]) -> AxisEstimate:
    profiles = {
        kind: replace(profile, beta=np.hypot(profile.beta, betas.get(kind, 0.0)))
        for kind, profile in part.profiles.items()
    }
    return replace(part, profiles=profiles)


def widen_all(part: AxisEstimate, beta: float) -> AxisEstimate:
    """Add one error that all the demands share."""
    wider = widen(part, {kind: np.array(beta) for kind in part.profiles})
    if part.correlation is None:
        return wider
    before = np.concatenate([part.profiles[kind].beta for kind in KINDS if kind in part.profiles])
    after = np.hypot(before, beta)
    correlation = (part.correlation * np.outer(before, before) + beta**2) / np.outer(after, after)
    return replace(wider, correlation=correlation, loadings=None)


def raise_above_bounds(part: AxisEstimate, bounded: Mapping[Kind, Floats]) -> AxisEstimate:
    """`bounded` is 1 for each demand that rests on a lower bound, and 0 for the others."""
    profiles = {
        kind: Profile(
            profile.median * np.exp(LOWER_BOUND_BETA * bounded[kind]),
            np.hypot(profile.beta, LOWER_BOUND_BETA * bounded[kind]),
            profile.measured & (bounded[kind] == 0),
        )
        for kind, profile in part.profiles.items()
    }
    return replace(part, profiles=profiles)


def envelope(part: AxisEstimate, other: AxisEstimate, *, measured_too: bool = False) -> AxisEstimate:
    """`part`, with no median or 90th percentile below that of `other`, but for what both measured."""
    profiles = dict(part.profiles)
    for kind in part.profiles.keys() & other.profiles.keys():
        own, theirs = part.profiles[kind], other.profiles[kind]
        median = np.maximum(own.median, theirs.median)
        high = np.maximum(*(p.median * np.exp(Z_90 * p.beta) for p in (own, theirs)))
        beta = np.maximum(np.log(high / median) / Z_90, own.beta)
        sure = own.measured & theirs.measured
        kept = sure & (not measured_too)
        profiles[kind] = Profile(np.where(kept, own.median, median), np.where(kept, own.beta, beta), sure)
    return replace(part, profiles=profiles)


def at_least(part: AxisEstimate, level: int, acceleration_g: float) -> AxisEstimate:
    """No floor acceleration below one that was recorded."""
    profile = part.profiles["acceleration_g"]
    median = profile.median.copy()
    median[level] = max(median[level], acceleration_g)
    return replace(part, profiles={**part.profiles, "acceleration_g": replace(profile, median=median)})
