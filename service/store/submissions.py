"""Taking in record files. They are stored, with the job that will read them, before anyone is told so."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.job_kinds import SORT
from service.logs import redact
from service.store import blobs, jobs
from service.store.database import Conflict, now, require
from service.store.standing import refresh_standing
from service.store.tables import EventRow, Reality, RecordRow, ShakingRecord, ShakingRow, SubmissionRow
from stations import QuaketagError

# A submission with this note is never green.
BROKE_OFF = "The stream broke off, so the record may lack the strongest motion."
# One with this note is told of only if it is yellow or red, or the worst is plainly over.
STILL_RECORDING = "Early: the record is not finished. This will be confirmed or corrected when it is."
_RESENT_WITHIN = timedelta(minutes=10)


@dataclass(frozen=True)
class Receipt:
    submission_id: int
    duplicate: bool


def submit(
    session: Session,
    building_id: str,
    files: Mapping[str, bytes],
    *,
    source: str,
    reality: Reality = "real",
    event_id: int | None = None,
    folder: str | None = None,
    notes: Sequence[str] = (),
    priority: float = jobs.FIRST,
) -> Receipt:
    """Store files and queue their assessment. Sending the same files again changes nothing."""
    if not files:
        raise QuaketagError("Send at least one record file.")
    if event_id is not None and (event := require(session, EventRow, event_id)).reality != reality:
        raise Conflict(f"Event {event_id} is {event.reality}, so it cannot take {reality} records.")
    digests = {name: blobs.keep(session, content) for name, content in files.items()}
    # Every drill is a new one, even when it replays the same record.
    held = {} if reality == "drill" else _already_held(session, building_id, digests, event_id)
    if len(held) == len(digests):
        return Receipt(max(held.values()), duplicate=True)
    submission = SubmissionRow(
        building_id=building_id,
        event_id=event_id,
        reality=reality,
        source=source,
        folder=folder,
        notes=list(notes),
        received_at=now(),
    )
    session.add(submission)
    session.flush()
    session.add_all(
        RecordRow(submission_id=submission.id, name=redact(name), sha256=digest, size_bytes=len(files[name]))
        for name, digest in sorted(digests.items())
        if name not in held
    )
    jobs.enqueue(session, SORT, {"submission_id": submission.id}, priority=priority, building_id=building_id)
    refresh_standing(session, building_id)
    return Receipt(submission.id, duplicate=False)


def _already_held(
    session: Session, building_id: str, digests: Mapping[str, str], event_id: int | None
) -> dict[str, int]:
    """The submission that holds each file that needs no second look, by the file's name."""
    query = (
        select(RecordRow, SubmissionRow)
        .join(SubmissionRow)
        .where(RecordRow.sha256.in_(set(digests.values())), SubmissionRow.building_id == building_id)
        .where(SubmissionRow.reality != "drill")
    )
    earlier = [(r, s) for r, s in session.execute(query) if event_id in (None, s.event_id)]
    held = {}
    for name, digest in digests.items():
        for record, submission in earlier:
            # A failing recorder writes the same empty file at every trigger: that is news each time.
            same_delivery = record.name == name and now() - submission.received_at < _RESENT_WITHIN
            if record.sha256 == digest and (record.state in ("read", "metadata", "paper") or same_delivery):
                held[name] = submission.id
    if len(held) < len(digests):
        # New records may need the metadata that came with them, whether or not it has been seen before.
        read = {record.sha256 for record, _ in earlier if record.state == "read"}
        held = {name: holder for name, holder in held.items() if digests[name] in read}
    return held


def records_of(session: Session, shaking_id: int) -> Sequence[RecordRow]:
    query = select(RecordRow).join(ShakingRecord).where(ShakingRecord.shaking_id == shaking_id)
    return session.scalars(query.order_by(RecordRow.id)).all()


def _newest_metadata(session: Session, building_id: str) -> Sequence[RecordRow]:
    """The StationXML that the building was last sent."""
    metadata = select(RecordRow).join(SubmissionRow).where(RecordRow.state == "metadata")
    ours = metadata.where(SubmissionRow.building_id == building_id, SubmissionRow.reality == "real")
    newest = session.scalar(ours.order_by(RecordRow.id.desc()).limit(1))
    return session.scalars(ours.where(SubmissionRow.id == newest.submission_id)).all() if newest else []


def name_records(records: Iterable[RecordRow]) -> dict[str, RecordRow]:
    """Each file under its own name; when different files share one, the later goes in a numbered folder."""
    named: dict[str, RecordRow] = {}
    for record in records:
        named[f"{record.id}/{record.name}" if record.name in named else record.name] = record
    return named


def contents_of(session: Session, records: Iterable[RecordRow]) -> dict[str, bytes]:
    """Ready for `ingest.read_bytes`."""
    return {name: blobs.content_of(session, record.sha256) for name, record in name_records(records).items()}


def files_to_assess(session: Session, shaking: ShakingRow) -> list[RecordRow]:
    """The shaking's files and, when they are in counts and brought no StationXML, the building's newest."""
    records = list(records_of(session, shaking.id))
    in_counts = any(record.outline and record.outline["peak_g"] is None for record in records)
    if in_counts and all(record.state != "metadata" for record in records):
        records += _newest_metadata(session, shaking.building_id)
    return records
