"""Records from the Center for Engineering Strong Motion Data (CESMD).

A download needs a registered e-mail address in its URL, and the reply repeats that URL. The address leaves
this module in the request and in nothing else.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any
from urllib.parse import quote

import ingest
from ingest.association import same_station
from ingest.earthquake import Earthquake
from ingest.errors import RecordError
from ingest.sources.archives import Fetch
from ingest.sources.catalog import MALFORMED
from ingest.sources.errors import Fetched, NotPublished, PermanentFailure, TemporaryFailure
from ingest.sources.queries import origin_time, station_codes
from ingest.sources.web import MEGABYTE, Endpoint
from stations import Building

__all__ = ["CesmdSource", "fetch_record"]

RECORDS = "/wserv/records/query"
SEARCH_WINDOW = timedelta(seconds=60)
# With no id in common, two catalogues mean one event when they agree this well. The 5 s are gmprocess's;
# its 10 km are widened, by judgement, because a first automatic location offshore can be further out.
SAME_EVENT_S = 5.0
SAME_EVENT_KM = 50.0
UNPACKED_PER_BYTE_ALLOWED = 5
DEEPEST_ZIP = 4
BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


@dataclass(frozen=True)
class CesmdSource:
    """`url` is the site's root. `email` is an address registered with CESMD."""

    url: str
    email: str = field(repr=False)
    timeout_s: float = 120.0
    max_bytes: int = 100 * MEGABYTE

    def __post_init__(self) -> None:
        self.endpoint.check()
        if not re.fullmatch(r"[^@\s]+@[^@\s]+", self.email):
            raise PermanentFailure("CESMD: give the e-mail address that you registered with CESMD")

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint("CESMD", self.url, self.timeout_s, self.max_bytes)


def connect(url: str, email: str) -> Fetch:
    return partial(fetch_record, CesmdSource(url, email))


def fetch_record(
    source: CesmdSource, building: Building, earthquake: Earthquake, ids: Collection[str] = ()
) -> Fetched:
    """The building's record of an earthquake: raw if there is one, else processed.

    `ids` are the earthquake's other catalogue ids. CESMD answers alike for a record that is not out yet and
    for one that was never made, so both raise NotPublished.
    """
    network, code = station_codes(building)
    reply = source.endpoint.get(
        RECORDS,
        _download_query(source, network, code, earthquake, ids) | {"email": source.email},
        accept=(204, 404),
    )
    if reply.status != 200:
        raise NotPublished(f"CESMD lists a record of {network}.{code} but has no files for it yet")
    if not reply.body.startswith(b"PK"):
        raise TemporaryFailure(
            "CESMD answered with something other than a zip. Check that the e-mail address is registered"
        )
    return _files_of_station(_unpack(reply.body, source), network, code)


def _download_query(
    source: CesmdSource, network: str, code: str, earthquake: Earthquake, ids: Collection[str]
) -> dict[str, str]:
    """Find the event by its time, since CESMD may know it by an id that USGS no longer prefers."""
    origin = origin_time(earthquake)
    common = {"stcode": network + code, "groupby": "event", "nodata": "404"}
    search = {
        "rettype": "metadata",
        "format": "json",
        "startdate": f"{origin - SEARCH_WINDOW:%Y-%m-%dT%H:%M:%S}",
        "enddate": f"{origin + SEARCH_WINDOW:%Y-%m-%dT%H:%M:%S}",
    }
    reply = source.endpoint.get(RECORDS, common | search, accept=(204, 404))
    try:
        events = source.endpoint.json(reply)["results"]["events"] if reply.status == 200 else []
        event_id = _matching_event(events, earthquake, ids)
        # One event can be listed several times, each time with some of its stations.
        for station in (s for event in events if event["id"] == event_id for s in event["stations"]):
            ours = same_station(f"{station['network']}.{station['code']}", f"{network}.{code}")
            if ours and (kind := _best_kind(station)):
                download = {"rettype": "dataset", "download": kind, "orderby": "epidist-asc"}
                return common | download | {"eventid": str(event_id)} | _around(station)
    except MALFORMED:
        raise TemporaryFailure("CESMD sent a list of records that cannot be read") from None
    raise NotPublished(
        f"CESMD has no record of {network}.{code} for the earthquake of {origin:%Y-%m-%d %H:%M:%S} UTC"
    )


