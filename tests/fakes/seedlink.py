"""A SeedLink server on 127.0.0.1, version 3 or 4, that finds its place in the ring as ringserver 4.5 does."""

import re
import socket
import socketserver
import struct
import threading
from contextlib import suppress
from datetime import UTC, datetime
from fnmatch import fnmatchcase

from ingest.sources.seedlink import SeedLinkSource
from tests.fakes.recordings import headers_of

V3_SEQUENCES = 0x1000000


class _Session(socketserver.BaseRequestHandler):
    def handle(self):
        self.fake, self.version, self.stations = self.server.fake, 3, {}
        with self.fake.changed:
            self.fake.sockets.append(self.request)
        with suppress(OSError):
            for command in self._commands():
                self.fake.commands.append(command)
                if command == "END":
                    return self._stream()
                if not self.fake.mute:
                    self.request.sendall(self._reply(*command.split()).encode() + b"\r\n")
        return None

    def _commands(self):
        pending = b""
        while data := self.request.recv(4096):
            *lines, pending = re.split(rb"[\r\n]", pending + data)
            yield from (line.decode() for line in lines if line)

    def _reply(self, verb, *words):
        if verb in self.fake.rejects:
            return "ERROR ARGUMENTS rejected" if self.version == 4 else "ERROR"
        if verb == "HELLO":
            protocols = " :: SLPROTO:3.1 SLPROTO:4.0" if self.fake.version == 4 else ""
            return f"SeedLink v{'4.0' if protocols else '3.1'} (fake/1.0){protocols}\r\nTests"
        if verb == "SLPROTO" and self.fake.version == 4:
            self.version = 4
        elif verb == "STATION":
            self.current = {"selectors": [], "sequence": None, "since_s": None}
            self.stations[words[0] if self.version == 4 else f"{words[1]}_{words[0]}"] = self.current
        elif verb == "SELECT":
            self.current["selectors"].append(words[0])
        elif verb == "DATA" and words:
            if self.version == 3 and len(words[0]) > 6:
                return "ERROR"
            if words[0] != "ALL":
                self.current["sequence"] = int(words[0], 10 if self.version == 4 else 16)
            if words[1:]:
                time = map(int, re.findall(r"\d+", words[1])[:6])
                self.current["since_s"] = datetime(*time, tzinfo=UTC).timestamp()
        elif verb not in ("DATA", "USERAGENT"):
            return "ERROR"
        return "OK"

    def _start(self):
        """One place for the connection: after the newest packet named rightly, or else by time."""
        fake, named = self.fake, []
        held = {fake.sequence_of(index + 1): index for index in range(fake.oldest, len(fake.ring))}
        for chosen in self.stations.values():
            last = held.get(chosen["sequence"])
            if last is not None and chosen["since_s"] in (None, int(headers_of(fake.ring[last][1])[1])):
                named.append(last + 1)
        times_s = [chosen["since_s"] for chosen in self.stations.values() if chosen["since_s"]]
        if named or not times_s:
            live = fake.live_only or any(chosen["sequence"] is not None for chosen in self.stations.values())
            return max(named, default=len(fake.ring) if live else fake.oldest)
        later = (index for index in held.values() if headers_of(fake.ring[index][1])[2] > min(times_s))
        return next(later, len(fake.ring))

    def _stream(self):
        fake = self.fake
        with fake.changed:
            at = self._start()
            fake.streams += 1
            fake.changed.notify_all()
        while True:
            with fake.changed:
                fake.changed.wait_for(lambda at=at: at < len(fake.ring) or self.request not in fake.sockets)
                if self.request not in fake.sockets:
                    return
                channel, data = fake.ring[at]
                fault = fake.faults.pop(at, None)
            frame = self._frame(at, channel, data)
            if fault:
                self.request.sendall(b"garbage!" * 80 if fault == "garbage" else frame[:100])
                if fault == "stall":
                    self.request.recv(1)
                return
            self.request.sendall(frame)
            at += 1

    def _frame(self, index, channel, data):
        network, station, location, code = channel.split(".")
        name = f"{network}_{station}"
        chosen = self.stations.get(name)
        if not chosen:
            return b""
        spellings = [f"{location}_{'_'.join(code)}"] if self.version == 4 else [code, location + code]
        if not any(fnmatchcase(s, pattern) for s in spellings for pattern in chosen["selectors"] or ["*"]):
            return b""
        sequence = self.fake.sequence_of(index)
        if self.version == 3:
            return b"SL%06X" % sequence + data
        kind = b"3D" if data.startswith(b"MS\x03") else b"2D"
        return b"SE" + kind + struct.pack("<IQB", len(data), sequence, len(name)) + name.encode() + data


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True


class FakeSeedLink:
    """Use as a context manager. Packets go out as fast as they are published.

    A client that names no position gets all that the ring holds, so a test need not wait for it to connect.
    With `live_only` it gets only what is published later, as from a real server. A number that the ring
    no longer holds, given with no time, silently starts at the newest data.
    """

    def __init__(self, version=4, *, port=0, first_sequence=1, live_only=False):
        self.version, self.first_sequence, self.live_only = version, first_sequence, live_only
        self.ring, self.commands, self.sockets, self.faults = [], [], [], {}
        self.rejects, self.mute = set(), False
        self.oldest = self.streams = 0
        self.changed = threading.Condition()
        self._server = _Server(("127.0.0.1", port), _Session)
        self._server.fake = self
        self.port = self._server.server_address[1]
        self.source = SeedLinkSource("127.0.0.1", self.port)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self.drop_connections()

    def publish(self, packets):
        listed = [(headers_of(data)[0], data) for data in packets]
        with self.changed:
            self.ring += listed
            self.changed.notify_all()

    def fail_at(self, index, fault):
        """Once, in place of that packet: "close" or "stall" part of the way through it, or send "garbage"."""
        self.faults[index] = fault

    def forget_history(self):
        self.oldest = len(self.ring)

    def restart(self):
        """The ring is filled again from an archive, under other numbers."""
        self.drop_connections()
        self.first_sequence += 500_000

    def drop_connections(self):
        with self.changed:
            for connection in self.sockets:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)
            self.sockets.clear()
            self.changed.notify_all()

    def wait_for_streams(self, count=1, timeout_s=30):
        with self.changed:
            assert self.changed.wait_for(lambda: self.streams >= count, timeout_s), "no client came"

    def sequence_of(self, index):
        sequence = self.first_sequence + index
        return sequence % V3_SEQUENCES if self.version == 3 else sequence
