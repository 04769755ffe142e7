"""Scores summed up: by density, for one layout among its rivals, and against the price of sensors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rapid.layouts.scoring import Score
from rapid.layouts.search import Density, SearchPlan
from rapid.preposterior import is_clear
from stations.settings.layouts import Layout, LayoutOptions

SENSORS_A_FLOOR = 2
STANDARD_ERRORS = 2.0


def _scores_in(density: Density, scores: Mapping[Layout, Score]) -> list[Score]:
    return [
        score
        for layout, score in scores.items()
        if len(layout) == density.floors and set(density.required) <= set(layout)
    ]


def _beats(score: Score, other: Score) -> bool:
    """On these events, by more than the Monte Carlo error of the difference."""
    # A difference of squares, over the sum of their roots, is the difference of those roots.
    gains = (other.squares - score.squares).mean(axis=0) / (score.error + other.error or 1)
    errors = np.full_like(gains, score.error)
    return is_clear(errors, errors + gains, STANDARD_ERRORS)


def level_row(density: Density, plan: SearchPlan, scores: Mapping[Layout, Score]) -> dict[str, Any]:
    """A search leans toward good layouts, so its means are taken over the random ones alone."""
    own = _scores_in(density, scores)
    searched = len(own) < density.count
    fair = [scores[layout] for layout in plan.drawn[density.floors]] if searched else own
    best = min(own, key=lambda score: (score.error, score.layout))
    tied = sorted(score.layout for score in own if not _beats(best, score))
    row: dict[str, Any] = {
        "floors": density.floors,
        "best_layout": list(best.layout),
        "tied_layouts": list(map(list, tied)),
    }
    for name in ("error", "wrong_tag", "damage_error"):
        values = np.array([getattr(score, name) for score in own])
        mean = np.mean([getattr(score, name) for score in fair], axis=0)
        row[f"{name}_min"] = values.min(axis=0).tolist()
        row[f"{name}_mean"] = np.clip(mean, values.min(axis=0), values.max(axis=0)).tolist()
        row[f"{name}_max"] = values.max(axis=0).tolist()
    return row | {
        "possible": density.count,
        "scored": len(own),
        "searched": searched,
        "best": best.to_dict() | {"histogram": best.histogram.tolist()},
    }


def standing(score: Score, densities: Sequence[Density], scores: Mapping[Layout, Score]) -> dict[str, Any]:
    """`rank` counts from 1 among the `of` layouts with as many floors that were scored."""
    rivals = {
        score,
        *(
            other
            for each in densities
            if each.floors == len(score.layout)
            for other in _scores_in(each, scores)
        ),
    }
    return score.to_dict() | {
        "rank": 1 + sum(other.error < score.error for other in rivals),
        "of": len(rivals),
        "best_error": min(other.error for other in rivals),
    }


def with_prices(
    levels: list[dict[str, Any]],
    present: Layout,
    scores: Mapping[Layout, Score],
    options: LayoutOptions,
    replacement_cost_usd: float,
) -> tuple[list[dict[str, Any]], dict[str, Any] | None]:
    """A dollar of RMS error is weighed as a dollar spent. Sensors that are kept cost nothing.

    From the present layout up, a denser one is advised only if it gains clearly more than it costs.
    """
    if options.price_usd is None:
        return levels, None
    kept = len(present) if options.keep_existing else 0
    priced = [
        row
        | {
            "sensor_cost_usd": (row["floors"] - kept) * SENSORS_A_FLOOR * options.price_usd,
            "error_min_usd": row["error_min"] * replacement_cost_usd,
        }
        for row in levels
    ]
    offers = [(scores[tuple(row["best_layout"])], row["sensor_cost_usd"]) for row in priced]
    advised, paid_usd = start, _ = (scores[present], 0.0) if present in scores else offers[0]
    for score, cost_usd in offers:
        gain, spread = gain_of(score, advised)
        if (
            score.layout != present
            and (gain - STANDARD_ERRORS * spread) * replacement_cost_usd > cost_usd - paid_usd
        ):
            advised, paid_usd = score, cost_usd
    gain, spread = gain_of(advised, start)
    return priced, {
        "floors": len(advised.layout),
        "best_layout": list(advised.layout),
        "sensor_cost_usd": paid_usd,
        "error_min_usd": advised.error * replacement_cost_usd,
        "worth_buying": advised is not start,
        "gain_usd": gain * replacement_cost_usd,
        "gain_standard_error_usd": spread * replacement_cost_usd,
    }


def gain_of(score: Score, before: Score) -> tuple[float, float]:
    """The mean fall in error over the events, and its standard error. There must be several."""
    gains = before.by_event - score.by_event
    return float(gains.mean()), float(gains.std(ddof=1) / np.sqrt(gains.size))
