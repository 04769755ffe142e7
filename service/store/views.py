"""What the API and the pages read. Each function is one query, or a fixed few."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, Field
from sqlalchemy import Select, select
from sqlalchemy.orm import Session, undefer

from ingest.earthquake import Earthquake
from ingest.sources.forecast import Forecast
from service.schema.assessment import Assessment, Color
from service.schema.inspection import InspectionReport
from service.schema.priority import inspection_order
from service.schema.summary import Summary
from service.store.database import NotFound, require
from service.store.standing import Standing, is_cleared, standing_of
from service.store.submissions import records_of
from service.store.tables import (
    AssessmentRow,
    Basis,
    BuildingRow,
    EventRow,
    InspectionRow,
    Origin,
    Reality,
    RecordRow,
    RecordState,
    ShakingRecord,
    ShakingRow,
    SubmissionRow,
)
from stations import Building
from stations.settings.design import Importance


class View(BaseModel, frozen=True, from_attributes=True):
    """Built straight from a row."""


class Revision(View, frozen=True):
    """Where one assessment stands among the others."""

    assessment_id: int
    building_id: str
    shaking_id: int
    event_id: int | None
    revision: int
    current: bool = Field(description="No later revision of this shaking exists.")
    basis: Basis
    reality: Reality
    occurred_at: datetime
    assessed_at: datetime
    withdrawn: str | None = Field(description="Why the shaking no longer counts.")

    @classmethod
    def of(cls, row: AssessmentRow, shaking: ShakingRow, **more: Any) -> Self:
        return cls(
            assessment_id=row.id,
            building_id=shaking.building_id,
            shaking_id=shaking.id,
            event_id=shaking.event_id,
            revision=row.revision,
            current=shaking.assessment_id == row.id,
            basis=row.basis,
            reality=shaking.reality,
            occurred_at=shaking.occurred_at,
            assessed_at=row.created_at,
            withdrawn=shaking.withdrawn,
            **more,
        )


class AssessmentBrief(Revision, frozen=True):
    summary: Summary


class ServedAssessment(Assessment, Revision, frozen=True):
    """An assessment, with the building's standing tag beside it. Act on the standing tag."""

    standing_tag: Standing


class PhotographView(View, frozen=True):
    id: int


class InspectionView(View, frozen=True):
    id: int
    building_id: str
    color: Color
    inspected_at: datetime
    inspector: str
    notes: str
    recorded_at: datetime
    recorded_by: str
    report: InspectionReport | None = None
    photographs: list[PhotographView] = []


class RepairView(View, frozen=True):
    id: int
    building_id: str
    repaired_at: datetime
    notes: str
    recorded_at: datetime
    recorded_by: str


class Acknowledgement(View, frozen=True):
    by: str
    at: datetime


class BuildingBrief(View, frozen=True):
    id: str
    name: str
    groups: tuple[str, ...]
    latitude: float | None
    longitude: float | None
    standing_tag: Standing
    deciding: AssessmentBrief | None = Field(description="The assessment behind the standing tag.")
    latest: AssessmentBrief | None
    address: str | None = None
    contact: str | None = None
    importance: Importance = Importance.NORMAL
    condition: Summary | None = Field(None, description="The estimate from all shakings and inspections.")
    condition_pending: bool = False
    inspection: InspectionView | None = Field(None, description="The last.")
    assigned_to: str | None = None
    acknowledgement: Acknowledgement | None = None


class EventView(View, frozen=True):
    id: int
    reality: Reality
    deleted: bool
    updated_at: datetime
    earthquake: Earthquake
    origin: Origin | None = Field(None, description="Who told of it, while no catalogue has.")
    shakemap_version: str | None = None
    forecast: Forecast | None = Field(None, description="USGS's, of aftershocks in the region.")
    ground_failure: dict[str, str] | None = Field(None, description="USGS's alert levels.")


class RecordView(View, frozen=True):
    name: str
    sha256: str
    size_bytes: int
    state: RecordState


