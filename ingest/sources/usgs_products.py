"""The products of a USGS event: the preferred ShakeMap's files, ground-failure alerts and the forecast."""

import base64
import hashlib
from dataclasses import dataclass, replace
from typing import Any

from ingest.earthquake import Earthquake
from ingest.shakemap.products import Part, Products, read_products
from ingest.sources.catalog import MALFORMED, CatalogEvent, read_rupture
from ingest.sources.errors import NotPublished, PermanentFailure, TemporaryFailure
from ingest.sources.forecast import Forecast, read_forecast
from ingest.sources.web import MEGABYTE, Endpoint, Reply
from stations import QuaketagError

QUERY = "/fdsnws/event/1/query"
# Ridgecrest's grids reach 73 MB.
_GRID_BYTES, _GRID_TIMEOUT_S = 250 * MEGABYTE, 600.0
_FILES: dict[Part, tuple[str, ...]] = {
    "grid": ("grid.xml.zip", "grid.xml"),
    "uncertainty": ("uncertainty.xml.zip", "uncertainty.xml"),
    "stations": ("stationlist.json",),
}
_ALERTS = ("green", "yellow", "orange", "red")


@dataclass(frozen=True)
class Published:
    """`product` names the preferred ShakeMap's version, if there is one. `files` are None where it is known.

    `ground_failure` gives the alert level of liquefaction and of landslide.
    """

    product: str | None
    files: Products | None
    ground_failure: dict[str, str]


class NoFault(NotPublished):
    """The preferred ShakeMap has none, though an earlier one may have had."""


def fetch_rupture(endpoint: Endpoint, event: CatalogEvent) -> Earthquake:
    name, detail = _detail(endpoint, event)
    try:
        shakemap, names = _preferred(detail, "shakemap"), ("rupture.json",)
        if (data := _download(endpoint, shakemap, names, name)) is None:
            raise (NotPublished if _listed(shakemap, names) else NoFault)(
                f"USGS has no rupture file for event {name}"
            )
        segments, rake_deg = read_rupture(endpoint.json(Reply(200, data)))
    except MALFORMED:
        raise TemporaryFailure(f"USGS sent a rupture for event {name} that cannot be read") from None
    if not segments:
        raise NoFault(f"USGS still shows event {name} as a point, with no fault")
    return replace(event.earthquake, rupture=segments, rake_deg=rake_deg)


def fetch_shakemap(endpoint: Endpoint, event: CatalogEvent, known: str | None) -> Published:
    name, detail = _detail(endpoint, event)
    roomy = replace(endpoint, max_bytes=_GRID_BYTES, timeout_s=_GRID_TIMEOUT_S)
    try:
        shakemap, told = (
            _preferred(detail, "shakemap"),
            _preferred(detail, "ground-failure").get("properties") or {},
        )
        levels = {kind: str(told.get(f"{kind}-alert")).lower() for kind in ("liquefaction", "landslide")}
        alerts = {kind: level for kind, level in levels.items() if level in _ALERTS}
        if not _listed(shakemap, _FILES["grid"]):
            return Published(None, None, alerts)
        # Each network counts its own versions.
        product = "/".join(str(shakemap.get(key)) for key in ("source", "code", "updateTime"))
        if product == known:
            return Published(product, None, alerts)
        found = {part: _download(roomy, shakemap, names, name) for part, names in _FILES.items()}
    except MALFORMED:
        raise TemporaryFailure(f"USGS sent products for event {name} that cannot be read") from None
    if found["grid"] is None:
        raise TemporaryFailure(f"USGS lists a ShakeMap for event {name}, but does not serve it yet")
    try:
        files = read_products({part: (data, _FILES[part][-1]) for part, data in found.items() if data})
    except QuaketagError as error:
        raise TemporaryFailure(f"USGS's ShakeMap of event {name} cannot be used. {error}") from None
    # A scenario is no evidence about an earthquake that happened.
    return (
        Published(None, None, alerts)
        if files.shakemap and files.shakemap.scenario
        else Published(product, files, alerts)
    )


def fetch_forecast(endpoint: Endpoint, event: CatalogEvent) -> Forecast | None:
    name, detail = _detail(endpoint, event)
    try:
        data = _download(endpoint, _preferred(detail, "oaf"), ("forecast.json",), name)
        return read_forecast(endpoint.json(Reply(200, data))) if data else None
    except MALFORMED:
        raise TemporaryFailure(f"USGS sent a forecast for event {name} that cannot be read") from None


def _detail(endpoint: Endpoint, event: CatalogEvent) -> tuple[str, dict[str, Any]]:
    name = event.earthquake.id or min(event.ids)
    detail = endpoint.get(QUERY, {"eventid": name, "format": "geojson"}, accept=(404, 409))
    if detail.status == 409:
        raise PermanentFailure(f"USGS has deleted event {name}")
    if detail.status == 404:
        raise NotPublished(f"USGS has no details of event {name}")
    return name, endpoint.json(detail)


def _preferred(detail: dict[str, Any], kind: str) -> dict[str, Any]:
    listed = (detail["properties"].get("products") or {}).get(kind, ())
    live = [product for product in listed if str(product.get("status")).upper() != "DELETE"]
    return max(live, key=lambda product: product.get("preferredWeight") or 0, default={})


def _listed(product: dict[str, Any], names: tuple[str, ...]) -> tuple[str, dict[str, Any]] | None:
    contents = product.get("contents") or {}
    keys = ((name, key) for name in names for key in (f"download/{name}", name))
    return next(((name, contents[key]) for name, key in keys if key in contents), None)


def _download(
    endpoint: Endpoint, product: dict[str, Any], names: tuple[str, ...], event: str
) -> bytes | None:
    """The first of `names` that the product has."""
    if (found := _listed(product, names)) is None:
        return None
    name, listed = found
    if (reply := endpoint.follow(listed["url"], accept=(404,))).status == 404:
        return None
    digest = hashlib.sha256(reply.body).digest()
    if listed.get("sha256") not in (None, base64.b64encode(digest).decode(), digest.hex()):
        raise TemporaryFailure(
            f"USGS sent a {name.partition('.')[0]} file for event {event} that fails its checksum"
        )
    return reply.body
