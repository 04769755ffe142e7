"""The advice on a third sensor floor, on simulated buildings with a weak story at a random height.

python -m benchmarks.advice [SEED]

A layout's real error is the RMS distance of its costs from the mean cost under the true demands. Regret is
that over the least of any third floor, which is known only afterwards.
"""

import sys
from multiprocessing import Pool

import numpy as np

import pbee
import rapid
from benchmarks.known import true_demands
from ingest import Channel, Measurement
from rapid.instrumentation import instrumentation_error
from rapid.intensity import spectral_acceleration_g
from rapid.processing import process
from rapid.simulation import build_stick, respond, stochastic_ground_motion
from stations import AXES, Building
from stations.structure import structure_of

SYSTEMS = ("steel_moment_frame", "concrete_moment_frame", "steel_braced_frame")
CASES, SAMPLES, DT_S, LEAST_USD = 60, 2000, 0.01, 10_000


def weak_building(seed):
    """With its floors' motions and its true responses. It is damaged, and stands."""
    rng = np.random.default_rng(seed)
    while True:
        stories = int(rng.integers(4, 13))
        places = [(axis, level) for axis in AXES for level in range(stories + 1)]
        building = Building(
            id="simulated",
            occupancy="office",
            system=str(rng.choice(SYSTEMS)),
            year_built=1990,
            story_heights_m=[3.8] * stories,
            floor_area_m2=900,
            sensors=[
                {"channel": f"{axis}{level}", "level": level, "direction": axis} for axis, level in places
            ],
        )
        weak = np.where(np.arange(stories) == rng.integers(stories), rng.uniform(0.5, 0.75), 1.0)
        taper = 1 - 0.5 * (np.arange(stories) / stories) ** 2
        magnitude, over_yield, responses = rng.uniform(6.2, 7.4), rng.uniform(0.8, 2.2), {}
        for axis in AXES:
            structure = structure_of(building, axis)
            period_s, yield_g = structure.period_s * rng.lognormal(0, 0.15), structure.yield_strength_g
            stick = build_stick(
                building.story_heights_m,
                period_s,
                yield_g,
                alpha=max(structure.flexure_shear_ratio, 15),
                stiffness_shape=taper * weak**0.5,
                strength_shape=weak * (1 + 0.4 * np.arange(stories) / stories),
            )
            ground = stochastic_ground_motion(magnitude, 15, rng, DT_S)
            ground *= over_yield * yield_g / spectral_acceleration_g(ground, DT_S, period_s)[0]
            responses[axis] = respond(stick, ground, DT_S)
        if 0.006 < max(each.peak_drift.max() for each in responses.values()) < 0.04:
            break
    exact = (responses[each.axis].acceleration_m_s2[each.level] for each in building.sensors)
    measurements = [
        Measurement(sensor, Channel(sensor.channel, values + rng.normal(0.01, 2e-3, len(values)), DT_S))
        for sensor, values in zip(building.sensors, exact, strict=True)
    ]
    names = {"drift": "peak_drift", "pfa_g": "peak_acceleration_g", "residual_drift": "residual_drift"}
    true = {key: [getattr(responses[axis], name) for axis in AXES] for key, name in names.items()}
    return building, process(building, measurements).motions, true


def trial(building, motions, true):
    """The outcome from base and roof, its motions, each third floor's real error, and the error then stated
    with every floor.
    """
    model, roof = pbee.loss_model(building), building.stories

    def assessed(levels):
        kept = {axis: each.keep(levels) for axis, each in motions.items()}
        return pbee.simulate(model, rapid.demands_from_motions(building, kept), samples=SAMPLES), kept

    full = assessed(range(roof + 1))[0]
    truth = true_demands(true, full.run.demands)
    true_usd = pbee.simulate(model, truth, samples=SAMPLES).repair_cost_usd.mean()
    errors = {
        level: np.sqrt(np.mean((assessed((0, level, roof))[0].repair_cost_usd - true_usd) ** 2))
        for level in range(1, roof)
    }
    return *assessed((0, roof)), errors, full.repair_cost_usd.std()


def scored(seed):
    building, motions, true = weak_building(seed)
    outcome, motions, errors, stated_usd = trial(building, motions, true)
    worst_story = np.max(true["drift"], axis=0).argmax() + 1
    said = instrumentation_error(outcome, motions)
    chosen = said["next_sensor"]["level"], 1, round(building.stories / 2), min(worst_story, len(errors))
    promised = max(said["fully_instrumented_rms_usd"], LEAST_USD) / max(stated_usd, LEAST_USD)
    low, high = said["fully_instrumented_range_usd"]
    return *(errors[level] / min(errors.values()) for level in chosen), promised, low <= stated_usd <= high


def main():
    first = CASES * int(sys.argv[1]) if sys.argv[1:] else 0
    with Pool() as pool:
        *regrets, promised, held = np.array(pool.map(scored, range(first, first + CASES), chunksize=1)).T
    for name, own in zip(("advised", "level 1", "middle", "at the worst story"), regrets, strict=True):
        print(f"Regret, {name}: {np.exp(np.log(own).mean()):.2f}, at worst {own.max():.1f}")
    within = np.mean(np.abs(np.log(promised)) <= np.log(1.5))
    print(f"Promise for every floor within 1.5 times of what is then stated: {within:.0%} of {CASES}")
    print(f"Within the promised 80% range: {held.mean():.0%}")


if __name__ == "__main__":
    main()
