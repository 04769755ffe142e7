"""Earthquakes that no catalogue has told of: entered by a user, given as files, or felt by the sensors."""

from collections.abc import Mapping
from dataclasses import replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from ingest import Earthquake
from ingest.clocks import CLOCK_SKEW
from ingest.shakemap import Products
from service.config import Selection
from service.ledger import events, twins
from service.ledger.shakings import queue_field, withdraw
from service.store import earthquakes, now
from service.store.database import Conflict, require
from service.store.shakemaps import keep_products
from service.store.tables import EventRow, ShakingRow
from stations import Building, QuaketagError
from stations.geodesy import LatLon


def enter_event(
    session: Session,
    products: Products,
    buildings: Mapping[str, Building],
    selection: Selection,
    *,
    drill: bool,
) -> EventRow:
    """A user's word or files. Files join the event that they are of, and a scenario map is always a drill."""
    if (earthquake := products.earthquake) is None:
        raise QuaketagError("Give the earthquake's magnitude and place, or a ShakeMap's grid.")
    if drill or (products.shakemap and products.shakemap.scenario):
        earthquake = replace(earthquake, time=now(), id=events.new_id("drill"))
        event = events.add_event(session, earthquake, "drill", now())
    else:
        event, earthquake = _real_event(session, products, earthquake, buildings)
    if products.shakemap or products.stations:
        event.shakemap = keep_products(session, products, buildings.values(), None)
    events.revise_event(session, event, earthquake, buildings, selection)
    return event


def _real_event(
    session: Session, products: Products, earthquake: Earthquake, buildings: Mapping[str, Building]
) -> tuple[EventRow, Earthquake]:
    earthquake = replace(earthquake, time=(time := earthquake.time or now()))
    if time > now() + CLOCK_SKEW:
        raise QuaketagError("The time of the earthquake is in the future. Check its time zone.")
    if known := twins.described_as(session, earthquake):
        if not (products.shakemap or products.stations or earthquake.rupture):
            raise Conflict(
                f"This earthquake is already known, as event {known.id}. If this is another, give its exact "
                f"time."
            )
        held = earthquakes.earthquake_of(known)
        return known, replace(
            held, rupture=earthquake.rupture, rake_deg=earthquake.rake_deg
        ) if earthquake.rupture else held
    earthquake = replace(earthquake, id=earthquake.id or events.new_id("entered"))
    felt = [
        each
        for each in twins.uncatalogued(session, earthquake, buildings, roughly=True)
        if each.origin == "sensors"
    ]
    event = felt[0] if felt else events.add_event(session, earthquake, "real", now())
    event.origin = "entered"
    return event, earthquake


def withdraw_event(session: Session, event_id: int, reason: str, by: str) -> EventRow:
    """A user's word that an entered earthquake was a mistake. Records of it stand by themselves."""
    event = require(session, EventRow, event_id)
    if event.deleted or not event.origin:
        raise Conflict(f"Event {event_id} is withdrawn already, or is the catalogue's or a drill.")
    events.withdraw_event(session, event, f"{by} withdrew the earthquake: {reason}")
    return event


def start_event(session: Session, shaking: ShakingRow, building: Building, place: LatLon) -> EventRow:
    """A sound record with no earthquake joins one that lacks a catalogue too, or else starts one."""
    event = twins.recorded_in(session, shaking, place)
    if event is None:
        felt = Earthquake(
            None, *place, None, shaking.starts_at, events.new_id("sensors"), f"felt at {building.title}"
        )
        event = events.add_event(session, felt, "real", now())
        event.origin = "sensors"
    estimates = select(ShakingRow).filter_by(event_id=event.id, building_id=building.id, withdrawn=None)
    for estimate in session.scalars(estimates).all():
        estimate.event_id = None
        withdraw(session, estimate, "The building's own record has taken the place of this estimate.")
    shaking.event_id = event.id
    queue_field(session, event)
    return event
