"""The distributions that pelicun's tables name."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Scatter:
    """A random factor on a price, quantity or demand, renormalised between `lower` and `upper`.

    Lognormal has median 1 and log standard deviation `spread`. Normal has mean 1 and standard deviation
    `spread` before it is truncated. Uniform has only its bounds.
    """

    family: Literal["lognormal", "normal", "uniform"]
    spread: float
    lower: float = 0.0
    upper: float = math.inf
