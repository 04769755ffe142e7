"""A service to test: in this process (`Site`) or as the real command (`Served`), and things to feed it."""

import atexit
import io
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache, cached_property

import httpx
import numpy as np
from fastapi.testclient import TestClient
from PIL import Image
from sqlalchemy import select

from ingest import Earthquake
from ingest.sources.catalog import CatalogEvent
from service.alerts.outbox import FEED
from service.config import Settings
from service.jobs.runner import run_next
from service.jobs.work import WorkerSetup
from service.ledger import events, shakings
from service.schema.assessment import Assessment
from service.state import Service
from service.store import Store, now, views
from service.store.database import sqlite_url
from service.store.submissions import submit
from service.store.tables import AlertRow, ShakingRow
from service.store.tokens import Scope, create_token
from service.web import create_app
from tests.fakes.recordings import simulated_recording
from tests.support import make_building

SECRET = "whsec_AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="
PLACE = {"latitude": 37.37, "longitude": -118.4}
ORIGIN = datetime(2024, 3, 1, 12, tzinfo=UTC)
WEAK_G, VIOLENT_G = 0.02, 3.0
DEADLINE_S = 240


def office(id="office", **facts):
    return make_building(id=id, levels=(0, 1, 3), **(PLACE | facts))


@cache
def record_csv(peak_g=WEAK_G, origin=ORIGIN, channels=("x0", "y0", "x1", "y1", "x3", "y3")):
    """Made-up motion of `office`, with no mark of being simulated, so that it takes a real record's path."""
    recording = simulated_recording(peak_g, onset_s=10, length_s=50)
    by_name = dict(zip(("x0", "y0", "x1", "y1", "x3", "y3"), recording.samples_m_s2.values(), strict=True))
    rows = np.column_stack([by_name[name] for name in channels])
    seconds = np.arange(len(rows)) * recording.dt_s
    times = [(origin + timedelta(seconds=at - 7)).isoformat() if origin else f"{at:.2f}" for at in seconds]
    lines = [",".join(["time", *(f"{name} [m/s2]" for name in channels)])]
    lines += [",".join([at, *(f"{v:.5f}" for v in row)]) for at, row in zip(times, rows, strict=True)]
    return "\n".join([*lines, ""]).encode()


def photograph(size=(400, 300)):
    """A phone's JPEG, which says that it is on its side."""
    (notes := Image.Exif())[0x0112] = 6
    Image.effect_noise(size, 60).convert("RGB").save(content := io.BytesIO(), "JPEG", quality=20, exif=notes)
    return content.getvalue()


def as_toml(table):
    def value_of(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{json.dumps(k)} = {value_of(v)}" for k, v in value.items()) + "}"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(value_of, value))}]"
        return json.dumps(value)

    return "".join(f"{key} = {value_of(value)}\n" for key, value in table.items())


def write_buildings(folder, buildings):
    folder.mkdir(parents=True, exist_ok=True)
    for building in buildings:
        facts = building.model_dump(mode="json", exclude_defaults=True)
        (folder / f"{building.id}.toml").write_text(as_toml(facts))
    return folder


def made_up(color, building_id="office", *, preliminary=False, p=0.9, cost_ratio=0.02):
    """An assessment with a chosen outcome, for tests of what the store does with one."""
    if color == "unknown":
        tag = {"color": color, "reasons": ["No channel works."]}
        return Assessment(building_id=building_id, status="insufficient_data", tag=tag)
    chances = {name: p if name == color else (1 - p) / 2 for name in ("green", "yellow", "red")}
    ratio = dict.fromkeys(("mean", "std", "p10", "p50", "p90"), cost_ratio)
    return Assessment(
        building_id=building_id,
        status="complete",
        preliminary=preliminary,
        tag={"color": color, "probabilities": chances},
        repair_cost_ratio=ratio,
        repair_cost_usd={name: value * 1e7 for name, value in ratio.items()},
    )


def sighting(id="nc1", magnitude=6.0, *, also=(), minutes=0, time=ORIGIN, north_deg=0.05):
    """`minutes` is how long after the first the catalogue updated it."""
    earthquake = Earthquake(magnitude, PLACE["latitude"] + north_deg, PLACE["longitude"], 8.0, time, id)
    return CatalogEvent(frozenset([id, *also]), ORIGIN + timedelta(minutes=minutes), earthquake)


def eventually(probe, what="", deadline_s=DEADLINE_S):
    """The first true value of `probe`."""
    deadline = time.monotonic() + deadline_s
    while not (value := probe()):
        assert time.monotonic() < deadline, f"gave up waiting: {what() if callable(what) else what or probe}"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@cache
def refusing_port():
    """Held by this process and never listened on, so nobody else's server can be there."""
    held = socket.socket()
    held.bind(("127.0.0.1", 0))
    atexit.register(held.close)
    return held.getsockname()[1]


def unanswered_webhook():
    return {"webhook": f"http://127.0.0.1:{refusing_port()}/private-path", "secret": SECRET}


