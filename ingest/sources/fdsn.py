"""Records from an FDSN data centre: miniSEED from its dataselect service, StationXML from its station one."""

import io
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from obspy import UTCDateTime
from obspy.clients.fdsn import Client

from ingest.earthquake import Earthquake
from ingest.sources.accelerometers import Scale, choose_channels, merged, read_scales, station_of
from ingest.sources.archives import Fetch
from ingest.sources.errors import Fetched, NotPublished, PermanentFailure, TemporaryFailure
from ingest.sources.packets import Packet, is_triggered, joined, shortfalls, split_records
from ingest.sources.queries import origin_time, stations_of
from ingest.sources.web import MEGABYTE, Endpoint
from stations import Building

__all__ = ["FdsnSource", "fetch_record", "fetch_station_xml", "record_window"]

ACCELEROMETER_CODES = "?N?,?L?,?G?"
CONNECTIONS_AT_ONCE = 4
"""EarthScope resets a sixth connection, and an eleventh new one in a second."""

# The window of a record, by judgement.
BEFORE_ORIGIN_S = 30.0
SURFACE_WAVE_KM_S = 3.0
CODA_S = 60.0
RING_DOWN_S_PER_STORY = 4.0


@dataclass(frozen=True)
class FdsnSource:
    """`url` is the data centre's root, above /fdsnws. obspy's short names are not accepted."""

    url: str
    timeout_s: float = 120.0
    max_bytes: int = 100 * MEGABYTE
    requests_per_s: float = 8.0

    def __post_init__(self) -> None:
        self.endpoint.check()
        if not self.requests_per_s > 0:
            raise PermanentFailure("FDSN: requests_per_s must be above zero")
        if "/fdsnws" in self.url:
            raise PermanentFailure("FDSN: give the URL without /fdsnws and what follows it")
        if urlsplit(self.url).hostname == "service.geonet.org.nz":
            raise PermanentFailure(
                "FDSN: service.geonet.org.nz is GeoNet's archive, which runs 7 days behind. "
                "Use https://service-nrt.geonet.org.nz"
            )

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint("FDSN", self.url, self.timeout_s, self.max_bytes)


class _Gate:
    """Keeps all threads together within one data centre's limits on connections."""

    def __init__(self) -> None:
        self._places = threading.Semaphore(CONNECTIONS_AT_ONCE)
        self._turn = threading.Lock()
        self._next_s = 0.0

    @contextmanager
    def passage(self, requests_per_s: float) -> Iterator[None]:
        with self._places:
            with self._turn:
                time.sleep(max(0.0, self._next_s - time.monotonic()))
                self._next_s = time.monotonic() + 1 / requests_per_s
            yield


_gates: dict[str, _Gate] = {}


class _Client(Client):  # type: ignore[misc]
    """obspy builds the queries, but its downloads have no total time-out or size limit and hide Retry-After.

    Discovery is off: one failed reply to it would hide a service for the life of the process.
    """

    def __init__(self, source: FdsnSource) -> None:
        try:
            super().__init__(source.url, _discover_services=False)
        except ValueError:
            raise PermanentFailure("FDSN: obspy does not accept the configured URL") from None
        self._source = source

    def _download(self, url: str, **_options: Any) -> io.BytesIO:
        gate = _gates.setdefault(urlsplit(url).netloc, _Gate())
        with gate.passage(self._source.requests_per_s):
            reply = self._source.endpoint.follow(url, accept=(204,))
        return io.BytesIO(reply.body)


def record_window(building: Building, earthquake: Earthquake) -> tuple[datetime, datetime]:
    """From before the origin until the waves have passed and the building has stopped swaying."""
    origin = origin_time(earthquake).replace(microsecond=0)
    distance_km = 100.0
    if building.latitude is not None and building.longitude is not None:
        distance_km = earthquake.epicentral_km(building.latitude, building.longitude)
    after_s = (
        distance_km / SURFACE_WAVE_KM_S
        + earthquake.rupture_s
        + CODA_S
        + RING_DOWN_S_PER_STORY * building.stories
    )
    return origin - timedelta(seconds=BEFORE_ORIGIN_S), origin + timedelta(seconds=round(after_s))


def connect(url: str) -> Fetch:
    source = FdsnSource(url)
    return lambda building, earthquake, _: fetch_record(source, building, earthquake)


