"""Storing alerts, always in the transaction of the change that causes them."""

import json
import uuid
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from service import wording
from service.alerts import messages
from service.alerts.rules import is_material, is_met
from service.config import Rule
from service.job_kinds import ESCALATE, SUMMARY
from service.schema import answer
from service.schema.assessment import SEVERITY
from service.schema.inspection import InspectionReport
from service.schema.summary import Summary
from service.store import blobs, jobs
from service.store.conditions import condition_of
from service.store.database import load_state, now, save_state
from service.store.earthquakes import earthquake_of
from service.store.standing import Standing, standing_of
from service.store.tables import (
    AlertRow,
    AssessmentRow,
    BuildingRow,
    EventRow,
    InspectionRow,
    Json,
    Reality,
    ShakingRow,
)

# The CAP feed is a subscriber that hears everything and needs no delivery. No subscription can have its name.
FEED = "(feed)"
WITHDRAWN = "assessment.withdrawn"
INSPECTED, ESCALATED = "inspection.recorded", "alert.escalated"
SUMMARY_WAIT_S = 180.0
_HEALTH_URGENCY = -1


class Audience(BaseModel, frozen=True):
    base_url: str = ""
    rules: dict[str, Rule] = {}


def save_audience(session: Session, base_url: str, subscriptions: Mapping[str, Rule]) -> None:
    rules = {
        name: Rule(**rule.model_dump(include=set(Rule.model_fields))) for name, rule in subscriptions.items()
    }
    save_state(session, "audience", Audience(base_url=base_url, rules=rules).model_dump(mode="json"))


def announce_assessment(session: Session, shaking: ShakingRow, assessment: AssessmentRow) -> None:
    """Call it after the standing tag has been refreshed."""
    building, standing = _about(session, shaking)
    summary = Summary.model_validate(assessment.summary)
    condition = _condition(session, shaking.building_id) if standing else None
    earthquake = earthquake_of(session.get_one(EventRow, shaking.event_id)) if shaking.event_id else None
    headline = messages.assessment_headline(building["name"], summary, standing, shaking.reality)
    lines = messages.assessment_lines(summary, standing, earthquake, building["time_zone"], condition)
    held = standing if standing and SEVERITY[standing.color] >= SEVERITY[summary.color] else None
    advice = (
        (_label(held), messages.standing_action(held, condition))
        if held
        else (f"Likely {summary.color.upper()}", answer.action_of(summary))
    )
    data = _shaking_data(
        session, shaking, headline, lines, (advice[0] + " (early)" * summary.early, advice[1])
    )
    data |= {
        "assessment_id": assessment.id,
        "revision": assessment.revision,
        "assessment": assessment.summary,
    }
    for name, rule, told in _listeners(session, shaking, building["groups"]):
        first = told is None or told.type == WITHDRAWN
        if rule.summary and shaking.event_id:
            wanted = summary.color == "red" and (
                told is None or first or told.data["assessment"]["color"] != "red"
            )
        elif told is None or first:
            wanted = is_met(rule, summary)
        else:
            # Whoever was told once hears of the change, even when it falls below their threshold.
            wanted = is_material(Summary.model_validate(told.data["assessment"]), summary) or _settles(
                told, standing
            )
        if rule.changes_only and standing and first:
            changed = _has_changed(session, name, shaking.building_id, standing, condition)
            wanted = wanted and changed is not False
        if wanted:
            type_, more = (
                ("assessment.created", {})
                if told is None or first
                else ("assessment.updated", {"replaces": told.uid})
            )
            store_alert(session, name, type_, SEVERITY[summary.color], data | more, shaking)
    queue_summary(session, shaking.event_id)


def announce_withdrawal(session: Session, shaking: ShakingRow) -> None:
    building, standing = _about(session, shaking)
    headline = messages.withdrawal_headline(building["name"], standing, shaking.reality)
    action = messages.standing_action(standing, None) if standing and standing.decided_by != "nothing" else ""
    data = _shaking_data(session, shaking, headline, [shaking.withdrawn or "", action], ("WITHDRAWN", action))
    for name, _, told in _listeners(session, shaking, building["groups"]):
        if told and told.type != WITHDRAWN:
            store_alert(session, name, WITHDRAWN, 0, data | {"replaces": told.uid}, shaking)
    queue_summary(session, shaking.event_id)


