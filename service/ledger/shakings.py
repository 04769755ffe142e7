"""A shaking's life: new evidence, each revision of its assessment, withdrawal and inspection."""

import hashlib
import json
from datetime import datetime, timedelta

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from ingest.clocks import CLOCK_SKEW, surely_over_by
from service.alerts import outbox
from service.job_kinds import ASSESS, FIELD, START
from service.schema.assessment import SEVERITY, Assessment, Color
from service.schema.inspection import InspectionReport
from service.schema.summary import Summary
from service.store import jobs
from service.store.database import Conflict, now, require
from service.store.standing import last_inspection, refresh_standing, standing_of
from service.store.submissions import records_of
from service.store.tables import AssessmentRow, Basis, BuildingRow, EventRow, InspectionRow, Json, ShakingRow
from stations import QuaketagError

_SAME_EVENT = timedelta(hours=1)
# Judgement: a weaker record harms no neighbour, and an older one is from an archive.
_STARTS_AN_EVENT_G, _STILL_NEWS = 0.02, timedelta(days=1)
_PERIOD_DOUBTS = {"stiffness_loss", "period_too_short"}


def evidence_changed(session: Session, shaking: ShakingRow, *, queue: bool = True) -> None:
    """Until the assessment is made, the building's standing tag is not green."""
    shaking.version += 1
    if queue:
        queue_assessment(session, shaking)
    refresh_standing(session, shaking.building_id)


def queue_assessment(session: Session, shaking: ShakingRow, *, asked: bool = False) -> int:
    """One that a person `asked` for waits behind any new earthquake."""
    priority = shaking.recorded_peak_g or shaking.expected_pga_g or jobs.FIRST
    job = jobs.enqueue(
        session,
        ASSESS,
        {"shaking_id": shaking.id},
        priority=priority if not asked and shaking.reality == "real" else 0.0,
        building_id=shaking.building_id,
        key=f"{ASSESS}:{shaking.id}",
    )
    if asked:
        job.request = job.request | {"asked": True}
    return job.id


def queue_field(session: Session, event: EventRow, priority: float = jobs.FIRST) -> None:
    """Have the shaking at every site worked out again."""
    priority = priority if event.reality == "real" else 0.0
    jobs.enqueue(session, FIELD, {"event_id": event.id}, priority=priority, key=f"{FIELD}:{event.id}")


def note_base(session: Session, shaking: ShakingRow, assessment: Assessment) -> None:
    """Let the neighbours hear what the base recorded, or that its record is now in doubt."""
    motion = assessment.ground_motion
    base = dict(motion) if motion and motion.source == "base" else None
    if base == shaking.base_motion:
        return
    shaking.base_motion, pga_g = base, base["pga_g"]["median"] if base else 0.0
    if not session.scalar(select(exists().where(BuildingRow.active, BuildingRow.id != shaking.building_id))):
        return
    if shaking.event_id:
        queue_field(session, session.get_one(EventRow, shaking.event_id), pga_g)
    elif shaking.reality == "real" and pga_g >= _STARTS_AN_EVENT_G and _is_news(shaking):
        jobs.enqueue(
            session, START, {"shaking_id": shaking.id}, priority=pga_g, building_id=shaking.building_id
        )


def _is_news(shaking: ShakingRow) -> bool:
    return (
        shaking.starts_at is not None
        and -CLOCK_SKEW <= shaking.evidence_at - shaking.starts_at <= _STILL_NEWS
    )


def is_measured(session: Session, shaking: ShakingRow) -> bool:
    return (
        bool(shaking.assessment_id)
        and session.get_one(AssessmentRow, shaking.assessment_id).basis == "measured"
    )


