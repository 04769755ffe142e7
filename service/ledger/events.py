"""Catalogue events: changed ids, revisions, merges and deletions, and the buildings that each concerns."""

import uuid
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session, undefer

from ingest.earthquake import UNSIZED_REACH_KM, Earthquake
from ingest.sources.catalog import CatalogEvent, Withdrawal, compare
from ingest.sources.queries import origin_time
from service.config import Selection
from service.ledger import twins
from service.ledger.shakings import evidence_changed, queue_assessment, queue_field, withdraw
from service.store import earthquakes
from service.store.database import now
from service.store.submissions import records_of
from service.store.tables import EventAlias, EventRow, Reality, ShakingRow
from stations import Building

_FARTHEST_KM = 2000.0
NO_LONGER_SELECTED = "The revised earthquake is too small or too far away to have shaken the building."


def note_event(
    session: Session, seen: CatalogEvent, buildings: Mapping[str, Building], selection: Selection
) -> EventRow | None:
    """Take in one sighting. Returns the event if it concerns a building and the sighting is news."""
    known = _known_as(session, seen.ids)
    if any(seen.updated < each.updated_at for each in known if not each.deleted):
        return None
    known = [each for each in known if not _split_off(session, each, seen)]
    known = known or twins.uncatalogued(session, seen.earthquake, buildings)
    event, duplicates = known[0] if known else None, known[1:]
    if event is None:
        if not _reached(seen.earthquake, buildings.values(), selection):
            return None
        event = add_event(session, seen.earthquake, "real", seen.updated)
        change = "revised"
    elif event.origin:
        event.origin, change = None, "revised"
    elif event.deleted:
        change = "revised" if seen.updated > event.updated_at else "stale"
    else:
        change = compare(CatalogEvent(seen.ids, event.updated_at, earthquakes.earthquake_of(event)), seen)
    if change == "stale":
        return None
    is_news = change == "revised" or seen.updated > event.updated_at or bool(duplicates)
    event.updated_at, event.deleted = seen.updated, False
    for alias in seen.ids:
        session.merge(EventAlias(alias=alias, event_id=event.id))
    for duplicate in duplicates:
        _merge(session, duplicate, into=event)
    if change == "revised" or duplicates:
        drawn = earthquakes.earthquake_of(event)  # The feed carries no fault.
        revised = replace(seen.earthquake, rupture=drawn.rupture, rake_deg=drawn.rake_deg)
        revise_event(session, event, revised, buildings, selection)
    else:
        # The figures stay as they were assessed, so that many small steps add up to a revision.
        event.earthquake = event.earthquake | {"id": seen.earthquake.id, "place": seen.earthquake.place}
    return event if is_news else None


def _split_off(session: Session, event: EventRow, seen: CatalogEvent) -> bool:
    """The catalogue can part what it had merged. The event stays with the id that it last went by."""
    parted = event.earthquake["id"] not in seen.ids and event.earthquake["id"] in aliases_of(
        session, event.id
    )
    if parted or seen.updated > event.updated_at:
        theirs = EventAlias.alias.in_(seen.ids)
        session.execute(delete(EventAlias).filter_by(event_id=event.id).where(theirs if parted else ~theirs))
    return parted


def revise_event(
    session: Session,
    event: EventRow,
    earthquake: Earthquake,
    buildings: Mapping[str, Building],
    selection: Selection,
) -> None:
    """Set what is known of the earthquake, and have every building that it concerns assessed again."""
    event.earthquake, event.time = earthquakes.to_json(earthquake), origin_time(earthquake)
    reached = _reached(earthquake, buildings.values(), selection)
    shakings = list(shakings_of(session, event.id, sites=True))
    shaken = {shaking.building_id for shaking in shakings}
    shakings += [
        shaking_for(session, event, buildings[name], reached[name]) for name in reached if name not in shaken
    ]
    # A map or a record may know better than the model, so estimates wait for what those say.
    informed = bool(event.shakemap) or any(each.base_motion or each.site_shaking for each in shakings)
    notable = earthquake.magnitude is None or earthquake.magnitude >= selection.min_magnitude
    for shaking in shakings:
        shaking.expected_pga_g = reached.get(shaking.building_id, 0.0)
        has_records = bool(records_of(session, shaking.id))
        if not has_records:
            shaking.occurred_at = min(event.time, now())
        if has_records or shaking.building_id in reached or (shaking.site_shaking and notable):
            shaking.withdrawn = None
            evidence_changed(session, shaking, queue=has_records or not informed)
        elif shaking.building_id in buildings and not shaking.withdrawn:
            withdraw(session, shaking, NO_LONGER_SELECTED)
    if informed:
        queue_field(session, event)


def queue_waiting(session: Session, event_id: int) -> None:
    """Those that were left to wait for the event's field."""
    behind = select(ShakingRow).filter_by(event_id=event_id, withdrawn=None)
    for shaking in session.scalars(behind.where(ShakingRow.assessed_version < ShakingRow.version)).all():
        queue_assessment(session, shaking)


def note_ground_failure(session: Session, event: EventRow, alerts: Mapping[str, str]) -> None:
    """The assessments mention the alerts, so they are made again."""
    before, event.ground_failure = earthquakes.ground_failure_text(event.ground_failure), dict(alerts) or None
    for shaking in (
        shakings_of(session, event.id) if earthquakes.ground_failure_text(alerts) != before else ()
    ):
        if not shaking.withdrawn:
            queue_assessment(session, shaking)


