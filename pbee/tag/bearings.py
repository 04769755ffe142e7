"""What an isolated building's bearings mean for its tag. FEMA P-58 has no fragility for them."""

import numpy as np
from numpy.typing import NDArray

from pbee.demand.distribution import Demands
from pbee.engine.kernels import Keys
from pbee.engine.randomness import lognormal
from pbee.tag.rules import Color
from stations import Building

# Judgement: bearings that used this share of their capacity are inspected before full use.
_INSPECT_FROM = 0.8
_CAPACITY_BETA = 0.1


def bearing_colors(building: Building, demands: Demands, keys: Keys) -> NDArray[np.int8]:
    """The Color of each realization by its bearings alone."""
    isolation, demand = building.isolation, demands.bearing_displacement_m
    if isolation is None or demand is None:
        return np.zeros(keys.size, np.int8)
    moved_m = lognormal(keys, "bearing displacement", demand.median[0], demand.beta[0])
    capacity_m = lognormal(keys, "bearing capacity", isolation.displacement_capacity_m, _CAPACITY_BETA)
    near_m = np.minimum(_INSPECT_FROM * capacity_m, isolation.moat_gap_m or np.inf)
    return np.select([moved_m >= capacity_m, moved_m >= near_m], [Color.RED, Color.YELLOW]).astype(np.int8)
