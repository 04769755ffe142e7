"""Business interruption, the value of injuries and deaths, and total loss (Gutiérrez Trejo 8.7, 9.2, 9.3)."""

from collections.abc import Mapping

import numpy as np

from pbee.engine.kernels import F32, F64
from pbee.tag.limit_states import Codes, LimitState
from stations import Building
from stations.settings.recovery import BySeverity

# The thesis's office earns $6,800 a day on 2,662 m².
_INCOME_USD_PER_M2_DAY = 2.55
# Table 9.3, and the US consumer price index (CPI-U) of 2011 over that of 1994: 224.9 and 148.2.
_VALUES_1994_USD = BySeverity(
    minor=5_000, moderate=40_000, serious=150_000, severe=490_000, critical=1_980_000, fatal=2_600_000
)
_INFLATION_SINCE_1994 = 1.52
# Table 9.1 has 33 deaths and 138 serious injuries at Northridge, against 8,000 to 24,000 lesser ones.
# That sets the 1% that are serious or worse. The split on each side of it is judgement.
_TYPICAL_MIX = BySeverity(minor=0.89, moderate=0.10, serious=0.006, severe=0.002, critical=0.001, fatal=0.001)
_SERIOUS, _FATAL = 2, 5


def _array(by_severity: BySeverity) -> F64:
    return np.array([value for _, value in by_severity], np.float64)


def _income_usd_per_day(building: Building) -> F64:
    """By story."""
    if given := building.recovery.income_per_story_usd_per_day:
        return np.broadcast_to(np.array(given), building.stories)
    return np.multiply(building.floor_area_m2, _INCOME_USD_PER_M2_DAY * building.loss.price_factor)


def _values_usd(building: Building) -> F64:
    if given := building.recovery.injury_values_usd:
        return _array(given)
    return _array(_VALUES_1994_USD) * _INFLATION_SINCE_1994 * building.loss.price_factor


def _by_severity(building: Building, hurt: F64, limit_state: Codes, seed: int) -> F64:
    """Whole people, by realization and severity. Below LS3 no injury is fatal (9.2.1)."""
    mix = np.tile(_array(building.recovery.injury_mix or _TYPICAL_MIX), (hurt.size, 1))
    mix[limit_state < LimitState.LS3, _FATAL] = 0
    # Two streams keep each realization's rounding the same in a longer run.
    rounding, severity = np.random.default_rng([seed, 9]).spawn(2)
    people = np.floor(hurt + rounding.random(hurt.size)).astype(np.int64)
    return severity.multinomial(people, mix / mix.sum(axis=1, keepdims=True)).astype(np.float64)


def valued(
    building: Building, found: Mapping[str, F64], limit_state: Codes, unused_days: F32, seed: int
) -> dict[str, F64]:
    """`found` has the thesis's results: `injuries` is the expected number of all severities, and `deaths`
    those of collapse. `unused_days` is each story's time to functional recovery.
    """
    settings, values_usd, income = building.recovery, _values_usd(building), _income_usd_per_day(building)
    people = _by_severity(building, found["injuries"], limit_state, seed)
    longest_days = np.inf if settings.relocation_days is None else settings.relocation_days
    interrupted_days = np.minimum(found["recovery_days"], longest_days) * (limit_state >= LimitState.LS2)
    deaths = found["deaths"] + people[:, _FATAL]
    thesis = {
        "business_interruption_usd": income.sum() * interrupted_days,
        "injury_value_usd": (people[:, :_FATAL] * values_usd[:_FATAL]).sum(axis=1),
        "death_value_usd": deaths * values_usd[_FATAL],
    }
    by_tag = {
        "closure_loss_usd": (income[:, None] * np.minimum(unused_days, longest_days)).sum(axis=0),
        "p58_casualty_value_usd": found["p58_injuries"] * values_usd[_SERIOUS]
        + found["p58_deaths"] * values_usd[_FATAL],
    }
    return {
        "injuries": people[:, :_FATAL].sum(axis=1),
        "deaths": deaths,
        "total_loss_usd": sum(thesis.values(), found["direct_usd"]),
        "total_loss_by_tag_usd": sum(by_tag.values(), found["direct_usd"]),
        **thesis,
        **by_tag,
    }


def money_assumptions(building: Building) -> list[str]:
    values_usd, income_usd = _values_usd(building), _income_usd_per_day(building).sum()
    typical = {
        "income_per_story_usd_per_day": f"Income taken as ${income_usd:,.0f} a day from the floor area",
        "injury_mix": "99% of Gutiérrez Trejo's injuries taken as minor or moderate, as at Northridge",
        "injury_values_usd": f"An injury valued from ${values_usd[0]:,.0f} and a life at "
        f"${values_usd[_FATAL]:,.0f}, from US federal figures of 1994",
    }
    settings = building.recovery
    return [f"{text} (recovery.{key})." for key, text in typical.items() if getattr(settings, key) is None]
