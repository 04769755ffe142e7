"""Dynamic properties of a building in one direction: given, or typical of its system, height and age.

Period and strength follow the Hazus capacity curves, as tabulated in NHERI SimCenter's backend
applications. docs/sparse-methods.md gives the basis of every figure.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import log, sqrt

from stations.building import Building
from stations.settings.design import Deficiency, DesignLevel
from stations.settings.fields import Axis
from stations.systems import Capacity, System
from stations.units import FOOT_M
from stations.vintage import vintage_of


@dataclass(frozen=True)
class Structure:
    """`assumptions` has one sentence for each property that the building file could give and did not.

    `yield_strength_g` is base shear over weight. `flexure_shear_ratio` is Miranda's (1999) α: 0 for a beam
    that only bends, 30 or more for one that only shears. `period_beta` is the log standard deviation of
    a typical period, and 0 for a given one. `first_story_share` is the stiffness and strength of story 1,
    over those of a regular building's.
    """

    system: System
    period_s: float
    yield_drift: float
    yield_strength_g: float
    assumptions: dict[str, str]
    flexure_shear_ratio: float
    damping_ratio: float
    period_beta: float
    first_story_share: float = 1.0


_PERIOD_EXPONENT = 0.75
_PERIOD_BETA = 0.25
_FIRST_MODE_WEIGHT = 0.75
_STRENGTH_BY_LEVEL = {DesignLevel.HIGH: 1.0, DesignLevel.MODERATE: 0.5}
_LEAST_STRENGTH = 0.25
# Judgement, after ASCE 7's extreme soft story, and for precast or stone panels all round.
_SOFT_SHARE = 0.6
_SOFT = {Deficiency.SOFT_STORY, Deficiency.DISCONTINUOUS_WALLS}
_CLAD_MASS = 1.2


def structure_of(building: Building, axis: Axis) -> Structure:
    system = building.system[axis]
    typical = system.traits
    first = _SOFT_SHARE if _SOFT & set(building.deficiencies) and building.stories > 1 else 1.0
    mass = _CLAD_MASS if Deficiency.HEAVY_CLADDING in building.deficiencies else 1.0
    # Story 1 of a regular building takes about 2 / (stories + 1) of its sway.
    flexibility = 1 + (1 / first - 1) * 2 / (building.stories + 1)
    period_s = (
        building.period_s[axis]
        if building.period_s
        else _period_s(typical.capacity, building.height_m) * sqrt(mass * flexibility)
    )
    yield_drift = building.yield_drift[axis] if building.yield_drift else typical.yield_drift
    strength_g = (
        building.yield_strength_g[axis]
        if building.yield_strength_g
        else _strength_g(building, system) * first / mass
    )
    age = (
        "design level"
        if building.design_level
        else "year built"
        if building.year_built
        else "an unknown year"
    )
    sentences = {
        "period_s": f"Period in {axis} taken as {period_s:.2f} s from system and height (period_s).",
        "yield_drift": f"Yield drift in {axis} taken as {yield_drift:.2%} from the system (yield_drift).",
        "yield_strength_g": (
            f"Yield strength in {axis} taken as {strength_g:.2f} g from system, height and {age} "
            "(yield_strength_g)."
        ),
    }
    return Structure(
        system,
        period_s,
        yield_drift,
        strength_g,
        assumptions={key: text for key, text in sentences.items() if getattr(building, key) is None},
        flexure_shear_ratio=typical.flexure_shear_ratio,
        damping_ratio=min(max(0.21 * building.height_m**-0.47, 0.015), 0.05),
        period_beta=0.0 if building.period_s else _PERIOD_BETA,
        first_story_share=first,
    )


def _period_s(typical: Capacity, height_m: float) -> float:
    """Beyond the model buildings, the period goes on with the building codes' power of height."""
    height_ft = height_m / FOOT_M
    nearest_ft = min(max(height_ft, typical.height_ft[0]), typical.height_ft[-1])
    beyond: float = (height_ft / nearest_ft) ** _PERIOD_EXPONENT
    return _at_height(typical.height_ft, typical.period_s, height_ft) * beyond


def _strength_g(building: Building, system: System) -> float:
    """The plateau of an elastic-plastic curve, put between first yield and ultimate strength."""
    typical = system.traits.capacity
    first_yield_g = _at_height(typical.height_ft, typical.first_yield_g, building.height_m / FOOT_M)
    age = _code_factor(building) if typical.strength_goes_by_age else 1.0
    return _FIRST_MODE_WEIGHT * first_yield_g * sqrt(typical.ultimate_over_yield) * age


def _code_factor(building: Building) -> float:
    """A building of unknown age lies between the two likeliest levels."""
    factor = _STRENGTH_BY_LEVEL.get(vintage_of(building).level, _LEAST_STRENGTH)
    return factor if building.year_built or building.design_level or building.retrofit else factor * sqrt(2)


def _at_height(heights: tuple[float, ...], values: tuple[float, ...], height: float) -> float:
    """Interpolate on log scales, and hold the end values."""
    for (low, below), (high, above) in pairwise(zip(heights, values, strict=True)):
        if height <= high:
            share = max(log(height / low) / log(high / low), 0.0)
            return float(below * (above / below) ** share)
    return values[-1]
