"""Inspection, usable area, recovery time and casualties."""

from service.schema.loss import Spread
from service.schema.section import Section


class RecoveryResults(Section):
    """`robustness` and `resilience_index` are shares. Other names without a unit count people."""

    reoccupancy_days: Spread
    functional_recovery_days: Spread
    recovery_days: Spread
    delay_days: Spread
    repair_days: Spread
    open_share: Spread
    usable_share: Spread
    workers: Spread
    robustness: Spread
    rapidity_per_day: Spread
    resilience_index: Spread
    repair_cost_usd: Spread
    structural_cost_usd: Spread
    nonstructural_cost_usd: Spread
    furniture_cost_usd: Spread
    closure_loss_usd: Spread
    business_interruption_usd: Spread
    occupants: Spread
    p58_injuries: Spread
    p58_deaths: Spread
    p58_casualty_value_usd: Spread
    injuries: Spread
    deaths: Spread
    injury_value_usd: Spread
    death_value_usd: Spread
    total_loss_by_tag_usd: Spread
    total_loss_usd: Spread


class LimitStateResults(Section):
    name: str
    meaning: str
    probability: float
    realizations: int
    results: RecoveryResults


class StoryChance(Section):
    story: int
    probability: float


class ComponentToInspect(Section):
    name: str
    class_: str
    probability: float
    stories: list[StoryChance]
    look_for: str
    text: str


class StoryToInspect(Section):
    story: int
    place: str
    probability: float
    components: list[str]
    text: str


class WhereToInspect(Section):
    """`to_settle` ranks the stories by how much seeing each would settle the tag."""

    to_settle: list[int] | None
    components: list[ComponentToInspect]
    stories: list[StoryToInspect]
    loose_objects: list[ComponentToInspect]


class UsableShares(Section):
    mean: list[float]
    p10: list[float]
    p50: list[float]
    p90: list[float]


class RecoveryCurve(Section):
    days: list[int]
    whole_building: UsableShares
    worst_floor: UsableShares
    open: UsableShares | None


class FloorRecovery(Section):
    story: int
    usable_share: Spread
    p_closed: float
    recovery_days: Spread
    furniture_overturned_share: float | None


class FloorClosure(Section):
    name: str
    closes: str
    probability: float
    milestone: str | None
    why: str | None
    text: str | None


class ScheduledTrade(Section):
    trade: str
    probability: float
    start_day: float
    end_day: float
    worker_days: float


class ComponentCasualties(Section):
    name: str
    injuries: float
    deaths: float


class CasualtyDetails(Section):
    local_time: str | None
    p58_by_component: list[ComponentCasualties]


class FurnitureDetails(Section):
    method: dict[str, str]


class Atc138Opinion(Section):
    version: str
    realizations: int
    reoccupancy_days: Spread
    functional_recovery_days: Spread
    full_repair_days: Spread
    assumptions: list[str]
    warnings: list[str]


class GutierrezTrejo(Section):
    """His own figures. The report's `class_tags` and `limit_states` are his too."""

    notes: list[str]
    results: RecoveryResults
    curve: RecoveryCurve
    floors: list[FloorRecovery]
    closures: list[FloorClosure]
    schedule: list[ScheduledTrade]


class RecoveryReport(Section):
    notes: list[str]
    results: RecoveryResults
    labels: dict[str, str]
    class_tags: dict[str, dict[str, float] | None]
    limit_states: list[LimitStateResults]
    inspection: WhereToInspect
    curve: RecoveryCurve
    floors: list[FloorRecovery]
    closures: list[FloorClosure]
    schedule: list[ScheduledTrade]
    casualties: CasualtyDetails
    furniture: FurnitureDetails
    gutierrez_trejo: GutierrezTrejo | None
    atc138: Atc138Opinion | None
