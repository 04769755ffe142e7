"""The learned correction: how far the physical estimate's peaks fall from the truth, and how surely.

A linear reconstruction misses what yielding does (it gathers drift in a few stories and caps acceleration),
the peaks of motion that no sensor saw, and the permanent drift that the filter removed. One small network
for each kind of demand gives the mean and standard deviation of its log error, and one more those of the log
share of the drift beyond yield that stays. scripts/fit_demand_model.py fits them to simulations alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from rapid.estimators.peaks import PEAK_KINDS
from rapid.motions import Floats

WEIGHTS_FILE = Path(__file__).with_name("correction.npz")
LASTING_SHARE = "lasting_share"


@dataclass(frozen=True, eq=False)
class Network:
    """Features are held within the range of the simulations, `low` to `high`: it never extrapolates.

    It is a committee whose members saw different buildings. Each layer is shaped (member, input, output), and
    its last input is the bias.
    """

    names: Sequence[str]
    low: Floats
    high: Floats
    layers: Sequence[Floats]

    def inputs(self, features: Floats) -> Floats:
        return 4 * (np.clip(features, self.low, self.high) - self.low) / (self.high - self.low) - 2

    def predict(self, features: Floats) -> tuple[Floats, Floats]:
        """The log correction and the log standard deviation, for each row of features.

        Members disagree where the simulations were few. There the correction fades, and the dispersion grows.
        """
        values = self.inputs(features)
        for layer in self.layers[:-1]:
            values = np.tanh(values @ layer[:, :-1] + layer[:, -1:])
        shifts, log_betas = (values @ self.layers[-1][:, :-1] + self.layers[-1][:, -1:]).transpose(2, 0, 1)
        shift, spread = shifts.mean(axis=0), shifts.std(axis=0)
        return shift * shift**2 / (shift**2 + spread**2 + 1e-12), np.hypot(
            np.exp(log_betas.mean(axis=0)), spread
        )


def as_table(columns: Mapping[str, Floats | float], names: Sequence[str]) -> Floats:
    return np.stack(np.broadcast_arrays(*(columns[name] for name in names)), axis=1, dtype=float)


@cache
def networks(weights_file: Path = WEIGHTS_FILE) -> dict[str, Network]:
    with np.load(weights_file) as stored:
        return {
            kind: Network(
                stored[f"{kind}.names"].tolist(),
                stored[f"{kind}.low"],
                stored[f"{kind}.high"],
                [stored[key] for key in sorted(stored) if key.startswith(f"{kind}.layer")],
            )
            for kind in (*PEAK_KINDS, LASTING_SHARE)
        }
