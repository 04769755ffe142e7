"""Following the USGS catalogue, and queueing the downloads that each event calls for."""

import time
from collections.abc import Mapping

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from ingest.sources import SourceError, retry_delay_s, usgs
from service.config import Coverage, Usgs
from service.job_kinds import FORECAST, RUPTURE, SHAKEMAP, fetch_kind
from service.ledger import events, watches
from service.state import Service
from service.store import jobs
from service.store.database import load_state, save_state
from service.store.tables import EventRow, JobRow

USGS = "usgs"
# Below this a fault is too short to change a distance. By judgement.
_RUPTURE_FROM_MAGNITUDE = 6.0
# The feed is how an earthquake is first heard of, so it is never left alone for long.
_LONGEST_RETRY_S = 120.0


class Feed:
    def __init__(self, service: Service, settings: Usgs, archives: Mapping[str, Coverage]) -> None:
        # Loaded now, not at the first event with the write lock held.
        import rapid.ground_motion.source  # noqa: F401

        self._service, self._settings, self._archives = service, settings, archives
        self._source = usgs.UsgsSource(settings.url)
        self._failures, self._wait_until = 0, 0.0

    def poll(self) -> None:
        if time.monotonic() < self._wait_until:
            return
        store = self._service.store
        with store.reading() as session:
            cursor = (load_state(session, USGS) or {}).get("cursor")
        try:
            poll = usgs.poll(self._source, cursor)
        except SourceError as error:
            self._failures += 1
            first_s = min(self._settings.interval_s, 15.0)
            wait_s = retry_delay_s(self._failures, error, first_s=first_s, longest_s=_LONGEST_RETRY_S)
            self._wait_until = time.monotonic() + wait_s
            with store.writing() as session:
                watches.failing(session, USGS, str(error))
            return
        self._failures = 0
        # One transaction an event leaves the lock free. The cursor moves last, and repeats are harmless.
        for seen in poll.events:
            with store.writing() as session:
                self._take(session, seen)
        with store.writing() as session:
            for withdrawal in poll.withdrawn:
                events.note_withdrawal(session, withdrawal)
            save_state(session, USGS, {"cursor": poll.cursor})
            if poll.problems:
                watches.failing(session, USGS, "; ".join(poll.problems[:3]))
            else:
                watches.heard_from(session, USGS)

    def _take(self, session: Session, seen: usgs.CatalogEvent) -> None:
        event = events.note_event(session, seen, self._service.buildings, self._service.settings.selection)
        if event is None:
            return
        self._queue_downloads(session, event)
        large = (seen.earthquake.magnitude or 0.0) >= _RUPTURE_FROM_MAGNITUDE
        if (seen.has_shakemap and large) or event.earthquake["rupture"]:
            jobs.enqueue(session, RUPTURE, {"event_id": event.id}, priority=0.0, key=f"{RUPTURE}:{event.id}")
        if seen.has_forecast or event.forecast:
            jobs.enqueue(
                session, FORECAST, {"event_id": event.id}, priority=0.0, key=f"{FORECAST}:{event.id}"
            )
        if seen.has_shakemap or event.shakemap:
            size = seen.earthquake.magnitude or 0.0
            jobs.enqueue(
                session, SHAKEMAP, {"event_id": event.id}, priority=size, key=f"{SHAKEMAP}:{event.id}"
            )

    def _queue_downloads(self, session: Session, event: EventRow) -> None:
        for shaking in events.shakings_of(session, event.id):
            building = self._service.buildings.get(shaking.building_id)
            if building is None or shaking.withdrawn:
                continue
            for name in (name for name, archive in self._archives.items() if archive.covers(building)):
                key = f"{fetch_kind(name)}:{event.id}:{building.id}"
                if not session.scalar(select(exists().where(JobRow.key == key))):
                    jobs.enqueue(
                        session,
                        fetch_kind(name),
                        {"event_id": event.id},
                        priority=shaking.expected_pga_g or 0.0,
                        building_id=building.id,
                        key=key,
                    )
