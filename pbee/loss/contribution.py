"""What one building adds to a portfolio's totals, in few enough numbers to keep for thousands."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from pbee.casualties.occupants import peak_occupants
from pbee.engine.kernels import F32, F64
from pbee.engine.outcome import Outcome
from pbee.tag.rules import Color

# The outcomes are cut at these normal scores, so the costly tail is kept in finer steps.
STEP_SCORES = np.linspace(-1.5, 3, 19)
AREA_DAYS = (0, 7, 30, 90, 180, 365, 730)


def contribution_of(outcome: Outcome, open_share: F64, functional_days: F32) -> dict[str, Any]:
    """`open_share` is by realization, and `functional_days` by story and realization."""
    building, samples = outcome.model.building, outcome.run.samples
    edges = np.r_[0, ndtr(STEP_SCORES), 1] * samples
    summed = np.interp(edges, np.arange(samples + 1), np.r_[0, np.sort(outcome.repair_cost_usd).cumsum()])
    areas = np.array(building.floor_area_m2) / building.total_area_m2
    return {
        "cost_steps_usd": (np.diff(summed) / np.diff(edges)).round(2).tolist(),
        "price_factor": building.loss.price_factor / (building.loss.cost_index or 1.0),
        "p_red": float(np.mean(outcome.tag == Color.RED)),
        "p_not_safe": float(np.mean(outcome.tag > Color.GREEN)),
        "occupants": round(float(peak_occupants(building).sum()), 1),
        "closed_share": round(1 - float(open_share.mean()), 4),
        "area_m2": building.total_area_m2,
        "unusable_share": [
            round(float(areas @ (functional_days > day).mean(axis=1)), 4) for day in AREA_DAYS
        ],
    }
