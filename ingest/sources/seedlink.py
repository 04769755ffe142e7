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

from ingest.sources.accelerometers import station_of
from ingest.sources.errors import PermanentFailure, retry_delay_s
from ingest.streaming.recorder import Recorder
from ingest.streaming.vitals import Vitals
from ingest.streaming.watch import Capture, Checkpoint, Health, Look, Watch

__all__ = ["Capture", "Checkpoint", "Health", "Item", "Look", "SeedLinkSource", "Vitals", "Watch", "stream"]

Item = Capture | Checkpoint | Health | Look | Vitals

TICK_S = 0.1
VITALS_EVERY_S = 2.0
FIRST_RETRY_S = 1.0
LONGEST_RETRY_S = 30.0
V3_SEQUENCES = 0x1000000
# Longer than a packet, so that the time is never that of the packet with the number.
_MARGIN_S = 60.0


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

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"


def stream(
    source: SeedLinkSource | Sequence[SeedLinkSource], watches: Sequence[Watch], stop: threading.Event
) -> Generator[Item, None, None]:
    """Watch buildings over one connection to each server, reconnecting as needed, until `stop` is set.

    Store each item before taking the next. If that fails, close the generator and start again from the last
    stored checkpoints: nothing is lost, and a record that comes again has the same trigger time.
    """
    sources = [source] if isinstance(source, SeedLinkSource) else source
    recorders = [Recorder(watch, sources[0].address, time.monotonic()) for watch in watches]
    links = [link for each in sources if (link := _Link(each, recorders)).recorders]
    reported: dict[tuple[str, str], Health] = {}
    vitals_at = 0.0

    async def listen() -> None:
        await asyncio.gather(*(link.listen() for link in links))

    with asyncio.Runner() as runner:
        try:
            while links and not stop.is_set():
                runner.run(listen())
                now = time.monotonic()
                for recorder in recorders:
                    yield from recorder.tick(now)
                for health in (health for link in links for health in link.health(now)):
                    if health != reported.get((health.building_id, health.server)):
                        reported[health.building_id, health.server] = health
                        yield health
                if now >= vitals_at:
                    vitals_at = now + VITALS_EVERY_S
                    yield from (recorder.vitals() for recorder in recorders if recorder.watch.early)
        finally:
            for link in links:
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
        self.recorders = [each for each in recorders if each.watch.channels_on(source.address)]
        for recorder in self.recorders:
            for station in {station_of(name) for name in recorder.watch.channels_on(source.address)}:
                self._by_station[station].append(recorder)
        self._session: asyncio.Task[None] | None = None
        self._heard_at: float | None = None
        self._failures = 0
        self._retry_at = 0.0

    def health(self, now: float) -> list[Health]:
        return [
            each.health(now, self.error, self._source.address) for each in self.recorders if self.has_tried
        ]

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
        elif self._heard_at is not None and time.monotonic() - self._heard_at > TICK_S / 2:
            for recorder in self.recorders:
                recorder.caught_up(self._source.address, time.monotonic())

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
            self._subscribe(client)
            await client.negotiate()
            self.error, self.has_tried, self._heard_at = None, True, time.monotonic()
            async with aclosing(client.collect(reconnect=False)) as packets:
                async for packet in packets:
                    self._failures, self._heard_at = 0, time.monotonic()
                    for recorder in self._by_station.get(packet.station_id.replace("_", "."), ()):
                        recorder.add(packet.seqnum, packet.payload, self._heard_at, source.address)

    def _subscribe(self, client: AsyncSeedLink) -> None:
        """Resume by time, the earliest that any station needs.

        A server that has lost a sequence number starts at live data. ringserver has one position for a
        connection, and takes the newest number that it is given unless that packet's time differs.
        """
        held = {
            station: [own for each in recorders if (own := each.position_of(self._source.address, station))]
            for station, recorders in self._by_station.items()
        }
        times_s = [position.time_s for positions in held.values() for position in positions]
        since = datetime.fromtimestamp(min(*times_s, time.time()) - _MARGIN_S, UTC) if times_s else None
        if since and client.protocol is Protocol.V4:
            client.set_timewindow(since.replace(microsecond=0))
        for station, recorders in self._by_station.items():
            # Only channel codes are selected. Servers differ on how a blank location is spelled, and in
            # version 4 one rejected command fails every station.
            names = (
                name for each in recorders for name in each.watch.channels if station_of(name) == station
            )
            codes = sorted({name.split(".")[3] for name in names})
            if since is None:
                client.add_stream(station.replace(".", "_"), codes)
                continue
            # Not every version 3 server takes a time alone. The library adds one to the number, unwrapped.
            sequence = min(held[station], key=lambda each: each.time_s).sequence if held[station] else 0
            client.add_stream(
                station.replace(".", "_"),
                codes,
                sequence % V3_SEQUENCES - 1,
                timestamp=f"{since:%Y-%m-%dT%H:%M:%SZ}",
            )
