"""Filing records under shakings. In doubt a record gets a shaking of its own, since then the worse stands."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from service.jobs.intake.file_summary import FileSummary, is_attachment, is_named_as_part_of
from service.ledger.shakings import evidence_changed, over_by, withdraw
from service.store import now
from service.store.earthquakes import earthquake_of, is_recorded_in
from service.store.standing import last_inspection, refresh_standing
from service.store.tables import (
    EventRow,
    Reality,
    RecordRow,
    RecordState,
    ShakingRecord,
    ShakingRow,
    SubmissionRow,
)
from stations import Building

# With no time in them, files are of one record only when they arrive this close together, by the same way.
TOGETHER = timedelta(minutes=10)


@dataclass
class Reading:
    """What reading a submission found, by record id. `completes` lists the part copies that a file ends."""

    states: dict[int, RecordState] = field(default_factory=dict)
    outlines: dict[int, FileSummary] = field(default_factory=dict)
    completes: dict[int, list[int]] = field(default_factory=dict)
    rivals: set[frozenset[int]] = field(default_factory=set)


@dataclass(frozen=True)
class _Filed:
    record: RecordRow
    came: SubmissionRow
    outline: FileSummary | None


def may_be_one_record(
    one: FileSummary, came: SubmissionRow, other: FileSummary, other_came: SubmissionRow
) -> bool:
    if not one.coincides_with(other):
        return False
    if one.span and not one.is_of_another_station_than(other):
        return True
    return _came_together(came, other_came)


def file_submission(session: Session, building: Building, submission_id: int, reading: Reading) -> list[int]:
    """File each record, queue the shakings that changed for assessment, and return their ids."""
    submission = session.get_one(SubmissionRow, submission_id)
    submission.sorted_at = now()
    cabinet = _Cabinet(session, building, submission, reading.rivals)
    new = []
    for record_id, state in reading.states.items():
        record, outline = session.get_one(RecordRow, record_id), reading.outlines.get(record_id)
        record.state, record.outline = state, outline.model_dump(mode="json") if outline else None
        new.append(_Filed(record, submission, outline))
    for item in sorted(new, key=lambda item: (item.outline is None, item.record.name)):
        parts = reading.completes[item.record.id]
        for part in parts:
            session.get_one(RecordRow, part).state = "replaced"
        former = cabinet.take_out([item.record.id, *parts])
        if item.outline:
            cabinet.put(item, cabinet.place_for_record(item, item.outline, former))
        elif item.record.state == "unread":
            cabinet.put(item, cabinet.place_for_unread(item, former))
    cabinet.add_metadata([item for item in new if item.record.state == "metadata"])
    return cabinet.close()


class _Cabinet:
    """One building's shakings and their files, while a submission is being filed."""

    def __init__(
        self, session: Session, building: Building, submission: SubmissionRow, rivals: set[frozenset[int]]
    ) -> None:
        self.session, self.building, self.submission, self.rivals = session, building, submission, rivals
        event = session.get(EventRow, submission.event_id) if submission.event_id else None
        self.event = event if event and not event.deleted else None
        live = select(ShakingRow).filter_by(building_id=building.id, withdrawn=None)
        self.shakings = list(session.scalars(live.order_by(ShakingRow.id.desc())))
        if submission.reality == "drill":
            self.shakings = [s for s in self.shakings if event and s.event_id == event.id]
        self.files: dict[int, list[_Filed]] = defaultdict(list)
        self.changed: dict[int, ShakingRow] = {}
        links = (
            select(ShakingRecord.shaking_id, RecordRow, SubmissionRow)
            .join(RecordRow, RecordRow.id == ShakingRecord.record_id)
            .join(SubmissionRow, SubmissionRow.id == RecordRow.submission_id)
            .where(SubmissionRow.building_id == building.id)
        )
        for shaking_id, record, came in session.execute(links):
            outline = FileSummary.model_validate(record.outline) if record.outline else None
            self.files[shaking_id].append(_Filed(record, came, outline))

    def take_out(self, record_ids: list[int]) -> list[ShakingRow]:
        """Remove these files, and return the shakings that held them."""
        former = [s for s in self.shakings if any(f.record.id in record_ids for f in self.files[s.id])]
        for shaking in former:
            self.files[shaking.id] = [f for f in self.files[shaking.id] if f.record.id not in record_ids]
            links = delete(ShakingRecord).filter_by(shaking_id=shaking.id)
            self.session.execute(links.where(ShakingRecord.record_id.in_(record_ids)))
            self.changed[shaking.id] = shaking
        return former

    def place_for_record(self, item: _Filed, outline: FileSummary, former: list[ShakingRow]) -> ShakingRow:
        reality = self.submission.reality
        if outline.simulated and reality == "real":
            reality = "simulated"
        open_ = [s for s in self.shakings if s.reality == reality and not self._holds_rival(s, item)]
        if self.event and self.event.reality == reality:
            return _first(s for s in open_ if s.event_id == self.event.id) or self._new(reality, self.event)
        empty = [s for s in open_ if not self._outlines(s)]
        awaited = (s for s in empty if self._awaits(s, outline))
        return (
            _first(s for s in open_ if self._holds_part_of(s, outline))
            or max(awaited, key=lambda s: s.expected_pga_g or 0.0, default=None)
            or _first(s for s in empty if s in former)
            or _first(
                s for s in empty if not s.event_id and all(_goes_with(f, item) for f in self.files[s.id])
            )
            or self._new(reality)
        )

    def place_for_unread(self, item: _Filed, former: list[ShakingRow]) -> ShakingRow:
        """With the record that it is plainly a part of. Otherwise it may be all there is of an earthquake."""
        name = item.record.name
        lacking = (s for s in self.shakings if all(f.record.name != name for f in self.files[s.id]))
        return (
            _first(former)
            or _first(s for s in self.shakings if self.event and s.event_id == self.event.id)
            or _first(s for s in lacking if any(_goes_with(item, f) for f in self.files[s.id]))
            or self._new(self.submission.reality, self.event)
        )

    def put(self, item: _Filed, shaking: ShakingRow) -> None:
        self.session.add(ShakingRecord(shaking_id=shaking.id, record_id=item.record.id))
        self.files[shaking.id].append(item)
        self.changed[shaking.id] = shaking

    def add_metadata(self, metadata: list[_Filed]) -> None:
        """It belongs with the records that it came with, and with any that are still in counts."""
        if not metadata:
            return
        for shaking in self.shakings:
            in_counts = any(o.peak_g is None and o.stations for o in self._outlines(shaking))
            waiting = in_counts and shaking.color in (None, "unknown")
            if waiting or (shaking.id in self.changed and self.files[shaking.id]):
                for item in metadata:
                    self.put(item, shaking)

    def close(self) -> list[int]:
        inspection = last_inspection(self.session, self.building.id)
        for shaking in self.changed.values():
            if not self.files[shaking.id] and not shaking.event_id:
                withdraw(self.session, shaking, "Its file was incomplete. The whole file has been assessed.")
                continue
            outlines = self._outlines(shaking)
            spans = [outline.span for outline in outlines if outline.span]
            if spans:
                shaking.starts_at, shaking.ends_at = min(s[0] for s in spans), max(s[1] for s in spans)
                if (
                    not shaking.event_id
                ):  # A recorder's clock may be ahead, but no record comes before its time.
                    shaking.occurred_at = min(shaking.starts_at, shaking.occurred_at)
            shaking.recorded_peak_g = max(filter(None, (o.peak_g for o in outlines)), default=None)
            shaking.evidence_at = max(shaking.evidence_at, self.submission.received_at)
            if inspection and over_by(self.session, shaking) > inspection.inspected_at:
                shaking.cleared_color = None  # The inspector may not have seen what this shows.
            evidence_changed(self.session, shaking)
        refresh_standing(self.session, self.building.id)
        return sorted(shaking.id for shaking in self.changed.values() if not shaking.withdrawn)

    def _outlines(self, shaking: ShakingRow) -> list[FileSummary]:
        return [filed.outline for filed in self.files[shaking.id] if filed.outline]

    def _holds_rival(self, shaking: ShakingRow, item: _Filed) -> bool:
        return any(frozenset((f.record.id, item.record.id)) in self.rivals for f in self.files[shaking.id])

    def _holds_part_of(self, shaking: ShakingRow, outline: FileSummary) -> bool:
        return any(
            filed.outline and may_be_one_record(filed.outline, filed.came, outline, self.submission)
            for filed in self.files[shaking.id]
        )

    def _awaits(self, shaking: ShakingRow, outline: FileSummary) -> bool:
        if not (shaking.event_id and outline.span):
            return False
        earthquake = earthquake_of(self.session.get_one(EventRow, shaking.event_id))
        return is_recorded_in(earthquake, self.building, *outline.span)

    def _new(self, reality: Reality, event: EventRow | None = None) -> ShakingRow:
        received = self.submission.received_at
        shaking = ShakingRow(
            building_id=self.building.id,
            event_id=event.id if event else None,
            reality=reality,
            occurred_at=min(event.time, received) if event else received,
            evidence_at=received,
        )
        self.session.add(shaking)
        self.session.flush()
        self.shakings.insert(0, shaking)
        return shaking


def _first(shakings: Iterable[ShakingRow]) -> ShakingRow | None:
    return next(iter(shakings), None)


def _came_together(one: SubmissionRow, other: SubmissionRow) -> bool:
    same_way = (one.source, one.folder) == (other.source, other.folder)
    return same_way and abs(one.received_at - other.received_at) < TOGETHER


def _goes_with(unread: _Filed, other: _Filed) -> bool:
    """Sent with it in one request or folder, or named as a part. Lying loose in the inbox is not enough."""
    if not _came_together(unread.came, other.came):
        return False
    name, other_name = unread.record.name, other.record.name
    is_note = is_attachment(name) and not is_attachment(other_name)
    if unread.came.id == other.came.id and (unread.came.folder != "" or is_note or not other.outline):
        return True
    if unread.came.folder and is_note:
        return True
    return other.outline is not None and is_named_as_part_of(name, other_name, other.outline)
