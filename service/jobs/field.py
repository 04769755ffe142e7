"""The `field` job, which works out the shaking at every site, and the `start` job, for a lone record."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from ingest.earthquake import UNSIZED_REACH_KM
from rapid.ground_motion.field import ShakingField
from rapid.ground_motion.site import Site, as_station
from service.jobs.work import Commit, Work
from service.ledger.field import note_field
from service.ledger.uncatalogued import start_event
from service.store.buildings import active_definitions
from service.store.earthquakes import earthquake_of
from service.store.shakemaps import products_of
from service.store.tables import EventRow, Json, ShakingRow
from stations.geodesy import great_circle_km


def revise_field(work: Work) -> Commit:
    with work.store.reading() as session:
        event = session.get_one(EventRow, work.job.request["event_id"])
        buildings, products = active_definitions(session, work.setup.cache), products_of(session, event)
        evidence = _evidence(session, event)
    sensors = [as_station(buildings[name], base) for name, base in evidence["bases"] if name in buildings]
    earthquake = earthquake_of(event)
    field = ShakingField(earthquake, products.shakemap, [*products.stations, *filter(None, sensors)])
    informed, bare = (each.at_buildings(buildings.values()) for each in (field, ShakingField(earthquake)))
    sites = {name: (site, bare[name]) for name, site in informed.items()}

    def commit(session: Session) -> Json | None:
        current = session.get_one(EventRow, event.id)
        # Whatever changed the evidence meanwhile has queued this job again.
        if current.deleted or _evidence(session, current) != evidence:
            return None
        note_field(session, current, sites, buildings, work.setup.selection)
        return {"too_weak": field.too_weak}

    return commit


def _evidence(session: Session, event: EventRow) -> Json:
    measured = select(ShakingRow.building_id, ShakingRow.base_motion).filter_by(
        event_id=event.id, withdrawn=None
    )
    bases = session.execute(measured.where(ShakingRow.base_motion.is_not(None)).order_by(ShakingRow.id)).all()
    facts = {key: value for key, value in event.earthquake.items() if key not in ("id", "place")}
    return {"earthquake": facts, "shakemap": event.shakemap, "bases": [tuple(row) for row in bases]}


def start_from_record(work: Work) -> Commit:
    with work.store.reading() as session:
        buildings = active_definitions(session, work.setup.cache)
    building = buildings.pop(work.job.building_id or "", None)
    site = building and Site.of(building)
    others = (other.place for each in buildings.values() if (other := Site.of(each)))
    has_neighbour = site and any(great_circle_km(site.place, place) <= UNSIZED_REACH_KM for place in others)

    def commit(session: Session) -> Json | None:
        shaking = session.get_one(ShakingRow, work.job.request["shaking_id"])
        if (
            not (building and site and has_neighbour and shaking.base_motion)
            or shaking.event_id
            or shaking.withdrawn
        ):
            return None
        return {"event_id": start_event(session, shaking, building, site.place).id}

    return commit
