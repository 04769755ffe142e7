"""Which evidence makes up a building's condition, and what stands for it while that is worked out."""

from collections.abc import Sequence

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.job_kinds import CONDITION
from service.schema.assessment import SEVERITY, Color
from service.schema.summary import Summary
from service.store import jobs
from service.store.tables import AssessmentRow, BuildingRow, InspectionRow, Json, RepairRow, ShakingRow


class Grounds(BaseModel, frozen=True):
    """The assessments that count and the inspections, since the last repair and in order of time."""

    assessment_ids: list[int] = []
    inspection_ids: list[int] = []
    definition_sha256: str = ""

    @property
    def is_one_assessment(self) -> bool:
        return len(self.assessment_ids) == 1 and not self.inspection_ids


class StoredCondition(BaseModel, frozen=True):
    """It is of `evidence`, and `pending` while there is other. With `assessment_id` it is that assessment.

    `color` is what the estimate, or else the last inspection with all that came after it, gives the tag.
    """

    evidence: Grounds
    summary: Summary
    contribution: Json | None
    color: Color
    assessment_id: int | None = None
    pending: bool = False


def condition_of(building: BuildingRow) -> StoredCondition | None:
    return StoredCondition.model_validate(building.condition) if building.condition else None


def last_repair(session: Session, building_id: str) -> RepairRow | None:
    query = select(RepairRow).filter_by(building_id=building_id)
    return session.scalar(query.order_by(RepairRow.repaired_at.desc(), RepairRow.id.desc()).limit(1))


def counted_shakings(session: Session, building_id: str) -> list[ShakingRow]:
    """Drills never count. Simulated shakings count only for a building that has no real one: a demo."""
    live = session.scalars(select(ShakingRow).filter_by(building_id=building_id, withdrawn=None)).all()
    return [s for s in live if s.reality == "real"] or [s for s in live if s.reality == "simulated"]


def evidence_of(session: Session, building: BuildingRow, shakings: Sequence[ShakingRow]) -> Grounds:
    ordered = sorted(shakings, key=lambda each: (each.occurred_at, each.id))
    assessed = [
        each.color_assessment_id for each in ordered if each.color_assessment_id and not each.repair_id
    ]
    if not assessed:
        return Grounds()
    inspections = select(InspectionRow.id).filter_by(building_id=building.id)
    if repair := last_repair(session, building.id):
        inspections = inspections.where(InspectionRow.inspected_at > repair.repaired_at)
    return Grounds(
        assessment_ids=assessed,
        inspection_ids=list(
            session.scalars(inspections.order_by(InspectionRow.inspected_at, InspectionRow.id))
        ),
        definition_sha256=building.definition_sha256,
    )


def harm(summary: Summary) -> tuple[float, ...]:
    cost = summary.repair_cost_usd.mean if summary.repair_cost_usd else 0.0
    return SEVERITY[summary.color], summary.chance_of("red"), summary.chance_of("yellow", "red"), cost


def refresh_condition(
    session: Session, building: BuildingRow, shakings: Sequence[ShakingRow]
) -> StoredCondition | None:
    """Queue the work if the evidence has changed. Meanwhile the worst that is known stands for it."""
    evidence, held = evidence_of(session, building, shakings), condition_of(building)
    if held and held.evidence == evidence and not held.pending:
        return held
    if not evidence.assessment_ids:
        building.condition = building.condition_document = None
        return None
    columns = select(AssessmentRow.id, AssessmentRow.summary, AssessmentRow.contribution)
    alone = [
        StoredCondition(
            evidence=Grounds(assessment_ids=[number], definition_sha256=evidence.definition_sha256),
            summary=summary,
            contribution=contribution,
            color=summary["color"],
            assessment_id=number,
        )
        for number, summary, contribution in session.execute(
            columns.where(AssessmentRow.id.in_(evidence.assessment_ids))
        )
    ]
    if held and not held.assessment_id and set(held.evidence.assessment_ids) <= set(evidence.assessment_ids):
        alone = [held, *(each for each in alone if each.assessment_id not in held.evidence.assessment_ids)]
    worst = max(alone, key=lambda each: harm(each.summary))
    condition = worst.model_copy(
        update={"pending": not evidence.is_one_assessment and worst.evidence != evidence}
    )
    building.condition = condition.model_dump(mode="json")
    if condition.pending:
        # Right after the shaking that changed it, whose priority is its peak acceleration.
        peaks = [
            each.recorded_peak_g or each.expected_pga_g or 0.0 for each in shakings if each.reality == "real"
        ]
        priority = (
            jobs.FIRST
            if evidence.inspection_ids != (held.evidence.inspection_ids if held else [])
            else min(peaks, default=0.0)
        )
        jobs.enqueue(
            session,
            CONDITION,
            {},
            priority=priority,
            building_id=building.id,
            key=f"{CONDITION}:{building.id}",
        )
    return condition
