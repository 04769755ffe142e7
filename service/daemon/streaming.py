"""Listening to the SeedLink servers, storing each triggered record before the position that lies past it."""

import logging
import threading
import time
from collections.abc import Mapping
from contextlib import closing
from datetime import timedelta
from typing import Self

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from ingest.sources import fdsn, seedlink
from ingest.sources.accelerometers import merged, station_of
from ingest.streaming.vitals import Vitals
from service import wording
from service.config import SeedLink
from service.job_kinds import ASSESS, SORT
from service.ledger import missing, watches
from service.state import Service
from service.store import StoreUnavailable, blobs, now
from service.store.earthquakes import earthquake_of, shaking_span
from service.store.submissions import BROKE_OFF, STILL_RECORDING, submit
from service.store.tables import AssessmentRow, BuildingRow, EventRow, JobRow, ShakingRow, StreamRow
from stations import Building, QuaketagError

log = logging.getLogger(__name__)

_RETRY_METADATA_S = 300.0
_REFRESH_METADATA_S = 86_400.0
# A station that may be silent for longer than this is one that sends only when it is shaken.
_TRIGGERED_FROM_S = 3600.0
# Packets are given this long to come, and a server this long to send what it held while we were away.
_LATE_S, _CATCHING_UP_S = 20.0, 10.0
_STILL_LOOKED_FOR = timedelta(days=1)


