"""Summary statistics, and the BCa interval of a mean (Efron 1987; Gutiérrez Trejo eq. 10.28 to 10.32).

That interval says how well the realizations pin down the mean. It is not the range of outcomes.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from pbee.engine.kernels import F64, Index
from pbee.errors import LossInputError
from pbee.jit import kernel

# Efron's least number for an interval.
RESAMPLES = 1000
_DRAWS_AT_ONCE = 1 << 17


def bca_interval(
    values: ArrayLike, *, confidence: float = 0.95, resamples: int = RESAMPLES, seed: int = 0
) -> tuple[F64, F64]:
    """The low and high ends for each sample along the last axis. All samples share their resamples.

    A constant sample has its value at both ends.
    """
    array = np.asarray(values, np.float64)
    if array.ndim == 0 or array.size == 0 or not np.isfinite(array).all():
        raise LossInputError("A bootstrap needs at least one value, and all of them finite.")
    if not 0 < confidence < 1 or resamples < 2:
        raise LossInputError("A bootstrap needs a confidence between 0 and 1, and at least 2 resamples.")
    samples = array.reshape(-1, array.shape[-1])
    ends = np.repeat(samples[None, :, 0], 2, axis=0)
    if (varies := np.ptp(samples, axis=1) > 0).any():
        ends[:, varies] = _bca(samples[varies], confidence, resamples, seed)
    low, high = ends.reshape(2, *array.shape[:-1])
    return low, high


def statistics(values: F64) -> dict[str, Any]:
    """The mean, std, p10, p50 and p90 of one sample."""
    return summarize({"": values}, intervals=False)[""]


def summarize(
    results: Mapping[str, F64], *, intervals: bool = True, seed: int = 0
) -> dict[str, dict[str, Any]]:
    """The mean, std, p10, p50 and p90 of equally long samples, and the 95% `mean_interval`."""
    values = np.array(list(results.values()), np.float64)
    p10, p50, p90 = percentiles(values, 10, 50, 90)
    # Summing a constant can leave its mean a hair outside its own interval.
    mean = np.clip(values.mean(axis=1), values.min(axis=1), values.max(axis=1))
    columns = {"mean": mean, "std": (values - mean[:, None]).std(axis=1), "p10": p10, "p50": p50, "p90": p90}
    if intervals:
        columns["mean_interval"] = np.column_stack(bca_interval(values, seed=seed))
    return {
        name: {key: own[row].tolist() for key, own in columns.items()} for row, name in enumerate(results)
    }


def percentiles(values: F64, *percents: float) -> F64:
    """By percent and row. As NumPy's, whose checks take longer than sorting a thousand values."""
    ordered, at = np.sort(values), np.array(percents) / 100 * (values.shape[1] - 1)
    below, above = ordered[:, np.floor(at).astype(int)], ordered[:, np.ceil(at).astype(int)]
    return np.asarray((below + (above - below) * (at % 1)).T)


def bootstrap_means(samples: F64, resamples: int, seed: int) -> F64:
    """By resample and sample. Their spread is the standard error, and their excess the bias."""
    size, generator = samples.shape[1], np.random.default_rng(seed)
    by_observation = np.ascontiguousarray(samples.T)
    at_once = max(_DRAWS_AT_ONCE // size, 1)
    chunks = (min(at_once, resamples - done) for done in range(0, resamples, at_once))
    return np.concatenate([_means(by_observation, generator.integers(size, size=(n, size))) for n in chunks])


def _bca(samples: F64, confidence: float, resamples: int, seed: int) -> F64:
    means = bootstrap_means(samples, resamples, seed)
    mean = samples.mean(axis=1)
    deviations = samples - mean[:, None]
    scale = np.abs(deviations).max(axis=1)
    # A resample that equals the mean counts half, which matters for counts that are mostly zero.
    tied = np.abs(means - mean) <= 1e-12 * scale
    below = np.mean((means < mean) & ~tied, axis=0) + np.mean(tied, axis=0) / 2
    bias = ndtri(np.clip(below, 0.5 / resamples, 1 - 0.5 / resamples))
    # For a mean, the jackknife differences of eq. 10.31 are the deviations themselves.
    unit = deviations / scale[:, None]
    acceleration = (unit * unit * unit).sum(axis=1) / (6 * (unit * unit).sum(axis=1) ** 1.5)
    shifted = bias + ndtri(np.array([[1 - confidence], [1 + confidence]]) / 2)
    levels = ndtr(bias + shifted / (1 - acceleration * shifted))
    return np.array([np.quantile(own, level) for own, level in zip(means.T, levels.T, strict=True)]).T


@kernel
def _means(by_observation: F64, picks: Index) -> F64:
    """Counting the picks first lets the sums run through memory in order, and skip a third of it."""
    size, width = by_observation.shape
    means, counts, picked = np.zeros((len(picks), width)), np.empty(size), np.empty(size + 1, np.int64)
    for resample in range(len(picks)):
        counts[:], found = 0, 0
        for index in range(size):
            counts[picks[resample, index]] += 1
        for index in range(size):
            picked[found] = index
            found += counts[index] > 0
        for entry in range(found):
            index = picked[entry]
            count = counts[index]
            for column in range(width):
                means[resample, column] += count * by_observation[index, column]
    means /= size
    return means