class ShakingView(View, frozen=True):
    id: int
    building_id: str
    event_id: int | None
    reality: Reality
    occurred_at: datetime
    color: Color | None = Field(description="What it counts as. Null until it is assessed.")
    assessment_id: int | None
    withdrawn: str | None
    pending: bool = False
    cleared: bool = Field(False, description="An inspection has answered it.")
    records: list[RecordView] = []


class SubmissionView(View, frozen=True):
    id: int
    building_id: str
    received_at: datetime
    pending: bool = Field(description="Its files are stored, and not yet assessed.")
    records: list[RecordView]
    shakings: list[ShakingView]


class PeriodPoint(View, frozen=True):
    shaking_id: int
    occurred_at: datetime
    period_s: dict[str, float]
    baseline_candidate_s: dict[str, float]


def portfolio(session: Session, buildings: Mapping[str, Building]) -> list[BuildingBrief]:
    """The given buildings, in order of inspection priority."""
    only = [BuildingRow.id.in_(buildings)] if len(buildings) == 1 else []
    shown = select(BuildingRow.standing_assessment_id).where(*only)
    shown_or_latest = shown.union(select(BuildingRow.latest_assessment_id).where(*only))
    found = briefs(session, assessments().where(AssessmentRow.id.in_(shown_or_latest)))
    by_id: dict[int | None, AssessmentBrief] = {brief.assessment_id: brief for brief in found}
    seen = select(InspectionRow).where(InspectionRow.building_id.in_(select(BuildingRow.id).where(*only)))
    inspected: dict[object, InspectionView] = {
        row.id: InspectionView.model_validate(row) for row in session.scalars(seen)
    }
    entries = [
        BuildingBrief(
            id=building.id,
            name=building.title,
            groups=building.groups,
            latitude=building.latitude,
            longitude=building.longitude,
            standing_tag=standing_of(row),
            deciding=by_id.get(row.standing_assessment_id),
            latest=by_id.get(row.latest_assessment_id),
            address=building.address,
            contact=building.contact,
            importance=building.importance,
            condition=_condition(row, by_id.get(row.standing_assessment_id)),
            condition_pending=bool(row.condition and row.condition["pending"]),
            inspection=inspected.get(row.standing and row.standing.get("inspection_id")),
            assigned_to=row.assigned_to,
            acknowledgement=Acknowledgement(**row.acknowledgement) if row.acknowledgement else None,
        )
        for row in session.scalars(select(BuildingRow).where(*only))
        if (building := buildings.get(row.id))
    ]
    return sorted(entries, key=lambda entry: _inspection_priority(entry, buildings[entry.id]))


def _condition(row: BuildingRow, deciding: AssessmentBrief | None) -> Summary | None:
    """Beside an estimated tag, only figures that have its colour."""
    standing, summary = (
        standing_of(row),
        Summary.model_validate(row.condition["summary"]) if row.condition else None,
    )
    if standing.decided_by == "inspection":
        return summary
    candidates = (summary, deciding.summary) if deciding else ()
    return next((each for each in candidates if each and each.color == standing.color), None)


def latest(session: Session, building_id: str) -> dict[str, Any]:
    """A ServedAssessment as plain JSON, since validating it again would be most of a request's cost."""
    building = require(session, BuildingRow, building_id)
    if building.latest_assessment_id is None:
        raise NotFound(f'Building "{building_id}" has no assessment yet. {standing_of(building).reason}')
    return served_assessment(session, building.latest_assessment_id)


def served_assessment(session: Session, assessment_id: int) -> dict[str, Any]:
    query = assessments().where(AssessmentRow.id == assessment_id).options(undefer(AssessmentRow.document))
    found = session.execute(query).first()
    if found is None:
        raise NotFound(f'There is no assessment "{assessment_id}".')
    row, shaking = found
    standing = standing_of(session.get_one(BuildingRow, shaking.building_id))
    beside = Revision.of(row, shaking).model_dump(mode="json")
    return {"standing_tag": standing.model_dump(mode="json"), **row.document, **beside}


