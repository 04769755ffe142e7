"""How the errors of demands interpolated between sensors go together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pbee.demand.distribution import Kind, Profile
from rapid.estimators.fitted import fitted
from rapid.estimators.peaks import PEAK_KINDS
from rapid.motions import Floats
from stations import Building


@dataclass(frozen=True)
class ErrorKernel:
    """The correlation of one kind of log error.

    `shared` is the part common to the whole height, and `reach` the share of the height over which the
    rest falls to 1/e. `closure` says how tightly the drifts between two sensors must add up to what those
    sensors measured: where one story takes more, the others take less.
    """

    shared: float
    reach: float
    closure: float = 0.0


def error_correlation(building: Building, levels: Sequence[int], profiles: Mapping[Kind, Profile]) -> Floats:
    """In the order of `PEAK_KINDS`. One kind of demand is taken as independent of another."""
    size = sum(len(profiles[kind].median) for kind in PEAK_KINDS)
    correlation, start = np.zeros((size, size)), 0
    for kind in PEAK_KINDS:
        block = kernel_correlation(
            ErrorKernel(**fitted().kernels[kind]), np.array(building.level_heights_m), levels, profiles[kind]
        )
        correlation[start : start + len(block), start : start + len(block)] = block
        start += len(block)
    return correlation


def kernel_correlation(
    kernel: ErrorKernel, level_heights_m: Floats, levels: Sequence[int], profile: Profile
) -> Floats:
    by_story = len(profile.median) < len(level_heights_m)
    heights_m = (level_heights_m[1:] + level_heights_m[:-1]) / 2 if by_story else level_heights_m
    local = np.exp(-np.abs(heights_m[:, None] - heights_m) / (kernel.reach * level_heights_m[-1]))
    local = np.where(profile.measured[:, None] == profile.measured, local, 0.0)
    if by_story:
        # Condition on the displacement across each gap between sensors, known to within 1 - closure.
        gap = np.searchsorted(levels, np.arange(len(heights_m)), side="right")
        gaps = np.unique(gap[~profile.measured & (gap > 0) & (gap < len(levels))])
        sums = (gap == gaps[:, None]) * profile.median * profile.beta * np.diff(level_heights_m)
        among = sums @ local @ sums.T
        among += np.diag(np.diag(among)) * (1 / kernel.closure - 1)
        local = local - local @ sums.T @ np.linalg.solve(among, sums @ local)
        local /= np.sqrt(np.outer(np.diag(local), np.diag(local)))
    correlation: Floats = kernel.shared + (1 - kernel.shared) * local
    return correlation
