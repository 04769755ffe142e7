"""Keys and tables for the kernels' random numbers.

A continuous variable is drawn as one of many equally likely slices, each standing at its own mean. That
keeps the variable's mean exact and costs one look-up.
"""

import hashlib
from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from pbee.engine import kernels
from pbee.engine.distributions import Scatter
from pbee.engine.kernels import F32, F64, Keys

_UNIFORM_BITS = 14
_UNIFORM_TABLE = ((np.arange(1 << _UNIFORM_BITS) + 0.5) / (1 << _UNIFORM_BITS)).astype(np.float32)


def keys_of(names: Iterable[str]) -> Keys:
    """A key depends only on the name of what is drawn, so editing one row of a model disturbs no other."""
    return np.fromiter(map(_key_of, names), np.uint32)


@lru_cache(maxsize=1 << 15)
def _key_of(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=4).digest(), "little")


def realization_keys(samples: int, seed: int) -> Keys:
    """A longer run begins with the realizations of a shorter one."""
    return np.random.PCG64(seed).random_raw(samples).astype(np.uint32)


def normals(realizations: Keys, keys: Keys) -> F32:
    """Independent standard normal numbers, by key and realization."""
    return kernels.draw(realizations, keys, _normal_table(), kernels.NORMAL_BITS)


def uniforms(realizations: Keys, names: Iterable[str]) -> F32:
    """Between 0 and 1, by name and realization."""
    return kernels.draw(realizations, keys_of(names), _UNIFORM_TABLE, _UNIFORM_BITS)


def lognormal(realizations: Keys, name: str, median: float, beta: float) -> F64:
    drawn: F64 = median * np.exp(beta * normals(realizations, keys_of([name]))[0].astype(np.float64))
    return drawn


@cache
def _normal_table() -> F32:
    return _normal_slices(-np.inf, np.inf, 1 << kernels.NORMAL_BITS).astype(np.float32)


def _edges(lower: float, upper: float, slices: int) -> tuple[F64, float]:
    """The bounds of equally likely slices of a truncated standard normal, and the probability of each."""
    low, high = ndtr(lower), ndtr(upper)
    return ndtri(np.linspace(low, high, slices + 1)), float(high - low) / slices


def _normal_slices(lower: float, upper: float, slices: int) -> F64:
    edges, probability = _edges(lower, upper, slices)
    means: F64 = -np.diff(np.exp(-0.5 * edges**2)) / np.sqrt(2 * np.pi) / probability
    return means


@lru_cache(maxsize=4096)
def factor_table(scatter: Scatter | None) -> F32:
    slices = 1 << kernels.FACTOR_BITS
    if scatter is None:
        return np.ones(slices, np.float32)
    bounds, spread = np.array([scatter.lower, scatter.upper]), scatter.spread
    if scatter.family == "uniform":
        means = np.interp(np.arange(slices) + 0.5, [0, slices], bounds)
    elif scatter.family == "normal":
        lower, upper = (bounds - 1) / spread
        means = 1 + spread * _normal_slices(lower, upper, slices)
    else:
        with np.errstate(divide="ignore"):
            lower, upper = np.log(bounds) / spread
        edges, probability = _edges(lower, upper, slices)
        means = np.exp(spread**2 / 2) * np.diff(ndtr(edges - spread)) / probability
    return np.asarray(means, np.float32)
