"""The building simulator against OpenSeesPy, and the stochastic summation against its spectral ratio.

    python -m benchmarks.simulator

The first run builds OpenSeesPy's environment in .venv-opensees with pip.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks import opensees_runner
from rapid.scenario.summation import Scaling, scaling_between, source_function
from rapid.simulation import Response, Stick, build_stick, respond, stochastic_ground_motion, typical_stick
from stations import load_building
from stations.examples import example_path

DT_S = 0.01
BAND_HZ = np.geomspace(0.01, 25, 120)


def in_opensees(stick: Stick, ground_m_s2: np.ndarray) -> tuple[Response, dict[str, Any]]:
    found = opensees_runner.run("opensees_case.py", vars(stick) | {"ground_m_s2": ground_m_s2, "dt_s": DT_S})
    acceleration = np.vstack([ground_m_s2, np.transpose(found["acceleration_m_s2"])])
    displacement = np.vstack([np.zeros_like(ground_m_s2), np.transpose(found["displacement_m"])])
    return Response(acceleration, displacement, DT_S, stick.story_heights_m, False), found


def _cases() -> dict[str, tuple[Stick, float]]:
    hotel, residence = (
        typical_stick(load_building(example_path(name)), "x") for name in ("van-nuys-hotel", "la-residence")
    )
    weak = build_stick([3.5] * 5, 0.9, 0.25, alpha=40, strength_shape=[1, 1, 0.4, 1, 1])
    return {
        "7-story frame, elastic": (hotel, 0.1),
        "7-story frame, yielding": (hotel, 1.5),
        "7-story frame, no hardening": (replace(hotel, hardening=0.0), 1.0),
        "17-story wall, yielding": (residence, 2.0),
        "5 stories, one weak": (weak, 1.5),
    }


def _against_opensees() -> None:
    ground = stochastic_ground_motion(6.7, 10, np.random.default_rng(0), DT_S)[700:3700]
    print("| Stick | Largest drift | Ductility | Period | Peak drift | Peak acceleration | Drift history |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, (stick, scale) in _cases().items():
        ours, (theirs, found) = respond(stick, scale * ground, DT_S), in_opensees(stick, scale * ground)
        differences = (
            abs(2 * np.pi / stick.modes()[0][0] / found["period_s"] - 1),
            np.abs(ours.peak_drift / theirs.peak_drift - 1).max(),
            np.abs(ours.peak_acceleration_g / theirs.peak_acceleration_g - 1).max(),
            np.abs(ours.drift_history - theirs.drift_history).max() / theirs.peak_drift.max(),
        )
        ductility = (
            np.abs(stick.strain @ theirs.displacement_m[1:]).max(axis=1) / stick.yield_rotation
        ).max()
        cells = " | ".join(f"{each:.2%}" for each in differences)
        print(f"| {name} | {theirs.peak_drift.max():.2%} | {ductility:.1f} | {cells} |", flush=True)
    print(f"\nThe last four columns are the largest differences from OpenSees {found['version']}.")


def spectral_misfit(scaling: Scaling, draws: int, rng: np.random.Generator) -> np.ndarray:
    """The RMS spectral ratio over the ω-squared one, less 1, at each of BAND_HZ."""
    sources = [source_function(scaling, DT_S, rng) for _ in range(draws)]
    waves = np.exp(-2j * np.pi * DT_S * np.outer(np.arange(max(map(len, sources))), BAND_HZ))
    ratio = np.sqrt(np.mean([np.abs(source @ waves[: len(source)]) ** 2 for source in sources], axis=0))
    small_hz, large_hz = scaling.small_corner_hz, scaling.small_corner_hz / scaling.corner_ratio
    return (
        ratio / (scaling.moment_ratio * (1 + (BAND_HZ / small_hz) ** 2) / (1 + (BAND_HZ / large_hz) ** 2)) - 1
    )


def _summation() -> None:
    print("\n| Magnitudes | Stress ratio | Copies | Largest misfit, 0.01 to 25 Hz |\n|---|--:|--:|--:|")
    for small, large, stress_ratio in (
        (6, 6.3, 1),
        (5.5, 6.5, 1),
        (5, 7, 3),
        (4.5, 7, 1),
        (3.5, 7, 0.5),
        (6.9, 8.2, 1),
    ):
        scaling = scaling_between(small, large, 1e7, stress_ratio)
        misfit = np.abs(spectral_misfit(scaling, 1000, np.random.default_rng(0))).max()
        print(
            f"| {small:g} to {large:g} | {stress_ratio:g} | {scaling.per_stage**2:,} | {misfit:.1%} |",
            flush=True,
        )


def main() -> None:
    _against_opensees()
    _summation()


if __name__ == "__main__":
    main()
