"""What every estimator is asked, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ingest import Earthquake
from pbee.demand.distribution import FloorHistories, Kind, Profile
from rapid.errors import MethodError
from rapid.ground_motion.site import SiteShaking
from rapid.motions import Floats, FloorMotions
from stations import Axis, Building
from stations.caveats import Caveat
from stations.settings.methods import Method

METHODS = tuple(method.value for method in Method)


@dataclass(frozen=True)
class Request:
    building: Building
    method: str = "auto"
    earthquake: Earthquake | None = None
    baseline_period_s: Mapping[Axis, float] = field(default_factory=dict)
    epistemic_beta: float | None = None
    baseline_shape: Mapping[Axis, Sequence[float]] = field(default_factory=dict)
    site: SiteShaking | None = None
    softened_period_s: Mapping[Axis, float] = field(default_factory=dict)

    def period_s(self, axis: Axis) -> float | None:
        """As measured before this shaking."""
        return self.softened_period_s.get(axis) or self.baseline_period_s.get(axis)

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise MethodError(f'There is no method "{self.method}". Use one of {", ".join(METHODS)}.')


@dataclass(frozen=True, eq=False)
class AxisEstimate:
    """The demands in one direction, before any allowance for faulty channels.

    `profiles` holds drift, acceleration_g and velocity_m_s. It holds residual_drift only when the method
    has its own rule for it; otherwise that follows from peak and yield drift. `correlation` is that of the
    log demands of the profiles present, in the order of `pbee.demands.KINDS`; None means perfect
    correlation, as in the FEMA P-58 simplified analysis. A method that takes its correlation from samples
    gives them too, standardised, as `loadings` (demand, sample): they tie the two directions together.
    `details` is ready for JSON. `lasting_share` is as in `Demands`, where the record itself tells it.
    `site` is the shaking that stood in for a record.
    """

    method: str
    profiles: Mapping[Kind, Profile]
    correlation: Floats | None = None
    histories: FloorHistories | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Caveat, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    loadings: Floats | None = None
    lasting_share: Profile | None = None
    site: SiteShaking | None = None


@dataclass(frozen=True)
class Estimator:
    """It works from one direction's floors, or else from the earthquake, and raises MethodError with what
    it lacks. One that `follows_floors` passes through every measured floor.
    """

    follows_floors: bool
    from_floors: Callable[[Request, FloorMotions], AxisEstimate] | None = None
    from_earthquake: Callable[[Request, Axis, Earthquake], AxisEstimate] | None = None