class Site:
    """Nothing runs by itself: `drain` does the jobs. Subscription `duty` hears everything real."""

    def __init__(self, folder, buildings=None, **settings):
        defaults = {
            "buildings": write_buildings(
                folder / "buildings", [office()] if buildings is None else buildings
            ),
            "data": folder / "data",
            "samples": 200,
            "subscriptions": {"duty": unanswered_webhook()},
        }
        self.settings = Settings(**defaults | settings)
        self.service = Service.open(self.settings)
        self.store, self.setup = self.service.store, WorkerSetup.of(self.settings)

    @cached_property
    def client(self):
        return TestClient(create_app(self.service), base_url="http://127.0.0.1")

    def token(self, *scopes, buildings=()):
        with self.store.writing() as session:
            secret = create_token(session, os.urandom(4).hex(), map(Scope, scopes), buildings)
        return {"Authorization": f"Bearer {secret}"}

    def submit(self, files, building_id="office", **how):
        with self.store.writing() as session:
            return submit(session, building_id, files, **{"source": "upload"} | how)

    def drain(self):
        while run_next(self.store, self.setup, "test"):
            pass

    def assess(self, files, building_id="office", **how):
        self.submit(files, building_id, **how)
        self.drain()
        return self.latest(building_id)

    def see(self, seen):
        with self.store.writing() as session:
            return events.note_event(session, seen, self.service.buildings, self.settings.selection)

    def shake(self, color, building_id="office", *, at=None, reality="real", **outcome):
        """A new shaking with a made-up result. Returns its id."""
        with self.store.writing() as session:
            times = {"occurred_at": at or now(), "starts_at": at, "evidence_at": now()}
            shaking = ShakingRow(building_id=building_id, reality=reality, **times)
            session.add(shaking)
        self.revise(shaking.id, color, **outcome)
        return shaking.id

    def revise(self, shaking_id, color, **outcome):
        with self.store.writing() as session:
            shaking = session.get_one(ShakingRow, shaking_id)
            assessment = made_up(color, shaking.building_id, **outcome)
            shakings.add_revision(session, shaking, shaking.version, assessment, {})

    def inspect(self, color, at=None):
        with self.store.writing() as session:
            shakings.record_inspection(
                session, "office", color, inspector="A", recorded_by="t", inspected_at=at
            )

    def latest(self, building_id="office"):
        with self.store.reading() as session:
            return views.latest(session, building_id)

    def standing(self, building_id="office"):
        with self.store.reading() as session:
            return views.portfolio(session, {building_id: self.service.building(building_id)})[0].standing_tag

    def rows(self, table, **where):
        return rows_in(self.store, table, **where)

    def live_shakings(self):
        return self.rows(ShakingRow, withdrawn=None)

    def alerts(self, subscription="duty"):
        return self.rows(AlertRow, subscription=subscription)

    def feed_alerts(self):
        return self.alerts(FEED)


def rows_in(store, table, **where):
    with store.reading() as session:
        return session.scalars(select(table).filter_by(**where).order_by(*table.__table__.primary_key)).all()


class Served:
    """`quaketag serve` on a free port, as a context manager. With no settings it has no settings file."""

    def __init__(self, folder, buildings=(), **settings):
        self.folder, self.data, self.port = folder, folder / "data", free_port()
        self.buildings = write_buildings(folder / "buildings", buildings)
        self.options = ["--data", self.data]
        if settings:
            (folder / "quaketag.toml").write_text(as_toml(settings))
            self.options += ["--config", folder / "quaketag.toml"]
        self.store_url = settings.get("database_url") or sqlite_url(self.data)
        self.client = httpx.Client(base_url=f"http://127.0.0.1:{self.port}", timeout=60, trust_env=False)
        self.log_file, self.started = folder / "service.log", []

    def __enter__(self):
        try:
            self.start()
            self.wait_until_up()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for process in self.started:
            process.kill()
            process.wait()
        self.client.close()
        self.store.close()

    @cached_property
    def store(self):
        return Store(self.store_url)

    def run(self, *arguments):
        """Another command on the same data, in the background."""
        command = [
            sys.executable,
            "-c",
            "from service.cli.app import main; main()",
            *arguments,
            *self.options,
        ]
        with self.log_file.open("ab") as log:
            self.started.append(subprocess.Popen(list(map(str, command)), stdout=log, stderr=log))
        return self.started[-1]

    def start(self):
        self.process = self.run("serve", "--buildings", self.buildings, "--port", self.port)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def wait_until_up(self):
        def answers():
            assert self.process.poll() is None, self.log
            with suppress(httpx.TransportError):
                return self.client.get("/health").status_code

        self.eventually(answers)

    def eventually(self, probe):
        return eventually(probe, lambda: self.log[-4000:])

    @property
    def log(self):
        return self.log_file.read_text()

    def logged(self, message):
        whole_lines = (
            line for line in self.log.splitlines() if line.startswith('{"time') and line.endswith("}")
        )
        return [entry for entry in map(json.loads, whole_lines) if entry["message"] == message]

    def health(self):
        return self.client.get("/health").json()

    def latest(self, building_id, **wanted):
        """Wait for an assessment with these top-level values."""

        def matching():
            reply = self.client.get(f"/api/v1/buildings/{building_id}/latest")
            found = reply.json()
            return reply.is_success and all(found[key] == value for key, value in wanted.items()) and found

        return self.eventually(matching)

    def wait_until_idle(self):
        def idle():
            health = self.health()
            return health.get("undelivered_alerts") == 0 and not (
                health["jobs"]["queued"] + health["jobs"]["running"]
            )

        self.eventually(idle)

    def drop(self, building_id, name, content):
        path = self.data / "inbox" / building_id / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)

    def token(self, *scopes):
        with self.store.writing() as session:
            return {"Authorization": f"Bearer {create_token(session, 'test', map(Scope, scopes))}"}
