"""Simulated weak first stories with a sensor on every floor: the filter hides their permanent drift."""

import numpy as np

from ingest import Channel, Measurement
from rapid.estimators import model
from rapid.intensity import spectral_acceleration_g
from rapid.processing import process
from rapid.simulation import build_stick, respond, stochastic_ground_motion
from stations import Building
from stations.numerics import Z_95
from stations.structure import structure_of
from stations.units import G_M_S2

SYSTEMS = ("light_wood_frame", "concrete_infill_frame", "concrete_moment_frame")
CASES_A_SYSTEM, DT_S = 74, 0.01


def weak_story(system, rng):
    """The log error and the stated dispersion of story 1, or None if it collapsed or did not yield."""
    stories = int(rng.integers(2, 6))
    sensors = [{"channel": level, "level": level, "direction": "x"} for level in range(stories + 1)]
    building = Building(
        id="simulated",
        occupancy="office",
        system=system,
        story_heights_m=[3.2] * stories,
        floor_area_m2=400,
        sensors=sensors,
    )
    structure = structure_of(building, "x")
    period_s = structure.period_s * rng.lognormal(0, 0.2)
    yield_g = 0.5 * structure.yield_drift * building.height_m * (2 * np.pi / period_s) ** 2 / G_M_S2
    weak = np.r_[rng.uniform(0.4, 0.7), np.ones(stories - 1)]
    stick = build_stick(
        building.story_heights_m, period_s, yield_g, alpha=100, stiffness_shape=weak**0.5, strength_shape=weak
    )
    ground = stochastic_ground_motion(rng.uniform(6.2, 7.4), 15, rng, DT_S)
    ground *= weak[0] * yield_g / spectral_acceleration_g(ground, DT_S, period_s)[0] * rng.uniform(1.3, 4)
    response = respond(stick, ground, DT_S)
    if not stick.yield_rotation[0] < response.peak_drift[0] < 0.05:
        return None
    recorded = response.acceleration_m_s2 + rng.normal(0.01, 1e-3, response.acceleration_m_s2.shape)
    measurements = [
        Measurement(each, Channel(each.channel, recorded[each.level], DT_S)) for each in building.sensors
    ]
    drift = model.estimate(building, process(building, measurements).motions["x"]).profiles["drift"]
    return np.log(drift.median[0] / response.peak_drift[0]), drift.beta[0]


def main():
    rng = np.random.default_rng(0)
    print(f"{'Simulated':24}  cases   bias    rms   beta   truth over the 95th percentile, and under the 5th")
    for system in SYSTEMS:
        error, beta = np.array([found for _ in range(CASES_A_SYSTEM) if (found := weak_story(system, rng))]).T
        figures = error.mean(), np.sqrt(np.mean(error**2)), np.sqrt(np.mean(beta**2))
        tails = np.mean(error < -Z_95 * beta), np.mean(error > Z_95 * beta)
        print(f"{system:24}{len(error):7}" + "{:7.2f}{:7.2f}{:7.2f}{:7.0%}{:7.0%}".format(*figures, *tails))


if __name__ == "__main__":
    main()