def announce_inspection(session: Session, inspection: InspectionRow, before: Standing) -> None:
    report = InspectionReport.model_validate(inspection.report or {})
    session.flush()
    zone = _building(session, inspection.building_id)["time_zone"]
    lines = [
        f"Restrictions: {report.restrictions}" * bool(report.restrictions),
        f"{inspection.inspector} posted {inspection.color} on "
        f"{wording.clock(inspection.inspected_at, zone)}.",
        inspection.notes,
    ]
    told = {
        "id": inspection.id,
        "color": inspection.color,
        "inspector": inspection.inspector,
        "notes": inspection.notes,
    }
    told |= {"inspected_at": inspection.inspected_at.isoformat(), "restrictions": report.restrictions}
    _announce_change(session, INSPECTED, inspection.building_id, before, lines, {"inspection": told})


def announce_repair(session: Session, building_id: str, before: Standing) -> None:
    _announce_change(session, "repair.recorded", building_id, before, [], {})


def announce_condition(session: Session, building_id: str, before: Standing) -> None:
    condition = _condition(session, building_id)
    lines = [*condition.restrictions, answer.chance_of(condition) or ""] if condition else []
    _announce_change(session, "condition.changed", building_id, before, lines, {})
    # A summary may have been waiting for this.
    shaken = select(ShakingRow.event_id).filter_by(building_id=building_id, withdrawn=None, reality="real")
    queue_summary(session, session.scalar(shaken.order_by(ShakingRow.evidence_at.desc()).limit(1)))


def _announce_change(
    session: Session, type_: str, building_id: str, before: Standing, lines: list[str], more: Json
) -> None:
    """Of the standing tag, by something other than one shaking."""
    standing, building = (
        standing_of(session.get_one(BuildingRow, building_id)),
        _building(session, building_id),
    )
    if standing.color == before.color and (
        before.decided_by != "nothing" or standing.decided_by == "nothing"
    ):
        return
    reality: Reality = "simulated" if standing.simulated else "real"
    action = messages.standing_action(standing, _condition(session, building_id))
    was = "" if before.decided_by == "nothing" else f" (was {before.color})"
    headline = f"{messages.MARKS[reality]}{messages.one_line(building['name'])}: {_label(standing)}{was}"
    lines = [action, *lines, standing.reason * (standing.decided_by != "inspection")]
    data = _building_data(session, building_id, reality, headline, lines, (_label(standing), action)) | more
    data |= {"color": standing.color, "occurred_at": (standing.since or now()).isoformat()}
    if standing.decided_by == "inspection":
        data["text"] = data["text"].replace(wording.DISCLAIMER, wording.POSTED)
    worst = max(SEVERITY[standing.color], SEVERITY[before.color] * (before.decided_by != "nothing"))
    for name, rule in _rules_for(session, building_id, building["groups"], reality):
        if worst >= SEVERITY[rule.min_tag] or "unknown" in (
            standing.color,
            before.decided_by != "nothing" and before.color,
        ):
            store_alert(
                session, name, type_, SEVERITY[standing.color], data, building_id=building_id, reality=reality
            )


def queue_summary(session: Session, event_id: int | None) -> None:
    """It goes once the queue of assessments has run out, or in any case after a while."""
    if event_id and any(rule.summary for rule in audience_of(session).rules.values()):
        key = f"{SUMMARY}:{event_id}"
        jobs.enqueue(session, SUMMARY, {"event_id": event_id, "wait": True}, priority=0.0, key=key)
        request = {"event_id": event_id, "wait": False}
        jobs.enqueue(
            session, SUMMARY, request, priority=jobs.FIRST, key=f"{key}:late", delay_s=SUMMARY_WAIT_S
        )


