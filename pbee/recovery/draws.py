"""Random numbers keyed as the engine's are, so a realization keeps them under any demands."""

from collections.abc import Iterable

import numpy as np

from pbee.engine import kernels
from pbee.engine.kernels import F32, Keys
from pbee.engine.randomness import keys_of, normals

_UNIFORM_BITS = 14
_UNIFORM_TABLE = ((np.arange(1 << _UNIFORM_BITS) + 0.5) / (1 << _UNIFORM_BITS)).astype(np.float32)


def uniforms(realizations: Keys, names: Iterable[str]) -> F32:
    """Between 0 and 1, by name and realization."""
    return kernels.draw(realizations, keys_of(names), _UNIFORM_TABLE, _UNIFORM_BITS)


def lognormal(realizations: Keys, name: str, median: float, beta: float) -> kernels.F64:
    drawn: kernels.F64 = median * np.exp(beta * normals(realizations, keys_of([name]))[0].astype(np.float64))
    return drawn