class Listener:
    """One for all servers, since a building's floors may be on several and must share one trigger."""

    def __init__(self, service: Service, name: str, settings: SeedLink, stop: threading.Event) -> None:
        self._service, self._servers, self._stop = service, {name: settings}, stop
        self._hang_up = threading.Event()
        self._listening_to: list[Building] = []
        self._is_idle, self._renew_at, self._judge_from = True, 0.0, time.monotonic() + _CATCHING_UP_S

    @classmethod
    def of_all(cls, service: Service, servers: Mapping[str, SeedLink], stop: threading.Event) -> Self:
        listener = cls(service, *next(iter(servers.items())), stop)
        listener._servers = dict(servers)
        for server in servers.values():
            _source(server)
        return listener

    def listen(self) -> None:
        """Blocks until `review` ends it or storing fails. The next call resumes from what was stored."""
        buildings = self._covered()
        waits = self._is_idle and buildings == self._listening_to and time.monotonic() < self._renew_at
        if self._stop.is_set() or waits:
            return
        self._hang_up.clear()
        with self._service.store.writing() as session:
            for name, server in self._servers.items():
                watches.forget_sensors(
                    session, name, but=[each.id for each in buildings if server.covers(each)]
                )
        found = [self._watch(building) for building in buildings]
        ready = [watch for watch, _ in found if watch]
        self._listening_to, self._is_idle = buildings, not ready
        self._renew_at = time.monotonic() + (
            _REFRESH_METADATA_S if ready and all(whole for _, whole in found) else _RETRY_METADATA_S
        )
        self._judge_from = time.monotonic() + _CATCHING_UP_S
        sources = dict.fromkeys(map(_source, self._servers.values()))
        with closing(seedlink.stream(list(sources), ready, self._hang_up)) as items:
            for item in items:
                if isinstance(item, Vitals):
                    self._service.vitals[item.building_id] = item
                    continue
                with self._service.store.writing() as session:
                    self._store(session, item)

    def review(self) -> None:
        """Hang up when the service stops, the buildings change, or their metadata is due to be read again."""
        if self._stop.is_set() or self._covered() != self._listening_to or time.monotonic() >= self._renew_at:
            self._hang_up.set()

    def find_missing(self) -> None:
        """Mark each shaking of which the streams heard nothing, and unmark it if the data comes after all."""
        if time.monotonic() < self._judge_from:
            return
        covered, store = {building.id: building for building in self._covered()}, self._service.store
        lately = ShakingRow.evidence_at > now() - _STILL_LOOKED_FOR
        with store.reading() as session:
            found = missing.without_records(session, lately, ShakingRow.building_id.in_(covered))
            changed = {
                each.id: why
                for each in found
                if (why := self._why_missing(session, covered[each.building_id], each)) != each.missing
            }
        if changed:
            with store.writing() as session:
                for shaking in missing.without_records(session, ShakingRow.id.in_(changed)):
                    missing.note_missing(session, shaking, changed[shaking.id])

    def _why_missing(self, session: Session, building: Building, shaking: ShakingRow) -> str | None:
        start, end = shaking_span(earthquake_of(session.get_one(EventRow, shaking.event_id)), building)
        vitals, timeout_s = self._service.vitals.get(building.id), self._timeout_s(building)
        if (now() - end).total_seconds() < _LATE_S or (
            vitals and vitals.covers(start.timestamp(), end.timestamp())
        ):
            return None
        if timeout_s > _TRIGGERED_FROM_S and not missing.would_trigger(shaking):
            return None
        when = wording.clock(start, building.time_zone)
        return f"No stream covered {when}, when the earthquake shook the building."

    def _covered(self) -> list[Building]:
        return [building for building in self._service.buildings.values() if self._serving(building)]

    def _serving(self, building: Building) -> dict[str, SeedLink]:
        return {name: server for name, server in self._servers.items() if server.covers(building)}

    def _timeout_s(self, building: Building) -> float:
        return max(server.channel_timeout_s for server in self._serving(building).values())

    def _watch(self, building: Building) -> tuple[seedlink.Watch | None, bool]:
        """Also whether every server is in it. Bad metadata stops no other server, and no other building."""
        serving, errors = self._serving(building), dict[str, object]()
        documents, stations, checkpoints = [], dict[str, set[str]](), []
        for name, server in serving.items():
            try:
                station_xml, checkpoint = self._metadata_and_checkpoint(name, building)
                known = {station_of(scale.channel) for scale in seedlink.Watch(building, station_xml).scales}
            except StoreUnavailable:
                raise
            except (QuaketagError, OSError) as error:
                errors[name] = error
                continue
            documents.append(station_xml)
            checkpoints.append(checkpoint)
            stations.setdefault(_source(server).address, set()).update(
                map(str.upper, server.stations or known)
            )
        with self._service.store.writing() as session:
            for name, cause in errors.items():
                watches.failing(session, name, f"not being listened to: {cause}", building.id)
        if not documents:
            return None, False
        watch = seedlink.Watch(
            building,
            merged(documents),
            next(filter(None, checkpoints), None),
            next(iter(serving.values())).trigger,
            silent_after_s=self._timeout_s(building),
            servers=stations,
            early=True,
        )
        return watch, not errors

    def _metadata_and_checkpoint(self, name: str, building: Building) -> tuple[bytes, bytes | None]:
        server = self._servers[name]
        try:
            if server.station_xml:
                station_xml = server.station_xml.read_bytes()
            else:
                station_xml = fdsn.fetch_station_xml(fdsn.FdsnSource(server.fdsn_url or ""), building)
        except (QuaketagError, OSError) as error:
            with self._service.store.reading() as session:
                if (stream := session.get(StreamRow, (name, building.id))) is None:
                    raise
                log.warning("using stored StationXML: %s", error, extra={"building": building.id})
                return blobs.content_of(session, stream.station_xml_sha256), stream.checkpoint
        with self._service.store.writing() as session:
            digest = blobs.keep(session, station_xml)
            stream = session.merge(StreamRow(source=name, building_id=building.id, station_xml_sha256=digest))
            return station_xml, stream.checkpoint

    def _store(self, session: Session, item: seedlink.Item) -> None:
        building = next(each for each in self._listening_to if each.id == item.building_id)
        serving = self._serving(building)
        source = next(iter(serving))
        match item:
            case seedlink.Capture():
                notes = item.notes if item.complete else (BROKE_OFF, *item.notes)
                submit(session, item.building_id, item.files, source=source, notes=notes)
                log.info("record triggered", extra={"source": source, "building": item.building_id})
            case seedlink.Look() if _is_wanted(session, item):
                submit(session, item.building_id, item.files, source=source, notes=[STILL_RECORDING])
            case seedlink.Checkpoint():
                # A building has one, kept with the first of its servers that has metadata.
                rows = {
                    row.source: row
                    for row in session.scalars(select(StreamRow).filter_by(building_id=building.id))
                }
                first = next(name for name in serving if name in rows)
                for name, row in rows.items():
                    row.checkpoint = item.state if name == first else None
            case seedlink.Health():
                for name in (
                    name for name, server in serving.items() if _source(server).address == item.server
                ):
                    _note_health(session, name, item)


def _source(server: SeedLink) -> seedlink.SeedLinkSource:
    return seedlink.SeedLinkSource(server.host, server.port, server.tls)


def _is_wanted(session: Session, look: seedlink.Look) -> bool:
    """Not while the last one waits for a worker, nor after an early green unless the shaking has grown."""
    waiting = exists().where(
        JobRow.building_id == look.building_id, JobRow.state == "queued", JobRow.kind.in_((SORT, ASSESS))
    )
    latest = select(AssessmentRow).join(BuildingRow, BuildingRow.latest_assessment_id == AssessmentRow.id)
    told = session.scalar(latest.where(BuildingRow.id == look.building_id))
    settled = told and told.summary.get("early") and told.color == "green"
    return not session.scalar(select(waiting)) and (look.has_grown or not settled)


def _note_health(session: Session, name: str, health: seedlink.Health) -> None:
    if health.error:
        watches.failing(session, name, health.error)
        return
    watches.heard_from(session, name)
    faults = {"no data from": health.silent_channels, "no motion on": health.flat_channels}
    if said := [f"{fault} {', '.join(names)}" for fault, names in faults.items() if names]:
        watches.failing(session, name, "; ".join(said), health.building_id)
    else:
        watches.heard_from(session, name, health.building_id)
