"""The `sort` job: read a submission's files, so that each can be filed under the shaking that it recorded."""

from collections.abc import Sequence
from hashlib import sha256
from itertools import combinations
from pathlib import PurePosixPath

from sqlalchemy import select
from sqlalchemy.orm import Session

import ingest
from ingest import RecordError, Records
from ingest.clocks import localized
from ingest.sources.packets import split_records
from service.jobs.intake.file_summary import FileSummary, contradict, is_paper
from service.jobs.intake.filing import TOGETHER, Reading, file_submission, may_be_one_record
from service.jobs.intake.splitting import Split, split_of, store_splits
from service.jobs.work import Commit, Work
from service.store import blobs
from service.store.tables import RecordRow, RecordState, SubmissionRow

# A file at least this long that begins another is a part copy of it, however long ago it came.
_TELLING_BYTES = 4096

Held = Sequence[tuple[RecordRow, SubmissionRow]]


def sort_submission(work: Work) -> Commit:
    reading = Reading()
    channels: dict[int, Records] = {}
    splits: list[Split] = []
    with work.store.reading() as session:
        building = work.building(session)
        submission = session.get_one(SubmissionRow, work.job.request["submission_id"])
        held = _held_before(session, submission)
        sent = select(RecordRow).filter_by(submission_id=submission.id).where(RecordRow.state != "replaced")
        for record in session.scalars(sent).all():
            content = blobs.content_of(session, record.sha256)
            reading.completes[record.id] = [
                part.id
                for part, came in held
                if _is_part_copy(session, part, came, record, submission, content)
            ]
            try:
                channels[record.id] = ingest.read_bytes(
                    {record.name: content}, rate_hz=building.sample_rate_hz
                )
            except RecordError:
                reading.states[record.id] = _without_channels(record.name, content)
            else:
                reading.states[record.id] = "read"
                reading.outlines[record.id] = FileSummary.of(localized(building, channels[record.id]))
                if split := split_of(record, content, channels[record.id]):
                    splits.append(split)
        if splits:
            return lambda session: store_splits(session, submission.id, splits)
        reading.rivals = _rivals(session, submission, held, reading, channels, building.sample_rate_hz)
    return lambda session: {"shaking_ids": file_submission(session, building, submission.id, reading)}


def _without_channels(name: str, content: bytes) -> RecordState:
    if ingest.holds_metadata(content):
        return "metadata"
    return "paper" if is_paper(name) else "unread"


def _held_before(session: Session, submission: SubmissionRow) -> Held:
    if submission.reality == "drill":
        return []
    query = (
        select(RecordRow, SubmissionRow)
        .join(SubmissionRow)
        .where(SubmissionRow.building_id == submission.building_id, SubmissionRow.id != submission.id)
        .where(SubmissionRow.reality != "drill", RecordRow.state.in_(("read", "unread")))
    )
    return [(record, came) for record, came in session.execute(query)]


def _is_part_copy(
    session: Session,
    part: RecordRow,
    came: SubmissionRow,
    whole: RecordRow,
    submission: SubmissionRow,
    content: bytes,
) -> bool:
    if PurePosixPath(part.name).name != PurePosixPath(whole.name).name or part.size_bytes >= len(content):
        return False
    if whole.name.endswith(".mseed") and (packets := split_records(content)):
        earlier = split_records(blobs.content_of(session, part.sha256))
        if earlier and set(earlier) <= set(packets):
            return True
    plausible = part.size_bytes >= _TELLING_BYTES or submission.received_at - came.received_at < TOGETHER
    return plausible and sha256(content[: part.size_bytes]).hexdigest() == part.sha256


def _rivals(
    session: Session,
    submission: SubmissionRow,
    held: Held,
    reading: Reading,
    channels: dict[int, Records],
    rate_hz: float | None,
) -> set[frozenset[int]]:
    """The pairs of files that look like one record but disagree. Earlier files are read only when needed."""
    pairs = [
        (first, second)
        for (first, one), (second, other) in combinations(reading.outlines.items(), 2)
        if one.coincides_with(other) and one.shares_channels_with(other)
    ]
    for record, came in held:
        earlier = FileSummary.model_validate(record.outline) if record.outline else None
        for new_id, outline in reading.outlines.items():
            if not (earlier and may_be_one_record(earlier, came, outline, submission)):
                continue
            if earlier.shares_channels_with(outline) and record.id not in reading.completes[new_id]:
                if record.id not in channels:
                    content = blobs.content_of(session, record.sha256)
                    channels[record.id] = ingest.read_bytes({record.name: content}, rate_hz=rate_hz)
                pairs.append((record.id, new_id))
    return {frozenset(pair) for pair in pairs if contradict(channels[pair[0]], channels[pair[1]])}
