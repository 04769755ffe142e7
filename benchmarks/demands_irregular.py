"""`model` on buildings unlike those it was fitted to: another simulator, and recorded ground motions.

Every building has a soft or a weak story.
"""

from collections import defaultdict

import numpy as np

from benchmarks.common import SHARED
from ingest import Channel, Measurement, read_records
from rapid.estimators import model
from rapid.estimators.peaks import interpolated_peaks
from rapid.estimators.spline import spline_weights
from rapid.intensity import spectral_acceleration_g
from rapid.processing import process
from rapid.processing.integration import integrate
from rapid.processing.timebase import align
from rapid.simulation import build_stick, respond
from stations import Building
from stations.numerics import Z_95
from stations.structure import structure_of
from stations.units import G_M_S2

RECORDS = (
    "RSN763_LOMAP_GIL067.AT2",
    "ce36456p_CE36456.V2",
    "LA116TH.RAW",
    "CE89146.V2",
    "0111a.smc",
    "0165a_u.smc",
)
ALPHAS = {
    "steel_moment_frame": 20,
    "concrete_moment_frame": 20,
    "steel_braced_frame": 12,
    "concrete_shear_wall": 1.5,
}
BUILDINGS = 60


def layouts(stories):
    third, half = round(stories / 3), round(stories / 2)
    return {
        "2 floors": [0, stories],
        "3 floors": [0, half, stories],
        "4 floors": [0, third, stories - third, stories],
        "every floor": list(range(stories + 1)),
        "no roof": [0, half],
        "no base": [half, stories],
        "roof alone": [stories],
    }


def shaken_building(system, ground, rng):
    stories = int(rng.integers(4, 19))
    heights = [rng.uniform(3.6, 5.6)] + [3.5] * (stories - 1)
    building = Building(
        id="simulated",
        occupancy="office",
        system=system,
        story_heights_m=heights,
        floor_area_m2=900,
        sensors=[{"channel": level, "level": level, "direction": "x"} for level in range(stories + 1)],
    )
    structure = structure_of(building, "x")
    period_s = structure.period_s * rng.lognormal(0, 0.25)
    stiffness = np.linspace(1, rng.uniform(0.4, 0.9), stories) * rng.lognormal(0, 0.1, stories)
    strength = np.linspace(1, 1.3, stories) * rng.lognormal(0, 0.08, stories)
    (stiffness if rng.random() < 0.5 else strength)[rng.choice([0, rng.integers(stories)])] *= rng.uniform(
        0.5, 0.75
    )
    yield_g = 0.6 * structure.yield_drift * building.height_m * (2 * np.pi / period_s) ** 2 / G_M_S2 * 0.8
    stick = build_stick(
        heights, period_s, yield_g, alpha=ALPHAS[system], stiffness_shape=stiffness, strength_shape=strength
    )
    acceleration, dt_s = ground
    scale = yield_g / spectral_acceleration_g(acceleration, dt_s, period_s)[0] * np.exp(rng.uniform(-1, 1.2))
    return building, respond(
        stick, acceleration * min(scale, 1.2 * G_M_S2 / np.abs(acceleration).max()), dt_s
    )


def ground_motions():
    for channel in read_records([SHARED / "records/formats" / name for name in RECORDS]):
        aligned = align([channel])
        yield (
            integrate(aligned.acceleration_m_s2, aligned.dt_s, 0.1)[0][0, : round(45 / aligned.dt_s)],
            aligned.dt_s,
        )


def log_errors(building, response, levels, rng):
    """For each kind: the model's error, its dispersion, and the plain spline's error where there is one."""
    recorded = response.acceleration_m_s2 + rng.normal(0.01, 1e-3, response.acceleration_m_s2.shape)
    measurements = [
        Measurement(building.sensors[n], Channel(str(n), recorded[n], response.dt_s)) for n in levels
    ]
    motions = process(building, measurements).motions["x"]
    profiles, plain = model.estimate(building, motions).profiles, defaultdict(lambda: np.nan)
    if {0, building.stories} <= set(levels):
        plain = interpolated_peaks(spline_weights(building, levels), motions, building.story_heights_m)
    for kind, truth in (("drift", response.peak_drift), ("acceleration_g", response.peak_acceleration_g)):
        rows = np.c_[np.log(profiles[kind].median / truth), profiles[kind].beta, np.log(plain[kind] / truth)]
        yield kind, rows[~profiles[kind].measured | (kind == "drift")]


def main():
    if not (SHARED / "records/formats").exists():
        print("The ground motion records are not present.")
        return
    rng, grounds, rows, largest = (
        np.random.default_rng(0),
        list(ground_motions()),
        defaultdict(list),
        defaultdict(list),
    )
    for index in range(BUILDINGS):
        building, response = shaken_building(
            list(ALPHAS)[index % 4], grounds[rng.integers(len(grounds))], rng
        )
        for name, levels in layouts(building.stories).items() if not response.collapsed else ():
            for kind, errors in log_errors(building, response, levels, rng):
                rows[kind, name].extend(errors)
                if kind == "drift":
                    largest[kind, name].append(errors[response.peak_drift.argmax()])
    print(f"{len(largest['drift', '2 floors'])} simulated buildings")
    print(f"{'':30}{'rms':>7}{'spline':>8}{'bias':>7}{'in 90%':>8}   worst story: bias, spline's")
    for key in sorted((key for key in rows if rows[key]), key=lambda key: key[0], reverse=True):
        error, beta, plain = np.array(rows[key]).T
        worst = "{:10.2f}{:8.2f}".format(*np.mean(largest[key], axis=0)[[0, 2]]) if key in largest else ""
        print(
            f"{', '.join(key):30}{np.sqrt(np.mean(error**2)):7.2f}{np.sqrt(np.mean(plain**2)):8.2f}"
            f"{error.mean():7.2f}{np.mean(abs(error) <= Z_95 * beta):8.0%}{worst}".replace("nan", "  -")
        )


if __name__ == "__main__":
    main()
