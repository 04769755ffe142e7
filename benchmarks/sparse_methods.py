"""Accuracy and speed of identification and of the estimators for two sensors or fewer."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from benchmarks.common import SHARED, cpu_seconds
from benchmarks.known import building_of, known_cases
from ingest import Channel, Earthquake, Measurement, read_records, screen
from rapid.estimators import ground_motion, simplified, wavelet
from rapid.estimators.interface import AxisEstimate
from rapid.identification import identify
from rapid.intensity import measure_intensity
from rapid.motions import FloorMotions
from rapid.processing import process
from stations import AXES, Building, System, load_building
from stations.numerics import Z_95

NOISE_M_S2, OFFSET_M_S2 = 2e-3, 0.02
ELASTIC_DRIFT = 0.0025


def cases() -> Iterator[tuple[Building, FloorMotions, dict[str, Any]]]:
    """Each direction of each building, with noisy sensors at its base and roof, and its true response."""
    rng = np.random.default_rng(0)
    for case in known_cases():
        roof = len(case["story_heights_m"])
        building = building_of(case, (0, roof))
        true = (case["counts"] * case["m_s2_per_count"])[:, [0, roof]].reshape(4, -1)
        noisy = true + rng.normal(0, NOISE_M_S2, true.shape) + rng.normal(0, OFFSET_M_S2, (4, 1))
        measurements = [
            Measurement(sensor, Channel(sensor.channel, history, float(case["dt_s"])))
            for sensor, history in zip(building.sensors, noisy, strict=True)
        ]
        motions = process(building, measurements).motions
        for index, axis in enumerate(AXES):
            yield building, motions[axis], {key: case[key][index] for key in ("period_s", "drift", "pfa_g")}


def estimates(building: Building, motions: FloorMotions, period_s: float) -> dict[str, AxisEstimate]:
    tall = "10 stories up" if building.stories >= 10 else "under 10"
    typical = simplified.estimate(building, motions)
    found = {
        "simplified, all": typical,
        "simplified, all, given the true period": simplified.estimate(building, motions, period_s),
        f"simplified, {building.system.x.replace('_', ' ')}, {tall}": typical,
    }
    if building.system.x is System.STEEL_MOMENT_FRAME:
        own = wavelet.estimate(building, motions, None, identify(building, motions))
        found["wavelet, steel moment frames"] = own
        found[
            "wavelet, warned as stiff" if any("stiff" in text for text in own.warnings) else "wavelet, others"
        ] = own
        rescaled = replace(own.profiles["drift"], median=np.array(own.details["roof_scaled_drift"]))
        found["wavelet, rescaled to the roof"] = replace(own, profiles={**own.profiles, "drift": rescaled})
    return found


def score_estimators() -> None:
    errors = defaultdict(list)
    largest = defaultdict(list)
    for building, motions, truth in cases():
        for name, estimate in estimates(building, motions, float(truth["period_s"])).items():
            drift, acceleration = estimate.profiles["drift"], estimate.profiles["acceleration_g"]
            largest[name].append(np.log(drift.median.max() / truth["drift"].max()))
            for key, profile in (("drift", drift), ("pfa_g", acceleration)):
                both = np.array([np.log(profile.median / truth[key]), profile.beta])
                errors[name, key].append(both[:, ~profile.measured])

    print("Simulated buildings. Log error of inferred demands, and the share inside the 90% interval.")
    print(f"{'':50} cases  worst-story bias  drift bias   rms  held    PFA bias   rms  held")
    for name in sorted(largest):
        line = f"{name:50}{len(largest[name]):6}{np.mean(largest[name]):+18.2f}"
        for key in ("drift", "pfa_g"):
            error, beta = np.hstack(errors[name, key])
            held = np.mean(abs(error) <= Z_95 * beta)
            line += f"{error.mean():+12.2f}{np.sqrt(np.mean(error**2)):6.2f}{held:6.0%}"
        print(line)


def score_identification() -> None:
    errors = []
    for building, motions, truth in cases():
        if truth["drift"].max() < ELASTIC_DRIFT:
            found = identify(building, motions)
            errors.append(abs(found.period_s / truth["period_s"] - 1) if found else np.inf)
    print(
        f"\nPeriod of the {len(errors)} cases with drift under {ELASTIC_DRIFT:.2%}: within {max(errors):.2%}"
    )


def atwood() -> None:
    building = load_building(SHARED / "records/atwood/building.toml")
    measurements = screen(building, read_records(SHARED / "records/atwood/records")).measurements
    motions = process(building, measurements).motions
    print("\nAtwood  N4SID period  damping  cross-check  damping  at end  average Sa  feature  wavelet drift")
    for axis, floors in motions.items():
        found = identify(building, floors)
        assert found is not None
        check, opinion = found.modal.cross_check.mode, wavelet.estimate(building, floors, None, found)
        drift = opinion.profiles["drift"].median
        print(
            f"{axis:6}{found.period_s:14.2f}{found.damping_ratio:9.1%}{1 / check.frequency_hz:13.2f}"
            f"{check.damping_ratio:9.1%}{found.final_period_s:8.2f}{opinion.details['sa_avg_g']:12.3f}"
            f"{opinion.details['feature']:9.2f}  {drift.min():.2%} to {drift.max():.2%}"
        )

    quake, floors = Earthquake(7.0, 61.4, -150.0, 10.0), motions["x"]
    found, base = identify(building, floors), (floors.acceleration_m_s2[0], floors.velocity_m_s[0])
    work: dict[str, Callable[[], object]] = {
        "processing the record": lambda: process(building, measurements),
        "identification, one direction": lambda: identify(building, floors),
        "intensity measures, one direction": lambda: measure_intensity(*base, floors.dt_s, 2.7),
        "wavelet, one direction": lambda: wavelet.estimate(building, floors, None, found),
        "simplified, one direction": lambda: simplified.estimate(building, floors),
        # A new magnitude each time, or the site's prediction would come from the cache.
        "ground_motion, unmapped fault": lambda: ground_motion.estimate(
            building, "x", replace(quake, magnitude=next(magnitudes))
        ),
        "median PGA at 100 sites": lambda: [
            ground_motion.median_pga_g(quake, 61.2, -150 + n / 100) for n in range(100)
        ],
    }
    magnitudes = count(7.0, 0.01)
    seconds = {name: cpu_seconds(task) for name, task in work.items()}
    print(f"\n{'':36}CPU ms  over processing")
    for name, taken in seconds.items():
        print(f"{name:36}{1e3 * taken:6.0f}{taken / seconds['processing the record']:17.3f}")


def main() -> None:
    score_estimators()
    score_identification()
    if SHARED.exists():
        atwood()


if __name__ == "__main__":
    main()
