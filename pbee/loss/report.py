"""Where the repair cost comes from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbee.demand.distribution import LEVEL_KINDS
from pbee.engine.kernels import F64
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Fate
from pbee.engine.tally import Tally
from pbee.library import Component, ComponentClass
from stations.prices import DOLLAR_YEAR, LATEST_PRICE_YEAR, price_factor
from stations.settings.loss import LossSettings

_HISTOGRAM_BINS = 30


def _repairable(fate: NDArray[np.int8]) -> int:
    """The divisor of the means. With no repairable realization the sums are zero, and so are the means."""
    return max(int(np.count_nonzero(fate == Fate.REPAIR)), 1)


def cost_by_component(model: LossModel, tally: Tally, fate: NDArray[np.int8]) -> dict[str, float]:
    """Means over repairable realizations, the largest first."""
    means = (tally.cost_by_component_usd / _repairable(fate)).tolist()
    pairs = zip((component.id for component in model.components), means, strict=True)
    return dict(sorted(pairs, key=lambda pair: -pair[1]))


def _category(component: Component) -> str:
    if component.component_class == ComponentClass.STRUCTURAL:
        return "structural"
    return "acceleration_sensitive" if component.demand in LEVEL_KINDS else "drift_sensitive"


def dollars_of(settings: LossSettings) -> dict[str, Any]:
    year, index = settings.price_year or DOLLAR_YEAR, settings.cost_index or 1.0
    today = {"year": LATEST_PRICE_YEAR, "factor": round(price_factor(LATEST_PRICE_YEAR), 3)}
    return {
        "dollars": f"{year} USD" + (f" × {index:g}" if index != 1 else ""),
        "dollar_year": year,
        "present_day": today if settings.price_year is None and index == 1 else None,
        "cost_index": index,
    }


def loss_report(model: LossModel, tally: Tally, fate: NDArray[np.int8], cost_usd: F64) -> dict[str, Any]:
    """`by_outcome_usd` sums to the mean cost (Hwang and Lignos, eq. 6). The other splits sum to the mean
    over repairable realizations.
    """
    chance = {each: float(np.mean(fate == each)) for each in Fate}
    replacement = model.replacement
    demolished = chance[Fate.TOTAL_LOSS] + chance[Fate.RESIDUAL_DRIFT] + chance[Fate.LOST_SUPPORT]
    by_category = dict.fromkeys(("structural", "drift_sensitive", "acceleration_sensitive"), 0.0)
    by_name: dict[str, float] = {}
    for component, total in zip(model.components, tally.cost_by_component_usd.tolist(), strict=True):
        by_category[_category(component)] += total / _repairable(fate)
        by_name[component.name] = by_name.get(component.name, 0.0) + total / _repairable(fate)
    *by_story, roof = (tally.cost_by_story_usd / _repairable(fate)).tolist()
    return {
        **dollars_of(model.building.loss),
        "replacement_cost_usd": replacement.cost_usd,
        "replacement_worker_days": replacement.worker_days,
        "mean_standard_error_usd": float(cost_usd.std() / np.sqrt(cost_usd.size)),
        "probabilities": {each.name.lower(): value for each, value in chance.items()},
        "by_outcome_usd": {
            "repair": float(tally.cost_by_component_usd.sum() / fate.size),
            "demolition": demolished * replacement.cost_usd,
            "collapse": chance[Fate.COLLAPSE] * replacement.cost_usd,
        },
        "mean_if_repairable_usd": float(tally.cost_by_component_usd.sum() / _repairable(fate)),
        "by_category_usd": by_category,
        "by_name_usd": dict(sorted(by_name.items(), key=lambda pair: -pair[1])),
        "by_story_usd": by_story,
        "roof_usd": roof,
        "histogram": _histogram(cost_usd[fate == Fate.REPAIR], fate.size),
    }


def _histogram(repair_costs_usd: F64, samples: int) -> dict[str, list[float]]:
    """Of repairs only, so the probabilities sum to the chance of repair. The last bin holds the far tail."""
    top = float(np.percentile(repair_costs_usd, 99.5)) if repair_costs_usd.size else 0.0
    top = top or float(repair_costs_usd.max(initial=1.0))
    counts, edges = np.histogram(np.minimum(repair_costs_usd, top), _HISTOGRAM_BINS, (0, top))
    return {"edges_usd": edges.tolist(), "probabilities": (counts / samples).tolist()}
