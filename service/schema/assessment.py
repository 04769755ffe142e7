"""The assessment: the versioned JSON document that is printed, stored and served."""

import math
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from service.wording import DISCLAIMER
from stations.numerics import Z_90

Color = Literal["green", "yellow", "red", "unknown"]
Status = Literal["complete", "degraded", "insufficient_data"]


class _Part(BaseModel):
    # Keys that this release does not name are kept, so that a stored document always opens whole.
    model_config = ConfigDict(frozen=True, extra="allow")


class Tag(_Part):
    """The likely ATC-20 tag. `probabilities` is empty when the colour is unknown."""

    color: Color
    probabilities: dict[str, float] = {}
    reasons: list[str] = []


class Statistics(_Part):
    """The spread of an outcome over the realizations."""

    mean: float
    std: float
    p10: float
    p50: float
    p90: float


class RepairCost(Statistics):
    by_component: dict[str, float] = Field({}, description="Means over repairable realizations.")


class Demand(_Part):
    """A lognormal demand. `beta` is the whole log standard deviation."""

    median: float
    beta: float
    source: str = Field(description="measured or inferred")

    @property
    def p10(self) -> float:
        return self.median * math.exp(-Z_90 * self.beta)

    @property
    def p90(self) -> float:
        return self.median * math.exp(Z_90 * self.beta)


DemandsByAxis = dict[str, list[Demand]]
_NONE_KNOWN: DemandsByAxis = {"x": [], "y": []}


class DemandProfiles(_Part):
    """Item 0 is story 1 for drifts, and level 0 for acceleration and velocity."""

    method: dict[str, str] = {}
    drift: DemandsByAxis = _NONE_KNOWN
    acceleration_g: DemandsByAxis = _NONE_KNOWN
    velocity_m_s: DemandsByAxis = _NONE_KNOWN
    residual_drift: DemandsByAxis = _NONE_KNOWN


class ChannelFinding(_Part):
    """A fault of one channel, and what was done about it."""

    channel: str
    fault: str
    action: str
    reason: str


class Assessment(_Part):
    """One building after one earthquake. A result that could not be estimated is null, never zero."""

    schema_version: Literal[1] = 1
    building_id: str
    status: Status
    preliminary: bool = Field(False, description="Made from the earthquake alone, with no record.")
    simulated: bool = Field(False, description="The record was computed, not measured.")
    record_start: datetime | None = None
    earthquake: dict[str, Any] | None = None

    tag: Tag
    repair_cost_usd: RepairCost | None = None
    repair_cost_ratio: Statistics | None = None
    repair_worker_days: Statistics | None = None
    recovery_days: Statistics | None = None
    p_irreparable: float | None = None

    demands: DemandProfiles = DemandProfiles()
    response: dict[str, Any] = Field({}, description="Intensity, periods and why each method was chosen.")
    loss: dict[str, Any] = Field({}, description="What drives the repair cost.")
    damage: list[dict[str, Any]] = Field([], description="Damage-state probabilities.")
    recovery: dict[str, Any] = Field({}, description="Inspection, usable area, schedule and casualties.")
    instrumentation_error: dict[str, Any] = {}

    findings: list[ChannelFinding] = []
    assumptions: list[str] = []
    warnings: list[str] = []
    provenance: dict[str, Any] = {}
    disclaimer: str = DISCLAIMER

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")
