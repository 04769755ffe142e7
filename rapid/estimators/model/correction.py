"""The learned correction: how far the physical estimate's peaks fall from the truth, and how surely.

A linear reconstruction misses what yielding does (it gathers drift in a few stories and caps acceleration),
the peaks of motion that no sensor saw, and the permanent drift that the filter removed. One small network
for each kind of demand gives the mean and standard deviation of its log error. They are fitted to
simulations alone, by scripts/fit_demand_model.py.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pbee.demand.distribution import Kind
from rapid.estimators.peaks import PEAK_KINDS
from rapid.motions import Floats

WEIGHTS_FILE = Path(__file__).with_name("correction.npz")


@dataclass(frozen=True, eq=False)
class Network:
    """Features are held within the range of the simulations, `low` to `high`: it never extrapolates.

    The last row of each layer is its bias.
    """

    names: Sequence[str]
    low: Floats
    high: Floats
    layers: Sequence[Floats]

    def inputs(self, features: Floats) -> Floats:
        return 4 * (np.clip(features, self.low, self.high) - self.low) / (self.high - self.low) - 2

    def predict(self, features: Floats) -> tuple[Floats, Floats]:
        """The log correction and the log standard deviation, for each row of features."""
        values = self.inputs(features)
        for layer in self.layers[:-1]:
            values = np.tanh(values @ layer[:-1] + layer[-1])
        shift, log_beta = (values @ self.layers[-1][:-1] + self.layers[-1][-1]).T
        return shift, np.exp(log_beta)


def as_table(columns: Mapping[str, Floats | float], names: Sequence[str]) -> Floats:
    return np.stack(np.broadcast_arrays(*(columns[name] for name in names)), axis=1, dtype=float)


@cache
def networks(weights_file: Path = WEIGHTS_FILE) -> dict[Kind, Network]:
    with np.load(weights_file) as stored:
        return {
            kind: Network(
                stored[f"{kind}.names"].tolist(),
                stored[f"{kind}.low"],
                stored[f"{kind}.high"],
                [stored[key] for key in sorted(stored) if key.startswith(f"{kind}.layer")],
            )
            for kind in PEAK_KINDS
        }
