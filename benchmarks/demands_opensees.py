"""`auto` on simulated OpenSeesPy buildings that it was not fitted on, and on real ones if they are present.

    python -m benchmarks.demands_opensees [--cache FOLDER]

The estimator was fitted on planar beams. These are columns, cores, beams, outriggers and hinges under rigid
floors, shaken both ways. It fails if any kind's 90% intervals hold under 85% of the true values.
"""

import argparse
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import rapid
from benchmarks import opensees_runner
from benchmarks.common import SHARED
from ingest import Channel
from rapid.estimators.peaks import peak
from rapid.intensity import spectral_acceleration_g
from rapid.simulation import stochastic_ground_motion
from stations import AXES, Building
from stations.numerics import Z_95
from stations.structure import structure_of
from stations.units import G_M_S2

# By kind: how many buildings, their fewest and most stories, and their systems in turn.
KINDS = {
    "tall core": (4, 40, 80, ["concrete_shear_wall"]),
    "tall frame": (4, 40, 80, ["steel_moment_frame", "steel_braced_frame"]),
    "podium": (8, 10, 24, ["concrete_shear_wall", "steel_moment_frame"]),
    "soft story": (24, 3, 6, ["concrete_moment_frame", "concrete_infill_frame", "light_wood_frame"]),
    "torsion": (8, 4, 10, ["concrete_moment_frame", "steel_braced_frame"]),
}
LEAST_HELD = 0.85


