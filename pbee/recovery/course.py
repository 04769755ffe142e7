"""How a building comes back into use, floor by floor, and its JSON form. Each method gives one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pbee.engine.kernels import F32, F64

# Every day at first, then steps of 8%, for twenty years.
CURVE_DAYS = np.unique(np.concatenate([np.arange(12.0), np.round(12 * 1.08 ** np.arange(85))]))
_SHORTEST_CURVE_DAYS = 7


class Floors(NamedTuple):
    """By story and realization. `closed_days` runs until a story is back in service."""

    usable_share: F32
    closed_days: F32
    recovery_days: F32
    furniture_overturned_share: F32


@dataclass(frozen=True, eq=False)
class Course:
    """Every array's last axis runs over the realizations. `curves` holds shares on each of CURVE_DAYS."""

    results: Mapping[str, F64]
    floors: Floors
    curves: Mapping[str, F32]
    closures: list[dict[str, Any]]
    schedule: list[dict[str, Any]]

    def describe(self, furniture: bool) -> dict[str, Any]:
        """All but the results. `furniture` says whether that was assessed."""
        last_day = max(np.percentile(self.results["recovery_days"], 90), _SHORTEST_CURVE_DAYS)
        steps = int(np.searchsorted(CURVE_DAYS, last_day)) + 2
        bands = {name: _band(curve[:steps]) for name, curve in self.curves.items()}
        usable, days = _band(self.floors.usable_share), _band(self.floors.recovery_days)
        overturned = self.floors.furniture_overturned_share.mean(axis=1).tolist()
        return {
            "curve": {"days": CURVE_DAYS[:steps].astype(int).tolist(), **bands},
            "floors": [
                {
                    "story": index + 1,
                    "usable_share": {key: values[index] for key, values in usable.items()},
                    "p_closed": float(np.mean(closed > 0)),
                    "recovery_days": {key: values[index] for key, values in days.items()},
                    "furniture_overturned_share": overturned[index] if furniture else None,
                }
                for index, closed in enumerate(self.floors.closed_days)
            ],
            "closures": self.closures,
            "schedule": self.schedule,
        }


def share_back(days: F32, areas_m2: F64) -> F32:
    """By curve day and realization, the share of the area whose story is back. `days` is by story."""
    back = np.zeros((CURVE_DAYS.size + 1, days.shape[1]), np.float32)
    for own, area_m2 in zip(days, areas_m2, strict=True):
        back[np.searchsorted(CURVE_DAYS, own), np.arange(own.size)] += area_m2
    # Several times faster than cumsum along the first axis.
    for step in range(1, len(back)):
        back[step] += back[step - 1]
    return np.asarray(back[:-1] / back[-1])


def _band(values: F32) -> dict[str, list[float]]:
    """Percentiles are values that occurred, so that a band of rising curves never falls."""
    ordered = np.sort(values, axis=1)
    ranks = {f"p{share}": round(share / 100 * (ordered.shape[1] - 1)) for share in (10, 50, 90)}
    mean = values.mean(axis=1, dtype=np.float64).tolist()
    return {"mean": mean, **{name: ordered[:, rank].tolist() for name, rank in ranks.items()}}
