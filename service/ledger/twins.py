"""Whether an event with no catalogue id is the same earthquake as another. In doubt it is not: both stand."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from ingest import Earthquake
from ingest.sources.queries import origin_time
from service.store.earthquakes import earthquake_of, is_recorded_in
from service.store.submissions import records_of
from service.store.tables import EventAlias, EventRow, ShakingRow
from stations import Building
from stations.geodesy import LatLon

# All judgement. A person's clock, map and magnitude may be this far off, and two reports this close are one.
_ROUGHLY, _ROUGH_KM, _ROUGH_MAGNITUDE = timedelta(minutes=10), 100.0, 1.0
_SAME_TIME, _SAME_MAGNITUDE = timedelta(minutes=2), 0.5
# An earthquake that should have given less than this share of what was recorded is a coincidence.
_LEAST_EXPLAINED = 0.1


def uncatalogued(
    session: Session, earthquake: Earthquake, buildings: Mapping[str, Building], *, roughly: bool = False
) -> list[EventRow]:
    """Those that are `earthquake`, whose own time may be known only `roughly`. Of entered ones, the nearest
    in time.
    """
    if earthquake.magnitude is None:
        return []
    near = [each for each in _around(session, origin_time(earthquake), _ROUGHLY) if each.origin]
    entered = [
        each for each in near if each.origin == "entered" and _is_like(each, earthquake, _ROUGH_MAGNITUDE)
    ]
    felt = [
        each
        for each in near
        if each.origin == "sensors"
        and any(
            _explains(earthquake, own, buildings.get(own.building_id), roughly)
            for own in _recorded(session, each)
        )
    ]
    return [*entered[:1], *felt]


def described_as(session: Session, earthquake: Earthquake) -> EventRow | None:
    """The event with its id, or with its time, place and size."""
    owner = select(EventRow).join(EventAlias).where(EventAlias.alias == earthquake.id, ~EventRow.deleted)
    alike = (
        each
        for each in _around(session, origin_time(earthquake), _SAME_TIME)
        if _is_like(each, earthquake, _SAME_MAGNITUDE)
    )
    return session.scalar(owner) or next(alike, None)


def recorded_in(session: Session, shaking: ShakingRow, place: LatLon) -> EventRow | None:
    """The uncatalogued event that this record is of, unless the building has a record of it already."""
    if not ((start := shaking.starts_at) and (end := shaking.ends_at)):
        return None
    for event in _around(session, start, _ROUGHLY):
        near = earthquake_of(event).epicentral_km(*place) <= _ROUGH_KM
        others = _recorded(session, event)
        if event.origin and near and all(other.building_id != shaking.building_id for other in others):
            spans = [
                (other.starts_at, other.ends_at) for other in others if other.starts_at and other.ends_at
            ]
            if not spans or any(first <= end and start <= last for first, last in spans):
                return event
    return None


def _around(session: Session, time: datetime, within: timedelta) -> list[EventRow]:
    live = select(EventRow).filter_by(reality="real", deleted=False)
    found = session.scalars(live.where(EventRow.time.between(time - within, time + within)))
    return sorted(found, key=lambda event: abs(event.time - time))


def _is_like(event: EventRow, earthquake: Earthquake, magnitudes: float) -> bool:
    held = earthquake_of(event)
    if held.magnitude is None or earthquake.magnitude is None:
        return False
    near = held.epicentral_km(earthquake.latitude, earthquake.longitude) <= _ROUGH_KM
    return near and abs(held.magnitude - earthquake.magnitude) <= magnitudes


def _recorded(session: Session, event: EventRow) -> Sequence[ShakingRow]:
    timed = (
        select(ShakingRow)
        .filter_by(event_id=event.id, withdrawn=None)
        .where(ShakingRow.starts_at.is_not(None))
    )
    return [shaking for shaking in session.scalars(timed) if records_of(session, shaking.id)]


def _explains(earthquake: Earthquake, shaking: ShakingRow, building: Building | None, roughly: bool) -> bool:
    from rapid.ground_motion.source import median_pga_g  # Slow to import.

    start, end, base = shaking.starts_at, shaking.ends_at, shaking.base_motion
    if not (building and start and end and base) or building.latitude is None or building.longitude is None:
        return False
    expected_g = median_pga_g(earthquake, building.latitude, building.longitude, building.vs30_m_s) or 0.0
    in_time = roughly or is_recorded_in(earthquake, building, start, end)
    return in_time and expected_g >= _LEAST_EXPLAINED * float(base["pga_g"]["median"])
