"""Faults that a record alone cannot reveal, with the earthquake or a baseline period given."""

from collections import Counter
from dataclasses import replace

import numpy as np

import pbee
import rapid
from benchmarks.common import SHARED
from benchmarks.known import known_cases, simulated_records
from ingest import Earthquake, read_records
from rapid.estimators.ground_motion import median_pga_g
from stations import load_building
from stations.geodesy import moved

SITE = {"latitude": 34.0, "longitude": -118.0}
# Atwood's hypocentre is its record's own. The others, and the places that the files lack, are from memory.
REAL = {
    "records/atwood": (Earthquake(7.1, 61.346, -149.955, 46.7), {}),
    "real/bishop": (Earthquake(6.5, 38.169, -117.850, 2.7), {"latitude": 37.37, "longitude": -118.397}),
    "real/berkeley": (Earthquake(4.4, 37.855, -122.257, 12.3), {"latitude": 37.87, "longitude": -122.268}),
    "real/imperial-county": (
        Earthquake(6.5, 32.644, -115.309, 10),
        {"latitude": 32.793, "longitude": -115.564},
    ),
    "real/kunming": (Earthquake(7.7, 22.0, 95.93, 10), {"latitude": 25.04, "longitude": 102.71}),
}


def at(distance_km):
    return Earthquake(7.0, *moved(tuple(SITE.values()), 0, distance_km), 10.0)


def like(channels):
    """The magnitude 7 earthquake that predicts most nearly the base's peak."""
    peak_g = np.sqrt(np.prod([each.peak_g for each in channels if each.channel[1:] == "0"]))
    events = map(at, np.geomspace(1, 150, 20))
    return min(events, key=lambda event: abs(np.log(median_pga_g(event, **SITE) / peak_g)))


def tag(building, channels, **known):
    demands = rapid.estimate_demands(building, channels, **known)
    return pbee.simulate(pbee.loss_model(building), demands, samples=1000).to_dict()["tag"]


def trials(building, channels, period_s):
    def scaled(factor):
        return [replace(each, acceleration_m_s2=factor * each.acceleration_m_s2) for each in channels]

    fitting, baseline = (
        {"earthquake": like(channels)},
        {"baseline_period_s": dict(zip("xy", period_s, strict=True))},
    )
    yield "sound, with both", channels, fitting | baseline
    for name, factor in (("g as m/s2", 1 / 9.81), ("m/s2 as cm/s2", 0.01)):
        yield f"{name}, a fitting earthquake", scaled(factor), fitting
        yield f"{name}, M7 at 15 km", scaled(factor), {"earthquake": at(15)}
    yield "halved step, a baseline", [replace(each, dt_s=each.dt_s / 2) for each in channels], baseline


def main():
    periods = [case["period_s"].tolist() for case in known_cases()]
    counts = {}
    for floors in (2, 3):
        for (building, channels), period_s in zip(simulated_records(floors), periods, strict=True):
            building = building.model_copy(update=SITE)
            was = "green" if tag(building, channels)["color"] == "green" else "damaged"
            for name, record, known in trials(building, channels, period_s):
                counts.setdefault((name, was), Counter())[tag(building, record, **known)["color"]] += 1
    print("Simulated buildings with 2 and 3 floors, by their tag from the sound record alone")
    for (name, was), colors in sorted(counts.items()):
        print(f"{name:38} {was:8} {dict(colors)}")
    for folder, (earthquake, place) in REAL.items() if SHARED.exists() else ():
        building = load_building(SHARED / folder / "building.toml").model_copy(update=place)
        found = tag(building, read_records(SHARED / folder / "records"), earthquake=earthquake)
        print(f"{folder:24} {found['color']:8} doubts: {found['doubts']}")


if __name__ == "__main__":
    main()
