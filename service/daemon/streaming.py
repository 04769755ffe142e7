"""Listening to a SeedLink server, storing each triggered record before the position that lies past it."""

import logging
import threading
import time
from contextlib import closing

from sqlalchemy.orm import Session

from ingest.sources import fdsn, seedlink
from service.config import SeedLink
from service.ledger import watches
from service.state import Service
from service.store import StoreUnavailable, blobs
from service.store.submissions import BROKE_OFF, submit
from service.store.tables import StreamRow
from stations import Building, QuaketagError

log = logging.getLogger(__name__)

_RETRY_METADATA_S = 300.0
_REFRESH_METADATA_S = 86_400.0


class Listener:
    def __init__(self, service: Service, name: str, settings: SeedLink, stop: threading.Event) -> None:
        self._service, self._name, self._settings, self._stop = service, name, settings, stop
        self._source = seedlink.SeedLinkSource(settings.host, settings.port, settings.tls)
        self._hang_up = threading.Event()
        self._listening_to: list[Building] = []
        self._renew_at = 0.0

    def listen(self) -> None:
        """Blocks until `review` ends it or storing fails. The next call resumes from what was stored."""
        if self._stop.is_set() or (time.monotonic() < self._renew_at and not self._listening_to):
            return
        self._hang_up.clear()
        buildings = self._covered()
        with self._service.store.writing() as session:
            watches.forget_sensors(session, self._name, but=[building.id for building in buildings])
        ready = [watch for building in buildings if (watch := self._watch(building))]
        self._listening_to = buildings if ready else []
        self._renew_at = time.monotonic() + (
            _REFRESH_METADATA_S if ready and len(ready) == len(buildings) else _RETRY_METADATA_S
        )
        with closing(seedlink.stream(self._source, ready, self._hang_up)) as items:
            for item in items:
                with self._service.store.writing() as session:
                    self._store(session, item)

    def review(self) -> None:
        """Hang up when the service stops, the buildings change, or their metadata is due to be read again."""
        if self._stop.is_set() or self._covered() != self._listening_to or time.monotonic() >= self._renew_at:
            self._hang_up.set()

    def _covered(self) -> list[Building]:
        return [building for building in self._service.buildings.values() if self._settings.covers(building)]

    def _watch(self, building: Building) -> seedlink.Watch | None:
        """One building with bad metadata stops no other."""
        try:
            station_xml, checkpoint = self._metadata_and_checkpoint(building)
            trigger, timeout_s = self._settings.trigger, self._settings.channel_timeout_s
            return seedlink.Watch(building, station_xml, checkpoint, trigger, silent_after_s=timeout_s)
        except StoreUnavailable:
            raise
        except (QuaketagError, OSError) as error:
            with self._service.store.writing() as session:
                watches.failing(session, self._name, f"not being listened to: {error}", building.id)
            return None

    def _metadata_and_checkpoint(self, building: Building) -> tuple[bytes, bytes | None]:
        key = (self._name, building.id)
        try:
            if self._settings.station_xml:
                station_xml = self._settings.station_xml.read_bytes()
            else:
                station_xml = fdsn.fetch_station_xml(fdsn.FdsnSource(self._settings.fdsn_url or ""), building)
        except (QuaketagError, OSError) as error:
            with self._service.store.reading() as session:
                if (stream := session.get(StreamRow, key)) is None:
                    raise
                log.warning("using stored StationXML: %s", error, extra={"building": building.id})
                return blobs.content_of(session, stream.station_xml_sha256), stream.checkpoint
        with self._service.store.writing() as session:
            digest = blobs.keep(session, station_xml)
            stream = session.merge(
                StreamRow(source=self._name, building_id=building.id, station_xml_sha256=digest)
            )
            return station_xml, stream.checkpoint

    def _store(
        self, session: Session, item: seedlink.Capture | seedlink.Checkpoint | seedlink.Health
    ) -> None:
        match item:
            case seedlink.Capture():
                notes = item.notes if item.complete else (BROKE_OFF, *item.notes)
                submit(session, item.building_id, item.files, source=self._name, notes=notes)
                log.info("record triggered", extra={"source": self._name, "building": item.building_id})
            case seedlink.Checkpoint():
                session.get_one(StreamRow, (self._name, item.building_id)).checkpoint = item.state
            case seedlink.Health(error=str(error)):
                watches.failing(session, self._name, error)
            case seedlink.Health():
                watches.heard_from(session, self._name)
                faults = {"no data from": item.silent_channels, "no motion on": item.flat_channels}
                if said := [f"{fault} {', '.join(names)}" for fault, names in faults.items() if names]:
                    watches.failing(session, self._name, "; ".join(said), item.building_id)
                else:
                    watches.heard_from(session, self._name, item.building_id)
