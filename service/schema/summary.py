"""The few figures of an assessment that lists, maps, exports and alerts need, so none opens the document."""

from operator import not_
from statistics import median
from typing import Self

from pydantic import BaseModel, Field

from service.schema.assessment import Assessment, Color, DemandsByAxis, Statistics, Status
from service.schema.loss import PresentDay, Spread
from stations.prices import DOLLAR_YEAR

# Base and roof alone say no more of the shape than the next record will.
_FEWEST_FLOORS = 3


class DriftShape(BaseModel, frozen=True):
    """Each story's log drift less their mean, as fitted to this many instrumented floors."""

    floors: int
    drift_shape: list[float]


class Summary(BaseModel, frozen=True):
    color: Color
    probabilities: dict[str, float]
    reasons: list[str]
    status: Status
    preliminary: bool
    simulated: bool
    repair_cost_usd: Statistics | None
    repair_cost_ratio: Statistics | None
    reoccupancy_days: Statistics | None = Field(None, description="Until people may go back in.")
    recovery_days: Statistics | None = Field(description="Until all repairs are done.")
    peak_drift: float | None = Field(description="The median of the largest drift in any story.")
    peak_acceleration_g: float | None
    peak_residual_drift: float | None
    faulty_channels: dict[str, str] = Field(description="What was wrong with each, by channel.")
    period_s: dict[str, float]
    baseline_candidate_s: dict[str, float] = Field(description="Periods of a small, well-fitted shaking.")
    shape_candidate: dict[str, DriftShape] = Field({}, description="Of such a shaking.", exclude_if=not_)
    doubts: list[str] = Field([], description="The kinds of doubt that withhold a green.")
    functional_recovery_days: Statistics | None = Field(
        None, description="Until it is back in service.", exclude_if=not_
    )
    out_of_service_for: str | None = Field(
        None, description="The likeliest damage to do that.", exclude_if=not_
    )
    action: str | None = Field(None, description="What to do.", exclude_if=not_)
    restrictions: list[str] = Field([], exclude_if=not_)
    dollar_year: int | None = Field(None, exclude_if=not_)
    present_day: PresentDay | None = Field(None, exclude_if=not_)
    softened_period_s: dict[str, float] = Field({}, description="After a loss of stiffness.", exclude_if=not_)
    early: bool = Field(False, exclude_if=not_)
    pga_g: float | None = Field(None, description="The median at the site.", exclude_if=not_)
    shaking_source: str | None = Field(None, description="Where that comes from.", exclude_if=not_)

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        assessment = assessment.for_people()
        cost, demands = assessment.repair_cost_usd, assessment.demands
        results, loss = assessment.recovery.get("results", {}), assessment.loss
        unserved = [
            c for c in assessment.recovery.get("closures", []) if c.get("milestone") == "functional_recovery"
        ]
        small = {} if assessment.tag.doubts else _identified(assessment, "baseline_candidate_s")
        ground = assessment.ground_motion
        fits = assessment.response.get("method_details") or {}
        return cls(
            color=assessment.tag.color,
            probabilities=assessment.tag.probabilities,
            reasons=assessment.tag.reasons,
            status=assessment.status,
            preliminary=assessment.preliminary,
            early=assessment.early,
            simulated=assessment.simulated,
            repair_cost_usd=_five(cost),
            repair_cost_ratio=_five(assessment.repair_cost_ratio),
            reoccupancy_days=_five(results.get("reoccupancy_days")),
            functional_recovery_days=_five(results.get("functional_recovery_days")),
            recovery_days=_five(assessment.recovery_days),
            peak_drift=assessment.largest_drift.p50 if assessment.largest_drift else _largest(demands.drift),
            peak_acceleration_g=_largest(demands.acceleration_g),
            peak_residual_drift=_largest(demands.residual_drift),
            faulty_channels={f.channel: f.reason for f in assessment.findings if f.action != "noted"},
            period_s=_identified(assessment, "period_s"),
            baseline_candidate_s=small,
            shape_candidate={
                axis: DriftShape(**fits[axis])
                for axis in small
                if fits.get(axis, {}).get("floors", 0) >= _FEWEST_FLOORS
            },
            doubts=assessment.tag.doubts,
            out_of_service_for=unserved[0]["name"] if unserved else None,
            action=assessment.tag.action,
            restrictions=[each.text for each in assessment.tag.restrictions],
            # A cost index alone may stand for any year.
            dollar_year=loss.dollar_year
            if loss and (loss.cost_index == 1 or loss.dollar_year > DOLLAR_YEAR)
            else None,
            present_day=loss.get("present_day"),
            softened_period_s=_identified(assessment, "softened_period_s"),
            pga_g=ground["pga_g"]["median"] if ground else None,
            shaking_source=ground["source"] if ground else None,
        )

    def chance_of(self, *colors: str) -> float:
        return sum(self.probabilities.get(color, 0.0) for color in colors)


def baseline_of(summaries: list[Summary], count: int = 5) -> dict[str, float]:
    """The median period, by axis, of the last `count` shakings that offer one."""
    offered = {
        axis: [s.baseline_candidate_s[axis] for s in summaries if axis in s.baseline_candidate_s]
        for axis in "xy"
    }
    return {axis: median(periods[-count:]) for axis, periods in offered.items() if periods}


def baseline_shape_of(summaries: list[Summary], count: int = 5) -> dict[str, list[float]]:
    """The median shape, by axis, of the last `count` among the shakings that the most floors recorded."""
    found = {}
    for axis in "xy":
        offered = [each.shape_candidate[axis] for each in summaries if axis in each.shape_candidate]
        offered = [each for each in offered if len(each.drift_shape) == len(offered[-1].drift_shape)]
        if offered:
            most = max(each.floors for each in offered)
            shapes = [each.drift_shape for each in offered if each.floors == most][-count:]
            found[axis] = [round(median(story), 3) for story in zip(*shapes, strict=True)]
    return found


def _five(statistics: Statistics | Spread | None) -> Statistics | None:
    names = Statistics.model_fields
    return Statistics(**{name: dict(statistics)[name] for name in names}) if statistics else None


def _largest(profiles: DemandsByAxis) -> float | None:
    return max((demand.median for profile in profiles.values() for demand in profile), default=None)


def _identified(assessment: Assessment, key: str) -> dict[str, float]:
    by_axis = assessment.response.get("identification") or {}
    return {axis: by_axis[axis][key] for axis in "xy" if (by_axis.get(axis) or {}).get(key)}
