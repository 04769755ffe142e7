"""The assessment: the versioned JSON document that is printed, stored and served."""

import math
from collections.abc import Iterator
from datetime import datetime
from operator import not_
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from service.schema.inputs import EarthquakeFacts, Provenance
from service.schema.loss import DamageList, Loss
from service.schema.portfolio import Contribution, GroundMotion
from service.schema.recovery import RecoveryReport
from service.schema.response import InstrumentationError, RecordedResponse
from service.schema.section import frame
from service.wording import DISCLAIMER, money
from stations.names import Names
from stations.numerics import Z_90

if TYPE_CHECKING:
    from pandas import DataFrame

Color = Literal["green", "yellow", "red", "unknown"]
Status = Literal["complete", "degraded", "insufficient_data"]
# `unknown` withholds green, but never hides damage that is known.
SEVERITY: dict[Color, int] = {"green": 0, "unknown": 1, "yellow": 2, "red": 3}


class _Part(BaseModel):
    # Keys that this release does not name are kept, so that a stored document always opens whole.
    model_config = ConfigDict(frozen=True, extra="allow")


class Restriction(_Part):
    """What a yellow keeps people from. The roof is the story above the last."""

    cause: str
    probability: float
    stories: list[int]
    sides: list[str]
    text: str


def _is_none(value: object) -> bool:
    return value is None


class Tag(_Part):
    """The likely ATC-20 tag. Beside `unknown`, any `probabilities` are in doubt, and no guide to safety."""

    color: Color
    probabilities: dict[str, float] = {}
    reasons: list[str] = []
    doubts: list[str] = Field([], description="The kinds of doubt that withhold a green.", exclude_if=not_)
    p_not_safe: float | None = Field(None, description="The chance of yellow or red.", exclude_if=_is_none)
    action: str | None = Field(None, description="What to do.", exclude_if=_is_none)
    restrictions: list[Restriction] = Field([], exclude_if=not_)


class Statistics(_Part):
    """The spread of an outcome over the realizations."""

    mean: float
    std: float
    p10: float
    p50: float
    p90: float


class RepairCost(Statistics):
    by_component: dict[str, float] = Field({}, description="Means over repairable realizations.")

    def to_frame(self) -> "DataFrame":
        """A row a component, the costliest first, with its mean over repairable realizations."""
        return frame(self.by_component.items(), "component", "mean_usd")


class LargestDrift(Statistics):
    """Of any story in either direction. `story` and `axis` are where it most likely is."""

    story: int
    axis: str
    story_probability: float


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
    bearing_displacement_m: Demand | None = Field(None, description="If isolated.", exclude_if=not_)

    def to_frame(self) -> "DataFrame":
        """A row a demand. Drifts are ratios. `level` is the floor, or for a drift the top of its story."""
        first = {"drift": 1, "acceleration_g": 0, "velocity_m_s": 0, "residual_drift": 1}
        rows = (
            (kind, axis, level, each.median, each.beta, each.p10, each.p90, each.source)
            for kind in first
            for axis, profile in getattr(self, kind).items()
            for level, each in enumerate(profile, first[kind])
        )
        return frame(rows, "demand", "axis", "level", "median", "beta", "p10", "p90", "source")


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
    early: bool = Field(False, description="Made before the record ended.", exclude_if=not_)
    simulated: bool = Field(False, description="The record was computed, not measured.")
    record_start: datetime | None = None
    earthquake: EarthquakeFacts | None = None
    names: Names | None = Field(None, description="Of its floors and directions.", exclude_if=_is_none)

    tag: Tag
    repair_cost_usd: RepairCost | None = None
    repair_cost_ratio: Statistics | None = None
    repair_worker_days: Statistics | None = None
    recovery_days: Statistics | None = None
    p_irreparable: float | None = None

    ground_motion: GroundMotion | None = Field(None, description="At the site.", exclude_if=not_)
    largest_drift: LargestDrift | None = Field(None, exclude_if=not_)
    demands: DemandProfiles = DemandProfiles()
    response: RecordedResponse = Field(RecordedResponse(), description="Intensity, periods and methods.")
    loss: Loss = Field(Loss(), description="What drives the repair cost.")
    damage: DamageList = Field(DamageList(), description="Damage-state probabilities.")
    recovery: RecoveryReport = Field(RecoveryReport(), description="Inspection, recovery and casualties.")
    instrumentation_error: InstrumentationError = InstrumentationError()
    contribution: Contribution | None = Field(None, description="To a portfolio's totals.", exclude_if=not_)

    findings: list[ChannelFinding] = []
    assumptions: list[str] = []
    warnings: list[str] = []
    provenance: Provenance = Provenance()
    disclaimer: str = DISCLAIMER

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, as plain dictionaries and lists."""
        return self.model_dump(mode="json")

    @property
    def shaken_at(self) -> datetime | None:
        time = self.earthquake.time if self.earthquake else None
        return datetime.fromisoformat(time) if isinstance(time, str) else time or self.record_start

    def for_people(self) -> Self:
        """Without the figures that would read as leave to go in, when the tag is unknown."""
        if self.tag.color != "unknown":
            return self
        tag = self.tag.model_copy(update={"probabilities": {}})
        demands = self.demands if self.repair_cost_usd else DemandProfiles()
        hidden = {"tag": tag, "demands": demands, "recovery": RecoveryReport(), "recovery_days": None}
        return self.model_copy(update=hidden)

    def to_frame(self) -> "DataFrame":
        """A row for each result that was estimated, with its unit in its name, and its five statistics."""
        results = {name: dict(value) for name, value in self if isinstance(value, Statistics)}
        results = self.recovery.get("results", {}) | results
        rows = ([name, *(each[key] for key in Statistics.model_fields)] for name, each in results.items())
        return frame(rows, "result", *Statistics.model_fields).set_index("result")

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        yield from (("building_id", self.building_id), ("tag", self.tag.color), ("status", self.status))
        if cost := self.repair_cost_usd:
            yield "repair_cost", f"{money(cost.p50)}, 80% range {money(cost.p10)} to {money(cost.p90)}"
        yield from ((flag, True) for flag in ("preliminary", "early", "simulated") if getattr(self, flag))

    def _repr_html_(self) -> str:
        from service.schema.digest import digest_html

        return digest_html(self)