def note_withdrawal(session: Session, withdrawal: Withdrawal) -> None:
    """Estimates that rested on the event alone are withdrawn. A record stands: the building did shake."""
    for event in _known_as(session, withdrawal.ids):
        # The deletion of a duplicate entry does not take with it the event that absorbed its id.
        is_ours = event.earthquake["id"] in withdrawal.ids
        if is_ours and not event.deleted and withdrawal.updated >= event.updated_at:
            event.updated_at = withdrawal.updated
            withdraw_event(session, event, f"The catalogue withdrew the earthquake ({withdrawal.reason}).")


def withdraw_event(session: Session, event: EventRow, reason: str) -> None:
    event.deleted = True
    for shaking in shakings_of(session, event.id):
        if records_of(session, shaking.id):
            shaking.event_id = shaking.expected_pga_g = shaking.site_shaking = None
            evidence_changed(session, shaking)
        elif not shaking.withdrawn:
            withdraw(session, shaking, reason)


def stage_event(
    session: Session,
    earthquake: Earthquake,
    reality: Reality,
    buildings: Mapping[str, Building],
    selection: Selection,
) -> EventRow:
    """A made-up earthquake, for a drill or a demo. Each building in reach gets a preliminary estimate."""
    earthquake = replace(earthquake, time=earthquake.time or now(), id=new_id(reality))
    event = add_event(session, earthquake, reality, now())
    revise_event(session, event, earthquake, buildings, selection)
    return event


def new_id(kind: str) -> str:
    return f"{kind}-{uuid.uuid4().hex[:8]}"


def shakings_of(session: Session, event_id: int, *, sites: bool = False) -> Sequence[ShakingRow]:
    """With `sites`, the shaking at each is loaded at once."""
    query = select(ShakingRow).filter_by(event_id=event_id).order_by(ShakingRow.id)
    return session.scalars(query.options(undefer(ShakingRow.site_shaking)) if sites else query).all()


def aliases_of(session: Session, event_id: int) -> list[str]:
    return sorted(session.scalars(select(EventAlias.alias).filter_by(event_id=event_id)))


def _known_as(session: Session, ids: Collection[str]) -> list[EventRow]:
    owners = select(EventAlias.event_id).where(EventAlias.alias.in_(ids))
    return list(
        session.scalars(
            select(EventRow).where(EventRow.id.in_(owners)).order_by(EventRow.deleted, EventRow.id)
        )
    )


def add_event(session: Session, earthquake: Earthquake, reality: Reality, updated: datetime) -> EventRow:
    stored = earthquakes.to_json(earthquake)
    event = EventRow(reality=reality, time=origin_time(earthquake), updated_at=updated, earthquake=stored)
    session.add(event)
    session.flush()
    return event


def _reached(earthquake: Earthquake, buildings: Iterable[Building], selection: Selection) -> dict[str, float]:
    """The expected peak ground acceleration of each building that the earthquake may have shaken."""
    if earthquake.magnitude is not None and earthquake.magnitude < selection.min_magnitude:
        return {}
    from rapid.ground_motion.source import median_pga_g  # Slow to import, and only a feed needs it.

    reached = {}
    for building in buildings:
        if building.latitude is None or building.longitude is None:
            continue
        distance_km = earthquake.epicentral_km(building.latitude, building.longitude)
        if distance_km > _FARTHEST_KM:
            continue
        pga_g = median_pga_g(earthquake, building.latitude, building.longitude, building.vs30_m_s)
        if distance_km <= UNSIZED_REACH_KM if pga_g is None else pga_g >= selection.min_pga_g:
            reached[building.id] = pga_g or selection.min_pga_g
    return reached


def shaking_for(session: Session, event: EventRow, building: Building, pga_g: float) -> ShakingRow:
    """The record that came before the catalogue did, or else a new shaking."""
    earthquake = earthquakes.earthquake_of(event)
    unlinked = select(ShakingRow).filter_by(building_id=building.id, reality=event.reality, event_id=None)
    for shaking in session.scalars(unlinked.filter_by(withdrawn=None).order_by(ShakingRow.id)):
        start, end = shaking.starts_at, shaking.ends_at
        if start and end and earthquakes.is_recorded_in(earthquake, building, start, end):
            shaking.event_id = event.id
            if shaking.base_motion:
                queue_field(session, event)
            return shaking
    shaking = ShakingRow(
        building_id=building.id,
        event_id=event.id,
        reality=event.reality,
        occurred_at=event.time,
        evidence_at=now(),
        expected_pga_g=pga_g,
    )
    session.add(shaking)
    session.flush()
    return shaking


def _merge(session: Session, duplicate: EventRow, into: EventRow) -> None:
    """Two entries turn out to be one earthquake. For each building, the one with records carries on."""
    kept = {shaking.building_id: shaking for shaking in shakings_of(session, into.id)}
    for shaking in shakings_of(session, duplicate.id):
        rival = kept.get(shaking.building_id)
        shaking.event_id = into.id
        spare = next((s for s in (shaking, rival) if rival and s and not records_of(session, s.id)), None)
        if spare:
            spare.event_id = duplicate.id
            withdraw(session, spare, "The catalogue listed this earthquake twice. The other entry stands.")
    duplicate.deleted = True
    session.execute(update(EventAlias).filter_by(event_id=duplicate.id).values(event_id=into.id))