def assessments(
    *,
    building_id: str | None = None,
    event_id: int | None = None,
    shaking_id: int | None = None,
    current: bool = False,
    drills: bool = True,
) -> Select[AssessmentRow, ShakingRow]:
    """A query for `briefs`, newest first. With `current`, one a shaking, and none that was withdrawn."""
    query = select(AssessmentRow, ShakingRow).join(ShakingRow, ShakingRow.id == AssessmentRow.shaking_id)
    wanted = (
        (ShakingRow.building_id, building_id),
        (ShakingRow.event_id, event_id),
        (ShakingRow.id, shaking_id),
    )
    query = query.where(*(column == value for column, value in wanted if value is not None))
    if current:
        query = query.where(ShakingRow.assessment_id == AssessmentRow.id, ShakingRow.withdrawn.is_(None))
    if not drills:
        query = query.where(ShakingRow.reality != "drill")
    return query.order_by(AssessmentRow.id.desc())


def briefs(session: Session, query: Select[AssessmentRow, ShakingRow]) -> list[AssessmentBrief]:
    return [brief_of(row, shaking) for row, shaking in session.execute(query)]


def brief_of(row: AssessmentRow, shaking: ShakingRow) -> AssessmentBrief:
    return AssessmentBrief.of(row, shaking, summary=row.summary)


def events(*, drills: bool = False) -> Select[EventRow]:
    query = select(EventRow).order_by(EventRow.time.desc(), EventRow.id.desc())
    return query if drills else query.where(EventRow.reality != "drill")


def inspections(building_id: str) -> Select[InspectionRow]:
    query = select(InspectionRow).filter_by(building_id=building_id)
    return query.order_by(InspectionRow.inspected_at.desc(), InspectionRow.id.desc())


def shaking_view(session: Session, shaking_id: int) -> ShakingView:
    shaking = require(session, ShakingRow, shaking_id)
    return ShakingView.model_validate(shaking).model_copy(
        update={
            "pending": shaking.assessed_version < shaking.version and not shaking.withdrawn,
            "cleared": is_cleared(shaking),
            "records": [RecordView.model_validate(record) for record in records_of(session, shaking_id)],
        }
    )


def submission_view(session: Session, submission_id: int) -> SubmissionView:
    submission = require(session, SubmissionRow, submission_id)
    records = session.scalars(select(RecordRow).filter_by(submission_id=submission_id).order_by(RecordRow.id))
    filed = select(ShakingRecord.shaking_id).join(RecordRow).where(RecordRow.submission_id == submission_id)
    shakings = [shaking_view(session, shaking_id) for shaking_id in sorted(set(session.scalars(filed)))]
    return SubmissionView(
        id=submission.id,
        building_id=submission.building_id,
        received_at=submission.received_at,
        pending=submission.sorted_at is None or any(shaking.pending for shaking in shakings),
        records=[RecordView.model_validate(record) for record in records],
        shakings=shakings,
    )


def period_history(session: Session, building_id: str) -> list[PeriodPoint]:
    """The periods identified in each shaking, oldest first. Simulated ones never stand among real ones."""
    found = briefs(session, assessments(building_id=building_id, current=True, drills=False))
    found = [brief for brief in found if brief.reality == "real"] or found
    return [
        PeriodPoint(
            shaking_id=brief.shaking_id,
            occurred_at=brief.occurred_at,
            period_s=brief.summary.period_s,
            baseline_candidate_s=brief.summary.baseline_candidate_s,
        )
        for brief in sorted(found, key=lambda brief: brief.occurred_at)
        if brief.summary.period_s
    ]


def _inspection_priority(entry: BuildingBrief, building: Building) -> tuple[object, ...]:
    """What an inspector has seen comes after what still needs one."""
    standing = entry.standing_tag
    green, *rest = inspection_order(building, standing.color, entry.condition)
    return standing.decided_by == "nothing", green, standing.decided_by == "inspection", rest
