"""The waits before repairs begin: ATC-138's impeding factors, at its default figures."""

import numpy as np
from numpy.typing import NDArray

from pbee.engine.kernels import F64, Keys
from pbee.engine.randomness import keys_of, normals
from stations.settings.recovery import Delay, Delays

Flags = NDArray[np.bool_]

_BETA, _WIDEST_NORMAL = 0.6, 2
_TYPICAL = {
    "inspection": Delay(median_days=7, beta=_BETA),
    "financing": Delay(median_days=60, beta=_BETA),
    "engineering": Delay(median_days=14, beta=_BETA),
    "permits": Delay(median_days=56, beta=_BETA),
    "contractor": Delay(median_days=3, beta=0.4),
}
_RAPID_PERMIT_DAYS = 1
# An owner can pay this share of the replacement cost without a loan.
_CASH_SHARE = 0.02
# Design costs 4% of the repairs that need it, and goes at $2,080 a day.
_DESIGN_DAYS_PER_USD = 0.04 / 2080
_DESIGN_DAYS = (14, 365)
DELAYS_ASSUMED = (
    "Where not given, waits before repair are ATC-138's: a contractor at hand in days, a loan above "
    f"{_CASH_SHARE:.0%} of the replacement cost, no long lead times and no regional surge in demand"
)


def wait(keys: Keys, name: str, median_days: float | F64, beta: float = _BETA) -> F64:
    """In whole days."""
    normal = np.maximum(
        np.minimum(normals(keys, keys_of([f"wait {name}"]))[0], _WIDEST_NORMAL), -_WIDEST_NORMAL
    )
    return np.asarray(np.ceil(median_days * np.exp(beta * normal.astype(np.float64))))


def ready_days(
    given: Delays,
    keys: Keys,
    inspected: Flags,
    red: Flags,
    cost_ratio: F64,
    designed_usd: F64,
    designed: Flags,
) -> F64:
    """By trade, as `designed` is, and realization. After the inspection, the longest of three paths decides:
    the money, the contractor, and design with its permit. `designed_usd` is in the library's dollars.
    """

    def factor(name: str) -> F64:
        usual = getattr(given, name) if name in given.model_fields_set else _TYPICAL[name]
        unsafe = getattr(given, f"unsafe_{name}") if f"unsafe_{name}" in given.model_fields_set else usual
        if unsafe is usual:
            return wait(keys, name, usual.median_days, usual.beta)
        return np.where(red, *(wait(keys, name, each.median_days, each.beta) for each in (unsafe, usual)))

    design = factor("engineering") + factor("permits")
    if "engineering" not in given.model_fields_set:
        design += wait(keys, "design", np.clip(designed_usd * _DESIGN_DAYS_PER_USD, *_DESIGN_DAYS))
    permitted = np.where(designed, design, wait(keys, "rapid permit", _RAPID_PERMIT_DAYS))
    paid = np.maximum(factor("financing") * (cost_ratio > _CASH_SHARE), factor("contractor"))
    return np.asarray(factor("inspection") * inspected + np.maximum(permitted, paid))
