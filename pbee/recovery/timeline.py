"""The three milestones alone, gathered while the damage is realized. A portfolio needs no more."""

from typing import Any

import numpy as np

from pbee.casualties.occupants import peak_occupants
from pbee.damage.furniture import furnishing_of
from pbee.damage.table import damage_of, rows_of
from pbee.demand.distribution import Demands
from pbee.engine.kernels import F32, F64
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Batch
from pbee.engine.statistics import summarize
from pbee.recovery.milestones import MILESTONES, Milestones, milestones_of, plan_milestones
from pbee.recovery.result import rounded


class Timeline:
    """Pass `add` to `simulate` as its `observe`. The days are those of `assess_recovery`."""

    def __init__(self, model: LossModel, demands: Demands) -> None:
        self._furnishing = furnishing_of(model, demands)
        self._rows = rows_of(model, self._furnishing)
        self._plan = plan_milestones(model, self._rows, peak_occupants(model.building))
        self._parts: list[Milestones] = []

    def add(self, batch: Batch) -> None:
        damage = damage_of(batch, self._furnishing, self._furnishing.overturned(batch))
        self._parts.append(milestones_of(self._plan, batch, damage))

    @property
    def functional_days(self) -> F32:
        """By story and realization."""
        return np.concatenate([part.functional_days for part in self._parts], axis=1)

    @property
    def open_share(self) -> F64:
        """By realization, the share of the floor area that people may go back into at once."""
        areas = np.array(self._plan.model.building.floor_area_m2)
        open_m2 = [areas @ (part.reoccupancy_days == 0) for part in self._parts]
        return np.asarray(np.concatenate(open_m2) / areas.sum())

    def to_dict(self) -> dict[str, Any]:
        days = np.concatenate([np.max(part[:3], axis=1) for part in self._parts], axis=1)
        results = rounded(summarize(dict(zip(MILESTONES, days, strict=True)), intervals=False))
        return {"recovery_days": results["recovery_days"], "recovery": {"results": results}}
