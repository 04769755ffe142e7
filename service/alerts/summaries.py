"""One message an earthquake for a whole portfolio, and another only when it has materially changed."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from service import wording
from service.alerts import messages
from service.alerts.outbox import audience_of, store_alert
from service.alerts.rules import is_met
from service.config import Rule
from service.schema.assessment import SEVERITY, Color
from service.schema.priority import inspection_order, tally
from service.schema.summary import Summary
from service.store import views
from service.store.database import now
from service.store.earthquakes import earthquake_of
from service.store.tables import AlertRow, EventRow, Json, ShakingRow
from stations import Building

CREATED, UPDATED = "summary.created", "summary.updated"
# Judgement: so many buildings are named, and this share of them must change for that alone to be news.
_NAMED, _CHANGED_SHARE = 10, 0.1
_REMEMBERED = timedelta(days=365)
_WHAT_TO_DO: dict[Color, str] = {
    "red": "Keep everyone out of the reds.",
    "unknown": "Inspect the unknowns before use.",
    "yellow": "Restrict the yellows, as their pages say.",
    "green": "People may go back into the greens.",
}


class _Member(NamedTuple):
    """`color` and `summary` are of the building as it stands, and `own` of this earthquake alone."""

    building: Building
    color: Color
    summary: Summary | None
    own: Summary | None
    inspected: bool
    waiting: bool


def summarize(session: Session, event: EventRow, buildings: Mapping[str, Building], *, wait: bool) -> None:
    """With `wait`, nothing is sent while any of a subscriber's buildings is still being assessed."""
    members, audience = _members(session, event, buildings), audience_of(session)
    for name, rule in audience.rules.items():
        if not (rule.summary and rule.hears(event.reality)):
            continue
        own = [each for each in members if rule.covers(each.building.id, each.building.groups)]
        waiting = sum(each.waiting for each in own)
        if waiting and wait:
            continue
        earlier = (
            select(AlertRow)
            .filter_by(subscription=name, reality=event.reality)
            .where(AlertRow.type.in_((CREATED, UPDATED)))
        )
        earlier = earlier.where(AlertRow.created_at > now() - _REMEMBERED).order_by(AlertRow.id.desc())
        told = session.scalar(earlier.where(AlertRow.data["event_id"].as_integer() == event.id).limit(1))
        tags = {each.building.id: each.color for each in own}
        if (
            _is_update(told.data, own)
            if told
            else _is_news(session.scalar(earlier.limit(1)), rule, own, event)
        ):
            data = _content(event, own, waiting, f"{audience.base_url}/events/{event.id}", bool(told))
            data |= {"replaces": told.uid} if told else {}
            urgency = max(map(SEVERITY.__getitem__, tags.values()), default=0)
            store_alert(session, name, UPDATED if told else CREATED, urgency, data, reality=event.reality)


def _members(session: Session, event: EventRow, buildings: Mapping[str, Building]) -> list[_Member]:
    """By tag, and then in the order to inspect them."""
    shaken = select(ShakingRow.building_id, ShakingRow.assessed_version < ShakingRow.version)
    behind = dict(session.execute(shaken.filter_by(event_id=event.id, withdrawn=None)).all())
    assessed = views.briefs(session, views.assessments(event_id=event.id, current=True))
    alone, members = {brief.building_id: brief.summary for brief in assessed}, []
    for entry in views.portfolio(session, {name: each for name, each in buildings.items() if name in behind}):
        own, standing = alone.get(entry.id), entry.standing_tag
        stands = event.reality == "real"
        color = standing.color if stands else own.color if own else "unknown"
        waiting = behind[entry.id] or (stands and (entry.condition_pending or standing.pending))
        inspected = stands and standing.decided_by == "inspection"
        members.append(
            _Member(buildings[entry.id], color, entry.condition if stands else own, own, inspected, waiting)
        )
    return sorted(
        members,
        key=lambda each: (
            -SEVERITY[each.color],
            each.inspected,
            inspection_order(each.building, each.color, each.summary),
        ),
    )


