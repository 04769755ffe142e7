"""What every estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pbee.demand.distribution import FloorHistories, Kind, Profile
from rapid.motions import Floats


@dataclass(frozen=True, eq=False)
class AxisEstimate:
    """The demands in one direction, before any allowance for faulty channels.

    `profiles` holds drift, acceleration_g and velocity_m_s. It holds residual_drift only when the method
    has its own rule for it; otherwise that follows from peak and yield drift. `correlation` is that of the
    log demands of the profiles present, in the order of `pbee.demands.KINDS`; None means perfect
    correlation, as in the FEMA P-58 simplified analysis. A method that takes its correlation from samples
    gives them too, standardised, as `loadings` (demand, sample): they tie the two directions together.
    `details` is ready for JSON.
    """

    method: str
    profiles: Mapping[Kind, Profile]
    correlation: Floats | None = None
    histories: FloorHistories | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    loadings: Floats | None = None
