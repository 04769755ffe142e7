"""Chiou and Youngs's (2014) ground-motion model, through pygmm."""

from math import log
from typing import Literal

import numpy as np

from rapid.ground_motion.geometry import Geometry
from rapid.ground_motion.prediction import Prediction, beyond_limits, pool

__all__ = ["Mechanism", "Prediction", "mechanism_of", "outside_range", "pool", "predict"]

Mechanism = Literal["SS", "RS", "NS", "U"]

_SMALLEST_MAGNITUDE = 3.5
_LARGEST_MAGNITUDE = {"SS": 8.5, "U": 8.5, "RS": 8.0, "NS": 8.0}
_FARTHEST_KM = 300.0
_DEEPEST_TOP_KM = 20.0
_VS30_M_S = (180.0, 1500.0)


def mechanism_of(rake_deg: float | None) -> Mechanism:
    """The model's own classes: reverse from 30° to 150°, normal from -120° to -60°."""
    if rake_deg is None:
        return "U"
    rake = (rake_deg + 180) % 360 - 180
    return "RS" if 30 <= rake <= 150 else "NS" if -120 <= rake <= -60 else "SS"


def predict(magnitude: float, mechanism: Mechanism, geometry: Geometry, vs30_m_s: float) -> Prediction:
    """For California, an inferred Vs30 and an unknown basin depth, as in Cremen and Baker's table B.3.

    Inputs are held within the model's range. Past its farthest distance the motion falls as 1 / distance,
    and below its smallest magnitude tenfold a unit.
    """
    # Importing pygmm takes a second, which a building with working sensors should not wait for.
    from pygmm import ChiouYoungs2014, Scenario

    nearer = min(_FARTHEST_KM / max(geometry.rupture_km, 1.0), 1.0)
    model = ChiouYoungs2014(
        Scenario(
            mag=min(max(magnitude, _SMALLEST_MAGNITUDE), _LARGEST_MAGNITUDE[mechanism]),
            mechanism=mechanism,
            dist_rup=min(geometry.rupture_km, _FARTHEST_KM),
            dist_jb=geometry.joyner_boore_km * nearer,
            dist_x=geometry.x_km,
            # The hanging-wall term is built on the true depth to top, which a deep fault is not given.
            on_hanging_wall=bool(geometry.x_km >= 0 and geometry.top_km <= _DEEPEST_TOP_KM),
            depth_tor=min(max(geometry.top_km, 0.0), _DEEPEST_TOP_KM),
            dip=geometry.dip_deg,
            v_s30=min(max(vs30_m_s, _VS30_M_S[0]), _VS30_M_S[1]),
            vs_source="inferred",
        )
    )
    beyond = log(nearer) + log(10) * min(magnitude - _SMALLEST_MAGNITUDE, 0.0)
    return Prediction(
        np.asarray(model.periods),
        np.log(np.r_[model.spec_accels, model.pga, model.pgv / 100]) + beyond,
        np.r_[model.ln_stds, model.ln_std_pga, model.ln_std_pgv],
    )


def outside_range(magnitude: float, mechanism: Mechanism, geometry: Geometry, vs30_m_s: float) -> list[str]:
    """A phrase for each input that the model does not cover."""
    return beyond_limits(
        ("the magnitude", magnitude, 1, "", (_SMALLEST_MAGNITUDE, _LARGEST_MAGNITUDE[mechanism])),
        ("the distance", geometry.rupture_km, 0, " km", (0, _FARTHEST_KM)),
        ("the depth to the rupture", max(geometry.top_km, 0), 0, " km", (0, _DEEPEST_TOP_KM)),
        ("Vs30", vs30_m_s, 0, " m/s", _VS30_M_S),
    )
