"""The layout study: beside Cremen and Baker's findings, its search beside enumeration, and its speed.

    python -m benchmarks.layouts [paper] [search] [speed]

Every response here is simulated, but for the Atwood record.
"""

import os
import subprocess
import sys
import time
from typing import Any

import numpy as np

from benchmarks.common import SHARED, cpu_seconds
from benchmarks.loss import pelicun_seconds
from rapid.layouts import LayoutOptions, StudyEvent, simulated_event, study_layouts
from rapid.layouts.search import densities_of, explore, plan_study
from stations import Building, load_building
from stations.examples import example_path

ATWOOD = SHARED / "records" / "atwood"
SEARCH_SEEDS = 5
# Not the buildings that the search was tuned on.
SEARCH_CASES = (
    ("steel_braced_frame", "office", 11, 7.0, 8),
    ("concrete_moment_frame", "school", 10, 6.8, 10),
)


def _hotel() -> tuple[Building, StudyEvent]:
    """As in the paper, the building neither collapses nor keeps a residual drift."""
    building = load_building(example_path("van-nuys-hotel"))
    loss = building.loss.model_copy(update={"collapse_drift": np.inf, "residual_check": "none"})
    return building.model_copy(update={"loss": loss}), simulated_event(building, 6.7, 10)


def _story_errors(study: dict[str, Any], story: int) -> str:
    errors: dict[bool, list[float]] = {True: [], False: []}
    for each in study["layouts"]:
        if each["floors"] > 1:
            errors[{story - 1, story} <= set(each["layout"])].append(each["damage_error"][story - 1])
    return " | ".join(f"{min(own):.3f} to {max(own):.3f}" for own in errors.values())


def paper() -> None:
    building, event = _hotel()
    shared = {"component": "B.20.22.001", "direction": "x"}
    spline = study_layouts(
        building, [event], LayoutOptions(method="spline", epistemic_betas=(0.5, 0.1), **shared)
    )
    auto = study_layouts(building, [event], LayoutOptions(**shared))
    print(spline["events"][0])
    print("\n| Floors | Layouts | `spline`, 0.5 | `spline`, 0.1 | `auto` |\n|--:|--:|--:|--:|--:|")
    runs = [*(run["levels"] for run in spline["by_epistemic_beta"]), auto["levels"]]
    for rows in zip(*runs, strict=True):
        cells = [
            " / ".join(f"{100 * row[f'error_{key}']:.2f}" for key in ("min", "mean", "max")) for row in rows
        ]
        print(f"| {rows[0]['floors']} | {rows[-1]['scored']} | {' | '.join(cells)} |")
    print("\n| Story | Both its floors have sensors | Otherwise |\n|--:|--:|--:|")
    for story in range(1, 8):
        print(f"| {story} | {_story_errors(spline, story)} |")


def _enumerated(case: tuple[str, str, int, float, float], method: str) -> dict[tuple[int, ...], float]:
    system, occupancy, stories, magnitude, distance_km = case
    facts = {
        "system": system,
        "occupancy": occupancy,
        "story_heights_m": [4.0] * stories,
        "floor_area_m2": 900,
    }
    building = Building.model_validate({"id": "case", **facts})
    event = simulated_event(building, magnitude, distance_km, SEARCH_CASES.index(case))
    study = study_layouts(building, [event], LayoutOptions(method=method, budget=5000, samples=1000))
    return {tuple(each["layout"]): each["error"] for each in study["layouts"]}


def search_excess(errors: dict[tuple[int, ...], float], budget: int) -> np.ndarray:
    """How far the search's best is above the true best, by seed and density, where there is a choice."""
    densities = densities_of(max(map(len, errors)) - 1, (), None)
    excess = []
    for seed in range(SEARCH_SEEDS):
        plan = plan_study(densities, budget, np.random.default_rng(seed))
        found = explore(plan, errors.__getitem__, np.random.default_rng(seed))
        best = [
            [
                min(error for layout, error in own.items() if len(layout) == each.floors)
                for own in (found, errors)
            ]
            for each in densities
            if each.count > 1
        ]
        excess.append([ours / true - 1 for ours, true in best])
    return np.array(excess)


def search() -> None:
    print("| Building | Method | Scored | Densities within 2% | Largest excess |\n|---|---|--:|--:|--:|")
    for case in SEARCH_CASES:
        for method in ("auto", "spline"):
            errors = _enumerated(case, method)
            budget = 300 * 2 ** (case[2] - 1) // 1024
            excess = search_excess(errors, budget)
            within = f"{(excess <= 0.02).sum()} of {excess.size}"
            name = f"{case[2]}-story {case[0].replace('_', ' ')}"
            print(
                f"| {name} | `{method}` | {budget} of {len(errors):,} | {within} | {excess.max():.2%} |",
                flush=True,
            )


def _atwood_command() -> tuple[float, float]:
    """CPU and wall seconds of the whole command, in a process of its own."""
    command = [sys.executable, "-c", "from service.cli.app import main; main()", "layouts", "--json"]
    before, started = os.times(), time.monotonic()
    subprocess.run([*command, ATWOOD / "building.toml", ATWOOD / "records"], check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), time.monotonic() - started


def speed() -> None:
    if not ATWOOD.exists():
        print("Skipped: the reference data is not present.")
        return
    case = SHARED / "p58" / "reference" / "hotel7_heavy"
    _, event = _hotel()
    pelicun_s = pelicun_seconds(case.name)
    print("| Work | CPU s | Over one pelicun run |\n|---|--:|--:|")
    print(f"| pelicun, `{case.name}` | {pelicun_s:.1f} | 1.00 |")
    hotel = load_building(example_path("van-nuys-hotel")).model_copy(
        update={"components": case / "CMP_marginals.csv"}
    )
    for method in ("spline", "auto"):
        options = LayoutOptions(method=method)
        seconds = cpu_seconds(lambda options=options: study_layouts(hotel, [event], options), repeats=1)
        print(
            f"| 64 layouts and the two sparser ones, `{method}` | {seconds:.1f} | {seconds / pelicun_s:.2f} |"
        )
    print("\n`quaketag layouts` on Atwood: {:.0f} CPU s, {:.0f} s by the clock.".format(*_atwood_command()))


def main() -> None:
    parts = {"paper": paper, "search": search, "speed": speed}
    for name in sys.argv[1:] or parts:
        print(f"\n{name}\n")
        parts[name]()


if __name__ == "__main__":
    main()
