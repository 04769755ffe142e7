"""Live records from a SeedLink server, version 3 or 4, through seedlink-client.

The library's own reconnecting is not used: it skips the first connection, never backs off, cannot be stopped,
and resumes from packets that nobody has stored yet.
"""

import asyncio
import re
import threading
import time
from collections import defaultdict
from collections.abc import Generator, Sequence
from contextlib import aclosing
from dataclasses import dataclass
from datetime import UTC, datetime

from seedlink_client import AsyncSeedLink, Protocol, SeedLinkError

from ingest.sources.errors import PermanentFailure, retry_delay_s
from ingest.streaming.recorder import Recorder
from ingest.streaming.watch import Capture, Checkpoint, Health, Watch

__all__ = ["Capture", "Checkpoint", "Health", "SeedLinkSource", "Watch", "stream"]

TICK_S = 0.1
FIRST_RETRY_S = 1.0
LONGEST_RETRY_S = 30.0
V3_SEQUENCES = 0x1000000


@dataclass(frozen=True)
class SeedLinkSource:
    """`timeout_s` bounds connecting. A connection that brings nothing for `idle_s` is made anew."""

    host: str
    port: int = 18000
    tls: bool = False
    timeout_s: float = 30.0
    idle_s: float = 60.0

    def __post_init__(self) -> None:
        name_or_ipv6 = r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-fA-F]*(:[0-9a-fA-F.]*){2,}"
        if not (re.fullmatch(name_or_ipv6, self.host) and 0 < self.port < 65536):
            raise PermanentFailure("SeedLink: give a host name or address alone, and a port from 1 to 65535")
        if not (self.timeout_s > 0 and self.idle_s > 0):
            raise PermanentFailure("SeedLink: the time-outs must be above zero")


def stream(
    source: SeedLinkSource, watches: Sequence[Watch], stop: threading.Event
) -> Generator[Capture | Checkpoint | Health, None, None]:
    """Watch buildings over one connection, reconnecting as needed, until `stop` is set.

    Store each item before taking the next. If that fails, close the generator and start again from the last
    stored checkpoints: nothing is lost, and a record that comes again has the same trigger time.
    """
    if not watches:
        return
    recorders = [Recorder(watch, f"{source.host}:{source.port}", time.monotonic()) for watch in watches]
    link = _Link(source, recorders)
    reported: dict[str, Health] = {}
    with asyncio.Runner() as runner:
        try:
            while not stop.is_set():
                runner.run(link.listen())
                now = time.monotonic()
                for recorder in recorders:
                    yield from recorder.tick(now)
                    health = recorder.health(now, link.error)
                    if link.has_tried and health != reported.get(health.building_id):
                        reported[health.building_id] = health
                        yield health
        finally:
            runner.run(link.hang_up())
    for recorder in recorders:
        yield from recorder.tick(time.monotonic(), stopping=True)


class _Link:
    """One connection at a time to a server. Packets flow only during `listen`."""

    def __init__(self, source: SeedLinkSource, recorders: Sequence[Recorder]) -> None:
        self.error: str | None = None
        self.has_tried = False
        self._source = source
        self._by_station: defaultdict[str, list[Recorder]] = defaultdict(list)
        for recorder in recorders:
            self._by_station[recorder.station.replace(".", "_")].append(recorder)
        self._session: asyncio.Task[None] | None = None
        self._heard_at: float | None = None
        self._failures = 0
        self._retry_at = 0.0

    async def listen(self) -> None:
        if self._session is None:
            if time.monotonic() < self._retry_at:
                await asyncio.sleep(TICK_S)
                return
            self._heard_at = None
            self._session = asyncio.create_task(self._receive())
        await asyncio.wait([self._session], timeout=TICK_S)
        if self._session.done():
            session, self._session = self._session, None
            try:
                session.result()
                self._failed("the server ended the stream")
            except (SeedLinkError, OSError, ValueError) as error:
                self._failed(str(error))
        elif self._heard_at is not None and time.monotonic() - self._heard_at > self._source.idle_s:
            # A cut cable and a station that sends only when shaken look alike. Resuming harms neither.
            await self.hang_up()

    async def hang_up(self) -> None:
        session, self._session = self._session, None
        if session is None:
            return
        # Before Python 3.12, the library's wait_for swallows a cancellation that comes along with data.
        while session.cancel():
            await asyncio.wait([session], timeout=TICK_S)
        await asyncio.gather(session, return_exceptions=True)

    def _failed(self, cause: str) -> None:
        self._failures += 1
        self._retry_at = time.monotonic() + retry_delay_s(
            self._failures, first_s=FIRST_RETRY_S, longest_s=LONGEST_RETRY_S
        )
        self.error = f"SeedLink {self._source.host}:{self._source.port}: {cause:.200}"
        self.has_tried = True

    async def _receive(self) -> None:
        source = self._source
        client = AsyncSeedLink(
            source.host,
            source.port,
            timeout=source.timeout_s,
            tls=source.tls,
            idle_timeout=float("inf"),
            clientname="quaketag",
        )
        async with client:
            for station, recorders in self._by_station.items():
                _subscribe(client, station, recorders)
            await client.negotiate()
            self.error, self.has_tried, self._heard_at = None, True, time.monotonic()
            async with aclosing(client.collect(reconnect=False)) as packets:
                async for packet in packets:
                    self._failures, self._heard_at = 0, time.monotonic()
                    for recorder in self._by_station.get(packet.station_id, ()):
                        recorder.add(packet.seqnum, packet.payload, self._heard_at)


def _subscribe(client: AsyncSeedLink, station: str, recorders: Sequence[Recorder]) -> None:
    # Only channel codes are selected. Servers differ on how a blank location is spelled, and in version 4
    # one rejected command fails every station.
    codes = sorted({name.split(".")[3] for recorder in recorders for name in recorder.watch.channels})
    positions = [recorder.position for recorder in recorders if recorder.position]
    if not positions:
        client.add_stream(station, codes)
        return
    position = min(positions, key=lambda position: position.time_s)
    sequence = position.sequence % V3_SEQUENCES if client.protocol is Protocol.V3 else position.sequence
    since = f"{datetime.fromtimestamp(position.time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"
    # The library takes the last packet seen, and adds one without wrapping.
    client.add_stream(station, codes, seqnum=sequence - 1, timestamp=since)
