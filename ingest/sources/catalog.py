"""Entries of the USGS catalogue, read from its GeoJSON, and how two sightings of one event differ."""

import math
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, Self

from ingest.earthquake import Corner, Earthquake
from ingest.sources.queries import origin_time

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)
"""What picking through JSON of the wrong shape raises."""

# An event of no stated type may be an earthquake, so it is kept.
EARTHQUAKE_TYPES = ("earthquake", "induced or triggered event", "not reported", "")

# Smaller changes than these leave an estimate as it was. By judgement.
REVISED_MAGNITUDE = 0.05
REVISED_KM = 1.0
REVISED_S = 2.0


@dataclass(frozen=True)
class CatalogEvent:
    """An earthquake. Its preferred id can change: two entries are one event when their `ids` overlap."""

    ids: frozenset[str]
    updated: datetime
    earthquake: Earthquake
    reviewed: bool = False
    has_shakemap: bool = False
    has_forecast: bool = False

    def to_dict(self) -> dict[str, Any]:
        earthquake = asdict(self.earthquake) | {"time": origin_time(self.earthquake).isoformat()}
        return asdict(self) | {
            "ids": sorted(self.ids),
            "updated": self.updated.isoformat(),
            "earthquake": earthquake,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        facts = dict(stored["earthquake"])
        facts["time"] = datetime.fromisoformat(facts["time"])
        facts["rupture"] = tuple(tuple(map(tuple, ring)) for ring in facts["rupture"])
        return cls(
            frozenset(stored["ids"]),
            datetime.fromisoformat(stored["updated"]),
            Earthquake(**facts),
            stored["reviewed"],
            stored["has_shakemap"],
            stored.get("has_forecast", False),
        )


@dataclass(frozen=True)
class Withdrawal:
    """An entry that is not, or is no longer, an earthquake. `reason` is "deleted" or its type."""

    ids: frozenset[str]
    updated: datetime
    reason: str


def compare(stored: CatalogEvent, seen: CatalogEvent) -> Literal["stale", "same", "revised"]:
    """Whether `seen` is an older copy from a cache, the same earthquake still, or worth a new estimate."""
    if seen.updated < stored.updated:
        return "stale"
    old, new = stored.earthquake, seen.earthquake
    revised = (
        _differs(old.magnitude, new.magnitude, REVISED_MAGNITUDE)
        or _differs(old.depth_km, new.depth_km, REVISED_KM)
        or old.epicentral_km(new.latitude, new.longitude) >= REVISED_KM
        or abs((origin_time(new) - origin_time(old)).total_seconds()) >= REVISED_S
    )
    return "revised" if revised else "same"


def _differs(old: float | None, new: float | None, step: float) -> bool:
    if old is None or new is None:
        return old is not new
    return abs(new - old) >= step


def read_feature(feature: dict[str, Any]) -> CatalogEvent | Withdrawal:
    """Raises one of MALFORMED for an entry that lacks an id, a time or a place."""
    facts = feature["properties"]
    preferred = feature["id"].strip()
    ids = frozenset([preferred, *(facts.get("ids") or "").split(",")]) - {""}
    if not preferred:
        raise ValueError("no id")
    updated = from_milliseconds(facts.get("updated") or facts["time"])
    status, kind = (facts.get("status") or "").lower(), (facts.get("type") or "").lower()
    if status == "deleted":
        return Withdrawal(ids, updated, "deleted")
    if kind not in EARTHQUAKE_TYPES:
        return Withdrawal(ids, updated, kind)
    longitude, latitude, depth = (*feature["geometry"]["coordinates"], None)[:3]
    earthquake = Earthquake(
        magnitude=_within(facts.get("mag"), -5, 10),
        latitude=_required(latitude, 90),
        longitude=_required(longitude, 180),
        depth_km=_within(depth, -10, 1000),
        time=from_milliseconds(facts["time"]),
        id=preferred,
        place=str(facts["place"]) if facts.get("place") else None,
    )
    products = (facts.get("types") or "").split(",")
    return CatalogEvent(
        ids, updated, earthquake, status == "reviewed", "shakemap" in products, "oaf" in products
    )


def read_rupture(document: dict[str, Any]) -> tuple[tuple[tuple[Corner, ...], ...], float | None]:
    """The fault segments of a ShakeMap rupture file, none while it holds only a point, and the rake."""
    segments = []
    for feature in document["features"]:
        if feature["geometry"]["type"] == "MultiPolygon":
            # Unlike in ordinary GeoJSON, a polygon's later rings are more segments, not holes.
            segments += [_segment(ring) for rings in feature["geometry"]["coordinates"] for ring in rings]
    facts = document.get("metadata") or {}
    rake = _within(facts.get("rake"), -180, 360)
    # With no mechanism ("ALL") the files carry a rake of 0, which must not be read as strike-slip.
    unknown = rake == 0 and facts.get("mech", "ALL") == "ALL"
    return tuple(segments), None if unknown else rake


def _segment(ring: list[list[float]]) -> tuple[Corner, ...]:
    corners = [(_required(x, 360), _required(y, 90), _required(depth, 1000)) for x, y, depth in ring]
    if corners[0] == corners[-1]:
        corners.pop()
    if len(corners) < 4 or len(corners) % 2:
        raise ValueError("a segment needs as many corners on its bottom edge as on its top")
    return tuple(corners)


def from_milliseconds(value: float) -> datetime:
    return EPOCH + timedelta(milliseconds=value)


def _within(value: Any, low: float, high: float) -> float | None:
    number = math.nan if value is None else float(value)
    return number if low <= number <= high else None


def _required(value: Any, limit: float) -> float:
    if (number := _within(value, -limit, limit)) is None:
        raise ValueError("a coordinate is missing or out of range")
    return number
