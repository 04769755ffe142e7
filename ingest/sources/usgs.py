"""The USGS earthquake catalogue: new events, revisions, deletions and fault ruptures.

The hour's feed is cheap and quick, but its window is on origin time and it shows no deletions. So every few
minutes, and after any downtime, the catalogue is also asked for everything updated since it was last asked.
"""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from ingest.earthquake import Earthquake
from ingest.sources import usgs_products
from ingest.sources.catalog import (
    EPOCH,
    MALFORMED,
    CatalogEvent,
    Withdrawal,
    compare,
    from_milliseconds,
    read_feature,
)
from ingest.sources.errors import SourceError, TemporaryFailure
from ingest.sources.usgs_products import QUERY
from ingest.sources.web import MEGABYTE, Endpoint

__all__ = ["CatalogEvent", "Poll", "UsgsSource", "Withdrawal", "compare", "fetch_rupture", "poll"]

FEED = "/earthquakes/feed/v1.0/summary/all_hour.geojson"
QUERY_EVERY = timedelta(minutes=5)
OVERLAP = timedelta(minutes=10)
"""An update can become visible some time after its own time stamp."""
FIRST_LOOK_BACK = timedelta(hours=1)
LONGEST_LOOK_BACK = timedelta(days=30)
PAGE_SIZE = 2000


@dataclass(frozen=True)
class UsgsSource:
    """`url` is the site's root, below which lie the feeds and the query service."""

    url: str
    timeout_s: float = 30.0
    max_bytes: int = 20 * MEGABYTE

    def __post_init__(self) -> None:
        self.endpoint.check()

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint("USGS", self.url, self.timeout_s, self.max_bytes)


@dataclass(frozen=True)
class Poll:
    """Entries repeat from poll to poll. Store `cursor` together with them, and pass it to the next poll."""

    events: tuple[CatalogEvent, ...]
    withdrawn: tuple[Withdrawal, ...]
    cursor: str
    problems: tuple[str, ...] = ()


@dataclass
class _Harvest:
    features: list[Any] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def take(self, endpoint: Endpoint, path: str, query: dict[str, str] | None = None) -> datetime:
        """Add one reply's features, and return when the server made it."""
        document = endpoint.json(endpoint.get(path, query))
        try:
            generated = from_milliseconds(document["metadata"]["generated"])
            self.features += document["features"]
        except MALFORMED:
            raise TemporaryFailure("USGS sent JSON that is not a list of events") from None
        return generated


def poll(source: UsgsSource, cursor: str | None = None) -> Poll:
    """What is new since `cursor`, or in the last hour when there is none.

    When only one of the feed and the query works, its events are returned and `problems` names the other.
    Times come from the server's clock, since ours may be wrong after a power cut.
    """
    harvest = _Harvest()
    feed_failed = False
    try:
        now = harvest.take(source.endpoint, FEED)
    except SourceError as error:
        if error.retry_after_s is not None or cursor is None:
            raise
        now, feed_failed = datetime.now(UTC), True
        harvest.problems.append(f"the feed failed: {error}")
    watching_since, asked, barred_until = _read_cursor(cursor, now, harvest.problems)
    if feed_failed or not -QUERY_EVERY < now - asked < QUERY_EVERY:
        try:
            if now < barred_until:
                raise TemporaryFailure("USGS asked us to wait", (barred_until - now).total_seconds())
            asked = _catch_up(source.endpoint, harvest, watching_since, min(asked, now), now)
        except SourceError as error:
            if feed_failed:
                raise
            barred_until = now + timedelta(seconds=error.retry_after_s) if error.retry_after_s else EPOCH
            harvest.problems.append(f"revisions and missed events could not be asked for: {error}")
    entries = _newest_entries(harvest)
    return Poll(
        events=tuple(entry for entry in entries if isinstance(entry, CatalogEvent)),
        withdrawn=tuple(entry for entry in entries if isinstance(entry, Withdrawal)),
        cursor="/".join(time.isoformat() for time in (watching_since, asked, barred_until)),
        problems=tuple(harvest.problems),
    )


def _read_cursor(
    cursor: str | None, now: datetime, problems: list[str]
) -> tuple[datetime, datetime, datetime]:
    """Since when events are of interest, when updates were last asked for, and when they may be next."""
    if cursor is not None:
        try:
            since, asked, barred = (
                datetime.fromisoformat(part).astimezone(UTC) for part in cursor.split("/")
            )
            return since, asked, barred
        except ValueError:
            problems.append("the saved cursor is unreadable: events over an hour old may have been missed")
    return now - FIRST_LOOK_BACK, now, EPOCH


def _catch_up(
    endpoint: Endpoint, harvest: _Harvest, watching_since: datetime, asked: datetime, now: datetime
) -> datetime:
    if now - asked > LONGEST_LOOK_BACK:
        harvest.problems.append(
            f"last asked on {asked:%Y-%m-%d}: events over {LONGEST_LOOK_BACK.days} days old were not fetched"
        )
    # No filter on magnitude or type: it would hide an event revised down, or found to be a blast.
    query = {
        "format": "geojson",
        "updatedafter": _stamp(asked - OVERLAP),
        "includedeleted": "true",
        "orderby": "time-asc",
        "limit": str(PAGE_SIZE),
    }
    start = max(watching_since, now - LONGEST_LOOK_BACK)
    generated = []
    while True:
        before = len(harvest.features)
        generated.append(harvest.take(endpoint, QUERY, query | {"starttime": _stamp(start)}))
        if len(harvest.features) - before < PAGE_SIZE:
            return min(generated)
        # Paging by time skips nothing when events merge between two pages; paging by offset would.
        try:
            last = from_milliseconds(harvest.features[-1]["properties"]["time"])
        except MALFORMED:
            last = start
        if last <= start:
            raise TemporaryFailure("USGS sent a page of events that leads to no next page")
        start = last


def _stamp(time: datetime) -> str:
    return time.replace(tzinfo=None).isoformat(timespec="milliseconds")


def _newest_entries(harvest: _Harvest) -> list[CatalogEvent | Withdrawal]:
    """Each event once, as last updated, oldest update first."""
    entries = []
    for feature in harvest.features:
        try:
            entries.append(read_feature(feature))
        except MALFORMED:
            name = feature.get("id") if isinstance(feature, dict) else None
            harvest.problems.append(f"event {name!r:.40} was skipped: its id, time or place is unusable")
    entries.sort(key=lambda entry: (entry.updated, isinstance(entry, CatalogEvent)))
    newest: list[CatalogEvent | Withdrawal] = []
    place_of: dict[str, int] = {}
    for entry in reversed(entries):
        place = min((place_of[name] for name in entry.ids if name in place_of), default=len(newest))
        if place == len(newest):
            newest.append(entry)
        elif isinstance(newest[place], Withdrawal) and not entry.ids <= newest[place].ids:
            # A withdrawn duplicate does not take with it an event that also goes by other ids.
            newest[place] = entry
        place_of |= dict.fromkeys(entry.ids, place)
    return newest[::-1]


def fetch_rupture(source: UsgsSource, event: CatalogEvent) -> Earthquake:
    """The earthquake with the fault of its preferred ShakeMap, which can take a day or more to be drawn."""
    return usgs_products.fetch_rupture(source.endpoint, event)
