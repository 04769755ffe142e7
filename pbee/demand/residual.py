"""Residual drift from peak drift: the rule that is sampled, and its summary for people."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from pbee.demand.distribution import Profile, residual_drift
from pbee.engine.statistics import percentiles
from stations.numerics import Z_90

# The scatter of residual drift about P-58's equation, given peak drift, as pelicun applies it.
_P58_BETA = 0.2
# A lognormal cannot have a median of zero and a tail. This stands in for zero under a tail.
_NO_LEAN = 1e-5
_NORMALS = ndtri((np.arange(25) + 0.5) / 25)
_PAIRS = np.reshape(np.meshgrid(_NORMALS, _NORMALS), (2, -1))

Drifts = NDArray[np.floating]


def residual_of(peak: Drifts, yield_drift: float, share: Profile | None, normals: Drifts) -> Drifts:
    """By story and realization. Zero in a story that stays elastic, and never more than its peak drift."""
    if share is None:
        return np.asarray(np.minimum(residual_drift(peak, yield_drift) * np.exp(_P58_BETA * normals), peak))
    stays = np.minimum(share.median[:, None] * np.exp(share.beta[:, None] * normals), 1)
    return np.asarray(stays * np.maximum(peak - yield_drift, 0))


def residual_profile(drift: Profile, yield_drift: float, share: Profile | None) -> Profile:
    """The lognormal that has the median and the 90th percentile of what is sampled."""
    of_peak, of_residual = _PAIRS
    peak = drift.median[:, None] * np.exp(drift.beta[:, None] * of_peak)
    median, high = percentiles(residual_of(peak, yield_drift, share, of_residual).astype(np.float64), 50, 90)
    median = np.where(high > 0, np.maximum(median, _NO_LEAN), 0)
    beta = np.log(np.maximum(high, _NO_LEAN) / np.maximum(median, _NO_LEAN)) / Z_90
    # Where none is sampled, the dispersion is that of the rule alone.
    beta = np.where(beta > 0, beta, share.beta if share else _P58_BETA)
    return Profile(median, beta, np.zeros_like(drift.measured))
