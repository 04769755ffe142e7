"""When a building is replaced instead of repaired, and what that takes."""

from collections.abc import Mapping
from dataclasses import dataclass

from pbee.inventory.layout import year_of
from pbee.library.installed import DOLLAR_YEAR
from stations import AXES, Axis, Building, Occupancy
from stations.settings.loss import ResidualCheck

# FEMA P-58's building repair fragility: the residual drift beyond which repair is not practicable.
RESIDUAL_LIMIT = 0.01
RESIDUAL_LIMIT_BETA = 0.3

# Judgement, in 2011 dollars, for a building without land or contents. A warehouse's includes its racks.
_USD_PER_M2 = {
    Occupancy.OFFICE: 2500,
    Occupancy.HOTEL: 2200,
    Occupancy.RESIDENTIAL: 2000,
    Occupancy.HEALTHCARE: 4300,
    Occupancy.SCHOOL: 2200,
    Occupancy.RESEARCH: 3800,
    Occupancy.RETAIL: 1600,
    Occupancy.WAREHOUSE: 1500,
}
_WOOD_FACTOR = 0.8
_HIGH_RISE_FACTOR = 1.2
_HIGH_RISE_STORIES = 10
# Close to the ratio of repair cost to repair time in the library's own structural components.
_USD_PER_WORKER_DAY = 1000


@dataclass(frozen=True)
class Replacement:
    """`cost_usd` is in the same dollars as the results: the cost index is already in it."""

    cost_usd: float
    worker_days: float
    total_loss_threshold: float
    collapse_drift: Mapping[Axis, float]
    residual_check: ResidualCheck
    residual_limit: float
    assumptions: tuple[str, ...]


def replacement_of(building: Building) -> Replacement:
    settings = building.loss
    index = settings.cost_index or 1.0
    cost_usd = settings.replacement_cost_usd or _typical_cost_usd(building) * index
    worker_days = settings.replacement_worker_days or cost_usd / index / _USD_PER_WORKER_DAY
    collapse = {axis: settings.collapse_drift or _typical_collapse_drift(building, axis) for axis in AXES}
    drifts = " and ".join(f"{collapse[axis]:.0%} in {axis}" for axis in AXES)
    typical = {
        "cost_index": f"Costs are in {DOLLAR_YEAR} US dollars, not adjusted for inflation or place",
        "replacement_cost_usd": f"Replacement cost taken as ${cost_usd:,.0f} from occupancy and size",
        "replacement_worker_days": f"Replacement taken as {worker_days:,.0f} worker-days from its cost",
        "collapse_drift": f"Collapse taken at a story drift of {drifts}, from the system and year",
    }
    if settings.residual_check != ResidualCheck.NONE:
        typical["residual_drift_limit"] = (
            f"Demolition taken at a median residual drift of {RESIDUAL_LIMIT:.0%}"
        )
    return Replacement(
        cost_usd,
        worker_days,
        settings.total_loss_threshold,
        collapse,
        settings.residual_check,
        settings.residual_drift_limit or RESIDUAL_LIMIT,
        tuple(f"{text} (loss.{key})." for key, text in typical.items() if getattr(settings, key) is None),
    )


def _typical_cost_usd(building: Building) -> float:
    cost_usd = _USD_PER_M2[building.occupancy] * building.total_area_m2
    if building.materials == {"wood"}:
        cost_usd *= _WOOD_FACTOR
    if building.stories > _HIGH_RISE_STORIES:
        cost_usd *= _HIGH_RISE_FACTOR
    return float(f"{cost_usd:.3g}")


def _typical_collapse_drift(building: Building, axis: Axis) -> float:
    older, year, newer, _ = building.system[axis].traits.collapse
    return newer if year_of(building) >= year else older
