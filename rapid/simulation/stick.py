"""One direction of a building as floor masses on bilinear springs.

Each story has a shear spring, which resists its drift, and a bending spring at its foot, which resists the
change of drift from the story below. Together they discretise Miranda's (1999) flexure-shear beam.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg

from stations import Axis, Building
from stations.structure import structure_of
from stations.units import G_M_S2

Array = NDArray[np.float64]

_ROOF_OVERSTRENGTH = 0.4


@dataclass(frozen=True, eq=False)
class Stick:
    """Masses are relative. `strain` (spring, floor) turns floor displacements into spring rotations.

    The first `stories` springs are the shear springs, whose rotation is the story's drift ratio.
    `gravity` is the stiffness that P-delta takes away.
    """

    story_heights_m: Array
    mass: Array
    strain: Array
    stiffness: Array
    yield_rotation: Array
    gravity: Array
    hardening: float
    damping_ratio: float

    @property
    def stories(self) -> int:
        return len(self.mass)

    def modes(self) -> tuple[Array, Array]:
        """Elastic circular frequencies, and mode shapes of unit modal mass as columns."""
        tangent = (self.strain.T * self.stiffness) @ self.strain - self.gravity
        squares, shapes = linalg.eigh(tangent, np.diag(self.mass))
        return np.sqrt(squares), shapes


def build_stick(
    story_heights_m: ArrayLike,
    period_s: float,
    yield_strength_g: float = np.inf,
    *,
    alpha: float = 15.0,
    stiffness_shape: ArrayLike = 1.0,
    strength_shape: ArrayLike = 1.0,
    mass_shape: ArrayLike = 1.0,
    hardening: float = 0.03,
    damping_ratio: float = 0.03,
    p_delta: bool = True,
) -> Stick:
    """A stick whose first period is `period_s`, and which yields at a base shear of `yield_strength_g`.

    `alpha` may be infinite, for a pure shear building. Each shape is one factor, or one a story. With a
    strength shape of 1, all stories yield together under lateral forces proportional to mass and height.
    """
    heights = np.asarray(story_heights_m, dtype=float)
    stories, levels = len(heights), heights.cumsum()
    mass = np.ones(stories) * np.asarray(mass_shape)
    difference = np.eye(stories) - np.eye(stories, k=-1)
    drift = difference / heights[:, None]
    strain = np.vstack([drift, difference @ drift])

    shape = np.ones(stories) * np.asarray(stiffness_shape)
    tributary_m = (heights + np.r_[0, heights[:-1]]) / 2
    stiffness = np.r_[shape * heights, shape * (levels[-1] / alpha) ** 2 / tributary_m]
    weight_above = G_M_S2 * mass[::-1].cumsum()[::-1]
    gravity = (drift.T * (weight_above * heights * p_delta)) @ drift
    elastic = (strain.T * stiffness) @ strain
    inertia = (2 * np.pi / period_s) ** 2 * np.diag(mass)
    scale = 1 / linalg.eigh(elastic, inertia + gravity, eigvals_only=True)[0]

    forces = mass * levels / (mass @ levels) * weight_above[0]
    rotation = np.abs(strain @ np.linalg.solve(scale * elastic, forces))
    # Walls are detailed to hinge at the base, so the bending springs above keep at least its capacity.
    rotation[stories:] = np.maximum(rotation[stories:], rotation[stories] * tributary_m / tributary_m[0])
    strength = np.tile(np.ones(stories) * np.asarray(strength_shape), 2) * yield_strength_g
    return Stick(
        heights, mass, strain, scale * stiffness, rotation * strength, gravity, hardening, damping_ratio
    )


def typical_stick(
    building: Building, axis: Axis, period_s: float | None = None, story_strength: Array | float = 1.0
) -> Stick:
    """A stick for the building's system, with stiffness halving toward the roof, and any known soft story.

    `story_strength` makes stories weaker or stronger than that, and by its square root softer or stiffer.
    """
    structure = structure_of(building, axis)
    height_share = np.array(building.level_heights_m[:-1]) / building.height_m
    soft = np.r_[structure.first_story_share, np.ones(building.stories - 1)]
    return build_stick(
        building.story_heights_m,
        period_s or structure.period_s,
        structure.yield_strength_g / soft[0],
        alpha=structure.flexure_shear_ratio,
        damping_ratio=structure.damping_ratio,
        stiffness_shape=soft * story_strength**0.5 * (1 - 0.5 * height_share**2),
        strength_shape=soft * story_strength * (1 + _ROOF_OVERSTRENGTH * height_share),
        mass_shape=np.array(building.floor_area_m2) / building.floor_area_m2[0],
    )
