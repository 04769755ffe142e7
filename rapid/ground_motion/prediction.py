"""A lognormal spectrum, as every ground-motion model gives it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log
from typing import Self

import numpy as np

from rapid.motions import Floats

# fmt: off
PERIODS_S = np.array([
    0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.12, 0.15, 0.17, 0.2, 0.25,
    0.3, 0.4, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5, 10.0,
])
# fmt: on


@dataclass(frozen=True, eq=False)
class Prediction:
    """Log medians and log standard deviations of Sa in g at `periods_s`, then of PGA in g and PGV in m/s."""

    periods_s: Floats
    log_median: Floats
    beta: Floats

    @property
    def pga_g(self) -> float:
        return float(np.exp(self.log_median[-2]))

    @property
    def pgv_m_s(self) -> float:
        return float(np.exp(self.log_median[-1]))

    def sa_g(self, periods_s: Floats) -> Floats:
        """Beyond the model's longest period, spectral displacement is held."""
        logs = np.interp(np.log(periods_s), np.log(self.periods_s), self.log_median[:-2])
        sa_g: Floats = np.exp(logs) * np.minimum(self.periods_s[-1] / periods_s, 1) ** 2
        return sa_g

    def sa_beta(self, period_s: float) -> float:
        return float(np.interp(log(period_s), np.log(self.periods_s), self.beta[:-2]))

    def widened(self, beta: Floats | float) -> Self:
        return replace(self, beta=np.hypot(self.beta, beta))


def pool(predictions: Sequence[Prediction]) -> Prediction:
    """The lognormal with the log mean and variance of equally likely predictions."""
    logs = np.array([prediction.log_median for prediction in predictions])
    within = np.mean([prediction.beta**2 for prediction in predictions], axis=0)
    return Prediction(predictions[0].periods_s, logs.mean(axis=0), np.sqrt(within + logs.var(axis=0)))


def beyond_limits(*inputs: tuple[str, float, int, str, tuple[float, float]]) -> list[str]:
    """A phrase for each input outside its limits, from its name, value, decimals, unit and limits."""
    return [
        f"{name} is {value:.{digits}f}{unit}, outside {low:g} to {high:g}{unit}"
        for name, value, digits, unit, (low, high) in inputs
        if not low <= value <= high
    ]
