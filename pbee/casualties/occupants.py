"""How many people were on each floor (Gutiérrez Trejo 9.1 and appendix C)."""

import tomllib
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from pbee.engine.kernels import F64, Keys
from pbee.engine.randomness import uniforms
from pbee.errors import LossInputError
from stations import Building, Occupancy
from stations.units import SQUARE_FOOT_M2

# Eq. 9.4: each floor holds between this share of its expected occupants and all of them.
_LEAST_FILLED = 0.8
_SATURDAY = 5


@dataclass(frozen=True, eq=False)
class Population:
    """`peak` is by story. Without a `local_time`, each realization takes a random moment (eq. 9.2)."""

    occupancy: Occupancy
    peak: F64
    local_time: datetime | None
    assumptions: tuple[str, ...]

    def occupants(self, keys: Keys) -> F64:
        """By story and realization."""
        if self.local_time:
            when = self.local_time
            moment = np.array([[when.month - 1], [when.weekday()], [when.hour + when.minute / 60]])
        else:
            moment = uniforms(keys, ("month", "weekday", "hour")) * np.array([[12], [7], [24]])
        filled = uniforms(keys, (f"occupants {story}" for story in range(self.peak.size)))
        present = share_present(self.occupancy, *moment)
        return self.peak[:, None] * (_LEAST_FILLED + (1 - _LEAST_FILLED) * filled) * present


@cache
def _models() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("population.toml").read_text(encoding="utf-8"))


def share_present(occupancy: Occupancy, month: F64, weekday: F64, hour: F64) -> F64:
    """Of the peak population. Month and weekday count from 0 (January, Monday); hours are interpolated."""
    model = _models()[occupancy]
    working, resting = (
        np.interp(hour, np.arange(24), model[f"{days}_by_hour"], period=24)
        * np.take(model[f"{days}_by_month"], month.astype(np.int64))
        for days in ("weekday", "weekend")
    )
    return np.asarray(np.where(weekday < _SATURDAY, working, resting) / 100**2)


def peak_occupants(building: Building) -> F64:
    """By story."""
    if given := building.recovery.peak_occupants_per_story:
        return np.broadcast_to(given, building.stories)
    per_m2 = _models()[building.occupancy]["peak_per_1000_ft2"] / 1000 / SQUARE_FOOT_M2
    if building.occupants is not None:
        per_m2 = building.occupants / building.total_area_m2
    return np.asarray(per_m2 * np.array(building.floor_area_m2))


def population_of(building: Building, event_time: datetime | None) -> Population:
    (local_time, assumptions), peak = _local_time(building, event_time), peak_occupants(building)
    if building.occupants is None and not building.recovery.peak_occupants_per_story:
        assumptions.append(
            f"Peak occupants taken as {peak.sum():,.0f} from occupancy and size "
            "(occupants), and spread by area (recovery.peak_occupants_per_story)."
        )
    if local_time:
        moment = np.array(
            [local_time.month - 1, local_time.weekday(), local_time.hour + local_time.minute / 60]
        )
        share = share_present(building.occupancy, *moment[:, None])[0]
        assumptions.append(
            f"The building taken as up to {share:.0%} full, from the usual {building.occupancy} pattern "
            f"for {local_time:%A %H:%M} in {local_time:%B}."
        )
    return Population(building.occupancy, peak, local_time, tuple(assumptions))


def _local_time(building: Building, event_time: datetime | None) -> tuple[datetime | None, list[str]]:
    if event_time is None:
        return None, ["The time of the earthquake is not known, so occupants are those of a random moment."]
    if event_time.utcoffset() is None:
        raise LossInputError(f"The earthquake's time, {event_time}, needs a time zone, such as UTC.")
    if building.time_zone:
        return event_time.astimezone(ZoneInfo(building.time_zone)), []
    if building.longitude is None:
        return None, ["The local time is not known, so occupants are those of a random moment (time_zone)."]
    hours = round(building.longitude / 15)
    return event_time.astimezone(timezone(timedelta(hours=hours))), [
        f"Local time taken as UTC{hours:+d} from the longitude (time_zone)."
    ]