def escalate(session: Session, uid: str) -> bool:
    """Pass a red on, unless it was acknowledged or inspected since, or is red no more."""
    alert = session.scalars(select(AlertRow).filter_by(uid=uid)).one()
    building, rules = session.get_one(BuildingRow, alert.building_id), audience_of(session).rules
    rule, standing, taken = rules.get(alert.subscription), standing_of(building), building.acknowledgement
    answered = (
        standing.decided_by == "inspection"
        and standing.inspection_id != alert.data["standing"]["inspection_id"]
    )
    if not (rule and rule.escalate_to and standing.color == "red") or answered:
        return False
    if taken and datetime.fromisoformat(taken["at"]) >= alert.created_at:
        return False
    why = f"Nobody acknowledged this red in {wording.number(rule.escalate_after_min)} minutes."
    data = alert.data | {
        "headline": f"NOT ACKNOWLEDGED: {alert.data['headline']}",
        "text": f"{why}\n{alert.data['text']}",
        "escalates": alert.uid,
    }
    data.pop("replaces", None)
    store_alert(session, rule.escalate_to, ESCALATED, SEVERITY["red"], data, building_id=building.id)
    return True


def announce_health(
    session: Session, type_: str, building_id: str | None, headline: str, detail: str, *, to_all: bool = False
) -> None:
    """A source's trouble concerns every subscriber; a sensor's, those of its building.

    What may hide a damaged building goes `to_all` of them, even those who want no word of health.
    """
    building = _building(session, building_id) if building_id else None
    if building:
        headline = f"{building['name']}: {headline}"
    data = {"headline": messages.one_line(headline), "text": messages.one_line(detail), "building": building}
    for name, rule in audience_of(session).rules.items():
        if (
            rule.hears("real")
            and (rule.health or to_all)
            and (not building or rule.covers(building["id"], building["groups"]))
        ):
            store_alert(session, name, type_, _HEALTH_URGENCY, data, building_id=building_id)


def new_uid() -> str:
    return f"msg_{uuid.uuid4().hex}"


def audience_of(session: Session) -> Audience:
    return Audience.model_validate(load_state(session, "audience") or {})


def _building(session: Session, building_id: str) -> dict[str, Any]:
    facts = json.loads(blobs.content_of(session, session.get_one(BuildingRow, building_id).definition_sha256))
    return {
        "id": building_id,
        "name": facts.get("name") or building_id,
        "groups": facts.get("groups", []),
        "address": facts.get("address"),
        "contact": facts.get("contact"),
        "latitude": facts.get("latitude"),
        "longitude": facts.get("longitude"),
        "time_zone": facts.get("time_zone"),
    }


def _about(session: Session, shaking: ShakingRow) -> tuple[dict[str, Any], Standing | None]:
    """The building, and its standing tag unless the shaking is make-believe."""
    standing = standing_of(session.get_one(BuildingRow, shaking.building_id))
    return _building(session, shaking.building_id), standing if shaking.reality == "real" else None


def _condition(session: Session, building_id: str) -> Summary | None:
    stored = condition_of(session.get_one(BuildingRow, building_id))
    return stored.summary if stored else None


def _label(standing: Standing) -> str:
    said = {"inspection": "Inspector's tag", "repair": "Repaired,"}.get(standing.decided_by, "Likely")
    return "UNKNOWN" if standing.color == "unknown" else f"{said} {standing.color.upper()}"


def _building_data(
    session: Session,
    building_id: str,
    reality: Reality,
    headline: str,
    lines: Iterable[str],
    advice: tuple[str, str],
) -> Json:
    """`advice` is the tag in a word or two, and what to do."""
    building, row = _building(session, building_id), session.get_one(BuildingRow, building_id)
    url, real = f"{audience_of(session).base_url}/buildings/{building_id}", reality == "real"
    position = (
        None if building["latitude"] is None else f"{building['latitude']:.4f}, {building['longitude']:.4f}"
    )
    place, contact = building["address"] or position, building["contact"]
    lines = [
        *[messages.NOT_REAL] * (not real),
        *lines,
        f"Where: {place}." * bool(place),
        f"Contact: {contact}." * bool(contact),
    ]
    before, after = f"{messages.MARKS[reality]}{advice[0]}: ", f". {advice[1]}"
    return {
        "headline": headline,
        "text": messages.body(lines, url),
        "short": messages.short(before, messages.where(building["name"], place), after, url),
        "url": url,
        "building": building,
        "standing": row.standing if real else None,
        "condition": (row.condition or {}).get("summary") if real else None,
    }


