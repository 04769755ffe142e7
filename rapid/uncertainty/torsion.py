"""Drift at the edges of the plan, where the floors' rotation was measured."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import log
from typing import Any

import numpy as np

from rapid.estimators.interface import AxisEstimate
from rapid.estimators.peaks import peak
from rapid.motions import FloorMotions
from rapid.uncertainty.added_dispersion import widen
from stations import Building
from stations.caveats import Concern
from stations.numerics import Z_95

# Judgement: an edge that drifts this much more than the centre is worth an inspector's attention.
_NOTABLE_RATIO = 1.3
_NOTABLE_DRIFT = 0.002


@dataclass(frozen=True)
class EdgeDrift:
    """The mean drift between two levels, at the centre and at the worse edge."""

    lower: int
    upper: int
    centre: float
    edge: float

    def to_dict(self) -> dict[str, Any]:
        return {"levels": [self.lower, self.upper], "centre_drift": self.centre, "edge_drift": self.edge}


def edge_drifts(building: Building, motions: FloorMotions) -> list[EdgeDrift]:
    """A base whose rotation was not measured is taken not to rotate."""
    twist_m = dict(motions.twist_m)
    if twist_m and 0 in motions.levels:
        twist_m.setdefault(0, np.zeros(motions.displacement_m.shape[1]))
    displacement_m = dict(zip(motions.levels, motions.displacement_m, strict=True))
    drifts = []
    for lower, upper in pairwise(sorted(twist_m)):
        height_m = building.level_heights_m[upper] - building.level_heights_m[lower]
        centre = np.abs(displacement_m[upper] - displacement_m[lower]) / height_m
        edge = centre + np.abs(twist_m[upper] - twist_m[lower]) / height_m
        drifts.append(EdgeDrift(lower, upper, float(peak(centre)), float(peak(edge))))
    return drifts


def allow_for_torsion(building: Building, motions: FloorMotions, part: AxisEstimate) -> AxisEstimate:
    """Components stand anywhere between the edges, so the worse edge is put at drift's 95th percentile."""
    drifts = edge_drifts(building, motions)
    beta = np.zeros(building.stories)
    for drift in drifts:
        # A centre that hardly moves makes the ratio meaningless.
        beta[drift.lower : drift.upper] = min(log(drift.edge / drift.centre) / Z_95, 1.0)
    notable = [d for d in drifts if d.edge > max(_NOTABLE_RATIO * d.centre, _NOTABLE_DRIFT)]
    if notable:
        worst = max(notable, key=lambda drift: drift.edge)
        warning = Concern.ALLOWED_FOR(
            f"The building twists: between levels {worst.lower} and {worst.upper}, drift in {motions.axis} "
            f"is {worst.edge:.2%} at an edge and {worst.centre:.2%} at the centre. Inspect the perimeter."
        )
        part = replace(part, warnings=(*part.warnings, warning))
    return widen(part, {"drift": beta})
