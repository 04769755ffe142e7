"""The linear model of the simplified analysis: Miranda's (1999) uniform flexure-shear cantilever."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rapid.motions import Floats
from stations import Building
from stations.units import G_M_S2


@dataclass(frozen=True, eq=False)
class Beam:
    """Arrays run from level 1 to the roof. The masses add up to 1; `flexibility` gives a 1 s period."""

    height_share: Floats
    mass: Floats
    flexibility: Floats
    participation: float
    first_mode_weight: float

    @classmethod
    def of(cls, building: Building, alpha: float) -> Self:
        """Each floor's mass follows the area of the story under it."""
        height_share = np.array(building.level_heights_m[1:]) / building.height_m
        mass = np.array(building.floor_area_m2) / building.total_area_m2
        flexibility = influence(height_share, alpha)
        root = np.sqrt(mass)
        values, vectors = np.linalg.eigh(root[:, None] * flexibility * root)
        shape = vectors[:, -1] / root
        excitation = float(mass @ shape)
        return cls(
            height_share,
            mass,
            flexibility / (values[-1] * (2 * np.pi) ** 2),
            participation=excitation * float(shape[-1]),
            first_mode_weight=excitation**2,
        )

    def displacement_m(self, period_s: Floats | float, base_shear_g: Floats | float) -> Floats:
        """Under floor forces in proportion to mass times a power of height that grows with the period."""
        forces = self.mass * self.height_share ** np.interp(period_s, (0.5, 2.5), (1, 2))
        displacement: Floats = (
            forces
            @ self.flexibility.T
            * (period_s**2 * base_shear_g * G_M_S2 / forces.sum(-1, keepdims=True))
        )
        return displacement


def influence(height_share: Floats, alpha: float) -> Floats:
    """Displacement at each height from a unit load at each other, for a beam of unit height and EI.

    This is the point-load solution of Miranda's equation u'''' - α² u'' = w, with α² = GA H² / EI.
    """
    low, high = np.minimum.outer(height_share, height_share), np.maximum.outer(height_share, height_share)
    fixity = (np.sinh(alpha) - np.sinh(alpha * (1 - high))) / np.cosh(alpha)
    displacement: Floats = alpha * low - np.sinh(alpha * low) + fixity * (np.cosh(alpha * low) - 1)
    return displacement / alpha**3
