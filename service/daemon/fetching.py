"""Downloading records from CESMD and FDSN archives, and faults and maps from USGS, until they are published.

A download stays queued while it runs, so after a crash or an outage there is nothing to take back.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

from sqlalchemy.orm import Session

from ingest import Earthquake
from ingest.sources import NotPublished, PermanentFailure, SourceError, retry_delay_s, usgs, usgs_products
from ingest.sources.archives import connect, probe
from ingest.sources.errors import LONGEST_WAIT_S
from ingest.sources.forecast import Forecast
from ingest.sources.usgs_products import Published
from service.config import Archive, Usgs
from service.job_kinds import FORECAST, RUPTURE, SHAKEMAP, fetch_kind
from service.ledger import events, missing, watches
from service.ledger.shakings import queue_field
from service.state import Service
from service.store import jobs, now
from service.store.earthquakes import earthquake_of
from service.store.shakemaps import keep_products
from service.store.submissions import submit
from service.store.tables import EventRow, JobRow

log = logging.getLogger(__name__)

_PRODUCT_TRIES = 5
# A record that has stopped growing is asked for ever more rarely.
_UNCHANGED_WAIT_S = 12 * 3600.0
_PROBE_AGAIN_S = 300.0

Fetched = TypeVar("Fetched")


class Fetcher:
    """One archive. Several threads may call `fetch_due` at once."""

    def __init__(self, service: Service, name: str, archive: Archive, stop: threading.Event) -> None:
        self._service, self._name, self._archive, self._stop = service, name, archive, stop
        self._fetch = connect(name.partition(".")[0], archive.url, **archive.secrets)
        self._in_hand: set[int] = set()
        self._choosing = threading.Lock()
        self._paused_until = self._probe_at = 0.0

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

    def probe(self) -> None:
        """Find a wrong address now, and not in an earthquake. It is asked until it has answered once."""
        covered = (each for each in self._service.buildings.values() if self._archive.covers(each))
        if time.monotonic() < self._probe_at or (building := next(covered, None)) is None:
            return
        try:
            answered = probe(self._name.partition(".")[0], self._archive.url, building)
        except SourceError as error:
            self._probe_at = time.monotonic() + _PROBE_AGAIN_S
            with self._service.store.writing() as session:
                watches.failing(session, self._name, str(error))
            return
        self._probe_at = math.inf
        if answered:
            with self._service.store.writing() as session:
                watches.heard_from(session, self._name)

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
            receipt = submit(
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
                longest_s = _UNCHANGED_WAIT_S if receipt.duplicate else LONGEST_WAIT_S
                wait_s = retry_delay_s(job.attempts, first_s=self._archive.retry_s, longest_s=longest_s)
                jobs.postpone(job, "; ".join(fetched.notes), wait_s)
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
            return
        if unpublished:
            jobs.finish(job, {"fetched": False, "notes": [str(error)]})
        else:
            jobs.set_aside(job, str(error))
        for shaking in missing.without_records(
            session, building_id=job.building_id, event_id=job.request["event_id"]
        ):
            if missing.would_trigger(shaking):
                missing.note_missing(session, shaking, f"{self._name} gave no record of this earthquake.")

    def _is_overdue(self, job: JobRow) -> bool:
        return now() - job.created_at >= timedelta(hours=self._archive.deadline_h)


def fetch_rupture(service: Service, settings: Usgs) -> None:
    """One due job. A fault that is not drawn yet is asked for again when the event is next updated."""

    def store(session: Session, event: EventRow, drawn: Earthquake) -> None:
        if drawn != earthquake_of(event):
            events.revise_event(session, event, drawn, service.buildings, service.settings.selection)

    def fetch(entry: usgs.CatalogEvent, event: EventRow) -> Earthquake:
        try:
            return usgs.fetch_rupture(usgs.UsgsSource(settings.url), entry)
        except usgs_products.NoFault:
            users_own = event.shakemap and not event.shakemap.get("product")
            if users_own or not entry.earthquake.rupture:
                raise
            return replace(entry.earthquake, rupture=(), rake_deg=None)

    _fetch_product(service, RUPTURE, fetch, store)


def fetch_shakemap(service: Service, settings: Usgs) -> None:
    """One due job. Only a version that is new is downloaded."""

    def fetch(entry: usgs.CatalogEvent, event: EventRow) -> Published:
        known = (event.shakemap or {}).get("product")
        return usgs_products.fetch_shakemap(usgs.UsgsSource(settings.url).endpoint, entry, known)

    def store(session: Session, event: EventRow, published: Published) -> None:
        # With no map in the catalogue, one that a user gave stays.
        if published.product != (event.shakemap or {}).get("product"):
            files, buildings = published.files, service.buildings.values()
            event.shakemap = keep_products(session, files, buildings, published.product) if files else None
            queue_field(session, event)
        events.note_ground_failure(session, event, published.ground_failure)

    _fetch_product(service, SHAKEMAP, fetch, store)


def fetch_forecast(service: Service, settings: Usgs) -> None:
    def store(_: Session, event: EventRow, forecast: Forecast | None) -> None:
        event.forecast = forecast.model_dump(mode="json") if forecast else None

    endpoint = usgs.UsgsSource(settings.url).endpoint
    _fetch_product(service, FORECAST, lambda entry, _: usgs_products.fetch_forecast(endpoint, entry), store)


def _fetch_product(
    service: Service,
    kind: str,
    fetch: Callable[[usgs.CatalogEvent, EventRow], Fetched],
    store: Callable[[Session, EventRow, Fetched], None],
) -> None:
    with service.store.reading() as session:
        if (job := session.scalar(jobs.ready(session, [kind]).limit(1))) is None:
            return
        before = session.get_one(EventRow, job.request["event_id"])
        ids = frozenset(events.aliases_of(session, before.id))
    try:
        fetched = fetch(usgs.CatalogEvent(ids, before.updated_at, earthquake_of(before)), before)
    except SourceError as error:
        with service.store.writing() as session:
            job = session.get_one(JobRow, job.id)
            job.attempts += 1
            if not isinstance(error, NotPublished | PermanentFailure) and job.attempts < _PRODUCT_TRIES:
                jobs.postpone(job, str(error), retry_delay_s(job.attempts, error))
            elif kind == SHAKEMAP and not isinstance(error, NotPublished) and not before.deleted:
                jobs.set_aside(
                    job, str(error)
                )  # Estimates go on resting on a model, which people should know.
            else:
                jobs.finish(job, {"fetched": False, "notes": [str(error)]})
        return
    with service.store.writing() as session:
        event = session.get_one(EventRow, before.id)
        if kind == RUPTURE and event.earthquake != before.earthquake:
            return  # Revised meanwhile. The job is still queued.
        if not event.deleted:
            store(session, event, fetched)
        if event.updated_at == before.updated_at:  # Or else a newer version may be out.
            jobs.finish(session.get_one(JobRow, job.id), {"fetched": True})
