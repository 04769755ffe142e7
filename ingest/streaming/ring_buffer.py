"""One run of packets in time order: a ring buffer around a trigger, and the records cut from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ingest.sources.packets import Packet
from ingest.streaming.trigger import FAR_FUTURE_S, Trigger, TriggerWindow
from ingest.streaming.watch import Watch

TRIM_EVERY_S = 10
SETTLE_S = 0.5
LATE_PACKETS_S = 600.0
"""How long a finished record stays open to packets that come late."""


@dataclass(frozen=True)
class Arrival:
    sequence: int | None
    at: float
    origin: str = ""


@dataclass
class _OpenRecord:
    window: TriggerWindow
    packets: set[Packet]
    changed_at: float
    ended_at: float
    handed_over: bool = False
    due: bool = True


class RingBuffer:
    """`now` is a monotonic clock in seconds."""

    def __init__(self, watch: Watch, trigger: Trigger) -> None:
        self.trigger = trigger
        self.buffer: dict[Packet, Arrival] = {}
        self._watch = watch
        self._wait_until: dict[str, float] = {}
        self._trimmed_at_s = -math.inf
        self._records: list[_OpenRecord] = []
        self._open_record_grew = False

    @property
    def pending_triggers_s(self) -> tuple[int, ...]:
        """Those of the records that have not been handed over in full."""
        ended = (record.window.trigger_s for record in self._records if not record.handed_over)
        return (*ended, *self.trigger.unfinished_triggers_s)

    def pending_packets(self) -> list[Packet]:
        """All that is needed to make those records again, in time order."""
        if not self.pending_triggers_s:
            return []
        held = set(self.buffer).union(*(r.packets for r in self._records if not r.handed_over))
        return sorted(held, key=lambda packet: (packet.end_s, packet.channel))

    def has_passed(self, packet: Packet) -> bool:
        judged_s = self.trigger.judged_until_s
        return judged_s is not None and packet.end_s < judged_s - self.trigger.lag_s

    def file(self, packet: Packet, arrival: Arrival) -> bool:
        """Add a packet to the records that it falls in, and tell whether there are any."""
        belongs = False
        for record in self._records:
            if record.window.overlaps(packet.start_s, packet.end_s):
                belongs = True
                if packet not in record.packets:
                    record.packets.add(packet)
                    record.changed_at, record.due = arrival.at, True
        if self.trigger.recording and self.trigger.recording.overlaps(packet.start_s, packet.end_s):
            self.buffer[packet] = arrival
            self._open_record_grew = belongs = True
        return belongs

    def follow(self, packet: Packet, arrival: Arrival, values_m_s2: NDArray[np.float64] | None) -> None:
        """Take the next packet of a channel. One of unknown sensitivity is recorded but has no vote."""
        self.buffer[packet] = arrival
        self._open_record_grew = True
        self._wait_until[packet.channel] = arrival.at + self._watch.wait_s + packet.end_s - packet.start_s
        if values_m_s2 is not None:
            self.trigger.feed(packet.channel, packet.start_s, packet.dt_s, values_m_s2)
            self._keep(self.trigger.advance(), arrival.at)
        self._trim(packet)

    def stop_waiting(self, now: float) -> None:
        overdue = [channel for channel, until in self._wait_until.items() if now >= until]
        for channel in overdue:
            del self._wait_until[channel]
        self._keep(self.trigger.give_up_on(overdue), now)

    def hand_over(self, now: float, *, stopping: bool) -> Iterator[tuple[TriggerWindow, set[Packet]]]:
        """The records that are new or have grown, once packets have stopped coming for them."""
        for record in self._records:
            settle_s = self._watch.wait_s if record.handed_over else SETTLE_S
            if record.due and (stopping or now - record.changed_at >= settle_s):
                record.due, record.handed_over = False, True
                yield record.window, record.packets
        self._records = [r for r in self._records if r.due or now - r.ended_at < LATE_PACKETS_S]
        recording = self.trigger.recording
        if recording and self._open_record_grew and not self._wait_until:
            # The stream has stopped in mid-shaking, as when the building loses power. This may be all.
            self._open_record_grew = False
            yield replace(recording, cut_short=True), self._packets_of(recording)

    def look(self) -> tuple[TriggerWindow, set[Packet], bool] | None:
        """The open record, if it is worth a look, and whether it has grown."""
        recording, lookout = self.trigger.recording, self.trigger.lookout
        if not (recording and lookout and lookout.due and self._wait_until):
            return None
        has_grown, lookout.due, lookout.has_grown = lookout.has_grown, False, False
        # Without its newest packet it differs from a record that breaks off here, which must be assessed.
        packets = self._packets_of(recording)
        return recording, packets - {max(packets, key=lambda packet: packet.end_s)}, has_grown

    def _packets_of(self, window: TriggerWindow) -> set[Packet]:
        return {packet for packet in self.buffer if window.overlaps(packet.start_s, packet.end_s)}

    def _keep(self, windows: list[TriggerWindow], now: float) -> None:
        self._records += [_OpenRecord(window, self._packets_of(window), now, now) for window in windows]

    def _trim(self, newest: Packet) -> None:
        judged_s, recording = self.trigger.judged_until_s, self.trigger.recording
        if judged_s is None:
            # Nothing that votes has come yet, which must not fill the memory.
            judged_s = math.floor(newest.start_s) - FAR_FUTURE_S // 2
        if abs(judged_s - self._trimmed_at_s) < TRIM_EVERY_S:
            return
        self._trimmed_at_s = judged_s
        from_s = recording.start_s if recording else judged_s - self._watch.trigger.pre_event_s
        self.buffer = {
            packet: arrival
            for packet, arrival in self.buffer.items()
            if packet.end_s > from_s and packet.start_s < judged_s + FAR_FUTURE_S
        }
