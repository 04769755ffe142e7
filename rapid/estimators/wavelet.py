"""Hwang and Lignos's (2017) method for steel moment frames with sensors at the base and the roof."""

import numpy as np

from pbee.demand.distribution import Kind, Profile
from rapid.errors import MethodError
from rapid.estimators import simplified
from rapid.estimators.interface import AxisEstimate, Estimator, Request
from rapid.estimators.peaks import MEASURED_BETA, peak
from rapid.estimators.wavelet_regression import (
    HIGHEST_MULTIPLE,
    damage_sensitive_feature,
    outside_range,
    regression_for,
)
from rapid.identification import Identification, identify
from rapid.intensity import average_spectral_acceleration_g
from rapid.motions import Floats, FloorMotions
from stations import Axis, Building, System
from stations.caveats import Caveat, Concern
from stations.structure import structure_of
from stations.units import G_M_S2

__all__ = ["estimate"]

# The code's minimum, and of the paper's range the ratio that gives the largest drift.
_COLUMN_BEAM_RATIO = 1.0
# Judgement: about the most that an elastic frame's worst story drifts, over the mean of its stories.
_STORY_OVER_ROOF_DRIFT = 2.0
# The regression has no period term. On simulated frames it doubles drift where T²/H is below this.
_STIFF_S2_PER_M = 0.12


def estimate(
    building: Building,
    motions: FloorMotions,
    baseline_period_s: float | None,
    identification: Identification | None,
) -> AxisEstimate:
    """`details["outside_range"]` lists how the building or the shaking is unlike the paper's."""
    axis = motions.axis
    if not {0, building.stories} <= set(motions.levels):
        raise MethodError("it needs working sensors on level 0 and on the roof")
    base, roof = motions.acceleration_at(0), motions.acceleration_at(building.stories)
    if not (base.any() and roof.any()):
        raise MethodError("level 0 or the roof recorded no motion")
    period_s, period_source = _undamaged_period(building, axis, baseline_period_s, identification)
    # The paper has no regression for velocity.
    fallback = simplified.estimate(building, motions, period_s)
    pga_g = fallback.details["pga_g"]
    sa_avg_g = average_spectral_acceleration_g(base, motions.dt_s, period_s)
    feature = damage_sensitive_feature(roof, motions.dt_s, 1 / period_s)

    drift = _regressed("drift", building, sa_avg_g, feature)
    residual = _regressed("residual_drift", building, sa_avg_g, feature)
    acceleration = _regressed("acceleration_g", building, pga_g, feature)
    profiles: dict[Kind, Profile] = {"drift": drift, **_with_measured(motions, acceleration, fallback)}
    # The regression never gives zero, so it is kept from a building that seems to have stayed elastic.
    roof_drift = np.abs(motions.displacement_m[-1] - motions.displacement_m[0]).max() / building.height_m
    if (
        min(drift.median.max(), _STORY_OVER_ROOF_DRIFT * roof_drift)
        > structure_of(building, axis).yield_drift
    ):
        profiles["residual_drift"] = residual

    rescaled = drift.median * roof_drift * building.height_m / (drift.median @ building.story_heights_m)
    stiff = period_s**2 / building.height_m < _STIFF_S2_PER_M
    outside = outside_range(sa_avg_g, pga_g, building.stories)
    if building.system[axis] is not System.STEEL_MOMENT_FRAME:
        outside.append(f"the system is a {building.system[axis].replace('_', ' ')}, not a steel moment frame")
    if HIGHEST_MULTIPLE / period_s > 0.4 / motions.dt_s:
        outside.append("the record is sampled too slowly to hold the third mode")
    return AxisEstimate(
        "wavelet",
        profiles,
        assumptions=_assumptions(building, axis, period_source),
        warnings=_warnings(axis, outside, period_source, float(rescaled.max()) if stiff else None),
        details={
            "feature": feature,
            "period_s": period_s,
            "period_source": period_source,
            "sa_avg_g": sa_avg_g,
            "pga_g": pga_g,
            "largest_regressed_residual_drift": float(residual.median.max()),
            "roof_scaled_drift": rescaled.tolist(),
            "outside_range": outside,
        },
    )