def _shaking_data(
    session: Session, shaking: ShakingRow, headline: str, lines: Iterable[str], advice: tuple[str, str]
) -> Json:
    data = _building_data(session, shaking.building_id, shaking.reality, headline, lines, advice)
    return data | {
        "shaking_id": shaking.id,
        "event_id": shaking.event_id,
        "occurred_at": shaking.occurred_at.isoformat(),
    }


def _has_changed(
    session: Session, subscription: str, building_id: str, standing: Standing, condition: Summary | None
) -> bool | None:
    """Since the subscriber last heard of the building, or None if it never has."""
    earlier = select(AlertRow.data).filter_by(
        subscription=subscription, building_id=building_id, reality="real"
    )
    told = next(
        (
            data
            for data in session.scalars(earlier.order_by(AlertRow.id.desc()).limit(20))
            if data.get("standing")
        ),
        None,
    )
    if told is None:
        return None
    was = told.get("condition") or told.get("assessment")
    estimated = standing.decided_by == "assessment" and was and condition
    return told["standing"]["color"] != standing.color or bool(
        condition and estimated and is_material(Summary.model_validate(was), condition)
    )


def _settles(told: AlertRow, standing: Standing | None) -> bool:
    """Whether the last alert said that more was being assessed, and now nothing is."""
    was_pending = (told.data["standing"] or {}).get("decided_by") == "pending"
    return was_pending and standing is not None and not standing.pending


def _listeners(
    session: Session, shaking: ShakingRow, groups: list[str]
) -> Iterator[tuple[str, Rule, AlertRow | None]]:
    """Each subscription that follows the building, with the last alert that it had of this shaking."""
    earlier = session.scalars(select(AlertRow).filter_by(shaking_id=shaking.id).order_by(AlertRow.id))
    told = {alert.subscription: alert for alert in earlier}
    for name, rule in _rules_for(session, shaking.building_id, groups, shaking.reality):
        yield name, rule, told.get(name)


def _rules_for(
    session: Session, building_id: str, groups: list[str], reality: Reality
) -> Iterator[tuple[str, Rule]]:
    for name, rule in (audience_of(session).rules | {FEED: Rule(drills=True)}).items():
        if rule.covers(building_id, groups) and rule.hears(reality):
            yield name, rule


def store_alert(
    session: Session,
    subscription: str,
    type_: str,
    urgency: int,
    data: Json,
    shaking: ShakingRow | None = None,
    building_id: str | None = None,
    reality: Reality = "real",
) -> None:
    building_id = shaking.building_id if shaking else building_id
    reality, uid = shaking.reality if shaking else reality, new_uid()
    rule, is_red = audience_of(session).rules.get(subscription), urgency == SEVERITY["red"]
    if rule and rule.escalate_to and is_red and building_id and reality == "real" and type_ != ESCALATED:
        key, delay_s = f"{ESCALATE}:{subscription}:{building_id}", 60 * rule.escalate_after_min
        job = jobs.enqueue(session, ESCALATE, {"alert": uid}, priority=jobs.FIRST, key=key, delay_s=delay_s)
        job.request = {"alert": uid}
    session.add(
        AlertRow(
            uid=uid,
            subscription=subscription,
            building_id=building_id,
            shaking_id=shaking.id if shaking else None,
            reality=reality,
            type=type_,
            urgency=urgency if reality == "real" else _HEALTH_URGENCY - 1,
            data=data | {"drill": reality != "real"},
            created_at=now(),
            next_attempt_at=now(),
            delivered_at=now() if subscription == FEED else None,
        )
    )
