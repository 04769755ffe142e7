"""Totals with ranges. Each building keeps its own outcomes, and a Gaussian copula says which go together."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from pbee.engine.statistics import summarize
from pbee.loss.contribution import AREA_DAYS, STEP_SCORES
from rapid.ground_motion.correlation import random_fields
from service.schema.portfolio import Contribution, Totals
from stations import Building
from stations.numerics import one_thread
from stations.prices import DOLLAR_YEAR, price_factor

SAMPLES = 2000
# Judgement: one method and one library err alike for many buildings.
_SHARED_MODEL_ERROR = 0.25
_AT_ONCE = 250
_ASSUMED = (
    "Totals are drawn from shaking that is correlated between sites, after Loth and Baker (2013).",
    f"Of all other uncertainty, {_SHARED_MODEL_ERROR:.0%} of the variance is taken as common to all "
    f"buildings.",
    "People are counted at peak occupancy. Repairs do not wait for each other.",
)


@one_thread()
def totals_of(members: Sequence[tuple[Building, Contribution | None]], seed: int = 0) -> Totals | None:
    """None where no building has an estimate. Costs are in the latest dollars that any building uses."""
    counted = sorted(((building, own) for building, own in members if own), key=lambda pair: pair[0].id)
    if not counted:
        return None
    year = max(building.loss.price_year or DOLLAR_YEAR for building, _ in counted)
    rng = np.random.default_rng(seed)
    field_at = random_fields(SAMPLES, rng)
    everywhere, model_error = _stratified(rng), _stratified(rng)
    cost_usd, counts = np.zeros(SAMPLES), np.zeros((3 + len(AREA_DAYS), SAMPLES))
    for start in range(0, len(counted), _AT_ONCE):
        buildings, parts = zip(*counted[start : start + _AT_ONCE], strict=True)
        shaking, common, spatial = np.array(
            [[[p.shaking_share], [p.common_share], [p.spatial_share]] for p in parts]
        ).swapaxes(0, 1)
        shares = [shaking * common, shaking * spatial, (1 - shaking) * _SHARED_MODEL_ERROR]
        nearby = field_at([(each.latitude or 0.0, each.longitude or 0.0) for each in buildings])
        own = np.sqrt(np.maximum(1 - sum(shares), 0)) * rng.standard_normal(nearby.shape)
        severity = own + sum(
            np.sqrt(share) * z for share, z in zip(shares, (everywhere, nearby, model_error), strict=True)
        )
        for part, scores in zip(parts, severity, strict=True):
            steps_usd = np.array(part.cost_steps_usd) * price_factor(year) / part.price_factor
            cost_usd += steps_usd[np.searchsorted(STEP_SCORES, scores)]
            chances = np.clip([part.p_red, part.p_not_safe, part.closed_share, *part.unusable_share], 0, 1)
            amounts = np.r_[1, 1, part.occupants, [part.area_m2] * len(AREA_DAYS)]
            counts += amounts[:, None] * (scores > -ndtri(chances)[:, None])
    (red, not_safe, displaced, *unusable), area_m2 = counts, sum(own.area_m2 for _, own in counted)
    drawn = {"repair_cost_usd": cost_usd, "red": red, "yellow": not_safe - red, "people_displaced": displaced}
    usable = {str(day): np.maximum(area_m2 - lost, 0) for day, lost in zip(AREA_DAYS, unusable, strict=True)}
    return Totals.model_validate(
        summarize(drawn, intervals=False)
        | {
            "buildings": len(counted),
            "left_out": len(members) - len(counted),
            "dollar_year": year,
            "occupants": sum(own.occupants for _, own in counted),
            "area_m2": area_m2,
            "usable_area_m2": summarize(usable, intervals=False),
            "assumptions": _ASSUMED,
        }
    )


def _stratified(rng: np.random.Generator) -> np.typing.NDArray[np.float64]:
    """An error that all buildings share does not average out, so its draws are spread evenly."""
    return np.asarray(ndtri((rng.permutation(SAMPLES) + 0.5) / SAMPLES))