def frame_of(kind, building, rng):
    """The case for opensees_frame.py, with columns of unit rigidity at the base."""
    structure, stories, height_m = structure_of(building, "x"), building.stories, building.height_m
    story_m, wall = (
        building.story_heights_m[-1],
        structure.system.traits.framing == "wall" and kind != "soft story",
    )
    # Sections step down every few stories, as they are built.
    rigidity = 1 - rng.uniform(0.2, 0.7) * (np.arange(stories) * 4 // stories) / 4
    beams = rigidity * (rng.uniform(1, 9) * story_m / height_m**2 if wall else rng.uniform(4, 14) / story_m)
    mass, hinges, columns = np.ones(stories), np.zeros((stories, 2)), [(0, 0, 1)]
    mass[-1] = rng.uniform(0.7, 2)
    yield_drift = structure.yield_drift * (2 if wall and stories > 20 else 1)
    beam_yield = 0.6 * yield_drift * (2 if wall else 1)
    hinges[0, 0] = 3.5 * yield_drift / height_m if wall else beams[0] * beam_yield
    racking = beams.mean() / story_m + 4 / height_m**2
    stretch = rng.uniform(0.1, 0.8) * min(stories / 40, 1)
    section = np.r_[
        racking * height_m / rng.uniform(0.01, 0.15), racking * height_m**2 / 4 / stretch / story_m * rigidity
    ]
    if kind == "tall core":
        beams[[stories // 2, stories - 3]] += rng.uniform(1, 6) / height_m
    elif kind == "podium":
        low = int(rng.integers(2, 6))
        mass[:low] *= 3
        beams[:low] += rng.uniform(0.3, 2) * (4 * story_m / (low * story_m) ** 2 if wall else 3 * beams[0])
        rigidity[:low] *= 2.5
        hinges[low, 0], hinges[0, 0] = hinges[0, 0], 0
    elif kind == "soft story":
        rigidity[0] *= rng.uniform(0.4, 1)
        hinges[0] = beams[0] * beam_yield * rng.uniform(0.15, 0.4)
    elif kind == "torsion":
        weak = rng.uniform(0.3, 0.7, 2)
        columns = [(x, y, weak[0] ** (x > 0) * weak[1] ** (y > 0)) for x in (12, -12) for y in (9, -9)]
        columns = [columns[index] for index in rng.permutation(4)]
    return {
        "level_heights_m": building.level_heights_m,
        "rigidity": rigidity,
        "beams": beams,
        "beam_yield": beam_yield,
        "hinges": hinges,
        "section": section,
        "columns": columns,
        "mass": mass,
        "gyration_m": 12.0,
        "pinched": structure.system.traits.material != "steel",
        "period_s": structure.period_s * rng.lognormal(0, 0.2),
        "damping_ratio": rng.uniform(0.015, 0.05),
        "dt_s": 0.02 if stories > 20 else 0.01,
    }


def shaken(kind, index, cache):
    """A building, its time step, and its absolute acceleration and drift, shaped (axis, level, time)."""
    rng = np.random.default_rng([list(KINDS).index(kind), index])
    count, fewest, most, systems = KINDS[kind]
    stories = round(fewest + (most - fewest) * index / (count - 1))
    heights_m = np.r_[rng.uniform(4, 7 if stories > 20 else 5), np.full(stories - 1, rng.uniform(3, 4))]
    areas = {"story_heights_m": heights_m.tolist(), "floor_area_m2": 900}
    building = Building(id="simulated", occupancy="office", system=systems[index % len(systems)], **areas)
    case = frame_of(kind, building, rng)
    if kind == "podium":  # Its file gives the larger floors, as an owner's would.
        areas["floor_area_m2"] = [*(900 * case["mass"][:-1]), 900]
        building = Building(**building.model_dump(exclude_unset=True) | areas)
    dt_s, period_s, magnitude = case["dt_s"], case["period_s"], rng.uniform(6.4, 7.6)
    ground = np.array([stochastic_ground_motion(magnitude, 20, rng, dt_s)[: round(60 / dt_s)] for _ in AXES])
    sway_m = (
        1.3 * spectral_acceleration_g(ground[0], dt_s, period_s)[0] * G_M_S2 * (period_s / 2 / np.pi) ** 2
    )
    wanted_m = structure_of(building, "x").yield_drift * building.height_m * np.exp(rng.uniform(-1.5, 0.4))
    ground *= min(wanted_m / sway_m, 0.9 * G_M_S2 / peak(ground).max())
    saved = cache and cache / f"{kind} {index}.npy"
    if saved and saved.exists():
        moved = np.load(saved)
    else:
        found = opensees_runner.run("opensees_frame.py", case | {"ground_m_s2": ground})
        moved = np.pad(np.transpose(found["displacement_m"]), ((0, 0), (1, 0), (0, 0)))
        if np.abs(moved).max() < 1e-9:
            raise RuntimeError(f"OpenSeesPy found no period for {kind} {index}.")
        if saved:
            saved.parent.mkdir(parents=True, exist_ok=True)
        np.save(saved, moved)
    # By Newmark's rule, the second difference of displacement is the acceleration smoothed by 1, 2, 1.
    smooth = (ground[:, :-2] + 2 * ground[:, 1:-1] + ground[:, 2:]) / 4
    acceleration = np.diff(moved, 2) / dt_s**2 + smooth[:, None]
    return building, dt_s, acceleration, np.diff(moved, axis=1) / heights_m[:, None]


def log_errors(building, dt_s, acceleration, drift, floors, rng):
    """For drift and for inferred acceleration: rows of the log error and the stated dispersion."""
    levels = sorted({round(building.stories * step / (floors - 1)) for step in range(floors)})
    places = [(axis, level) for axis in AXES for level in levels]
    sensors = [{"channel": f"{axis}{level}", "level": level, "direction": axis} for axis, level in places]
    recorded = acceleration + rng.normal(0.01, 1e-3, acceleration.shape)
    channels = [
        Channel(f"{axis}{level}", recorded[AXES.index(axis), level], dt_s, simulated=True)
        for axis, level in places
    ]
    fitted_out = Building(**building.model_dump(exclude_unset=True) | {"sensors": sensors})
    demands = rapid.estimate_demands(fitted_out, channels)
    for kind, truths in (("drift", peak(drift)), ("acceleration_g", peak(acceleration) / G_M_S2)):
        for axis, truth in zip(AXES, truths, strict=True):
            profile = demands.profiles[kind, axis]
            yield (
                kind,
                np.c_[np.log(profile.median / truth), profile.beta][~profile.measured | (kind == "drift")],
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, help="keep the analyses in this folder, and use them again")
    cache, rng, held = parser.parse_known_args()[0].cache, np.random.default_rng(0), []
    print(f"{'Simulated':28}{'rms':>7}{'bias':>7}{'beta':>7}{'held':>7}   held with 2, 3, 4, 7 floors")
    for kind, (count, *_) in KINDS.items():
        rows = defaultdict(lambda: defaultdict(list))
        for index in range(count):
            case = shaken(kind, index, cache)
            for floors in (2, 3, 4, 7):
                for demand, errors in log_errors(*case, floors, rng):
                    rows[demand][floors].extend(errors)
        for demand, by_floors in rows.items():
            error, beta = np.concatenate([each for each in by_floors.values() if each]).T
            held.append(np.mean(abs(error) <= Z_95 * beta))
            shares = [np.mean([abs(e) <= Z_95 * b for e, b in each]) for each in by_floors.values() if each]
            print(
                f"{kind + ', ' + demand:28}{np.sqrt(np.mean(error**2)):7.2f}{error.mean():7.2f}"
                f"{np.sqrt(np.mean(beta**2)):7.2f}{held[-1]:7.0%}   " + " ".join(f"{s:.0%}" for s in shares),
                flush=True,
            )
    if (scorer := SHARED / "real/score.py").exists():
        subprocess.run([sys.executable, scorer], check=True)
    else:
        print("The real buildings are not present.")
    if min(held) < LEAST_HELD:
        sys.exit(f"The intervals of one kind held under {LEAST_HELD:.0%}.")


if __name__ == "__main__":
    main()
