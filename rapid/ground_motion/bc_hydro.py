"""The BC Hydro model for subduction earthquakes (Abrahamson, Gregor and Addo 2016), through pygmm."""

from math import hypot, log, pi
from typing import Literal

import numpy as np

from rapid.ground_motion.prediction import PERIODS_S, Prediction, beyond_limits
from stations.units import G_M_S2

_MAGNITUDE, _FARTHEST_KM, _VS30_M_S = (3.0, 8.5), 300.0, (150.0, 1500.0)
# The model has no peak velocity. Newmark and Hall's spectrum is this many times it at 1 s.
_VELOCITY_AMPLIFICATION = 1.65


def predict(
    setting: Literal["interface", "intraslab"],
    magnitude: float,
    rupture_km: float,
    hypocentre_km: tuple[float, float],
    vs30_m_s: float,
) -> Prediction:
    """For a forearc site. `hypocentre_km` is the epicentral distance and the depth."""
    from pygmm import AbrahamsonGregorAddo2016, Scenario  # Slow to import.

    model = AbrahamsonGregorAddo2016(
        Scenario(
            mag=min(max(magnitude, _MAGNITUDE[0]), _MAGNITUDE[1]),
            event_type=setting,
            dist_rup=rupture_km,
            dist_hyp=hypot(*hypocentre_km),
            depth_hyp=hypocentre_km[1],
            v_s30=min(max(vs30_m_s, _VS30_M_S[0]), _VS30_M_S[1]),
            tectonic_region="forearc",
        )
    )
    wanted, own = np.log(np.r_[PERIODS_S, 1.0]), np.log(model.periods)
    logs, beta = np.interp(wanted, own, np.log(model.spec_accels)), np.interp(wanted, own, model.ln_stds)
    velocity = logs[-1] + log(G_M_S2 / (2 * pi) / _VELOCITY_AMPLIFICATION)
    return Prediction(
        PERIODS_S, np.r_[logs[:-1], log(model.pga), velocity], np.r_[beta[:-1], model.ln_std_pga, beta[-1]]
    )


def outside_range(magnitude: float, rupture_km: float, vs30_m_s: float) -> list[str]:
    return beyond_limits(
        ("the magnitude", magnitude, 1, "", _MAGNITUDE),
        ("the distance", rupture_km, 0, " km", (0, _FARTHEST_KM)),
        ("Vs30", vs30_m_s, 0, " m/s", _VS30_M_S),
    )
