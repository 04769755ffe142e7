"""How the errors of predicted shaking go together, from place to place and from period to period."""

from collections.abc import Callable, Sequence

import numpy as np

from ingest.shakemap import PGV
from rapid.motions import Floats
from stations.geodesy import LatLon, in_space_km

# Of a model's variance, about this much lies between earthquakes, in both Chiou-Youngs and BC Hydro.
COMMON_SHARE = 0.3
# Loth and Baker (2013, with the erratum of 2019), by period: the shares of the variance within one earthquake
# that reach each range. Their last is for a site with itself, here taken as 50 m.
_RANGES_KM = (20.0, 70.0, 0.05)
_PERIODS_S = (0.0, 0.2, 0.5, 1.0, 2.0, 5.0)
_SHARES = (
    (0.29, 0.27, 0.31, 0.33, 0.33, 0.37),
    (0.47, 0.45, 0.42, 0.48, 0.55, 0.51),
    (0.24, 0.28, 0.26, 0.20, 0.12, 0.12),
)
TYPICAL_PERIOD_S = 0.5
LOCAL_SHARE = _SHARES[-1][_PERIODS_S.index(TYPICAL_PERIOD_S)]
# These follow Baker and Jayaram's (2008) correlation between periods to about 0.15.
_SHORTEST_S, _LOG_PERIOD_RANGE, _VELOCITY_WITH_1_S = 0.1, 2.4, 0.8
_WAVES = 500


def between_sites(distance_km: Floats, measure: float) -> Floats:
    shares = _shares(1.0 if measure == PGV else measure)
    return np.asarray(
        sum(own * np.exp(-3 * distance_km / km) for own, km in zip(shares, _RANGES_KM, strict=True))
    )


def between_measures(measures: Floats, others: Floats) -> Floats:
    """At one site, by measure and other."""
    one, other = (np.log(np.where(each == PGV, 1.0, each) + _SHORTEST_S) for each in (measures, others))
    unlike = np.not_equal.outer(measures == PGV, others == PGV)
    return np.asarray(
        np.exp(-np.abs(np.subtract.outer(one, other)) / _LOG_PERIOD_RANGE) * _VELOCITY_WITH_1_S**unlike
    )


def random_fields(samples: int, rng: np.random.Generator) -> Callable[[Sequence[LatLon]], Floats]:
    """Standard normal fields of the part that neighbours share, to be read by place and sample.

    Each is a sum of waves drawn from the correlation's spectrum, so the cost grows only with the places.
    """
    shares = _shares(TYPICAL_PERIOD_S)[:-1]
    ranges_km = rng.choice(_RANGES_KM[:-1], _WAVES, p=shares / shares.sum())
    # An exponential correlation has a Cauchy spectrum.
    waves = rng.standard_normal((3, _WAVES)) / np.abs(rng.standard_normal(_WAVES)) * 3 / ranges_km
    amplitudes = rng.standard_normal((2 * _WAVES, samples)) / np.sqrt(_WAVES)

    def at(places: Sequence[LatLon]) -> Floats:
        phases = in_space_km(places) @ waves
        return np.asarray(np.c_[np.cos(phases), np.sin(phases)] @ amplitudes)

    return at


def _shares(period_s: float) -> Floats:
    shares = np.array([np.interp(period_s, _PERIODS_S, row) for row in _SHARES])
    return np.asarray(shares / shares.sum())
