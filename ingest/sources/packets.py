"""miniSEED records as they come from a server: split, identified, and checked for coverage."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from pymseed import DataEncoding, MiniSEEDError, MS3Record, sourceid2nslc

from ingest.channel import plain_seed_id

UNREADABLE = (MiniSEEDError, ValueError, BufferError)
EDGE_S = 1.0
"""A channel may start or end this far inside a window and still cover it."""
# Judgement: where a recorder would have stopped of itself.
_QUIET_END_S, _QUIET_SHARE = 5.0, 0.2


@dataclass(frozen=True)
class Packet:
    """Samples of one channel, named NET.STA.LOC.CHA, as miniSEED."""

    channel: str
    start_s: float
    end_s: float
    dt_s: float
    data: bytes = field(repr=False)


def split_records(data: bytes) -> list[Packet] | None:
    """The records that hold samples. None unless `data` is whole miniSEED records from end to end."""
    packets, rest = [], memoryview(data)
    while rest:
        try:
            record = MS3Record.parse(rest)
            if _has_samples(record):
                packets.append(_packet(record, bytes(rest[: record.reclen])))
        except UNREADABLE:
            return None
        rest = rest[record.reclen :]
    return packets


def decode(data: bytes) -> tuple[Packet, NDArray[np.float64]] | None:
    """One record and its counts. None for a log message or a damaged record."""
    try:
        record = MS3Record.parse(data, unpack_data=True)
        if not _has_samples(record):
            return None
        return _packet(record, data), np.array(record.np_datasamples, dtype=np.float64)
    except UNREADABLE:
        return None


def clock_quality(packet: Packet) -> int | None:
    """From 0 to 100, where the digitiser gives it."""
    with suppress(*UNREADABLE, KeyError, TypeError):
        return int(json.loads(MS3Record.parse(packet.data).extra)["FDSN"]["Time"]["Quality"])
    return None


def _has_samples(record: MS3Record) -> bool:
    return record.samplecnt > 0 and record.samprate > 0 and record.encoding != DataEncoding.TEXT


def _packet(record: MS3Record, data: bytes) -> Packet:
    start_s, dt_s = record.starttime_seconds, 1 / record.samprate
    channel = plain_seed_id(".".join(sourceid2nslc(record.sourceid)))
    return Packet(channel, start_s, start_s + record.samplecnt * dt_s, dt_s, data)


def joined(packets: Iterable[Packet]) -> bytes:
    """One miniSEED file. The same packets give the same bytes, whatever order they came in."""
    ordered = sorted(set(packets), key=lambda packet: (packet.channel, packet.start_s, packet.data))
    return b"".join(packet.data for packet in ordered)


def shortfalls(
    packets: Iterable[Packet], channels: Sequence[str], start_s: float, end_s: float
) -> tuple[str, ...]:
    """What the packets lack of a window, in words. Gaps are found by sample times."""
    by_channel = defaultdict(list)
    for packet in sorted(packets, key=lambda packet: packet.start_s):
        by_channel[packet.channel].append(packet)
    lacking = defaultdict(list)
    for channel in channels:
        for fault in _faults(by_channel[channel], start_s, end_s):
            lacking[fault].append(channel)
    return tuple(f"{fault}: {', '.join(names)}" for fault, names in lacking.items())


def is_triggered(packets: Sequence[Packet], channels: Sequence[str], start_s: float) -> bool:
    """Whether each channel starts after `start_s` and runs without a gap from quiet to quiet."""
    for channel in channels:
        own = sorted(
            (packet for packet in packets if packet.channel == channel), key=lambda each: each.start_s
        )
        if not own or _faults(own, start_s, own[-1].end_s) != ["starts late"]:
            return False
        counts = np.concatenate([found[1] for each in own if (found := decode(each.data))] or [np.zeros(1)])
        edges = counts[: round(1 / own[0].dt_s) + 1], counts[-round(_QUIET_END_S / own[0].dt_s) - 1 :]
        if max(map(np.ptp, edges)) >= _QUIET_SHARE * np.ptp(counts):
            return False
    return True


def _faults(packets: Sequence[Packet], start_s: float, end_s: float) -> list[str]:
    if not packets:
        return ["no data"]
    reached_s, has_gap = packets[0].start_s, False
    for packet in packets:
        has_gap |= packet.start_s - reached_s > packet.dt_s / 2
        reached_s = max(reached_s, packet.end_s)
    found = {
        "starts late": packets[0].start_s > start_s + EDGE_S,
        "has gaps": has_gap,
        "ends early": reached_s < end_s - EDGE_S,
    }
    return [fault for fault, present in found.items() if present]
