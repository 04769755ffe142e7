"""An archive that holds several earthquakes gives way to its files, so that each is assessed."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from ingest import Channel
from ingest.archives import Unpacker
from service.job_kinds import SORT
from service.jobs.intake.file_summary import repeats_a_channel
from service.logs import redact
from service.store import blobs, jobs
from service.store.tables import RecordRow, SubmissionRow


@dataclass(frozen=True)
class Split:
    record_id: int
    files: list[tuple[str, bytes]]
    problems: list[str]


def split_of(record: RecordRow, content: bytes, channels: Sequence[Channel]) -> Split | None:
    """None for one record, and for a single file, which cannot be taken apart."""
    if not repeats_a_channel(channels):
        return None
    unpacker = Unpacker()
    files = list(unpacker.unpack(record.name, content))
    return Split(record.id, files, unpacker.problems) if len(files) > 1 else None


def store_splits(session: Session, submission_id: int, splits: Sequence[Split]) -> None:
    """The archives stay stored, and the submission is sorted again."""
    submission = session.get_one(SubmissionRow, submission_id)
    for split in splits:
        session.get_one(RecordRow, split.record_id).state = "replaced"
        submission.notes = [*submission.notes, *split.problems]
        for name, content in split.files:
            kept = {"sha256": blobs.keep(session, content), "size_bytes": len(content)}
            session.add(RecordRow(submission_id=submission_id, name=redact(name), **kept))
    request = {"submission_id": submission_id}
    jobs.enqueue(session, SORT, request, priority=jobs.FIRST, building_id=submission.building_id)
