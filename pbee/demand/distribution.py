"""Peak structural response and its uncertainty: what `rapid` estimates and the loss engine consumes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pbee.engine.distributions import Scatter
from stations import AXES, Axis

Kind = Literal[
    "drift",
    "acceleration_g",
    "velocity_m_s",
    "residual_drift",
    "effective_drift",
    "link_rotation_rad",
    "link_beam_rotation_rad",
]
KINDS: tuple[Kind, ...] = ("drift", "acceleration_g", "velocity_m_s", "residual_drift")
# Only a structural analysis gives these. Where they are absent the engine derives them from story drift.
DERIVED_KINDS: tuple[Kind, ...] = ("effective_drift", "link_rotation_rad", "link_beam_rotation_rad")
# These have an item a level, from 0 to the roof. The others have an item a story.
LEVEL_KINDS: tuple[Kind, ...] = ("acceleration_g", "velocity_m_s")
# One demand: its profile, and its index in it.
Item = tuple[Kind, Axis, int]


@dataclass(frozen=True, eq=False)
class Profile:
    """One lognormal demand up the building. Item 0 is story 1 for drifts, and level 0 otherwise.

    `beta` is the whole log standard deviation.
    """

    median: NDArray[np.float64]
    beta: NDArray[np.float64]
    measured: NDArray[np.bool_]

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {"median": float(median), "beta": float(beta), "source": "measured" if measured else "inferred"}
            for median, beta, measured in zip(self.median, self.beta, self.measured, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class FloorHistories:
    """Absolute acceleration in one direction, shaped (level, time), from level 0 to the roof."""

    acceleration_m_s2: NDArray[np.float64]
    dt_s: float


@dataclass(frozen=True, eq=False)
class Demands:
    """The joint lognormal distribution of a building's demands.

    `correlation` is that of the log demands in the order of `ordered()`. It may be singular, and None
    means independent. Where `yield_drift` has an axis, the engine infers each realization's residual
    drift from its peak drift, and the `residual_drift` profile sums up what that gives. The rule is FEMA
    P-58's, unless `lasting_share` says what share of each story's drift beyond yield stays.

    An isolated building has one `bearing_displacement_m`, in whichever direction it was largest.

    A `stations.caveats.Caveat` among the `warnings` can withhold a green from whatever rests on them.

    Two fields serve demand files. `gaps` are the items left out, which the engine refuses to use. `shapes`
    gives the factor on the median of each item that is truncated or not lognormal.
    """

    profiles: Mapping[tuple[Kind, Axis], Profile]
    method: Mapping[Axis, str]
    correlation: NDArray[np.float64] | None = None
    yield_drift: Mapping[Axis, float] = field(default_factory=dict)
    histories: Mapping[Axis, FloorHistories] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    gaps: frozenset[Item] = frozenset()
    shapes: Mapping[Item, Scatter] = field(default_factory=dict)
    bearing_displacement_m: Profile | None = None
    lasting_share: Mapping[Axis, Profile] = field(default_factory=dict)

    def ordered(self) -> Iterator[tuple[Kind, Axis, Profile]]:
        """The profiles present, by kind and then by axis."""
        for kind in KINDS + DERIVED_KINDS:
            for axis in AXES:
                if (kind, axis) in self.profiles:
                    yield kind, axis, self.profiles[kind, axis]

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"method": dict(self.method)}
        document |= {kind: {axis: [] for axis in AXES} for kind in KINDS}
        for kind, axis, profile in self.ordered():
            document.setdefault(kind, {each: [] for each in AXES})[axis] = profile.to_list()
        if self.bearing_displacement_m:
            (document["bearing_displacement_m"],) = self.bearing_displacement_m.to_list()
        return document


def residual_drift(peak_drift: NDArray[np.floating], yield_drift: float) -> NDArray[np.float64]:
    """FEMA P-58's median residual drift.

    Nothing up to yield, 0.3 of the excess up to four times yield, and peak less three yield drifts beyond.
    """
    peak = np.asarray(peak_drift, dtype=np.float64)
    return np.where(peak < 4 * yield_drift, 0.3 * np.maximum(peak - yield_drift, 0), peak - 3 * yield_drift)
