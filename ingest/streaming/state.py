"""What a building's stream needs to carry on after a restart, as bytes: a line of JSON, then packets."""

import io
import json
from dataclasses import asdict, dataclass, field
from typing import Any

from ingest.sources.catalog import MALFORMED
from ingest.streaming.trigger import TriggerWindow

VERSION = 1


@dataclass(frozen=True)
class Position:
    """The next packet to ask for. `time_s` helps a version 3 server that no longer knows the number."""

    sequence: int
    time_s: float


@dataclass(frozen=True)
class Pending:
    """Records that have begun and are not stored yet."""

    triggers_s: tuple[int, ...] = ()
    packets: tuple[bytes, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class StreamState:
    """Sequence numbers hold for one station on one server, which `origin` names."""

    origin: str
    position: Position | None = None
    handled: tuple[TriggerWindow, ...] = ()
    live: Pending = Pending()
    backlog: Pending = Pending()

    def to_bytes(self) -> bytes:
        header: dict[str, Any] = {
            "version": VERSION,
            "origin": self.origin,
            "position": self.position and asdict(self.position),
            "handled": [asdict(window) for window in self.handled],
        }
        for name, pending in (("live", self.live), ("backlog", self.backlog)):
            header[name] = {"triggers_s": pending.triggers_s, "lengths": list(map(len, pending.packets))}
        return b"".join([json.dumps(header).encode(), b"\n", *self.live.packets, *self.backlog.packets])


def read_state(stored: bytes, origin: str) -> StreamState | None:
    """None when the bytes are damaged. From another origin, the packets are kept but not the position."""
    source = io.BytesIO(stored)
    try:
        header = json.loads(source.readline())
        if header["version"] != VERSION:
            return None
        live, backlog = (
            Pending(tuple(header[name]["triggers_s"]), tuple(map(source.read, header[name]["lengths"])))
            for name in ("live", "backlog")
        )
        position = (
            Position(**header["position"]) if header["position"] and header["origin"] == origin else None
        )
        return StreamState(
            origin, position, tuple(TriggerWindow(**w) for w in header["handled"]), live, backlog
        )
    except MALFORMED:
        return None
