"""Bounding the store: old weak shakings and superseded revisions go, and whatever a tag rests on stays."""

from collections.abc import Collection
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, delete, exists, select
from sqlalchemy.orm import Session

from service.schema.summary import Summary
from service.store.database import now
from service.store.standing import refresh_standing
from service.store.tables import (
    AlertRow,
    AssessmentRow,
    Blob,
    BuildingRow,
    DeliveryRow,
    JobRow,
    RecordRow,
    ShakingRecord,
    ShakingRow,
    SubmissionRow,
)

# Judgement. The newest are kept for the baseline period, and the catalogue revises an event for a month.
_WEAK_G, _WEAK_CHANCE, _NEWEST_KEPT, _STILL_REVISED = 0.02, 0.01, 10, timedelta(days=31)


def thin(session: Session, building_id: str, before: datetime) -> None:
    """Of what arrived `before`. A building with work in hand is left for next time."""
    if session.scalar(
        select(exists().where(JobRow.building_id == building_id, JobRow.state.in_(("queued", "running"))))
    ):
        return
    own = select(ShakingRow).filter_by(building_id=building_id).order_by(ShakingRow.occurred_at.desc())
    shakings, building = session.scalars(own).all(), session.get_one(BuildingRow, building_id)
    shown = {building.standing_assessment_id, building.latest_assessment_id}
    weak = [each.id for each in shakings if _is_weak(session, each)][_NEWEST_KEPT:]
    gone = {
        each.id
        for each in shakings
        if each.id in weak and each.assessment_id not in shown and _is_old(each, before)
    }
    standing = {
        number for each in shakings for number in (each.assessment_id, each.color_assessment_id) if number
    }
    ours = AssessmentRow.shaking_id.in_([each.id for each in shakings])
    superseded = AssessmentRow.id.not_in(standing) & (AssessmentRow.created_at < before)
    session.execute(delete(AssessmentRow).where(ours, superseded | AssessmentRow.shaking_id.in_(gone)))
    files = list(session.scalars(select(ShakingRecord.record_id).where(ShakingRecord.shaking_id.in_(gone))))
    session.execute(delete(ShakingRecord).where(ShakingRecord.shaking_id.in_(gone)))
    alerts = select(AlertRow.id).where(AlertRow.shaking_id.in_(gone))
    session.execute(delete(DeliveryRow).where(DeliveryRow.alert_id.in_(alerts)))
    session.execute(delete(AlertRow).where(AlertRow.shaking_id.in_(gone)))
    session.execute(delete(ShakingRow).where(ShakingRow.id.in_(gone)))
    used = {
        sha
        for inputs in session.scalars(select(AssessmentRow.inputs).where(ours))
        for sha in inputs.get("files", {}).values()
    }
    old = (
        select(SubmissionRow.id).filter_by(building_id=building_id).where(SubmissionRow.received_at < before)
    )
    spare = (RecordRow.id.in_(files) & (RecordRow.state == "read")) | (RecordRow.state == "replaced")
    _drop_records(session, spare & RecordRow.submission_id.in_(old), used)
    # A download's key is what keeps its record from being asked for again.
    done = delete(JobRow).filter_by(building_id=building_id, state="done").where(JobRow.finished_at < before)
    session.execute(done.where(JobRow.kind.not_like("fetch:%")))
    if gone:
        refresh_standing(session, building_id)


def _is_weak(session: Session, shaking: ShakingRow) -> bool:
    measured_green = shaking.color == "green" and shaking.assessment_id == shaking.color_assessment_id
    if not (measured_green and shaking.reality == "real" and 0 < (shaking.recorded_peak_g or 0) < _WEAK_G):
        return False
    owed = exists().where(AlertRow.shaking_id == shaking.id, AlertRow.delivered_at.is_(None))
    summary = Summary.model_validate(session.get_one(AssessmentRow, shaking.assessment_id).summary)
    return summary.chance_of("yellow", "red") < _WEAK_CHANCE and not session.scalar(select(owed))


def _is_old(shaking: ShakingRow, before: datetime) -> bool:
    return shaking.evidence_at < before and not (
        shaking.event_id and shaking.occurred_at > now() - _STILL_REVISED
    )


def _drop_records(session: Session, spare: ColumnElement[bool], used: Collection[str]) -> None:
    filed = exists().where(ShakingRecord.record_id == RecordRow.id)
    for record in session.scalars(
        select(RecordRow).where(spare, ~filed, RecordRow.sha256.not_in(used))
    ).all():
        session.delete(record)
        session.flush()
        session.execute(
            delete(Blob)
            .filter_by(sha256=record.sha256)
            .where(~exists().where(RecordRow.sha256 == record.sha256))
        )
