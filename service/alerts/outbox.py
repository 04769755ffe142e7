"""Storing alerts, always in the transaction of the change that causes them."""

import json
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import BaseModel
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from service import wording
from service.alerts import messages
from service.alerts.rules import is_material, is_met
from service.config import Rule
from service.schema.assessment import SEVERITY
from service.schema.summary import Summary
from service.store import blobs
from service.store.database import load_state, now, save_state
from service.store.earthquakes import earthquake_of
from service.store.standing import Standing, standing_of
from service.store.tables import AlertRow, AssessmentRow, BuildingRow, EventRow, Json, Reality, ShakingRow

# The CAP feed is a subscriber that hears everything and needs no delivery. No subscription can have its name.
FEED = "(feed)"
WITHDRAWN = "assessment.withdrawn"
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
    earthquake = earthquake_of(session.get_one(EventRow, shaking.event_id)) if shaking.event_id else None
    headline = messages.assessment_headline(building["name"], summary, standing, shaking.reality)
    lines = messages.assessment_lines(summary, standing, earthquake, building["time_zone"])
    data = _shaking_data(session, shaking, headline, lines)
    data |= {
        "assessment_id": assessment.id,
        "revision": assessment.revision,
        "assessment": assessment.summary,
    }
    urgency = SEVERITY[summary.color]
    for name, rule, told in _listeners(session, shaking, building["groups"]):
        if told is None or told.type == WITHDRAWN:
            if is_met(rule, summary):
                _store(session, name, "assessment.created", urgency, data, shaking)
        elif is_material(Summary.model_validate(told.data["assessment"]), summary) or _settles(
            told, standing
        ):
            # Whoever was told once hears of the change, even when it falls below their threshold.
            _store(session, name, "assessment.updated", urgency, data | {"replaces": told.uid}, shaking)


def announce_withdrawal(session: Session, shaking: ShakingRow) -> None:
    building, standing = _about(session, shaking)
    headline = messages.withdrawal_headline(building["name"], standing, shaking.reality)
    data = _shaking_data(session, shaking, headline, [shaking.withdrawn or ""])
    for name, _, told in _listeners(session, shaking, building["groups"]):
        if told and told.type != WITHDRAWN:
            _store(session, name, WITHDRAWN, 0, data | {"replaces": told.uid}, shaking)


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
    for name, rule in _audience(session).rules.items():
        if (rule.health or to_all) and (not building or rule.covers(building["id"], building["groups"])):
            _store(session, name, type_, _HEALTH_URGENCY, data, building_id=building_id)


def new_uid() -> str:
    return f"msg_{uuid.uuid4().hex}"


def _audience(session: Session) -> Audience:
    return Audience.model_validate(load_state(session, "audience") or {})


def _building(session: Session, building_id: str) -> dict[str, Any]:
    facts = json.loads(blobs.content_of(session, session.get_one(BuildingRow, building_id).definition_sha256))
    return {
        "id": building_id,
        "name": facts.get("name") or building_id,
        "groups": facts.get("groups", []),
        "latitude": facts.get("latitude"),
        "longitude": facts.get("longitude"),
        "time_zone": facts.get("time_zone"),
    }


def _about(session: Session, shaking: ShakingRow) -> tuple[dict[str, Any], Standing | None]:
    """The building, and its standing tag unless the shaking is make-believe."""
    standing = standing_of(session.get_one(BuildingRow, shaking.building_id))
    return _building(session, shaking.building_id), standing if shaking.reality == "real" else None


def _shaking_data(session: Session, shaking: ShakingRow, headline: str, lines: Iterable[str]) -> Json:
    building, standing = _about(session, shaking)
    url = f"{_audience(session).base_url}/buildings/{shaking.building_id}"
    if shaking.reality != "real":
        lines = ["This is not a real earthquake. No real tag has changed.", *lines]
    return {
        "headline": headline,
        "text": "\n".join([*map(messages.one_line, lines), url, wording.DISCLAIMER]),
        "url": url,
        "building": building,
        "shaking_id": shaking.id,
        "event_id": shaking.event_id,
        "occurred_at": shaking.occurred_at.isoformat(),
        "standing": standing and standing.model_dump(mode="json"),
    }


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
    for name, rule in (_audience(session).rules | {FEED: Rule(drills=True)}).items():
        if rule.covers(shaking.building_id, groups) and (rule.drills or shaking.reality == "real"):
            yield name, rule, told.get(name)


def _store(
    session: Session,
    subscription: str,
    type_: str,
    urgency: int,
    data: Json,
    shaking: ShakingRow | None = None,
    building_id: str | None = None,
) -> None:
    building_id = shaking.building_id if shaking else building_id
    reality: Reality = shaking.reality if shaking else "real"
    # A building's alerts go in order, so those still waiting take on the newcomer's hurry.
    waiting = update(AlertRow).filter_by(
        subscription=subscription, building_id=building_id, delivered_at=None
    )
    session.execute(waiting.values(next_attempt_at=now()))
    session.add(
        AlertRow(
            uid=new_uid(),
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
