"""Thirty-two simulated buildings whose response is known on every floor, from elastic to some 4% drift.

They come from `rapid.simulation`, which is not the simulator that the demand model was fitted on.
QUAKETAG_KNOWN_CASES may name a folder of .npz files with the same arrays, to be used in their place.
"""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import pbee
from ingest import Channel
from rapid.intensity import spectral_acceleration_g
from rapid.simulation import respond, stochastic_ground_motion, typical_stick
from stations import AXES, Building
from stations.structure import structure_of

SYSTEMS = ("steel_moment_frame", "concrete_moment_frame", "steel_braced_frame", "concrete_shear_wall")
OVER_YIELD = np.geomspace(0.1, 3, 8)
DT_S, MOST_DRIFT, NOISE_M_S2 = 0.01, 0.045, 2e-3


def building_of(case, levels=()):
    return Building(
        id="simulated",
        occupancy="office",
        system=str(case["system"]),
        story_heights_m=case["story_heights_m"].tolist(),
        floor_area_m2=900,
        sensors=[
            {"channel": f"{axis}{level}", "level": level, "direction": axis}
            for axis in AXES
            for level in levels
        ],
    )


def _simulated(system, over_yield, rng):
    while True:
        stories = int(rng.integers(5, 19))
        case = {"system": system, "story_heights_m": np.r_[rng.uniform(3.8, 5), [3.8] * (stories - 1)]}
        building, magnitude, responses = building_of(case), rng.uniform(6.3, 7.2), []
        structure = structure_of(building, "x")
        periods_s = structure.period_s * rng.lognormal(0, 0.2, 2)
        for axis, period_s in zip(AXES, periods_s, strict=True):
            stick = typical_stick(building, axis, period_s, rng.lognormal(0, 0.15, stories))
            ground = stochastic_ground_motion(magnitude, 15, rng, DT_S)
            ground *= (
                over_yield * structure.yield_strength_g / spectral_acceleration_g(ground, DT_S, period_s)[0]
            )
            responses.append(respond(stick, ground, DT_S))
        if max(each.peak_drift.max() for each in responses) < MOST_DRIFT:
            break
    names = {"counts": "acceleration_m_s2", "drift": "peak_drift", "pfa_g": "peak_acceleration_g"}
    names["residual_drift"] = "residual_drift"
    arrays = {key: np.array([getattr(each, name) for each in responses]) for key, name in names.items()}
    return case | arrays | {"period_s": periods_s, "dt_s": DT_S, "m_s2_per_count": 1.0}


@cache
def known_cases():
    """Arrays are by direction, then by story or level. `counts` is each floor's acceleration history."""
    if folder := os.environ.get("QUAKETAG_KNOWN_CASES"):
        return [dict(np.load(path)) for path in sorted(Path(folder).glob("*.npz"))]
    rng = np.random.default_rng(0)
    return [_simulated(system, over_yield, rng) for system in SYSTEMS for over_yield in OVER_YIELD]


def simulated_records(floors):
    """Each building with sensors on that many evenly spaced floors, or on all, and its noisy channels."""
    rng = np.random.default_rng(0)
    for case in known_cases():
        motion = case["counts"] * case["m_s2_per_count"] + rng.normal(0, NOISE_M_S2, case["counts"].shape)
        stories = motion.shape[1] - 1
        building = building_of(
            case, np.linspace(0, stories, floors or stories + 1).round().astype(int).tolist()
        )
        histories = {each.channel: motion[AXES.index(each.axis), each.level] for each in building.sensors}
        yield building, [Channel(name, values, float(case["dt_s"])) for name, values in histories.items()]


def true_demands(case, estimated):
    """`estimated` with the true peaks in place of its own. It keeps its velocities."""
    kinds = {"drift": "drift", "acceleration_g": "pfa_g", "residual_drift": "residual_drift"}
    exact = {
        (kind, axis): pbee.Profile(np.maximum(np.abs(peaks), 1e-6), 0 * peaks, np.ones(len(peaks), bool))
        for kind, key in kinds.items()
        for axis, peaks in zip(AXES, case[key], strict=True)
    }
    return replace(estimated, profiles=estimated.profiles | exact, correlation=None, yield_drift={})
