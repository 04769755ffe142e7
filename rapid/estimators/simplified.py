"""The FEMA P-58 simplified analysis (volume 1, section 5.3), as Cremen and Baker use it for a base sensor."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pbee.demand.distribution import Kind, Profile
from rapid.errors import MethodError
from rapid.estimators import simplified_tables as tables
from rapid.estimators.interface import AxisEstimate, Estimator
from rapid.estimators.peaks import MEASURED_BETA
from rapid.estimators.simplified_beam import Beam
from rapid.ground_motion.source import DEFAULT_VS30_M_S
from rapid.intensity import spectral_acceleration_g
from rapid.motions import Floats, FloorMotions
from stations import Axis, Building
from stations.caveats import Caveat, Concern
from stations.structure import Structure, structure_of
from stations.units import G_M_S2

__all__ = ["DEFAULT_VS30_M_S", "Shaking", "analyse", "estimate", "recorded_shaking"]

_LEAST_FIRST_MODE_WEIGHT = 0.8
_LARGEST_DRIFT, _LARGEST_DUCTILITY = 0.04, 4.0
# Fitted on simulated soft stories: the power of the strength ratio by which drift gathers there.
_GATHERING = 0.25
# Nine equally likely values of a standard normal variable, scaled to unit variance.
_DEVIATES = np.array([-1.71, -1.04, -0.63, -0.30, 0.0, 0.30, 0.63, 1.04, 1.71])


@dataclass(frozen=True)
class Shaking:
    """Motion at the base. `sa_g` gives 5% damped Sa at periods, and `sa_beta` its dispersion at one."""

    pga_g: float
    pgv_m_s: float
    sa_g: Callable[[Floats], Floats]
    sa_beta: Callable[[float], float] = lambda _: 0.0
    pga_beta: float = MEASURED_BETA["acceleration_g"]
    pgv_beta: float = MEASURED_BETA["velocity_m_s"]
    measured: bool = True


def recorded_shaking(motions: FloorMotions) -> Shaking:
    if 0 not in motions.levels:
        raise MethodError("it needs a working sensor on level 0")
    base = motions.acceleration_at(0)
    if not base.any():
        raise MethodError("level 0 recorded no motion")
    return Shaking(
        pga_g=float(np.abs(base).max()) / G_M_S2,
        pgv_m_s=float(np.abs(motions.velocity_m_s[0]).max()),
        sa_g=partial(spectral_acceleration_g, base, motions.dt_s),
    )


def estimate(
    building: Building, motions: FloorMotions, baseline_period_s: float | None = None
) -> AxisEstimate:
    """Estimate from the base alone, whatever other floors were measured."""
    return analyse(building, motions.axis, recorded_shaking(motions), baseline_period_s)


def analyse(
    building: Building, axis: Axis, shaking: Shaking, baseline_period_s: float | None = None
) -> AxisEstimate:
    """Medians and dispersions (Cremen and Baker 2018, eq. 12), with the demands perfectly correlated.

    P-58 takes the period as known. Where it is only typical, the analysis is repeated over its likely
    values, and their spread joins the dispersion.
    """
    structure = structure_of(building, axis)
    if baseline_period_s:
        structure = replace(structure, period_s=baseline_period_s, period_beta=0.0)
    beam = Beam.of(building, structure.flexure_shear_ratio)
    periods = np.unique(structure.period_s * np.exp(structure.period_beta * _DEVIATES))
    spectrum = shaking.sa_g(periods)
    runs = _at_periods(building, structure, beam, shaking, periods[:, None], spectrum[:, None])
    sa_g = float(spectrum[len(spectrum) // 2])
    strength_ratio, sa_beta = sa_g / structure.yield_strength_g, shaking.sa_beta(structure.period_s)
    modelling = tables.modelling_dispersion(strength_ratio)
    profiles: dict[Kind, Profile] = {}
    for kind, analysis in tables.record_to_record(structure.period_s, strength_ratio).items():
        logs = np.log(runs[kind])
        beta = np.sqrt(analysis**2 + modelling**2 + sa_beta**2 + logs.var(axis=0))
        profiles[kind] = _with_base(kind, np.exp(logs.mean(axis=0)), beta, shaking)
    return AxisEstimate(
        "simplified",
        profiles,
        assumptions=_assumptions(building, axis, structure),
        warnings=_warnings(building, axis, structure, strength_ratio, profiles["drift"]),
        details={
            "period_s": structure.period_s,
            "pga_g": shaking.pga_g,
            "sa_g": sa_g,
            "sa_beta": sa_beta,
            "strength_ratio": strength_ratio,
        },
    )


def median_demands(
    building: Building, structure: Structure, beam: Beam, shaking: Shaking, sa_g: float
) -> dict[Kind, Floats]:
    """Drift of each story, and acceleration and velocity of the floor on top of it."""
    found = _at_periods(
        building, structure, beam, shaking, np.array([[structure.period_s]]), np.array([[sa_g]])
    )
    return {kind: rows[0] for kind, rows in found.items()}


def _at_periods(
    building: Building, structure: Structure, beam: Beam, shaking: Shaking, period_s: Floats, sa_g: Floats
) -> dict[Kind, Floats]:
    """A row for each of a column of periods."""
    strength_ratio, vs30_m_s = sa_g / structure.yield_strength_g, building.vs30_m_s or DEFAULT_VS30_M_S
    weight = max(beam.first_mode_weight, _LEAST_FIRST_MODE_WEIGHT)
    pairs = np.hstack([period_s, strength_ratio]).tolist()
    inelastic = [[displacement_factor(period, ratio, vs30_m_s)] for period, ratio in pairs]
    displacement_m = beam.displacement_m(period_s, inelastic * sa_g * weight)
    # P-58 takes the yield force, which a building that stays elastic never reaches.
    force_g = np.minimum(structure.yield_strength_g, sa_g) / weight
    sway_m_s = 0.3 * period_s / (2 * np.pi) * force_g * G_M_S2 * beam.participation
    linear: dict[Kind, Floats | float] = {
        "drift": np.diff(displacement_m, prepend=0) / building.story_heights_m,
        "acceleration_g": shaking.pga_g,
        "velocity_m_s": shaking.pgv_m_s + sway_m_s * displacement_m / displacement_m[:, -1:],
    }
    framing = structure.system.traits.framing
    found = {
        kind: value * tables.correction(kind, framing, period_s, strength_ratio, beam.height_share)
        for kind, value in linear.items()
    }
    if (share := structure.first_story_share) < 1:
        rows = zip(found["drift"], strength_ratio[:, 0], strict=True)
        found["drift"] = np.array([_gathered(drift, building, share, ratio) for drift, ratio in rows])
    return found


def _gathered(drift: Floats, building: Building, share: float, strength_ratio: float) -> Floats:
    """The same sway, of which a soft first story takes more, and the more so the further it yields."""
    heights_m = np.array(building.story_heights_m)
    # A soft story racks, even under walls, whose own first story drifts least.
    first = max(drift[0], np.average(drift, weights=heights_m))
    weights = np.r_[first / share * np.clip(strength_ratio, 1, _LARGEST_DUCTILITY) ** _GATHERING, drift[1:]]
    return np.asarray(weights * (heights_m @ drift) / (heights_m @ weights))


def displacement_factor(period_s: float, strength_ratio: float, vs30_m_s: float) -> float:
    """C1 C2: how much further a yielding, degrading oscillator moves than an elastic one."""
    excess, period = max(strength_ratio - 1, 0.0), max(period_s, 0.2)
    site = 130 if vs30_m_s > 760 else 90 if vs30_m_s > 360 else 60
    c1 = 1 + excess / (site * period**2) if period <= 1.0 else 1.0
    c2 = 1 + excess**2 / (800 * period**2) if period <= 0.7 else 1.0
    return c1 * c2


def _with_base(kind: Kind, median: Floats, beta: Floats, shaking: Shaking) -> Profile:
    measured = np.zeros(len(median), dtype=bool)
    if kind == "drift":
        return Profile(median, beta, measured)
    base, base_beta = (
        (shaking.pga_g, shaking.pga_beta) if kind == "acceleration_g" else (shaking.pgv_m_s, shaking.pgv_beta)
    )
    return Profile(np.r_[base, median], np.r_[base_beta, beta], np.r_[shaking.measured, measured])


def _assumptions(building: Building, axis: Axis, structure: Structure) -> tuple[str, ...]:
    stated = {"yield_strength_g"} | ({"period_s"} if structure.period_beta else set())
    sentences = [text for key, text in structure.assumptions.items() if key in stated]
    sentences.append(
        f"Demands above the base in {axis} are those of a regular building of this system, by the FEMA P-58 "
        "simplified analysis. "
        + (
            "Its sway was then gathered in the soft first story, as in simulated ones."
            if structure.first_story_share < 1
            else "A soft story or torsion would not be seen (deficiencies)."
        )
    )
    if building.vs30_m_s is None:
        sentences.append(
            f"The site is taken as stiff soil, class D, with Vs30 {DEFAULT_VS30_M_S:.0f} m/s (vs30_m_s)."
        )
    if not structure.system.traits.has_own_coefficients:
        sentences.append(
            f"FEMA P-58 has no coefficients for a {structure.system.replace('_', ' ')}: "
            f"its {structure.system.traits.framing} coefficients stand in."
        )
    return tuple(sentences)


def _warnings(
    building: Building, axis: Axis, structure: Structure, strength_ratio: float, drift: Profile
) -> tuple[Caveat, ...]:
    largest = float(drift.median.max())
    drift_limit = min(_LARGEST_DRIFT, _LARGEST_DUCTILITY * structure.yield_drift)
    limits = {
        f"it covers 2 to {tables.MOST_STORIES} stories, not {building.stories}": (
            not 2 <= building.stories <= tables.MOST_STORIES
        ),
        f"the period of {structure.period_s:.1f} s is over {tables.LONGEST_PERIOD_S:.0f} s": (
            structure.period_s > tables.LONGEST_PERIOD_S
        ),
        f"the shaking is {strength_ratio:.1f} times the strength, over {tables.LARGEST_STRENGTH_RATIO:.0f}": (
            strength_ratio > tables.LARGEST_STRENGTH_RATIO
        ),
        f"the drift of {largest:.1%} is over {drift_limit:.1%}": largest > drift_limit,
    }
    passed = [text for text, is_passed in limits.items() if is_passed]
    warnings = (
        [
            Concern.ROUGH_METHOD(
                f"The simplified analysis in {axis} is outside its range: {'; '.join(passed)}."
            )
        ]
        if passed
        else []
    )
    if structure.system.traits.framing == "braced":
        disagree = "The sources of FEMA P-58's braced-frame coefficients disagree"
        warnings.append(
            Concern.ROUGH_METHOD(
                f"{disagree}. The one that simulations favour was taken; the other doubles drift."
            )
            if building.stories >= tables.TALL_FROM_STORIES
            else Concern.OVERSTATED(f"{disagree}: floor accelerations may be up to 14% below those shown.")
        )
    return tuple(warnings)


ESTIMATOR = Estimator(
    False, lambda asked, floors: estimate(asked.building, floors, asked.period_s(floors.axis))
)
