"""What the record says of the building, and what more sensors would be worth."""

from typing import Any

from service.schema.section import Section


class IntensityMeasures(Section):
    """Of the base. `sa_g` and `sa_avg_g` are 5% damped, for `period_s`."""

    pga_g: float
    pgv_m_s: float
    arias_m_s: float
    significant_duration_s: float
    period_s: float
    sa_g: float
    sa_avg_g: float


class IdentifiedMode(Section):
    frequency_hz: float
    damping_ratio: float


class PeriodCheck(Section):
    """The same mode by the transfer function."""

    period_s: float
    damping_ratio: float
    explained: float


class PeriodInWindow(Section):
    time_s: float
    period_s: float
    amplitude: float


class IdentifiedPeriod(Section):
    """Changes are ratios: 0.1 is 10% longer."""

    method: str
    levels: list[int]
    period_s: float
    damping_ratio: float
    sound: bool
    modes: list[IdentifiedMode]
    cross_check: PeriodCheck
    initial_period_s: float | None
    final_period_s: float | None
    change_in_record: float | None
    baseline_period_s: float | None
    change_from_baseline: float | None
    track: list[PeriodInWindow]
    baseline_candidate_s: float | None
    softened_period_s: float | None


class TravelBetween(Section):
    """A shear wave's time from the lower level to the upper, at the start of the shaking and after it."""

    levels: list[int]
    initial_s: float
    final_s: float


class TravelInWindow(Section):
    time_s: float
    travel_s: float


class WaveTravel(TravelBetween):
    """From the lowest sensor to the highest. `change` is a ratio: 0.1 is 10% slower."""

    change: float
    band_hz: float
    spans: list[TravelBetween]
    track: list[TravelInWindow]


class Twist(Section):
    """The mean drift between two levels, at the centre and at the worse edge."""

    levels: list[int]
    centre_drift: float
    edge_drift: float


class Lognormal(Section):
    median: float
    beta: float
    source: str


class WaveletOpinion(Section):
    """Hwang and Lignos's estimate, for comparison. It never enters the loss."""

    method: str
    available: bool
    reason: str | None
    within_range: bool | None
    drift: list[Lognormal] | None
    acceleration_g: list[Lognormal] | None
    velocity_m_s: list[Lognormal] | None
    residual_drift: list[Lognormal] | None
    details: dict[str, Any] | None
    warnings: list[str] | None


class BearingLimits(Section):
    """What the building file allows, and the bearings' measured peak in each direction."""

    displacement_capacity_m: float
    moat_gap_m: float | None
    by_axis_m: dict[str, float]


class RecordedResponse(Section):
    """Each part is keyed by axis, and lacks those whose sensors cannot give it."""

    method_reasons: dict[str, str]
    method_details: dict[str, dict[str, Any]]
    intensity: dict[str, IntensityMeasures]
    identification: dict[str, IdentifiedPeriod]
    travel_time: dict[str, WaveTravel]
    torsion: dict[str, list[Twist]]
    second_opinion: dict[str, WaveletOpinion]
    isolation: BearingLimits | None


class NextSensor(Section):
    """`error_cut` is the share of the cost's error that it would remove. `tied_with` would do as well."""

    level: int
    reason: str
    error_cut: float | None
    tied_with: list[int] | None


class FloorLeftOut(Section):
    level: int
    cost_change_usd: float
    drift_log_error: float | None
    acceleration_log_error: float | None


class LeaveOneOut(Section):
    rms_usd: float | None
    drift_log_error: float | None
    acceleration_log_error: float | None
    floors: list[FloorLeftOut]


class InstrumentationError(Section):
    """`unmeasured_share` is the share of the cost's variance that floors without sensors cause."""

    instrumented_levels: list[int]
    rms_usd: float
    rms_ratio: float
    unmeasured_share: float
    fully_instrumented_rms_usd: float
    fully_instrumented_range_usd: list[float] | None
    residual_drift_share: float | None
    next_sensor: NextSensor | None
    leave_one_out: LeaveOneOut | None
