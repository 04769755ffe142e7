"""A site's hazard curve, and with vulnerability functions the losses of an average year."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pbee.library.csv_tables import heading_key, open_table
from rapid.motions import Floats
from rapid.scenario.summation import ScenarioError

_SA, _RATE, _PERIOD = "sa_g", "annual_rate", "return_period_years"
_ANNUAL = ("repair_cost_usd", "total_loss_by_tag_usd", "functional_recovery_days")
_STEPS = 400
# Judgement: beyond this share of the loss, what is assumed outside the levels matters.
_MOST_OUTSIDE = 0.2


@dataclass(frozen=True, eq=False)
class Hazard:
    """How often a year each intensity is exceeded. It is a straight line between points on log axes."""

    sa_g: Floats
    annual_rate: Floats

    def rate_at(self, sa_g: Floats | float) -> Floats:
        return np.asarray(np.exp(np.interp(np.log(sa_g), np.log(self.sa_g), np.log(self.annual_rate))))


def read_hazard(path: Path) -> Hazard:
    """A table of `sa_g`, and `annual_rate` or `return_period_years`."""
    table = open_table(path, lambda cells: heading_key(_SA) in map(heading_key, cells))
    sa, rate, period = map(table.column, (_SA, _RATE, _PERIOD))
    how_often = period if rate is None else rate
    if sa is None or how_often is None:
        raise ScenarioError(f"{path}: a hazard curve needs the columns {_SA}, and {_RATE} or {_PERIOD}.")
    points = np.array(sorted(zip(table.numbers(sa), table.numbers(how_often), strict=True))).reshape(-1, 2)
    if len(points) < 2 or not (np.isfinite(points) & (points > 0)).all():
        raise ScenarioError(f"{path}: a hazard curve needs two or more rows, with both numbers above 0.")
    sa_g, rates = points[:, 0], 1 / points[:, 1] if rate is None else points[:, 1]
    if (np.diff(sa_g) <= 0).any() or (np.diff(rates) > 0).any():
        raise ScenarioError(f"{path}: give each intensity once, and let stronger shaking be rarer.")
    return Hazard(sa_g, rates)


def with_hazard(report: Mapping[str, Any], hazard: Hazard) -> dict[str, Any]:
    """A vulnerability report with each level's return period, and `annual` means.

    A result runs straight from 0 through the levels, and stays at the last level's beyond it.
    """
    levels = report["levels"]
    levels_g = np.array([0, *(level["sa_g"] for level in levels)])
    edges = np.geomspace(hazard.sa_g[0], hazard.sa_g[-1], _STEPS)
    at_g, rates = np.r_[np.sqrt(edges[1:] * edges[:-1]), edges[-1]], -np.diff(hazard.rate_at(edges), append=0)

    def parts(values: list[float]) -> Floats:
        return np.asarray(rates * np.interp(at_g, levels_g, [0, *values]))

    def annual(points: list[Mapping[str, Any]]) -> dict[str, Any]:
        ends = zip(*(point["mean_interval"] for point in points), strict=True)
        mean = parts([point["mean"] for point in points])
        return {"mean": float(mean.sum()), "mean_interval": [float(parts(list(end)).sum()) for end in ends]}

    loss = parts([level["results"]["repair_cost_usd"]["mean"] for level in levels])
    outside = loss[(at_g < levels_g[1]) | (at_g > levels_g[-1])].sum() / (loss.sum() or 1)
    thin = (
        f"{outside:.0%} of the annual loss comes from shaking outside {levels_g[1]:g} to {levels_g[-1]:g} g, "
        "where the loss is assumed. Add levels there."
    )
    known = (hazard.sa_g[0] <= levels_g[1:]) & (levels_g[1:] <= hazard.sa_g[-1])
    return {
        **report,
        "levels": [
            level | {"return_period_years": float(1 / hazard.rate_at(level["sa_g"])) if within else None}
            for level, within in zip(levels, known, strict=True)
        ],
        "annual": {name: annual([level["results"][name] for level in levels]) for name in _ANNUAL}
        | {"red_tags": annual([level["probabilities"]["tag"]["red"] for level in levels])},
        "assumptions": [
            *report["assumptions"],
            f"The hazard curve was taken as exact, and shaking under {hazard.sa_g[0]:g} g as harmless.",
        ],
        "warnings": [*report["warnings"], *[thin] * bool(outside > _MOST_OUTSIDE)],
    }
