"""Turns one building's packets into records, and into checkpoints from which to carry on after a restart.

After an outage many digitisers send live data first and the backlog in between, and the earthquake that
caused the outage is in the backlog. So packets that the live trigger has passed go to a second one. That also
keeps a building watched after its clock has jumped back.
"""

import logging
import math
import time
from collections import defaultdict
from datetime import UTC, datetime
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ingest.sources.accelerometers import Scale, station_of
from ingest.sources.packets import Packet, decode, joined, shortfalls
from ingest.sources.queries import stations_of
from ingest.streaming.ring_buffer import Arrival, RingBuffer
from ingest.streaming.state import Pending, Position, StreamState, read_state
from ingest.streaming.trigger import Trigger, TriggerWindow
from ingest.streaming.vitals import SensorLog, Vitals
from ingest.streaming.watch import Capture, Checkpoint, Health, Look, Watch

logger = logging.getLogger(__name__)

CHECKPOINT_QUIET_S = 30.0
CHECKPOINT_SHAKING_S = 5.0
REPLAYABLE_S = 600.0
"""A server is counted on to hold a packet for this long."""
QUIET_LOOK_BACK_S = 3600.0
"""A triggered station may send its record this long after the shaking."""
WINDOWS_REMEMBERED = 10


class Recorder:
    """`now` is a monotonic clock in seconds. `server` names where the sequence numbers come from."""

    def __init__(self, watch: Watch, server: str, now: float) -> None:
        self.watch, self._server = watch, server
        self.station = stations_of(watch.building)[0]
        self._origin = f"{server}/{self.station}"
        self._scales: defaultdict[str, list[Scale]] = defaultdict(list)
        for scale in watch.scales:
            self._scales[scale.channel].append(scale)
        self._heard_at = dict.fromkeys(watch.channels, now)
        self._unsaved = False
        self._saved_at = -math.inf
        self._saved_triggers: tuple[int, ...] = ()
        state = self._restored_state()
        self._positions = dict(state.others) | ({self._origin: state.position} if state.position else {})
        self._logs = {name: SensorLog(name, state.spans.get(name, ())) for name in watch.channels}
        self._handled = state.handled
        self._live = self._restored_ring(state.live, now, fewest_working=1)
        # A few channels with a wrong clock are no backlog, and must not make records of their own.
        self._backlog = self._restored_ring(state.backlog, now, len(watch.channels) // 2 + 1)
        self._rings = (self._live, self._backlog)

    @property
    def position(self) -> Position | None:
        return self._positions.get(self._origin)

    def position_of(self, server: str, station: str) -> Position | None:
        return self._positions.get(f"{server}/{station}")

    def caught_up(self, server: str, now: float) -> None:
        """The server has sent all that it has. A station that is silent then needs none of its past."""
        since_s = time.time() - QUIET_LOOK_BACK_S
        for station, channels in groupby(self.watch.channels_on(server), station_of):
            held = self._positions.get(origin := f"{server}/{station}")
            silent = now - max(self._heard_at[name] for name in channels) > REPLAYABLE_S
            if held is None or (silent and held.time_s < since_s - REPLAYABLE_S):
                self._positions[origin], self._unsaved = Position(held.sequence if held else 0, since_s), True

    def add(self, sequence: int | None, data: bytes, now: float, server: str | None = None) -> None:
        decoded = decode(data)
        if decoded is None or decoded[0].channel not in self._heard_at:
            return
        (packet, counts), arrived_s = decoded, time.time()
        origin = f"{server or self._server}/{station_of(packet.channel)}"
        if sequence is not None:
            # A connection resumes where its neediest station does, so the others hear their past again.
            held = self._positions.get(origin)
            if held and sequence < held.sequence and packet.end_s < held.time_s:
                return
            needed_s = min(packet.start_s, arrived_s) - self.watch.trigger.pre_event_s
            self._positions[origin] = Position(sequence + 1, needed_s)
        self._heard_at[packet.channel] = now
        if packet in self._live.buffer or packet in self._backlog.buffer:
            return
        self._unsaved, arrival, values = (
            True,
            Arrival(sequence, now, origin),
            self._acceleration(packet, counts),
        )
        self._logs[packet.channel].add(packet, None if values is None else float(values.std()), arrived_s)
        for ring in self._rings:
            in_a_record = ring.file(packet, arrival)
            if ring.has_passed(packet) and in_a_record:
                return
            if not ring.has_passed(packet) or ring is self._backlog:
                ring.follow(packet, arrival, values)
                return

    def tick(self, now: float, *, stopping: bool = False) -> list[Capture | Checkpoint | Look]:
        """What is ready to be stored, in the order in which to store it."""
        for ring in self._rings:
            ring.stop_waiting(now)
        ready: list[Capture | Checkpoint | Look] = []
        # A trigger time is saved before any record bears it, so a replay cannot name the record otherwise.
        if self._pending_triggers() != self._saved_triggers:
            ready.append(self._checkpoint(now))
        for ring in self._rings:
            for window, packets in ring.hand_over(now, stopping=stopping):
                ready.append(self._capture(window, packets))
                if window.trigger_s not in ring.pending_triggers_s and window not in self._handled:
                    self._handled = (*self._handled, window)[-WINDOWS_REMEMBERED:]
        if self.watch.early and not stopping and (seen := self._live.look()):
            # Saved first, so that the whole record holds all of it even after a crash.
            ready += [self._checkpoint(now), Look(self.watch.building.id, self._files(*seen[:2]), seen[2])]
        triggers = self._pending_triggers()
        every_s = CHECKPOINT_SHAKING_S if triggers else CHECKPOINT_QUIET_S
        time_to_save = self._unsaved and (stopping or now - self._saved_at >= every_s)
        if time_to_save or triggers != self._saved_triggers:
            ready.append(self._checkpoint(now))
        return ready

    def health(self, now: float, error: str | None, server: str | None = None) -> Health:
        own = self.watch.channels_on(server := server or self._server)
        silent = tuple(name for name in own if now - self._heard_at[name] >= self.watch.silent_after_s)
        flat = tuple(name for name in self._live.trigger.flat_channels if name in own and name not in silent)
        return Health(self.watch.building.id, error, silent + self.watch.choice.unmatched, flat, server)

    def vitals(self) -> Vitals:
        return Vitals(self.watch.building.id, tuple(each.vitals() for each in self._logs.values()))

    def _restored_state(self) -> StreamState:
        state = read_state(self.watch.state, self._origin) if self.watch.state else None
        if self.watch.state and state is None:
            logger.warning("The saved stream state of %s is unreadable; starting afresh", self.station)
        return state or StreamState(self._origin)

    def _restored_ring(self, pending: Pending, now: float, fewest_working: int) -> RingBuffer:
        trigger = Trigger(
            self.watch.trigger,
            channels=len(self.watch.channels),
            fewest_working=fewest_working,
            known_triggers_s=pending.triggers_s,
            handled=self._handled,
            ground=self.watch.ground_channels,
        )
        ring = RingBuffer(self.watch, trigger)
        for packet, counts in filter(None, map(decode, pending.packets)):
            arrival = Arrival(None, now)
            ring.file(packet, arrival)
            ring.follow(packet, arrival, self._acceleration(packet, counts))
        return ring

    def _acceleration(self, packet: Packet, counts: NDArray[np.float64]) -> NDArray[np.float64] | None:
        scales = self._scales[packet.channel]
        begun = [scale for scale in scales if scale.start_s <= packet.start_s]
        return counts * (begun or scales)[-1].m_s2_per_count if scales else None

    def _files(self, window: TriggerWindow, packets: set[Packet]) -> dict[str, bytes]:
        return {
            f"{self.station}.{datetime.fromtimestamp(window.trigger_s, UTC):%Y%m%dT%H%M%S}.mseed": joined(
                packets
            ),
            f"{self.station}.xml": self.watch.station_xml,
        }

    def _capture(self, window: TriggerWindow, packets: set[Packet]) -> Capture:
        trigger_time, files = datetime.fromtimestamp(window.trigger_s, UTC), self._files(window, packets)
        notes = shortfalls(packets, self.watch.channels, window.start_s, window.end_s)
        if window.cut_short:
            notes = ("the record ends before the shaking did", *notes)
        return Capture(self.watch.building.id, trigger_time, files, not window.cut_short, notes)

    def _pending_triggers(self) -> tuple[int, ...]:
        return self._live.pending_triggers_s + self._backlog.pending_triggers_s

    def _checkpoint(self, now: float) -> Checkpoint:
        self._unsaved, self._saved_at, self._saved_triggers = False, now, self._pending_triggers()
        live, backlog = (
            Pending(ring.pending_triggers_s, tuple(packet.data for packet in ring.pending_packets()))
            for ring in self._rings
        )
        others = self._resume_positions(now)
        spans = {name: each.spans for name, each in self._logs.items()}
        state = StreamState(
            self._origin, others.pop(self._origin, None), self._handled, live, backlog, others, spans
        )
        return Checkpoint(self.watch.building.id, state.to_bytes())

    def _resume_positions(self, now: float) -> dict[str, Position]:
        """A quiet buffer is not saved: a position points at its start, for the server to send it again."""
        unsaved = defaultdict(list)
        for ring in (ring for ring in self._rings if not ring.pending_triggers_s):
            for packet, arrival in ring.buffer.items():
                if arrival.sequence is not None and now - arrival.at < REPLAYABLE_S:
                    unsaved[arrival.origin].append((arrival.at, arrival.sequence, packet.start_s))
        return self._positions | {
            origin: Position(min(own)[1], min(start_s for *_, start_s in own))
            for origin, own in unsaved.items()
        }
