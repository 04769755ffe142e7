"""When a building is replaced instead of repaired, and what that takes."""

from collections.abc import Mapping
from dataclasses import dataclass

from pbee.library.whole_story import USD_PER_WORKER_DAY
from stations import AXES, Axis, Building, Occupancy
from stations.caveats import Caveat, Concern
from stations.prices import DOLLAR_YEAR, LATEST_PRICE_YEAR, price_factor
from stations.settings.loss import LossSettings, ResidualCheck
from stations.vintage import vintage_of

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
    Occupancy.ASSEMBLY: 2600,
    Occupancy.PARKING: 800,
    Occupancy.INDUSTRIAL: 1400,
}
_WOOD_FACTOR = 0.8
_HIGH_RISE_FACTOR = 1.2
_HIGH_RISE_STORIES = 10
# Judgement: no place is this much dearer than Northern California, where FEMA P-58's prices are from.
_DEAREST_PLACE = 1.4


@dataclass(frozen=True)
class Replacement:
    """`cost_usd` is in the same dollars as the results: it has the price year and cost index in it."""

    cost_usd: float
    worker_days: float
    total_loss_threshold: float
    collapse_drift: Mapping[Axis, float]
    residual_check: ResidualCheck
    residual_limit: float
    assumptions: tuple[str, ...]
    warnings: tuple[Caveat, ...] = ()


def replacement_of(building: Building) -> Replacement:
    settings = building.loss
    index = settings.price_factor
    cost_usd = _given_cost_usd(settings) or _typical_cost_usd(building) * index
    worker_days = settings.replacement_worker_days or cost_usd / index / USD_PER_WORKER_DAY
    collapse = {axis: settings.collapse_drift or _typical_collapse_drift(building, axis) for axis in AXES}
    drifts = " and ".join(f"{collapse[axis]:.0%} in {axis}" for axis in AXES)
    typical = {
        "cost_index": "Prices are those of Northern California, with no surge in demand",
        "replacement_cost_usd": f"Replacement cost taken as ${cost_usd:,.0f} from occupancy and size",
        "replacement_worker_days": f"Replacement taken as {worker_days:,.0f} worker-days from its cost",
        "collapse_drift": f"Collapse taken at a story drift of {drifts}, from the system and year",
    }
    if settings.cost_index is None:
        typical["price_year"] = f"Costs are in {DOLLAR_YEAR} US dollars, not adjusted for inflation"
    if settings.replacement_cost_usd and settings.price_year:
        typical["replacement_cost_year"] = (
            f"The replacement cost taken to be in {settings.price_year} dollars"
        )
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
        _mixed_dollars(settings),
    )


def _given_cost_usd(settings: LossSettings) -> float | None:
    """Without a price year, a cost index is taken to stand for the years since 2011."""
    cost_usd, year = settings.replacement_cost_usd, settings.replacement_cost_year
    if not (cost_usd and year):
        return cost_usd
    results = price_factor(settings.price_year) if settings.price_year else settings.price_factor
    return cost_usd * results / price_factor(year)


def _mixed_dollars(settings: LossSettings) -> tuple[Caveat, ...]:
    dated = settings.price_year or settings.cost_index or settings.replacement_cost_year
    if settings.replacement_cost_usd and not dated:
        text = (
            f"Repairs are priced in {DOLLAR_YEAR} dollars. If the replacement cost is today's, the true loss "
            f"ratio is {price_factor(LATEST_PRICE_YEAR):.1f} times that shown: set loss.price_year."
        )
    elif (settings.price_year or 0) > DOLLAR_YEAR and (settings.cost_index or 1) > _DEAREST_PLACE:
        text = (
            f"Costs are multiplied for {settings.price_year} and again by loss.cost_index. If that already "
            "allows for inflation, it is counted twice."
        )
    else:
        return ()
    return (Concern.NOT_IN_THE_TAG(text),)


def _typical_cost_usd(building: Building) -> float:
    cost_usd = _USD_PER_M2[building.occupancy] * building.total_area_m2
    if building.materials == {"wood"}:
        cost_usd *= _WOOD_FACTOR
    if building.stories > _HIGH_RISE_STORIES:
        cost_usd *= _HIGH_RISE_FACTOR
    return float(f"{cost_usd:.3g}")


def _typical_collapse_drift(building: Building, axis: Axis) -> float:
    older, year, newer, _ = building.system[axis].traits.collapse
    return newer if vintage_of(building).structure_year >= year else older
