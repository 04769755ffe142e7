"""What buildings of a system are like: an ensemble of linear flexure-shear beams.

Each story has a shear spring on its drift and a bending spring on the change of drift from the story below,
which together discretise Miranda's (1999) beam. In series with both, the whole section bends (columns
stretch) and the foundation rocks. Some have a podium, a setback, a heavy roof or an outrigger, and some act
as a dual system whatever their file says. Every range here is judgement, and is meant to be wide.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rapid.motions import Floats
from stations import System

_YIELDED_SHARE = 0.4
_DUAL_SHARE = 0.3
_MOST_MODES = 12
_MEMBERS = 900
# The ensemble is a fixed quadrature of the prior, not a source of randomness.
_SEED = 1999


@dataclass(frozen=True, eq=False)
class Beams:
    """Relative properties, shaped (member, story). `compliance` is that of overall bending."""

    story_heights_m: Floats
    mass: Floats
    shear: Floats
    bending: Floats
    compliance: Floats

    @property
    def racking_stiffness(self) -> Floats:
        """Of the two springs together, against the stories' drifts. Shaped (member, story, story)."""
        unit = np.eye(len(self.story_heights_m))
        change = unit - np.eye(len(unit), k=-1)
        stiffness: Floats = self.shear[:, None] * unit + (change.T * self.bending[:, None]) @ change
        return stiffness

    @property
    def overall_flexibility(self) -> Floats:
        below = np.tri(len(self.story_heights_m))
        flexibility: Floats = (below * self.compliance[:, None]) @ below.T
        return flexibility

    @property
    def sway(self) -> Floats:
        """Turns drifts into floor displacements."""
        return np.tri(len(self.story_heights_m)) * self.story_heights_m


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The members' lowest modes. `shapes` (member, level, mode) have a mean square of 1, by mass.

    `frequency_ratio` is over the first mode's. Damping goes as that ratio to the power `damping_slope`.
    `drift_shape` (member, story) is each story's log drift, less their mean, before any yielding.
    """

    frequency_ratio: Floats
    shapes: Floats
    participation: Floats
    damping_slope: Floats
    yielded: NDArray[np.bool_]
    drift_shape: Floats


def draw_beams(
    system: System, story_heights_m: Floats, floor_area_m2: Floats, count: int, rng: np.random.Generator
) -> Beams:
    stories, height_m = len(story_heights_m), story_heights_m.sum()
    family = system.traits.prior

    def uniform(low: float, high: float) -> Floats:
        return rng.uniform(low, high, (count, 1))

    def sometimes(share: float) -> NDArray[np.bool_]:
        return uniform(0, 1) < share

    mass = floor_area_m2 / floor_area_m2.mean() * np.exp(uniform(0, 0.1) * rng.normal(size=(count, stories)))
    mass[:, -1:] *= np.where(sometimes(0.2), uniform(1.15, 2.5), uniform(0.6, 1.15))
    foot = (story_heights_m.cumsum() - story_heights_m) / height_m
    taper = 1 - uniform(0, 0.8) * foot ** uniform(0.8, 2.5)
    # Designers make up for a tall story wholly, partly or not at all.
    section = taper * (story_heights_m / np.median(story_heights_m)) ** -uniform(-1, 2)
    section *= (floor_area_m2 / floor_area_m2.mean()) ** uniform(0, 1)
    # A podium, or the part under a setback, is stiffer and heavier than the floor areas alone would say.
    podium = (np.arange(stories) < np.floor(stories * uniform(0.05, 0.5))) & sometimes(0.15)
    mass *= np.where(podium, uniform(1, 2.5), 1)
    irregular = _irregularity(count, stories, rng) * np.where(podium, uniform(1.3, 4), 1)
    shear = section * irregular * story_heights_m

    alpha = (
        family.alpha * (stories / 10) ** family.alpha_power * rng.lognormal(0, family.alpha_beta, (count, 1))
    )
    # Walls, partitions and gravity frames share the load with the declared system.
    alpha = np.where(sometimes(_DUAL_SHARE), 40 ** uniform(0, 1) * np.sqrt(stories / 10), alpha)
    # An outrigger or belt holds one story to the slope of the whole section.
    belt = (np.arange(stories) == np.floor(stories * uniform(0.35, 1))) & sometimes(min(stories / 120, 0.5))
    shear *= np.where(
        belt & (stories > 20), np.maximum(uniform(2, 6), uniform(3, 20) * stories / alpha**2), 1
    )
    tributary_m = (story_heights_m + np.r_[0, story_heights_m[:-1]]) / 2
    bending = taper ** uniform(0, 1) * irregular ** uniform(0, 1) * (height_m / alpha) ** 2 / tributary_m
    # Some bases are far from fixed.
    bending[:, :1] *= np.where(sometimes(0.45), 10 ** uniform(-1.5, 0), 1)

    # Under a uniform load, a shear beam's tip moves H²/2GA and a flexural beam's H⁴/8EI.
    racking = 1 / (2 / height_m**2 + 8 / (alpha * height_m) ** 2)
    overall = family.overall * min(stories / 15, 2) * rng.lognormal(0, 1.3, (count, 1))
    compliance = overall * racking * 8 / height_m**4 * tributary_m / taper
    # Soil and basements let the base turn, and most under a stiff wall.
    compliance[:, :1] += (0.4 + 1 / (1 + alpha / 3)) * uniform(0, 1) ** 3 * racking * 2 / height_m**3
    return Beams(story_heights_m, mass, shear, bending, compliance)


def _irregularity(count: int, stories: int, rng: np.random.Generator) -> Floats:
    """Story-to-story scatter, and in some members a soft story or a step in stiffness."""
    story = np.arange(stories)
    factor = np.exp(rng.uniform(0.02, 0.2, (count, 1)) * rng.normal(size=(count, stories)))
    soft = rng.choice(
        np.r_[0, stories - 1, story], (count, 1), p=np.r_[0.45, 0.1, np.full(stories, 0.45 / stories)]
    )
    factor *= np.where(
        (story == soft) & (rng.random((count, 1)) < 0.4), rng.uniform(0.35, 0.8, (count, 1)), 1
    )
    above = story > rng.integers(stories, size=(count, 1))
    factor *= np.where(above & (rng.random((count, 1)) < 0.2), rng.uniform(0.5, 0.9, (count, 1)), 1)
    return factor


def _soften(beams: Beams, yielded: NDArray[np.bool_], rng: np.random.Generator) -> Beams:
    """Give some members the secant stiffness of a building that has yielded over part of its height."""
    count, stories = beams.shear.shape
    centre = np.where(rng.random((count, 1)) < 0.5, 0, rng.uniform(0, 0.9 * stories, (count, 1)))
    width = 0.7 * (1 + 0.5 * stories) ** rng.random((count, 1))
    ductility = rng.uniform(0.3, 3, (count, 1)) * yielded[:, None]
    factor = 1 / (1 + ductility * np.exp(-(((np.arange(stories) - centre) / width) ** 2)))
    return replace(beams, shear=beams.shear * factor, bending=beams.bending * factor)


def _on_soft_story(beams: Beams, share: Floats) -> Beams:
    """Nothing carries bending through such a story, so the building racks, whatever stands above."""
    first = np.arange(beams.shear.shape[1]) == 0
    return replace(beams, shear=beams.shear * np.where(first, share, 1), bending=0.01 * beams.bending)


def _drift_shape(beams: Beams) -> Floats:
    """Under lateral forces in proportion to mass and height."""
    loads = (beams.mass * beams.story_heights_m.cumsum() @ beams.sway)[:, :, None]
    drift = np.log(np.linalg.solve(beams.racking_stiffness, loads) + beams.overall_flexibility @ loads)[
        :, :, 0
    ]
    return np.asarray(drift - drift.mean(axis=1, keepdims=True))


@lru_cache(maxsize=16)
def ensemble_of(
    system: System,
    story_heights_m: tuple[float, ...],
    floor_area_m2: tuple[float, ...],
    first_story_share: float = 1.0,
) -> Ensemble:
    rng = np.random.default_rng(_SEED)
    # The cost of a member grows with the cube of its stories.
    count = int(np.clip(_MEMBERS * (30 / len(story_heights_m)) ** 2, 100, _MEMBERS))
    yielded = rng.random(count) < _YIELDED_SHARE
    sound = draw_beams(system, np.array(story_heights_m), np.array(floor_area_m2), count, rng)
    if first_story_share < 1:
        sound = _on_soft_story(sound, first_story_share ** rng.uniform(0.7, 2.5, (count, 1)))
    beams = _soften(sound, yielded, rng)
    share = beams.mass / beams.mass.sum(axis=1, keepdims=True)
    sway = np.sqrt(share)[:, :, None] * beams.sway
    flexibility = sway @ (np.linalg.inv(beams.racking_stiffness) + beams.overall_flexibility) @ sway.mT
    values, vectors = np.linalg.eigh(flexibility)
    values, vectors = values[:, ::-1][:, :_MOST_MODES], vectors[:, :, ::-1][:, :, :_MOST_MODES]
    shapes = vectors / np.sqrt(share)[:, :, None]
    return Ensemble(
        frequency_ratio=np.sqrt(values[:, :1] / values),
        shapes=np.pad(shapes, ((0, 0), (1, 0), (0, 0))),
        participation=(share[:, :, None] * shapes).sum(axis=1),
        damping_slope=rng.uniform(-0.4, 0.6, count),
        yielded=yielded,
        drift_shape=_drift_shape(sound),
    )