def _undamaged_period(
    building: Building, axis: Axis, baseline_period_s: float | None, identification: Identification | None
) -> tuple[float, str]:
    if baseline_period_s:
        return baseline_period_s, "baseline"
    if building.period_s:
        return building.period_s[axis], "building_file"
    if identification is None or not (identification.sound or identification.initial_period_s):
        return structure_of(building, axis).period_s, "typical"
    # The start of the record is the nearest that it comes to the undamaged building.
    return min(identification.initial_period_s or np.inf, identification.period_s), "record"


def _regressed(kind: Kind, building: Building, intensity_g: float, feature: float) -> Profile:
    """One item a story, at the height of the floor on top of it."""
    regression = regression_for(kind, building.stories)
    height_share = np.array(building.level_heights_m[1:]) / building.height_m
    median = regression.median(intensity_g, feature, height_share, _COLUMN_BEAM_RATIO)
    return Profile(median, np.full(building.stories, regression.beta), np.zeros(building.stories, dtype=bool))


def _with_measured(
    motions: FloorMotions, acceleration: Profile, fallback: AxisEstimate
) -> dict[Kind, Profile]:
    """Acceleration and velocity from level 0 up, with the peaks of the floors that have sensors."""
    levels = list(motions.levels)
    profiles: dict[Kind, Profile] = {}
    velocity = fallback.profiles["velocity_m_s"]
    inferred: list[tuple[Kind, Floats, Floats, Floats]] = [
        (
            "acceleration_g",
            np.r_[0, acceleration.median],
            np.r_[0, acceleration.beta],
            motions.acceleration_m_s2 / G_M_S2,
        ),
        ("velocity_m_s", velocity.median.copy(), velocity.beta.copy(), motions.velocity_m_s),
    ]
    for kind, median, beta, histories in inferred:
        median[levels], beta[levels] = peak(histories), MEASURED_BETA[kind]
        profiles[kind] = Profile(median, beta, np.isin(np.arange(len(median)), levels))
    return profiles


def _assumptions(building: Building, axis: Axis, period_source: str) -> tuple[str, ...]:
    typical = structure_of(building, axis).assumptions
    keys = {"yield_strength_g"} | ({"period_s"} if period_source == "typical" else set())
    return (
        f"The wavelet method takes a strong-column, weak-beam ratio of {_COLUMN_BEAM_RATIO:.1f}, and floor "
        "velocities from the FEMA P-58 simplified analysis.",
        *(text for key, text in typical.items() if key in keys),
    )


def _warnings(
    axis: Axis, outside: list[str], period_source: str, rescaled: float | None
) -> tuple[Caveat, ...]:
    warnings = []
    if outside:
        warnings.append(
            Concern.ROUGH_METHOD(
                f"The wavelet regression in {axis} is outside its range: {'; '.join(outside)}."
            )
        )
    if rescaled is not None:
        warnings.append(
            Concern.OVERSTATED(
                f"The wavelet regression overstates the drift of a frame as stiff as this is in {axis}. "
                f"Rescaled to the measured roof drift, its largest is {rescaled:.2%}."
            )
        )
    if period_source == "record":
        warnings.append(
            Concern.ROUGH_METHOD(
                f"The wavelet method needs the undamaged period in {axis}, and had only this record's: it "
                "may miss damage. Give period_s in the building file."
            )
        )
    if period_source == "typical":
        warnings.append(
            Concern.ROUGH_METHOD(
                f"The wavelet method had only a typical period in {axis}, and reads any error in it as "
                "damage. Give period_s in the building file."
            )
        )
    return tuple(warnings)


def _run(asked: Request, floors: FloorMotions) -> AxisEstimate:
    baseline_s = asked.baseline_period_s.get(floors.axis)
    return estimate(asked.building, floors, baseline_s, identify(asked.building, floors, baseline_s))


ESTIMATOR = Estimator(follows_floors=False, from_floors=_run)
