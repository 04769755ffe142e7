"""One scenario, or vulnerability functions over many intensities, as JSON-ready documents."""

from collections.abc import Callable, Sequence
from itertools import count
from math import ceil, log10
from typing import Any

import numpy as np

from pbee import loss_model
from rapid.motions import Floats
from rapid.scenario.pairs import MOST_CORRELATION, SmallEarthquake, draw_pair, draw_pairs, intensity_intervals
from rapid.scenario.stripes import SIMULATOR_BETA, Stripe, analyse, simulated_stripe, stripe_report
from rapid.scenario.summation import ScenarioError
from rapid.simulation.ground import source_radius_km
from stations import Building

Progress = Callable[[int, int], object]
"""Called with the number of analyses done, and the number planned."""

_LEVELS = 7
_MAGNITUDE_STEP = 0.25
_DRAWS_A_MAGNITUDE = 6
# A level this far beyond the typical intensity at the largest or smallest magnitude is seldom drawn.
_REACH = 1.25
# Judgement.
_LARGEST_SOUND_STEP = 2.5
_THESIS_ANALYSES = 20


def intensity_stripes(
    building: Building,
    small: SmallEarthquake,
    largest_magnitude: float,
    levels_g: Sequence[float],
    pairs: int,
    rng: np.random.Generator,
    *,
    most_correlation: float = MOST_CORRELATION,
    epistemic_beta: float = SIMULATOR_BETA,
) -> list[Stripe]:
    """Reach each level with the magnitude that typically gives it. With no levels, take seven in reach."""
    magnitudes, typical_g = _typical_intensities(small, largest_magnitude, rng)
    if not levels_g:
        spread = np.linspace(max(typical_g[0], typical_g[-1] / _LEVELS), typical_g[-1], _LEVELS)
        levels_g = [float(f"{level:.2g}") for level in spread]
    levels_g, stripes = sorted(set(levels_g)), []
    for level in levels_g:
        if not typical_g[0] / _REACH <= level <= typical_g[-1] * _REACH:
            raise ScenarioError(
                f"Sa = {level:g} g is out of this record's reach: magnitudes {magnitudes[0]:.2g} to "
                f"{largest_magnitude:g} give about {typical_g[0]:.2g} to {typical_g[-1]:.2g} g. Choose "
                "levels in that range, or change the largest magnitude."
            )
    for level, within_g in zip(levels_g, intensity_intervals(levels_g), strict=True):
        magnitude = float(np.interp(np.log(level), np.log(typical_g), magnitudes))
        chosen = draw_pairs(
            small, magnitude, pairs, rng, within_g=within_g, most_correlation=most_correlation
        )
        stripes.append(
            simulated_stripe(building, chosen, sa_g=level, within_g=within_g, epistemic_beta=epistemic_beta)
        )
    return stripes


def _typical_intensities(
    small: SmallEarthquake, largest: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Magnitudes from the smallest that can be summed, and the median intensity of each, made to rise."""
    small.scaling_to(largest)
    smallest = min(
        max(small.magnitude + log10(2 * small.stress_ratio ** (2 / 3)), small.magnitude + 0.05), largest
    )
    magnitudes = np.linspace(smallest, largest, ceil((largest - smallest) / _MAGNITUDE_STEP) + 1)
    logs = [
        [np.log(draw_pair(small, each, rng).sa_g) for _ in range(_DRAWS_A_MAGNITUDE)] for each in magnitudes
    ]
    return magnitudes, np.exp(np.sort(np.mean(logs, axis=1)))


def scenario_report(
    building: Building,
    stripe: Stripe,
    small: SmallEarthquake | None = None,
    *,
    samples: int = 10_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """`small` is the record that the stripe's pairs were scaled from, if they were."""
    document = vulnerability_report(building, [stripe], small, samples=samples, seed=seed, progress=progress)
    level: dict[str, Any] = document.pop("levels")[0]
    return document | level


def vulnerability_report(
    building: Building,
    stripes: Sequence[Stripe],
    small: SmallEarthquake | None = None,
    *,
    samples: int = 10_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """`samples` realizations a level, shared among its analyses."""
    model, done, total = loss_model(building), count(1), sum(stripe.count for stripe in stripes)
    levels, (assumptions, warnings) = [], _notes(stripes, small)
    for stripe in stripes:
        analysed = analyse(model, stripe, samples, seed, lambda: progress and progress(next(done), total))
        levels.append(stripe_report(model, stripe, analysed, seed, small.warnings if small else ()))
        assumptions += [text for each in analysed for text in each.assumptions]
        warnings += [text for each in analysed for text in each.warnings]
    scaled_from = small and {
        "magnitude": small.magnitude,
        "stress_drop_bars": small.stress_drop_pa / 1e5,
        "stress_ratio": small.stress_ratio,
        "period_s": small.period_s,
    }
    return {
        "schema_version": 1,
        "building_id": building.id,
        "title": building.title,
        "simulated": small is not None,
        "scaled_from": scaled_from,
        "replacement_cost_usd": model.replacement.cost_usd,
        "samples": samples,
        "seed": seed,
        "levels": levels,
        "assumptions": list(dict.fromkeys(assumptions)),
        "warnings": list(dict.fromkeys(warnings)),
    }


def _notes(stripes: Sequence[Stripe], small: SmallEarthquake | None) -> tuple[list[str], list[str]]:
    warnings = []
    if (fewest := min(stripe.count for stripe in stripes)) < _THESIS_ANALYSES // 2:
        warnings.append(
            f"Intervals from {fewest} analyses are too narrow. The thesis uses {_THESIS_ANALYSES}."
        )
    if small is None:
        return ["Each analysis was taken as exact, with no modelling dispersion."], warnings
    largest = max(pair.magnitude for stripe in stripes for pair in stripe.pairs)
    width_km = 2 * source_radius_km(largest, small.stress_ratio * small.stress_drop_pa)
    warnings += [
        "SIMULATED: no such earthquake was recorded. The summation holds only far from the fault, which at "
        f"magnitude {largest:.2g} is some {float(f'{width_km:.1g}'):g} km across.",
        *small.warnings,
    ]
    if largest - small.magnitude > _LARGEST_SOUND_STEP:
        warnings.append(
            f"Magnitude {small.magnitude:g} is scaled up by {largest - small.magnitude:.1f} units. So long "
            "a step magnifies the record's noise, and any error in its magnitude or stress drop."
        )
    assumptions = [
        "The larger earthquake was taken to break where the small one did, the soil to stay linear, and the "
        "motion of level 0 to be that of the ground.",
        f"The record's stress drop was taken as {small.stress_drop_pa / 1e5:g} bars, and the scenario's as "
        f"{small.stress_ratio:g} times that.",
    ]
    return assumptions, warnings