def probe(url: str, building: Building) -> None:
    with suppress(NotPublished):
        fetch_station_xml(FdsnSource(url), building)


def fetch_record(source: FdsnSource, building: Building, earthquake: Earthquake) -> Fetched:
    """The building's channels over `record_window`, from those of its stations that the centre knows.

    It is complete when each covers the window without a gap, or holds a whole triggered record.
    """
    start, end = record_window(building, earthquake)
    names = ", ".join(stations_of(building))
    if (wait_s := (end - datetime.now(UTC)).total_seconds()) > 0:
        raise NotPublished(f"the record of {names} runs until {end:%H:%M:%S} UTC", wait_s)
    documents = _stations(source, building, start, end)
    scales = [scale for _, own in documents.values() for scale in own]
    choice = choose_channels(building, scales, origin_time(earthquake).timestamp())
    files, lacking = dict[str, bytes](), list[str]()
    for name, (station_xml, _) in documents.items():
        channels = [channel for channel in choice.channels if station_of(channel) == name]
        if packets := channels and _packets(source, name, channels, start, end):
            files |= {f"{name}.{start:%Y%m%dT%H%M%S}.mseed": joined(packets), f"{name}.xml": station_xml}
        if not is_triggered(packets or [], channels, start.timestamp()):
            lacking += shortfalls(packets or [], channels, start.timestamp(), end.timestamp())
    if not choice.channels:
        raise NotPublished(f"FDSN lists no accelerometer of {names} open on {start:%Y-%m-%d}")
    if not files:
        raise NotPublished(f"FDSN has no data of {names} from {start:%Y-%m-%d %H:%M:%S} UTC")
    unmatched = ", ".join(choice.unmatched)
    misnamed = (f"sensors that name no SEED channel of {names}: {unmatched}",) if unmatched else ()
    unlisted = (f"FDSN does not list {name}" for name in stations_of(building) if name not in documents)
    return Fetched(files, complete=not lacking, notes=(*lacking, *misnamed, *unlisted))


def _packets(
    source: FdsnSource, name: str, channels: list[str], start: datetime, end: datetime
) -> list[Packet]:
    locations = ",".join(sorted({channel.split(".")[2] or "--" for channel in channels}))
    codes = ",".join(sorted({channel.split(".")[3] for channel in channels}))
    reply = io.BytesIO()
    _Client(source).get_waveforms(
        *name.split("."), locations, codes, UTCDateTime(start), UTCDateTime(end), filename=reply
    )
    if (packets := split_records(reply.getvalue())) is None:
        raise TemporaryFailure("FDSN sent something other than whole miniSEED records")
    start_s, end_s = start.timestamp(), end.timestamp()
    return [p for p in packets if p.channel in channels and p.start_s <= end_s and p.end_s > start_s]


def fetch_station_xml(source: FdsnSource, building: Building) -> bytes:
    """The accelerometers of the building's stations as they are now, for a SeedLink stream."""
    return merged([document for document, _ in _stations(source, building, datetime.now(UTC), None).values()])


def _stations(
    source: FdsnSource, building: Building, start: datetime, end: datetime | None
) -> dict[str, tuple[bytes, list[Scale]]]:
    found = {name: _station(source, building, name, start, end) for name in stations_of(building)}
    if known := {name: own for name, own in found.items() if own[1]}:
        return known
    raise NotPublished(f"FDSN lists no accelerometer of {', '.join(found)} open on {start:%Y-%m-%d}")


def _station(
    source: FdsnSource, building: Building, name: str, start: datetime, end: datetime | None
) -> tuple[bytes, list[Scale]]:
    network, station = name.split(".")
    reply = io.BytesIO()
    _Client(source).get_stations(
        network=network,
        station=station,
        channel=ACCELEROMETER_CODES,
        starttime=UTCDateTime(start),
        endtime=end and UTCDateTime(end),
        level="response",
        filename=reply,
    )
    # The time of the request is in the reply, and would give the same record a new hash at every fetch.
    document = re.sub(rb"<Created>[^<]*<", b"<Created>1970-01-01T00:00:00Z<", reply.getvalue(), count=1)
    scales = read_scales(document, building) if document else []
    if scales is None:
        raise TemporaryFailure("FDSN sent something other than StationXML")
    return document, scales
