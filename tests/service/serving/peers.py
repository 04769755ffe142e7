"""Servers on 127.0.0.1 for the service to talk to: a webhook, mail, and PostgreSQL with a cable to cut."""

import email
import email.policy
import os
import socket
import threading
import time
import uuid
from collections import deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from sqlalchemy import create_engine, exc, make_url, text
from standardwebhooks import Webhook

from tests.service.serving.harness import SECRET, free_port
from tests.support import unavailable

POSTGRES = os.environ.get("QUAKETAG_TEST_POSTGRES", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS = os.environ.get("QUAKETAG_TEST_REDIS", "redis://127.0.0.1:6379/0")


@dataclass
class Call:
    headers: dict
    body: bytes
    status: int
    at: float

    @property
    def id(self):
        return self.headers["webhook-id"]

    @property
    def verified(self):
        return Webhook(SECRET).verify(self.body, self.headers)


class Receiver:
    """A webhook endpoint. It answers with `refusals`, each (status, headers), before it accepts."""

    def __init__(self):
        self.calls, self.refusals = [], deque()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                length = int(self.headers["content-length"])
                if len(body := self.rfile.read(length)) < length:
                    return
                status, headers = receiver.refusals.popleft() if receiver.refusals else (204, {})
                sent = {name.lower(): value for name, value in self.headers.items()}
                receiver.calls.append(Call(sent, body, status, time.monotonic()))
                with suppress(ConnectionError):
                    self.send_response(status)
                    for name, value in headers.items():
                        self.send_header(name, value)
                    self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/hooks/unguessable-path"
        self.subscription = {"webhook": self.url, "secret": SECRET}

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    @property
    def headlines(self):
        return [call.verified["data"]["headline"] for call in self.calls[:] if call.status == 204]


class Mailbox:
    def __init__(self):
        self.messages, self.asked, self.refusals, port = [], [], {}, free_port()
        self._server = Controller(self, "127.0.0.1", port, server_hostname="localhost", ready_timeout=60)
        self.subscription = {
            "apprise": f"mailto://127.0.0.1:{port}?from=quaketag@example.org&to=duty@example.org"
        }

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        self.asked.append(address)
        envelope.rcpt_tos += [address] * (address not in self.refusals)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, _server, _session, envelope):
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()


@contextmanager
def postgres_database():
    """The URL of a new database, which is dropped afterwards."""
    server, name = make_url(POSTGRES), f"quaketag_test_{uuid.uuid4().hex[:12]}"
    try:
        engine = create_engine(server.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
        connection = engine.connect()
    except (ImportError, exc.OperationalError):
        unavailable(f"PostgreSQL is not at {server}")
    try:
        connection.execute(text(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0"))
        yield server.set(database=name).render_as_string(hide_password=False)
    finally:
        connection.execute(text(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)"))
        connection.close()
        engine.dispose()


@contextmanager
def redis_queue():
    """A client and a queue name of our own, whose keys are removed afterwards."""
    try:
        import redis
    except ImportError:
        unavailable("the redis package is not installed")
    client, name = redis.Redis.from_url(REDIS), f"quaketag-test-{uuid.uuid4().hex[:12]}"
    try:
        client.ping()
    except redis.RedisError:
        unavailable(f"Redis is not at {REDIS}")
    try:
        yield client, name
    finally:
        for key in client.scan_iter(f"{name}:*"):
            client.delete(key)
        client.close()


class Cable:
    """A TCP proxy to a database that can be cut and mended. `url` is the database's, by way of it."""

    def __init__(self, database_url):
        target = make_url(database_url)
        self._target, self._open, self._is_cut = (target.host, target.port or 5432), [], False
        self._listener = socket.create_server(("127.0.0.1", 0))
        through = target.set(host="127.0.0.1", port=self._listener.getsockname()[1])
        self.url = through.render_as_string(hide_password=False)

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._open.append(self._listener)
        self.cut()

    def cut(self):
        self._is_cut = True
        while self._open:
            self._hang_up(self._open.pop())

    def mend(self):
        self._is_cut = False

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                far = socket.create_connection(self._target)
                self._open += [near, far]
                if self._is_cut:
                    self._hang_up(near, far)
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                sink.sendall(data)
        self._hang_up(source, sink)

    def _hang_up(self, *ends):
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()
