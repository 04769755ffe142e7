"""Cremen and Baker's (2018) method for two or more instrumented floors, sections 2.2 to 2.4."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pbee.demand.distribution import FloorHistories, Kind, Profile
from rapid.errors import MethodError
from rapid.estimators.correlation import error_correlation
from rapid.estimators.interface import AxisEstimate, Estimator
from rapid.estimators.peaks import MEASURED_BETA, PEAK_KINDS, interpolated_peaks, measured_flags
from rapid.estimators.simplified_tables import record_to_record
from rapid.intensity import spectral_acceleration_g
from rapid.motions import Floats, FloorMotions
from stations import Building
from stations.caveats import Concern
from stations.structure import structure_of

# The paper leaves 0.1 to 0.5 to judgement. This is the least modelling dispersion in FEMA P-58's table.
EPISTEMIC_BETA = 0.25
_FEWEST_FOR_JACKKNIFE = 4


def estimate(building: Building, motions: FloorMotions, epistemic_beta: float | None = None) -> AxisEstimate:
    if not {0, building.stories} <= set(motions.levels):
        raise MethodError("it needs working sensors on level 0 and on the roof")
    epistemic_beta = EPISTEMIC_BETA if epistemic_beta is None else epistemic_beta
    weights = spline_weights(building, motions.levels)
    direct = interpolated_peaks(weights, motions, building.story_heights_m)
    measured = measured_flags(building.stories, motions.levels)
    loadings = None
    if len(motions.levels) >= _FEWEST_FOR_JACKKNIFE:
        medians, spreads = jackknife(building, motions)
        loadings = _three_floor_loadings(building, motions, weights)
    else:
        spread = _record_to_record_beta(building, motions)
        medians, spreads = direct, {kind: np.full_like(direct[kind], spread) for kind in direct}
    profiles = {
        kind: Profile(
            np.where(measured[kind], direct[kind], medians[kind]),
            np.where(measured[kind], MEASURED_BETA[kind], np.hypot(spreads[kind], epistemic_beta)),
            measured[kind],
        )
        for kind in PEAK_KINDS
    }
    if loadings is None:
        correlation = error_correlation(building, motions.levels, profiles)
    else:
        correlation = loadings @ loadings.T
        np.fill_diagonal(correlation, 1.0)
    inferred = not measured["drift"].all()
    assumption = (
        "Floors without sensors follow a cubic spline through the others (Cremen and Baker), with an "
        f"epistemic dispersion of {epistemic_beta:g}."
    )
    warning = Concern.ROUGH_METHOD(
        f"A spline through {len(motions.levels)} floors in {motions.axis} tends to miss the largest drift. "
        "The method `model` does better."
    )
    return AxisEstimate(
        "spline",
        profiles,
        correlation,
        FloorHistories(weights @ motions.acceleration_m_s2, motions.dt_s),
        assumptions=(assumption,) if inferred else (),
        warnings=(warning,) if inferred and loadings is None else (),
        loadings=loadings,
    )


def spline_weights(building: Building, levels: Sequence[int]) -> Floats:
    """The not-a-knot spline over height, as weights (level, one of `levels`). Eq. 10."""
    from scipy.interpolate import CubicSpline  # Slow to import, and `auto` has no use for it.

    heights_m = np.array(building.level_heights_m)
    spline = CubicSpline(heights_m[list(levels)], np.eye(len(levels)), bc_type="not-a-knot")
    return np.asarray(spline(heights_m), dtype=float)


def on_every_floor(building: Building, motions: FloorMotions) -> FloorMotions:
    """The paper's benchmark case: the spline's floors, treated as if they had been measured."""
    weights = spline_weights(building, motions.levels)
    return replace(
        motions,
        levels=tuple(range(building.stories + 1)),
        acceleration_m_s2=weights @ motions.acceleration_m_s2,
        velocity_m_s=weights @ motions.velocity_m_s,
        displacement_m=weights @ motions.displacement_m,
        extra_beta=np.interp(np.arange(len(weights)), motions.levels, motions.extra_beta),
        lower_bound=np.abs(weights) @ motions.lower_bound > 0.05,
    )


def jackknife(building: Building, motions: FloorMotions) -> tuple[dict[Kind, Floats], dict[Kind, Floats]]:
    """The log mean and log standard deviation (eq. 11) of the peaks, leaving out each inner floor in turn."""
    samples = []
    for left_out in range(1, len(motions.levels) - 1):
        kept = motions.levels[:left_out] + motions.levels[left_out + 1 :]
        weights = np.insert(spline_weights(building, kept), left_out, 0, axis=1)
        samples.append(interpolated_peaks(weights, motions, building.story_heights_m))
    logs = {kind: np.log([sample[kind] for sample in samples]) for kind in PEAK_KINDS}
    return (
        {kind: np.exp(values.mean(axis=0)) for kind, values in logs.items()},
        {kind: values.std(axis=0, ddof=1) for kind, values in logs.items()},
    )


def _three_floor_loadings(building: Building, motions: FloorMotions, weights: Floats) -> Floats:
    """Section 2.4: the standardised log peaks of every layout of base, roof and one floor between."""
    samples = []
    for middle in range(1, building.stories):
        levels = [0, middle, building.stories]
        peaks = interpolated_peaks(
            spline_weights(building, levels) @ weights[levels], motions, building.story_heights_m
        )
        samples.append(np.log(np.concatenate([peaks[kind] for kind in PEAK_KINDS])))
    centred = (np.array(samples) - np.mean(samples, axis=0)).T
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    # The base and the roof are the same in every layout: they stay independent of the rest.
    return np.where(length > 1e-9, centred / np.maximum(length, 1e-9), 0.0)


def _record_to_record_beta(building: Building, motions: FloorMotions) -> float:
    """Section 2.3: the mean of the simplified analysis's values for drift and acceleration."""
    structure = structure_of(building, motions.axis)
    sa_g = spectral_acceleration_g(motions.acceleration_at(0), motions.dt_s, structure.period_s)[0]
    betas = record_to_record(structure.period_s, float(sa_g) / structure.yield_strength_g)
    return (betas["drift"] + betas["acceleration_g"]) / 2


ESTIMATOR = Estimator(True, lambda asked, floors: estimate(asked.building, floors, asked.epistemic_beta))
