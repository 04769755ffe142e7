"""What a building's stream needs to carry on after a restart, as bytes: a line of JSON, then packets."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ingest.sources.catalog import MALFORMED
from ingest.streaming.trigger import TriggerWindow

VERSION = 1


@dataclass(frozen=True)
class Position:
    """The next packet to ask for, and the time from which packets are needed."""

    sequence: int
    time_s: float


@dataclass(frozen=True)
class Pending:
    """Records that have begun and are not stored yet."""

    triggers_s: tuple[int, ...] = ()
    packets: tuple[bytes, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class StreamState:
    """A position holds for one station on one server: `position` for `origin`, and `others` by theirs.

    `spans` are the times that each channel has covered.
    """

    origin: str
    position: Position | None = None
    handled: tuple[TriggerWindow, ...] = ()
    live: Pending = Pending()
    backlog: Pending = Pending()
    others: Mapping[str, Position] = field(default_factory=dict)
    spans: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)

    def to_bytes(self) -> bytes:
        header: dict[str, Any] = {
            "version": VERSION,
            "origin": self.origin,
            "position": self.position and asdict(self.position),
            "handled": [asdict(window) for window in self.handled],
            "others": {origin: asdict(position) for origin, position in self.others.items()},
            "spans": self.spans,
        }
        for name, pending in (("live", self.live), ("backlog", self.backlog)):
            header[name] = {"triggers_s": pending.triggers_s, "lengths": list(map(len, pending.packets))}
        return b"".join([json.dumps(header).encode(), b"\n", *self.live.packets, *self.backlog.packets])


def read_state(stored: bytes, origin: str) -> StreamState | None:
    """None when the bytes are damaged. A position from another origin is among the `others`."""
    source = io.BytesIO(stored)
    try:
        header = json.loads(source.readline())
        if header["version"] != VERSION:
            return None
        live, backlog = (
            Pending(tuple(header[name]["triggers_s"]), tuple(map(source.read, header[name]["lengths"])))
            for name in ("live", "backlog")
        )
        stored_positions = header.get("others", {}) | {header["origin"]: header["position"]}
        positions = {name: Position(**each) for name, each in stored_positions.items() if each}
        handled = tuple(TriggerWindow(**window) for window in header["handled"])
        spans = {name: [(start, end) for start, end in own] for name, own in header.get("spans", {}).items()}
        return StreamState(origin, positions.pop(origin, None), handled, live, backlog, positions, spans)
    except MALFORMED:
        return None