def _is_news(last: AlertRow | None, rule: Rule, members: Sequence[_Member], event: EventRow) -> bool:
    if not any(each.own and is_met(rule, each.own) for each in members):
        return False
    if not (rule.changes_only and last and event.reality == "real"):
        return True
    # An inspector's tag was told when it was posted.
    return any(
        last.data["tags"].get(each.building.id, "green") != each.color
        for each in members
        if not (each.inspected or each.waiting)
    )


def _is_update(told: Json, members: Sequence[_Member]) -> bool:
    """A red that came or went, a green that is no longer one, or a change of many."""
    tags = {each.building.id: each.color for each in members}
    # An inspector's tag was told when it was posted, and a green is only held back while it waits.
    quiet = {
        each.building.id for each in members if each.inspected or (each.waiting and each.color == "unknown")
    }
    pairs = ((told["tags"].get(name), tags.get(name)) for name in (tags.keys() | told["tags"].keys()) - quiet)
    changes = [(was, since) for was, since in pairs if was != since]
    grave = any(
        "red" in (was, since) or (was in ("green", None) and since not in ("green", None))
        for was, since in changes
    )
    settled = told["waiting"] and not any(each.waiting for each in members)
    return bool(grave or settled or len(changes) > _CHANGED_SHARE * len(tags))


def _content(event: EventRow, members: Sequence[_Member], waiting: int, url: str, again: bool) -> Json:
    earthquake, counts = earthquake_of(event), tally(each.color for each in members)
    zones = {each.building.time_zone for each in members} - {None}
    worst = [each for each in members if each.color != "green"][:_NAMED]
    counted = _counted(counts) or "WITHDRAWN, no building in reach"
    mark, size = messages.MARKS[event.reality] + "Update: " * again, wording.quake(earthquake.magnitude, None)
    lines = [
        *[messages.NOT_REAL] * (event.reality != "real"),
        " ".join(_WHAT_TO_DO[color] for color in counts),
    ]
    alone = tally(each.own.color for each in members if each.own)
    carried = any(
        each.own and SEVERITY[each.color] > SEVERITY[each.own.color] for each in members if not each.waiting
    )
    lines += [
        f"These tags count earlier shakings and inspections. This earthquake alone: {_counted(alone)}."
    ] * carried
    lines += [f"{wording.count(waiting, 'building')} still being assessed. That does not mean safe."] * bool(
        waiting
    )
    lines += ["Worst first:"] * bool(worst) + [f"{rank}. {_line(each)}" for rank, each in enumerate(worst, 1)]
    if more := sum(amount for color, amount in counts.items() if color != "green") - len(worst):
        lines.append(f"{more:,} more are on the page.")
    lines.append(
        f"Earthquake: {messages.describe_earthquake(earthquake, zones.pop() if len(zones) == 1 else None)}."
    )
    first = f" First: {messages.where(worst[0].building.title, worst[0].building.address)}" if worst else ""
    advice = next((_WHAT_TO_DO[color] for color in counts), "")
    return {
        "headline": messages.one_line(
            f"{mark}{'After ' * carried}{wording.quake(earthquake.magnitude, earthquake.place)}: {counted}"
        ),
        "text": messages.body(lines, url),
        "short": messages.short(f"{mark}{size}: likely {counted}. {advice}", first, "", url),
        "url": url,
        "event_id": event.id,
        "counts": counts,
        "waiting": waiting,
        "worst": [
            {
                "id": each.building.id,
                "name": each.building.title,
                "address": each.building.address,
                "color": each.color,
            }
            for each in worst
        ],
        "tags": {each.building.id: each.color for each in members},
    }


def _counted(counts: Mapping[Color, int]) -> str:
    return ", ".join(f"{amount:,} {color}" for color, amount in counts.items())


def _line(member: _Member) -> str:
    summary, named = member.summary, messages.where(member.building.title, member.building.address)
    if member.inspected:
        return f"{named}: {member.color.upper()}, the inspector's tag"
    told = summary and summary.color == member.color and summary.probabilities
    chances = f", {wording.not_safe(summary.probabilities)} chance not safe" if summary and told else ""
    return f"{named}: {member.color.upper()}{chances}"
