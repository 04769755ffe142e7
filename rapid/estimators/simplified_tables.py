"""Coefficients and dispersions of the FEMA P-58 simplified analysis (volume 1, section 5.3).

The figures are second-hand: they were read from the public programs EaRL and WebSLAT, and not compared
with the printed tables. Where the two disagree and nothing settles it, the larger demand is taken.
"""

import numpy as np

from pbee.demand.distribution import Kind
from rapid.motions import Floats
from stations.systems import Framing

LONGEST_PERIOD_S = 2.0
LARGEST_STRENGTH_RATIO = 8.0
TALL_FROM_STORIES = 10
MOST_STORIES = 15

# a0 to a5, for buildings of 2 to 9 stories and of 10 to 15.
_CORRECTION: dict[tuple[Kind, Framing], tuple[tuple[float, ...], tuple[float, ...]]] = {
    ("drift", "braced"): ((0.9, -0.12, 0.012, -2.65, 2.09, 0), (1.19, -0.12, -0.077, -3.78, 6.43, -3.42)),
    ("drift", "moment"): ((0.75, -0.044, -0.01, -2.58, 2.3, 0), (0.67, -0.044, -0.098, -1.37, 1.71, -0.57)),
    ("drift", "wall"): ((0.92, -0.036, -0.058, -2.56, 1.39, 0), (0.86, -0.036, -0.076, -4.58, 6.88, -3.24)),
    ("acceleration_g", "braced"): (
        (0.66, -0.27, -0.089, 0.075, 0, 0),
        (0.44, -0.27, -0.052, 3.24, -9.71, 6.83),
    ),
    ("acceleration_g", "moment"): (
        (0.66, -0.25, -0.08, -0.039, 0, 0),
        (0.34, -0.25, -0.062, 2.86, -7.43, 5.1),
    ),
    ("acceleration_g", "wall"): (
        (0.66, -0.15, -0.084, -0.26, 0.57, 0),
        (-0.13, -0.15, -0.1, 7.79, -17.52, 11.04),
    ),
    ("velocity_m_s", "braced"): ((0.15, -0.1, 0, -0.408, 0.47, 0), (0.086, -0.1, 0.041, 0.45, -2.89, 2.57)),
    ("velocity_m_s", "moment"): (
        (0.025, -0.068, 0.032, -0.53, 0.54, 0),
        (-0.02, -0.068, 0.034, 0.32, -1.75, 1.53),
    ),
    ("velocity_m_s", "wall"): (
        (-0.033, -0.085, 0.055, -0.52, 0.47, 0),
        (-0.11, -0.085, 0.11, 0.87, -4.07, 3.27),
    ),
}

_PERIODS_S = (0.2, 0.35, 0.5, 0.75, 1.0, 1.5, 2.0)
_STRENGTH_RATIOS = (1, 2, 4, 6, 8)
_MODELLING = (0.25, 0.25, 0.35, 0.5, 0.5)
# A row a strength ratio, a column a period.
_RECORD_TO_RECORD: dict[Kind, tuple[tuple[float, ...], ...]] = {
    "drift": (
        (0.05, 0.1, 0.1, 0.1, 0.15, 0.15, 0.25),
        (0.35,) * 7,
        (0.4,) * 7,
        (0.45,) * 7,
        (0.45,) * 7,
    ),
    "acceleration_g": (
        (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.5),
        (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.45),
        (0.1, 0.15, 0.2, 0.25, 0.3, 0.3, 0.45),
        (0.1, 0.15, 0.2, 0.25, 0.3, 0.3, 0.4),
        (0.05, 0.15, 0.2, 0.25, 0.25, 0.25, 0.35),
    ),
    "velocity_m_s": (
        (0.5, 0.32, 0.31, 0.3, 0.27, 0.25, 0.28),
        (0.51, 0.38, 0.35, 0.33, 0.29, 0.26, 0.21),
        (0.4, 0.43, 0.41, 0.39, 0.37, 0.33, 0.25),
        (0.37, 0.38, 0.36, 0.35, 0.36, 0.34, 0.26),
        (0.24, 0.34, 0.32, 0.3, 0.34, 0.33, 0.26),
    ),
}


def correction(
    kind: Kind,
    framing: Framing,
    period_s: Floats | float,
    strength_ratio: Floats | float,
    height_share: Floats,
) -> Floats:
    """H, for inelastic response and higher modes: ln H = a0 + a1 T + a2 S + a3 x + a4 x² + a5 x³.

    `height_share` has one item a story. T and S are held within the range of the tables: further out,
    H falls so fast that stronger shaking would give smaller demands.
    """
    a0, a1, a2, a3, a4, a5 = _CORRECTION[kind, framing][len(height_share) >= TALL_FROM_STORIES]
    period, strength = (
        np.minimum(period_s, LONGEST_PERIOD_S),
        np.minimum(np.maximum(strength_ratio, 1), LARGEST_STRENGTH_RATIO),
    )
    x = height_share
    return np.asarray(np.exp(a0 + a1 * period + a2 * strength + a3 * x + a4 * x**2 + a5 * x**3))


def record_to_record(period_s: float, strength_ratio: float) -> dict[Kind, float]:
    """The analysis dispersion of each kind of demand, interpolated in the table and held at its edges."""
    return {
        kind: float(
            np.interp(strength_ratio, _STRENGTH_RATIOS, [np.interp(period_s, _PERIODS_S, r) for r in rows])
        )
        for kind, rows in _RECORD_TO_RECORD.items()
    }


def modelling_dispersion(strength_ratio: float) -> float:
    return float(np.interp(strength_ratio, _STRENGTH_RATIOS, _MODELLING))
