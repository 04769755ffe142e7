"""Downloading records from CESMD and FDSN archives, and faults from USGS, until they are published.

A download stays queued while it runs, so after a crash or an outage there is nothing to take back.
"""

import logging
import threading
import time
from datetime import timedelta

from sqlalchemy.orm import Session

from ingest.sources import NotPublished, PermanentFailure, SourceError, retry_delay_s, usgs
from ingest.sources.archives import connect
from service.config import Archive, Usgs
from service.job_kinds import RUPTURE, fetch_kind
from service.ledger import events, watches
from service.state import Service
from service.store import jobs, now
from service.store.earthquakes import earthquake_of
from service.store.submissions import submit
from service.store.tables import EventRow, JobRow

log = logging.getLogger(__name__)

_RUPTURE_TRIES = 5


class Fetcher:
    """One archive. Several threads may call `fetch_due` at once."""

    def __init__(self, service: Service, name: str, archive: Archive, stop: threading.Event) -> None:
        self._service, self._name, self._archive, self._stop = service, name, archive, stop
        self._fetch = connect(name.partition(".")[0], archive.url, **archive.secrets)
        self._in_hand: set[int] = set()
        self._choosing = threading.Lock()
        self._paused_until = 0.0

    def fetch_due(self) -> None:
        while not self._stop.is_set() and time.monotonic() >= self._paused_until:
            with self._choosing, self._service.store.reading() as session:
                if not jobs.any_due(session):
                    return
                due = jobs.ready(session, [fetch_kind(self._name)]).where(
                    JobRow.id.not_in(tuple(self._in_hand))
                )
                if (job := session.scalar(due.limit(1))) is None:
                    return
                event = session.get_one(EventRow, job.request["event_id"])
                ids = events.aliases_of(session, event.id)
                self._in_hand.add(job.id)
            try:
                self._run(job, event, ids)
            finally:
                self._in_hand.discard(job.id)

    def _run(self, job: JobRow, event: EventRow, ids: list[str]) -> None:
        building = self._service.buildings.get(job.building_id or "")
        if building is None or event.deleted:
            with self._service.store.writing() as session:
                # Without its key, so that an event that comes back is asked for again.
                job = session.get_one(JobRow, job.id)
                job.key = None
                jobs.finish(job, {"fetched": False})
            return
        try:
            fetched = self._fetch(building, earthquake_of(event), ids)
        except Exception as error:  # noqa: BLE001 - a reply that breaks the client must not block the queue.
            failure = (
                error if isinstance(error, SourceError) else SourceError(f"{type(error).__name__}: {error}")
            )
            with self._service.store.writing() as session:
                self._failed(session, session.get_one(JobRow, job.id), failure)
            return
        with self._service.store.writing() as session:
            job = session.get_one(JobRow, job.id)
            watches.heard_from(session, self._name)
            submit(
                session,
                building.id,
                fetched.files,
                source=self._name,
                event_id=event.id,
                notes=fetched.notes,
                priority=job.priority,
            )
            job.attempts += 1
            if fetched.complete or self._is_overdue(job):
                jobs.finish(job, {"fetched": True, "notes": list(fetched.notes)})
            else:
                jobs.postpone(
                    job, "; ".join(fetched.notes), retry_delay_s(job.attempts, first_s=self._archive.retry_s)
                )
        log.info("records fetched", extra={"source": self._name, "building": building.id, "event": event.id})

    def _failed(self, session: Session, job: JobRow, error: SourceError) -> None:
        job.attempts += 1
        unpublished = isinstance(error, NotPublished)
        if unpublished:
            watches.heard_from(session, self._name)
        else:
            log.warning("%s", error, extra={"source": self._name, "building": job.building_id})
            watches.failing(session, self._name, str(error))
            self._paused_until = time.monotonic() + (error.retry_after_s or 0.0)
        if not (isinstance(error, PermanentFailure) or self._is_overdue(job)):
            jobs.postpone(job, str(error), retry_delay_s(job.attempts, error, first_s=self._archive.retry_s))
        elif unpublished:  # Most small events trigger no recorder. The preliminary estimate stands.
            jobs.finish(job, {"fetched": False, "notes": [str(error)]})
        else:
            jobs.set_aside(job, str(error))

    def _is_overdue(self, job: JobRow) -> bool:
        return now() - job.created_at >= timedelta(hours=self._archive.deadline_h)


def fetch_rupture(service: Service, settings: Usgs) -> None:
    """One due job. A fault that is not drawn yet is asked for again when the event is next updated."""
    with service.store.reading() as session:
        if (job := session.scalar(jobs.ready(session, [RUPTURE]).limit(1))) is None:
            return
        event = session.get_one(EventRow, job.request["event_id"])
        entry = usgs.CatalogEvent(
            frozenset(events.aliases_of(session, event.id)), event.updated_at, earthquake_of(event)
        )
    try:
        drawn = usgs.fetch_rupture(usgs.UsgsSource(settings.url), entry)
    except SourceError as error:
        with service.store.writing() as session:
            job = session.get_one(JobRow, job.id)
            job.attempts += 1
            if isinstance(error, NotPublished | PermanentFailure) or job.attempts >= _RUPTURE_TRIES:
                jobs.finish(job, {"fetched": False, "notes": [str(error)]})
            else:
                jobs.postpone(job, str(error), retry_delay_s(job.attempts, error))
        return
    with service.store.writing() as session:
        event = session.get_one(EventRow, event.id)
        if earthquake_of(event) != entry.earthquake:
            return  # Revised meanwhile. The job is still queued.
        if drawn != entry.earthquake and not event.deleted:
            events.revise_event(session, event, drawn, service.buildings, service.settings.selection)
        jobs.finish(session.get_one(JobRow, job.id), {"fetched": True})
