"""Processed motion of the instrumented floors in one direction: what every estimator takes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stations import Axis

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class FloorMotions:
    """Absolute motion at the floor centres, shaped (instrumented level, time), on one time base and filter.

    `levels` ascends from 0 or above. `extra_beta` and `lower_bound` have one item a level and mean what
    they do in `ingest.Measurement`. `twist_m` holds, for each level whose rotation was measured, the
    displacement of the floor's edge relative to its centre. `stations` names each level's, and so its clock.
    """

    axis: Axis
    levels: tuple[int, ...]
    dt_s: float
    corner_hz: float
    acceleration_m_s2: Floats
    velocity_m_s: Floats
    displacement_m: Floats
    extra_beta: Floats
    lower_bound: NDArray[np.bool_]
    twist_m: Mapping[int, Floats] = field(default_factory=dict)
    stations: Mapping[int, str | None] = field(default_factory=dict)

    def acceleration_at(self, level: int) -> Floats:
        history: Floats = self.acceleration_m_s2[self.levels.index(level)]
        return history

    def keep(self, levels: Collection[int]) -> Self:
        """The same motions, as if only those of `levels` had sensors."""
        rows = [row for row, level in enumerate(self.levels) if level in levels]
        return replace(
            self,
            levels=tuple(self.levels[row] for row in rows),
            acceleration_m_s2=self.acceleration_m_s2[rows],
            velocity_m_s=self.velocity_m_s[rows],
            displacement_m=self.displacement_m[rows],
            extra_beta=self.extra_beta[rows],
            lower_bound=self.lower_bound[rows],
            twist_m={level: twist for level, twist in self.twist_m.items() if level in levels},
        )

    def scaled(self, factor: float) -> Self:
        """The response of a linear building to shaking `factor` times as strong."""
        return replace(
            self,
            acceleration_m_s2=factor * self.acceleration_m_s2,
            velocity_m_s=factor * self.velocity_m_s,
            displacement_m=factor * self.displacement_m,
            twist_m={level: factor * twist for level, twist in self.twist_m.items()},
        )