def add_revision(
    session: Session,
    shaking: ShakingRow,
    version: int,
    assessment: Assessment,
    inputs: Json,
    *,
    asked: bool = False,
    demands: bytes | None = None,
) -> AssessmentRow | None:
    """Store an assessment of the shaking at `version`, with its alerts, unless it is old news or the same.

    `asked` says that a person asked for it to be made again.
    """
    if version < shaking.assessed_version or shaking.withdrawn:
        return None
    shaking.assessed_version = version
    if not assessment.early or assessment.tag.color == "green":  # Or the ground's peak may be still to come.
        note_base(session, shaking, assessment)
    document = assessment.to_dict()
    fingerprint = hashlib.sha256(json.dumps(document, sort_keys=True, allow_nan=False).encode()).hexdigest()
    current = session.get_one(AssessmentRow, shaking.assessment_id) if shaking.assessment_id else None
    if current and current.fingerprint == fingerprint:
        _count(session, shaking, current, asked)
        refresh_standing(session, shaking.building_id)
        outbox.announce_assessment(session, shaking, current)  # Only a withdrawn alert is repeated.
        return None
    row = AssessmentRow(
        shaking_id=shaking.id,
        revision=current.revision + 1 if current else 1,
        created_at=now(),
        color=assessment.tag.color,
        basis=basis_of(assessment.tag.color, assessment.preliminary),
        fingerprint=fingerprint,
        summary=Summary.of(assessment).model_dump(mode="json"),
        inputs=inputs,
        document=document,
        demands=demands,
        contribution=document.get("contribution"),
    )
    session.add(row)
    session.flush()
    shaking.assessment_id = row.id
    _count(session, shaking, row, asked)
    refresh_standing(session, shaking.building_id)
    outbox.announce_assessment(session, shaking, row)
    return row


def _count(session: Session, shaking: ShakingRow, row: AssessmentRow, asked: bool) -> None:
    """Let the revision's colour count, unless it would take back a yellow or a red without better data."""
    if shaking.color in ("yellow", "red") and SEVERITY[row.color] < SEVERITY[shaking.color]:
        before = session.get_one(AssessmentRow, shaking.color_assessment_id)
        if _is_poorer(row, before) or (_only_the_file_changed(row.inputs, before.inputs) and not asked):
            return
    shaking.color, shaking.color_assessment_id = row.color, row.id


def _is_poorer(row: AssessmentRow, before: AssessmentRow) -> bool:
    # Lost stiffness is evidence about the building, and no flaw in the evidence.
    doubts = set(row.summary.get("doubts", ())) - {*before.summary.get("doubts", ()), "stiffness_loss"}
    return row.color == "unknown" or bool(doubts) or _channels_used(row) < _channels_used(before)


def _only_the_file_changed(inputs: Json, before: Json) -> bool:
    """An edit may be the mistake, so it counts toward a milder tag only when somebody asks for that."""
    evidence, earlier = (
        each.get("files") or (each.get("earthquake"), each.get("site")) for each in (inputs, before)
    )
    return evidence == earlier and inputs.get("definition_sha256") != before.get("definition_sha256")


def _channels_used(row: AssessmentRow) -> int:
    return len((row.document["provenance"].get("processing") or {}).get("channels", ()))


def withdraw(session: Session, shaking: ShakingRow, reason: str) -> None:
    """The shaking no longer counts. Its assessments are kept, and whoever was alerted is told."""
    shaking.withdrawn = reason
    refresh_standing(session, shaking.building_id)
    outbox.announce_withdrawal(session, shaking)


def dismiss(session: Session, shaking_id: int, reason: str, by: str) -> ShakingRow:
    """A user's word that a record was no earthquake: a stray file, a test, a knock on a sensor."""
    shaking = require(session, ShakingRow, shaking_id)
    if shaking.withdrawn:
        raise Conflict(f"Shaking {shaking_id} is already withdrawn. {shaking.withdrawn}")
    event = session.get(EventRow, shaking.event_id) if shaking.event_id else None
    if event and not (event.origin == "sensors" and records_of(session, shaking.id)):
        raise Conflict(f"Shaking {shaking_id} is of a known earthquake. Record an inspection instead.")
    withdraw(session, shaking, f"Dismissed by {by} at {now():%Y-%m-%d %H:%M} UTC: {reason}")
    if event:
        shaking.event_id = None
        others = session.scalars(select(ShakingRow).filter_by(event_id=event.id, withdrawn=None)).all()
        event.deleted = not any(records_of(session, other.id) for other in others)
        for other in others if event.deleted else ():
            withdraw(session, other, "The record that this estimate rested on was no earthquake.")
        queue_field(session, event)
    return shaking


