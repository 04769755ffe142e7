"""Scheduling and bookkeeping around the clients, against the fake services."""

import json
import threading
from datetime import timedelta

import pytest
from sqlalchemy import update

from service.daemon.feed import Feed
from service.daemon.fetching import Fetcher, fetch_rupture
from service.daemon.streaming import Listener
from service.health import health_of
from service.store import now
from service.store.tables import EventRow, JobRow, RecordRow
from tests.fakes.cesmd import EMAIL, FakeCesmd
from tests.fakes.recordings import simulated_recording
from tests.fakes.seedlink import FakeSeedLink
from tests.fakes.usgs import FakeUsgs
from tests.fakes.web import status
from tests.service.serving.harness import eventually, office, record_csv, sighting
from tests.support import shared_path


class World:
    def __init__(self, make_site, usgs, cesmd):
        self.usgs, self.cesmd = usgs, cesmd
        buildings = [office(station="CE.1"), office("second", station="CE.2"), office("unwired")]
        self.site = make_site(buildings, usgs={"url": usgs.url}, cesmd={"url": cesmd.url, "email": EMAIL})
        self.restart()

    def restart(self):
        service, settings = self.site.service, self.site.settings
        self.feed = Feed(service, settings.usgs, {"cesmd": settings.cesmd})
        self.fetcher = Fetcher(service, "cesmd", settings.cesmd, threading.Event())

    def fetch(self, **as_if):
        with self.site.store.writing() as session:
            session.execute(update(JobRow).values(run_after=now(), **as_if))
        self.fetcher.fetch_due()
        return {job.building_id: job.state for job in self.site.rows(JobRow, kind="fetch:cesmd")}

    @property
    def problems(self):
        return " ".join(self.site.client.get("/health").json()["problems"])


@pytest.fixture
def world(make_site):
    with FakeUsgs() as usgs, FakeCesmd() as cesmd:
        yield World(make_site, usgs, cesmd)


def test_events_during_downtime_are_caught_up_with_and_blasts_are_passed_over(world):
    world.feed.poll()
    world.usgs.publish("nc1", time=now() + timedelta(hours=1))
    world.usgs.publish("nc2", time=now() + timedelta(hours=2), type="quarry blast")
    world.usgs.ahead = timedelta(days=2)
    world.restart()
    world.feed.poll()
    assert [event.earthquake["id"] for event in world.site.rows(EventRow)] == ["nc1"]
    world.usgs.delete("nc1")
    world.usgs.ahead += timedelta(minutes=6)
    world.feed.poll()
    assert world.site.live_shakings() == []
    assert (set(world.fetch().values()), world.cesmd.requests) == ({"done"}, [])


def test_a_failing_feed_is_visible_and_heeds_retry_after(world):
    world.usgs.fail(status(429, retry_after=600))
    world.feed.poll()
    world.feed.poll()
    assert len(world.usgs.requests) == 1
    assert "usgs" in world.problems
    world.restart()
    world.feed.poll()
    assert world.problems == ""


def test_an_unpublished_record_is_asked_for_until_it_comes_or_the_deadline_passes(world):
    origin = now().replace(microsecond=0) - timedelta(minutes=5)
    world.usgs.publish("nc1", time=origin)
    world.feed.poll()
    assert world.fetch() == {"office": "queued", "second": "queued"}
    assert world.problems == ""
    world.cesmd.publish(sighting(time=origin).earthquake, "CE.1", {"a.csv": record_csv(0.3, origin=origin)})
    assert world.fetch() == {"office": "done", "second": "queued"}
    assert world.fetch(created_at=now() - timedelta(hours=73)) == {"office": "done", "second": "done"}
    world.usgs.publish("nc1", mag=6.8)
    world.feed.poll()
    assert len(world.fetch()) == 2
    assert len(world.site.rows(RecordRow)) == 1
    world.site.drain()
    assert [world.site.latest(id)["basis"] for id in ("office", "second")] == ["measured", "preliminary"]


def test_a_failing_archive_is_left_alone_when_it_asks_and_is_set_aside_at_the_deadline(world):
    world.usgs.publish("nc1")
    world.feed.poll()
    world.cesmd.outage = status(503, retry_after=600)
    world.fetch()
    assert (len(world.cesmd.requests), "503" in world.problems) == (1, True)
    world.restart()
    world.cesmd.outage = status(500)
    assert set(world.fetch(created_at=now() - timedelta(hours=73)).values()) == {"set_aside"}


def test_a_stream_reports_silent_channels_and_bad_metadata_by_building(make_site, tmp_path):
    recording = simulated_recording(length_s=30, onset_s=10, start=now() - timedelta(minutes=1), id="wired")
    (tmp_path / "station.xml").write_bytes(recording.station_xml)
    with FakeSeedLink() as server:
        stream = {"host": "127.0.0.1", "port": server.port, "station_xml": tmp_path / "station.xml"}
        buildings = [recording.building, office("misnamed", station="XX.OTHER")]
        site = make_site(buildings, seedlink={"own": stream | {"channel_timeout_s": 0.2}})
        stop = threading.Event()
        listener = Listener(site.service, "own", site.settings.seedlink["own"], stop)
        listening = threading.Thread(target=listener.listen, daemon=True)
        listening.start()
        try:
            eventually(lambda: len(health_of(site.service).sensors) == 2)
        finally:
            stop.set()
            listener.review()
            listening.join()
    errors = {watch.building_id: watch.error for watch in health_of(site.service).sensors}
    assert errors["wired"].startswith("no data from XX.SIM")
    assert errors["misnamed"].startswith("not being listened to")


def test_a_fault_drawn_later_revises_the_estimate_and_outlasts_the_next_revision(world):
    world.usgs.publish("nc1", mag=7.1)
    world.usgs.publish_rupture(
        "nc1", json.loads(shared_path("services/usgs/rupture_ci38457511.json").read_text())
    )
    world.feed.poll()
    fetch_rupture(world.site.service, world.site.settings.usgs)
    world.usgs.publish("nc1", mag=7.3)
    world.feed.poll()
    world.site.drain()
    earthquake = world.site.latest()["earthquake"]
    assert (earthquake["magnitude"], len(earthquake["rupture"])) == (7.3, 11)
