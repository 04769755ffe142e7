"""The standing tag: the worst that is known about a building since it was last inspected."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from service.schema.assessment import SEVERITY, Color
from service.schema.summary import Summary
from service.store.conditions import StoredCondition, counted_shakings, harm, last_repair, refresh_condition
from service.store.tables import (
    AssessmentRow,
    BuildingRow,
    InspectionRow,
    RepairRow,
    ShakingRow,
    SubmissionRow,
)


class Standing(BaseModel, frozen=True):
    color: Color
    decided_by: Literal["assessment", "inspection", "repair", "pending", "nothing"]
    reason: str
    since: datetime | None = None
    assessment_id: int | None = None
    inspection_id: int | None = None
    pending: bool = Field(False, description="Evidence has arrived that is not assessed yet.")
    unknown_shakings: int = Field(0, description="Shakings since the inspection that could not be assessed.")
    simulated: bool = False


NOTHING_YET = Standing(color="unknown", decided_by="nothing", reason="No shaking has been assessed yet.")


def standing_of(building: BuildingRow) -> Standing:
    return Standing.model_validate(building.standing) if building.standing else NOTHING_YET


def last_inspection(session: Session, building_id: str) -> InspectionRow | None:
    query = select(InspectionRow).filter_by(building_id=building_id)
    return session.scalar(query.order_by(InspectionRow.inspected_at.desc(), InspectionRow.id.desc()).limit(1))


def refresh_standing(session: Session, building_id: str) -> Standing:
    """Work out the standing tag, the condition and the latest assessment. Call it after any new evidence."""
    shakings, building = counted_shakings(session, building_id), session.get_one(BuildingRow, building_id)
    unsorted = exists().where(
        SubmissionRow.building_id == building_id,
        SubmissionRow.sorted_at.is_(None),
        SubmissionRow.reality == "real",
    )
    pending = bool(session.scalar(select(unsorted))) or any(s.assessed_version < s.version for s in shakings)
    standing = decide(
        shakings,
        last_inspection(session, building_id),
        pending=pending,
        repair=last_repair(session, building_id),
        condition=refresh_condition(session, building, shakings),
        harms=_harms(session, shakings),
    )
    building.standing = standing.model_dump(mode="json")
    building.standing_assessment_id = standing.assessment_id
    building.latest_assessment_id = _latest_assessment_id(shakings)
    return standing


def _harms(session: Session, shakings: Sequence[ShakingRow]) -> dict[int | None, tuple[float, ...]]:
    """By assessment, where there are several to choose among."""
    ids = [each.color_assessment_id for each in shakings if each.color and not is_cleared(each)]
    query = select(AssessmentRow.id, AssessmentRow.summary).where(AssessmentRow.id.in_(ids))
    return (
        {number: harm(Summary.model_validate(own)) for number, own in session.execute(query)}
        if ids[1:]
        else {}
    )


def decide(
    shakings: Sequence[ShakingRow],
    inspection: InspectionRow | None,
    *,
    pending: bool,
    repair: RepairRow | None = None,
    condition: StoredCondition | None = None,
    harms: Mapping[int | None, tuple[float, ...]] | None = None,
) -> Standing:
    counted = [(s, s.color) for s in shakings if s.color and not is_cleared(s)]
    standing = NOTHING_YET
    if inspection:
        standing = Standing(
            color=inspection.color,
            decided_by="inspection",
            reason=f"Inspected by {inspection.inspector}.",
            since=inspection.inspected_at,
        )
    if repair and (
        not inspection or (inspection.color == "green" and inspection.inspected_at < repair.repaired_at)
    ):
        reason = f"Repaired, as {repair.recorded_by} recorded."
        standing, inspection = (
            Standing(color="green", decided_by="repair", reason=reason, since=repair.repaired_at),
            None,
        )
    if counted:
        worst, own = max(
            counted,
            key=lambda pair: (
                SEVERITY[pair[1]],
                (harms or {}).get(pair[0].color_assessment_id, ()),
                pair[0].occurred_at,
                pair[0].id,
            ),
        )
        summed = (
            condition.color
            if condition and not condition.assessment_id and not _is_stale(condition, inspection)
            else own
        )
        color = max(own, summed, key=SEVERITY.__getitem__)
        if not inspection or SEVERITY[color] > SEVERITY[inspection.color]:
            standing = Standing(
                color=color,
                decided_by="assessment",
                reason=_reason(worst, inspection)
                if color == own
                else "The damage of several shakings adds up to this.",
                since=worst.occurred_at,
                assessment_id=worst.color_assessment_id,
                simulated=worst.reality == "simulated",
            )
    if pending and (standing.color == "green" or standing.decided_by == "nothing"):
        standing = Standing(color="unknown", decided_by="pending", reason="New evidence is being assessed.")
    return standing.model_copy(
        update={
            "pending": pending,
            "inspection_id": inspection.id if inspection else None,
            "unknown_shakings": sum(color == "unknown" for _, color in counted),
        }
    )


def is_cleared(shaking: ShakingRow) -> bool:
    """An inspection answers what was known when it was recorded. Worse news counts again, unless repaired."""
    if shaking.repair_id:
        return True
    if shaking.color is None or shaking.cleared_color is None:
        return False
    return SEVERITY[shaking.color] <= SEVERITY[shaking.cleared_color]


def _is_stale(condition: StoredCondition, inspection: InspectionRow | None) -> bool:
    """Whether it knows nothing yet of an inspection that has answered it."""
    return (
        condition.pending
        and inspection is not None
        and inspection.id not in condition.evidence.inspection_ids
    )


def _reason(worst: ShakingRow, inspection: InspectionRow | None) -> str:
    if inspection and worst.occurred_at <= inspection.inspected_at:
        return "This result came after the last inspection was recorded. Review it and inspect again."
    if worst.color_assessment_id != worst.assessment_id:
        return (
            "A later revision is milder, but rests on no better data. Inspect the building or, if its file "
            "was corrected, run `quaketag reassess`."
        )
    if worst.color == "unknown":
        return "A shaking could not be assessed, or its green is doubted."
    return f"The worst assessment {'since the last inspection' if inspection else 'so far'}."


def _latest_assessment_id(shakings: Sequence[ShakingRow]) -> int | None:
    """That of the newest evidence, but a late record of an earlier shaking never hides a worse one."""
    latest: ShakingRow | None = None
    for shaking in sorted(shakings, key=lambda s: (s.evidence_at, s.occurred_at, s.id)):
        if shaking.color is None:
            continue
        if latest and latest.color and (latest.starts_at or latest.event_id):
            earlier = shaking.occurred_at < latest.occurred_at
            if earlier and SEVERITY[shaking.color] < SEVERITY[latest.color]:
                continue
        latest = shaking
    return latest.assessment_id if latest else None