def record_inspection(
    session: Session,
    building_id: str,
    color: Color,
    *,
    inspector: str,
    recorded_by: str,
    inspected_at: datetime | None = None,
    notes: str = "",
    report: InspectionReport | None = None,
    key: str | None = None,
) -> InspectionRow:
    """The inspector's tag replaces those of the shakings that surely came before and are assessed by now."""
    inspected_at = inspected_at or now()
    if color == "unknown":
        raise QuaketagError("An inspection's tag is green, yellow or red.")
    if inspected_at > now() + CLOCK_SKEW:
        raise QuaketagError("The time of the inspection is in the future. Check its time zone.")
    if key and (sent := session.scalar(select(InspectionRow).filter_by(building_id=building_id, key=key))):
        return sent
    before = standing_of(session.get_one(BuildingRow, building_id))
    inspection = InspectionRow(
        building_id=building_id,
        color=color,
        inspected_at=min(inspected_at, now()),
        inspector=inspector,
        notes=notes,
        recorded_at=now(),
        recorded_by=recorded_by,
        report=report.model_dump(mode="json") if report else None,
        key=key,
    )
    session.add(inspection)
    if last_inspection(session, building_id) is inspection:
        for shaking in session.scalars(select(ShakingRow).filter_by(building_id=building_id)):
            if over_by(session, shaking) <= inspection.inspected_at:
                shaking.cleared_color = shaking.color
    refresh_standing(session, building_id)
    outbox.announce_inspection(session, inspection, before)
    return inspection


def over_by(session: Session, shaking: ShakingRow) -> datetime:
    """When the shaking had ended for certain. A recorder's clock is believed only where it is plausible."""
    if shaking.event_id and not shaking.ends_at:
        return shaking.occurred_at
    if shaking.event_id and shaking.ends_at and abs(shaking.ends_at - shaking.occurred_at) < _SAME_EVENT:
        return min(shaking.ends_at, shaking.evidence_at)
    files = [record.outline for record in records_of(session, shaking.id) if record.outline]
    span = (shaking.starts_at, shaking.ends_at) if shaking.starts_at and shaking.ends_at else None
    return surely_over_by(span, shaking.evidence_at, zoned=all(file.get("zoned") for file in files))


def sound_shakings(session: Session, building_id: str, before: datetime) -> list[Summary]:
    """Earlier ones that show the building undamaged. Those after damage wait for a green inspection."""
    history = session.execute(
        select(ShakingRow, AssessmentRow)
        .join(AssessmentRow, AssessmentRow.id == ShakingRow.assessment_id)
        .where(ShakingRow.building_id == building_id, ShakingRow.occurred_at < before)
        .where(ShakingRow.reality == "real", ShakingRow.withdrawn.is_(None))
        .order_by(ShakingRow.occurred_at)
    )
    sound: list[Summary] = []
    sound_from: datetime | None = None
    for shaking, assessment in history:
        summary = Summary.model_validate(assessment.summary)
        if shaking.color in ("yellow", "red"):
            sound_from = _found_sound(session, shaking) or before
        elif _PERIOD_DOUBTS.intersection(summary.doubts):
            # The period has changed. Once an inspector finds the building sound, the new one is learned.
            if (found := _found_sound(session, shaking)) and found < before:
                sound = []
        elif sound_from is None or shaking.occurred_at > sound_from:
            sound.append(summary)
    return sound


def softened_periods(session: Session, shaking: ShakingRow) -> dict[str, float]:
    """By axis, the period that earlier shakings have left the building with, where that lasted unrepaired."""
    earlier = select(AssessmentRow.summary).join(ShakingRow, AssessmentRow.id == ShakingRow.assessment_id)
    earlier = earlier.where(
        ShakingRow.building_id == shaking.building_id, ShakingRow.occurred_at < shaking.occurred_at
    )
    earlier = earlier.where(
        ShakingRow.reality == shaking.reality, ShakingRow.withdrawn.is_(None), ShakingRow.repair_id.is_(None)
    )
    periods: dict[str, float] = {}
    for summary in (
        session.scalars(earlier.order_by(ShakingRow.occurred_at)) if shaking.reality != "drill" else ()
    ):
        # A small shaking that finds the old period again shows that the loss did not last.
        periods = {axis: own for axis, own in periods.items() if axis not in summary["baseline_candidate_s"]}
        periods |= summary.get("softened_period_s", {})
    return periods


def _found_sound(session: Session, shaking: ShakingRow) -> datetime | None:
    green = select(func.min(InspectionRow.inspected_at)).filter_by(
        building_id=shaking.building_id, color="green"
    )
    return session.scalar(green.where(InspectionRow.inspected_at > shaking.occurred_at))


def basis_of(color: Color, preliminary: bool) -> Basis:
    if color == "unknown":
        return "none"
    return "preliminary" if preliminary else "measured"
