"""Records from an FDSN data centre: miniSEED from its dataselect service, StationXML from its station one."""

import io
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from obspy import UTCDateTime
from obspy.clients.fdsn import Client

from ingest.earthquake import Earthquake
from ingest.sources.accelerometers import Scale, choose_channels, read_scales
from ingest.sources.archives import Fetch
from ingest.sources.errors import Fetched, NotPublished, PermanentFailure, TemporaryFailure
from ingest.sources.packets import joined, shortfalls, split_records
from ingest.sources.queries import origin_time, station_codes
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
LONGEST_RUPTURE_S = 400.0
ASSUMED_MAGNITUDE = 7.0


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
            reply = self._source.endpoint.follow(url, accept=(204, 404))
        return io.BytesIO(reply.body)


def record_window(building: Building, earthquake: Earthquake) -> tuple[datetime, datetime]:
    """From before the origin until the waves have passed and the building has stopped swaying."""
    origin = origin_time(earthquake).replace(microsecond=0)
    distance_km = 100.0
    if building.latitude is not None and building.longitude is not None:
        distance_km = earthquake.epicentral_km(building.latitude, building.longitude)
    magnitude = ASSUMED_MAGNITUDE if earthquake.magnitude is None else earthquake.magnitude
    rupture_s = min(10 ** (magnitude / 2 - 1.7), LONGEST_RUPTURE_S)
    after_s = distance_km / SURFACE_WAVE_KM_S + rupture_s + CODA_S + RING_DOWN_S_PER_STORY * building.stories
    return origin - timedelta(seconds=BEFORE_ORIGIN_S), origin + timedelta(seconds=round(after_s))


def connect(url: str) -> Fetch:
    source = FdsnSource(url)
    return lambda building, earthquake, _: fetch_record(source, building, earthquake)


def fetch_record(source: FdsnSource, building: Building, earthquake: Earthquake) -> Fetched:
    """The building's channels over `record_window`. It is complete when each covers it without a gap."""
    network, station = station_codes(building)
    start, end = record_window(building, earthquake)
    if (wait_s := (end - datetime.now(UTC)).total_seconds()) > 0:
        raise NotPublished(f"the record of {network}.{station} runs until {end:%H:%M:%S} UTC", wait_s)
    station_xml, scales = _station(source, building, start, end)
    choice = choose_channels(building, scales, origin_time(earthquake).timestamp())
    channels = choice.channels
    if not channels:
        raise NotPublished(f"FDSN lists no accelerometer of {network}.{station} open on {start:%Y-%m-%d}")
    locations = ",".join(sorted({name.split(".")[2] or "--" for name in channels}))
    codes = ",".join(sorted({name.split(".")[3] for name in channels}))
    reply = io.BytesIO()
    _Client(source).get_waveforms(
        network, station, locations, codes, UTCDateTime(start), UTCDateTime(end), filename=reply
    )
    packets = split_records(reply.getvalue())
    if packets is None:
        raise TemporaryFailure("FDSN sent something other than whole miniSEED records")
    start_s, end_s = start.timestamp(), end.timestamp()
    packets = [p for p in packets if p.channel in channels and p.start_s <= end_s and p.end_s > start_s]
    if not packets:
        raise NotPublished(f"FDSN has no data of {network}.{station} from {start:%Y-%m-%d %H:%M:%S} UTC")
    lacking = shortfalls(packets, channels, start_s, end_s)
    name = f"{network}.{station}"
    files = {f"{name}.{start:%Y%m%dT%H%M%S}.mseed": joined(packets), f"{name}.xml": station_xml}
    unmatched = ", ".join(choice.unmatched)
    misnamed = (f"sensors that name no SEED channel of {name}: {unmatched}",) if unmatched else ()
    return Fetched(files, complete=not lacking, notes=lacking + misnamed)


def fetch_station_xml(source: FdsnSource, building: Building) -> bytes:
    """The station's accelerometers as they are now, for a SeedLink stream."""
    return _station(source, building, datetime.now(UTC), None)[0]


def _station(
    source: FdsnSource, building: Building, start: datetime, end: datetime | None
) -> tuple[bytes, list[Scale]]:
    network, station = station_codes(building)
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
    if not scales:
        raise NotPublished(f"FDSN lists no accelerometer of {network}.{station} open on {start:%Y-%m-%d}")
    return document, scales
