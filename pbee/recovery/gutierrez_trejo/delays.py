"""The wait before repairs begin, and the time to rebuild (Gutiérrez Trejo 8.6 and table 8.1)."""

import numpy as np

from pbee.engine.kernels import F64, Keys
from pbee.engine.performance_model import LossModel
from pbee.engine.randomness import lognormal
from pbee.engine.realizations import Fate
from pbee.recovery.repairs import most_workers
from pbee.tag.limit_states import Codes, LimitState
from stations.settings.recovery import Delays

# Table 8.1 also lets LS0 wait for an inspection, but 7.5 has it in use meanwhile, so nothing is delayed.
_SEQUENCES = {
    LimitState.LS0: (),
    LimitState.LS1: ("inspection",),
    LimitState.LS2: ("inspection", "financing", "contractor"),
    LimitState.LS3: ("inspection", "financing", "engineering", "contractor", "permits"),
    LimitState.LS4: (
        "inspection",
        "unsafe_financing",
        "unsafe_engineering",
        "unsafe_contractor",
        "unsafe_permits",
    ),
    LimitState.LS5: ("inspection", "unsafe_financing", "unsafe_contractor", "unsafe_permits"),
    LimitState.LS6: ("debris", "inspection"),
}
# Judgement.
_SHORTEST_RECONSTRUCTION_DAYS = 270
_RECONSTRUCTION_BETA = 0.25


def delay_days(delays: Delays, limit_state: Codes, keys: Keys) -> F64:
    """Eq. 8.20: the factors run in series."""
    total = np.zeros(keys.size)
    for name, delay in delays:
        applies = np.array([name in _SEQUENCES[state] for state in LimitState])[limit_state]
        total += applies * lognormal(keys, name.removeprefix("unsafe_"), delay.median_days, delay.beta)
    return total


def median_reconstruction_days(model: LossModel) -> float:
    building = model.building
    working_days = model.replacement.worker_days / most_workers(building.total_area_m2)
    typical = max(working_days * 7 / building.recovery.crews.days_per_week, _SHORTEST_RECONSTRUCTION_DAYS)
    return building.recovery.reconstruction_days or typical


def reconstruction_days(model: LossModel, keys: Keys) -> F64:
    return lognormal(keys, "reconstruction", median_reconstruction_days(model), _RECONSTRUCTION_BETA)


def replacement_days(model: LossModel, fate: Codes, keys: Keys) -> tuple[F64, F64]:
    """If each realization were replaced: the day when building starts, and the day when it ends."""
    state = np.where(fate == Fate.COLLAPSE, LimitState.LS6, LimitState.LS5).astype(np.int8)
    waited = delay_days(model.building.recovery.delays, state, keys)
    return waited, waited + reconstruction_days(model, keys)