def _matching_event(events: list[dict[str, Any]], earthquake: Earthquake, ids: Collection[str]) -> Any:
    known = {name.lower() for name in (*ids, earthquake.id) if name}
    near = []
    for event in events:
        if known & {str(event.get(key)).lower() for key in ("id", "cesmd_id")}:
            return event["id"]
        time = datetime.fromisoformat(event["time"]).replace(tzinfo=UTC)
        apart_s = abs((time - origin_time(earthquake)).total_seconds())
        apart_km = earthquake.epicentral_km(float(event["latitude"]), float(event["longitude"]))
        if apart_s <= SAME_EVENT_S and apart_km <= SAME_EVENT_KM:
            near.append((apart_s, event["id"]))
    return min(near)[1] if near else None


def _best_kind(station: dict[str, Any]) -> str | None:
    flags = (station.get("record") or {}).get("data_availability") or {}
    # The flags are the strings "true" and "false", both of which Python takes for true.
    offered = (kind for kind in ("raw", "processed") if str(flags.get(kind)).lower() == "true")
    return next((kind[0].upper() for kind in offered), None)


def _around(station: dict[str, Any]) -> dict[str, str]:
    """The server is reported to ignore `stcode` at times. A circle keeps the download small even then."""
    if station.get("latitude") is None or station.get("longitude") is None:
        return {}
    return {"slat": str(station["latitude"]), "slon": str(station["longitude"]), "srad": "1"}


def _unpack(archive: bytes, source: CesmdSource) -> dict[str, bytes]:
    """The innermost files by path, without metadata.json, and with the address blanked wherever it shows."""
    spellings = (source.email, quote(source.email), quote(source.email, safe=""))
    address = "|".join(re.escape(spelling) for spelling in spellings)
    room = UNPACKED_PER_BYTE_ALLOWED * source.max_bytes

    def members(data: bytes, folder: str, depth: int) -> Iterator[tuple[str, bytes]]:
        nonlocal room
        with zipfile.ZipFile(io.BytesIO(data)) as opened:
            for member in opened.infolist():
                if member.is_dir() or member.filename.lower().endswith("metadata.json"):
                    continue
                room -= member.file_size
                if room < 0 or depth > DEEPEST_ZIP:
                    raise PermanentFailure("CESMD sent a zip that unpacks beyond the size limit")
                content, path = opened.read(member), f"{folder}/{member.filename}"
                if content.startswith(b"PK\x03\x04"):
                    yield from members(content, path, depth + 1)
                else:
                    yield path, content

    try:
        unpacked = list(members(archive, "", 1))
    except BROKEN_ZIP:
        unpacked = None
    if unpacked is None:
        raise TemporaryFailure("CESMD sent a zip that is damaged or cut short")
    in_content = re.compile(address.encode(), re.IGNORECASE)
    # Blanks of the same length keep fixed-width columns in place.
    return {
        re.sub(address, "_", path, flags=re.IGNORECASE): in_content.sub(lambda m: b" " * len(m[0]), content)
        for path, content in unpacked
    }


def _files_of_station(unpacked: dict[str, bytes], network: str, code: str) -> Fetched:
    files: dict[str, bytes] = {}
    for path, content in sorted(unpacked.items()):
        name = re.sub(r"[^\w.+-]", "_", path.rpartition("/")[2])
        if _belongs(path, name, content, network, code):
            files[f"{len(files)}_{name}" if name in files else name] = content
    if not files:
        raise NotPublished(
            f"CESMD sent {len(unpacked)} files, none of them a record of station {network}.{code}"
        )
    others = len(unpacked) - len(files)
    notes = (f"{others} files from CESMD were not of {network}.{code} and were left out",) if others else ()
    return Fetched(files, notes=notes)


def _belongs(path: str, name: str, content: bytes, network: str, code: str) -> bool:
    """A file's own header decides. One that names no station, or is unreadable, goes by its folder."""
    try:
        stations = {channel.station for channel in ingest.read_bytes({name: content})}
    except RecordError:
        stations = set()
    if named := [station for station in stations if station]:
        return any(same_station(station, f"{network}.{code}") for station in named)
    return (
        re.search(rf"(?<![A-Z0-9]){network}0*{code.lstrip('0')}[RP]?(?![A-Z0-9])", path.upper()) is not None
    )
