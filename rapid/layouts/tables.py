"""Scores summed up: by density, for one layout among its rivals, and against the price of sensors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rapid.layouts.scoring import Score
from rapid.layouts.search import Density, SearchPlan
from stations.settings.layouts import Layout, LayoutOptions

SENSORS_A_FLOOR = 2


def _scores_in(density: Density, scores: Mapping[Layout, Score]) -> list[Score]:
    return [
        score
        for layout, score in scores.items()
        if len(layout) == density.floors and set(density.required) <= set(layout)
    ]


def level_row(density: Density, plan: SearchPlan, scores: Mapping[Layout, Score]) -> dict[str, Any]:
    """A search leans toward good layouts, so its means are taken over the random ones alone."""
    own = _scores_in(density, scores)
    searched = len(own) < density.count
    fair = [scores[layout] for layout in plan.drawn[density.floors]] if searched else own
    best = min(own, key=lambda score: (score.error, score.layout))
    row: dict[str, Any] = {"floors": density.floors, "best_layout": list(best.layout)}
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
    levels: list[dict[str, Any]], present: Layout, options: LayoutOptions, replacement_cost_usd: float
) -> tuple[list[dict[str, Any]], dict[str, Any] | None]:
    """A dollar of RMS error is weighed as a dollar spent. Sensors that are kept cost nothing."""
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
    best = min(priced, key=lambda row: row["sensor_cost_usd"] + row["error_min_usd"])
    return priced, {key: best[key] for key in ("floors", "best_layout", "sensor_cost_usd", "error_min_usd")}
