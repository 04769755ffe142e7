"""A building's condition as the API and the pages give it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field
from sqlalchemy.orm import Session

from service import wording
from service.schema.assessment import Assessment, Color, Statistics
from service.schema.inspection import InspectionReport
from service.store.conditions import Grounds, condition_of, last_repair
from service.store.standing import Standing, standing_of
from service.store.tables import AssessmentRow, BuildingRow, InspectionRow
from service.store.views import View

_MILESTONES = ("reoccupancy_days", "functional_recovery_days", "recovery_days")
_NOTHING = Statistics(mean=0, std=0, p10=0, p50=0, p90=0)


class ConditionTag(View, frozen=True):
    """The standing tag. An inspector's is no estimate, and has no chances."""

    color: Color
    source: Literal["estimate", "inspector", "repair", "none"]
    probabilities: dict[str, float] = Field(default_factory=dict)
    reasons: list[str]


class ConditionView(View, frozen=True):
    """All shakings since the last repair, as inspections have corrected them. An unknown figure is null."""

    building_id: str
    tag: ConditionTag
    standing_tag: Standing
    pending: bool = Field(description="Evidence has come that is not in the figures yet.")
    estimate: dict[str, float] = Field({}, description="The model's chance of each tag, whatever was posted.")
    repair_cost_usd: Statistics | None = None
    repair_cost_ratio: Statistics | None = None
    reoccupancy_days: Statistics | None = None
    functional_recovery_days: Statistics | None = None
    recovery_days: Statistics | None = None
    recovery: dict[Literal["results"], dict[str, Statistics]] = Field({}, description="As in an assessment.")
    stories: list[dict[str, Any]] = Field([], description="Where dangerous damage is likeliest.")
    next_story: int | None = Field(
        None, description="Of those not seen, the one that would settle the tag most."
    )
    effective_samples: int | None = Field(
        None, description="Of the realizations, once weighted by inspections."
    )
    assessment_ids: list[int]
    inspection_ids: list[int]
    repaired_at: datetime | None
    assumptions: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    disclaimer: str


def condition_assessment(session: Session, building: BuildingRow) -> Assessment | None:
    if (stored := condition_of(building)) is None:
        return None
    row = session.get_one(AssessmentRow, stored.assessment_id) if stored.assessment_id else None
    return Assessment.model_validate(row.document if row else building.condition_document)


def stories_to_see(session: Session, building: BuildingRow, assessment: Assessment | None) -> list[int]:
    """The most telling first, without those that have been seen inside since the last shaking."""
    where, stored = assessment.recovery.get("inspection", {}) if assessment else {}, condition_of(building)
    ranked = where.get("to_settle") or [each["story"] for each in where.get("stories", [])]
    rows = (
        [session.get_one(InspectionRow, number) for number in stored.evidence.inspection_ids]
        if stored
        else []
    )
    reports = [
        InspectionReport.model_validate(row.report or {})
        for row in rows
        if standing_of(building).decided_by == "inspection"
    ]
    seen = {each.story for report in reports for each in report.findings if each.grade != "not_visible"}
    return [story for story in ranked if story not in seen]


def condition_view(session: Session, building: BuildingRow) -> ConditionView:
    standing, stored, repair = (
        standing_of(building),
        condition_of(building),
        last_repair(session, building.id),
    )
    assessment, evidence = condition_assessment(session, building), stored.evidence if stored else Grounds()
    source = {"inspection": "inspector", "repair": "repair", "nothing": "none"}.get(
        standing.decided_by, "estimate"
    )
    tag: dict[str, Any] = {"color": standing.color, "source": source, "reasons": [standing.reason]}
    figures: dict[str, Any] = {}
    if assessment and stored:
        summary = stored.summary
        figures = summary.model_dump(include={"repair_cost_usd", "repair_cost_ratio"})
        if standing.color != "unknown":
            figures |= summary.model_dump(include=set(_MILESTONES)) | {"estimate": summary.probabilities}
        if source == "estimate" and summary.color == standing.color:
            tag |= {"probabilities": summary.probabilities, "reasons": summary.reasons}
        missed = wording.count(standing.unknown_shakings, "shaking")
        missed += " could not be assessed. The damage may be worse than this."
        figures |= {
            "stories": assessment.recovery.get("inspection", {}).get("stories", []),
            "next_story": next(iter(stories_to_see(session, building, assessment)), None),
            "effective_samples": (assessment.model_extra or {}).get("effective_samples"),
            "assumptions": assessment.assumptions,
            "warnings": [missed] * bool(standing.unknown_shakings) + assessment.warnings,
        }
    elif repair and not standing.pending:
        figures = dict.fromkeys(("repair_cost_usd", "repair_cost_ratio", *_MILESTONES), _NOTHING)
    results = {name: figures[name] for name in _MILESTONES if figures.get(name)}
    return ConditionView(
        building_id=building.id,
        tag=ConditionTag(**tag),
        standing_tag=standing,
        pending=standing.pending or bool(stored and stored.pending),
        recovery={"results": results} if results else {},
        assessment_ids=evidence.assessment_ids,
        inspection_ids=evidence.inspection_ids,
        repaired_at=repair.repaired_at if repair else None,
        disclaimer=wording.POSTED if source == "inspector" else wording.DISCLAIMER,
        **figures,
    )
