"""When a job is set aside, its building becomes `unknown`, with the reason and an alert."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.ledger.events import queue_waiting
from service.ledger.shakings import add_revision
from service.schema.assessment import Assessment, Tag
from service.store import now
from service.store.tables import JobRow, RecordRow, ShakingRecord, ShakingRow, SubmissionRow


def on_shaking(session: Session, job: JobRow) -> None:
    shaking = session.get_one(ShakingRow, job.request["shaking_id"])
    # A failed recomputation leaves a sound assessment of the same evidence in place.
    if shaking.assessed_version < shaking.version:
        _make_unknown(session, shaking, job)


def on_submission(session: Session, job: JobRow) -> None:
    submission = session.get_one(SubmissionRow, job.request["submission_id"])
    if submission.sorted_at:
        return
    submission.sorted_at = now()
    shaking = ShakingRow(
        building_id=submission.building_id,
        reality=submission.reality,
        occurred_at=submission.received_at,
        evidence_at=submission.received_at,
    )
    session.add(shaking)
    for record in session.scalars(select(RecordRow).filter_by(submission_id=submission.id)).all():
        record.state = "unread"
        session.add(ShakingRecord(shaking_id=shaking.id, record_id=record.id))
    _make_unknown(session, shaking, job)


def _make_unknown(session: Session, shaking: ShakingRow, job: JobRow) -> None:
    assessment = Assessment(
        building_id=shaking.building_id,
        status="insufficient_data",
        simulated=shaking.reality != "real",
        tag=Tag(color="unknown", reasons=[f"The assessment failed (job {job.id}): {job.error}"]),
    )
    add_revision(session, shaking, shaking.version, assessment, inputs={})


def on_field(session: Session, job: JobRow) -> None:
    """The buildings that waited for it are assessed on what is known without it."""
    queue_waiting(session, job.request["event_id"])
