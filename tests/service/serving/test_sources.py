"""Scheduling and bookkeeping around the clients, against the fake services."""

import json
import threading
from datetime import timedelta

import pytest
from sqlalchemy import update

from service.daemon.feed import Feed
from service.daemon.fetching import Fetcher, fetch_rupture
from service.health import health_of
from service.store import now
from service.store.tables import EventRow, JobRow, RecordRow
from tests.fakes.cesmd import EMAIL, FakeCesmd
from tests.fakes.fdsn import FakeFdsn
from tests.fakes.usgs import FakeUsgs
from tests.fakes.web import status
from tests.service.serving.harness import office, record_csv, sighting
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


def test_a_fault_that_a_later_shakemap_retracts_is_dropped(world):
    rupture = json.loads(shared_path("services/usgs/rupture_ci38457511.json").read_text())
    point = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [-118, 37, 8]}}
    world.usgs.publish("nc1", mag=7.1)
    segments = []
    for published in (rupture, rupture | {"features": [point]}):
        world.usgs.publish_rupture("nc1", published)
        world.feed.poll()
        fetch_rupture(world.site.service, world.site.settings.usgs)
        world.site.drain()
        segments.append(len(world.site.latest()["earthquake"]["rupture"]))
    assert segments == [11, 0]


def test_a_split_in_the_feed_gives_two_events(world):
    world.usgs.publish("us1", mag=7.6)
    world.usgs.publish("us1", mag=7.6, was=["nc1"])
    world.feed.poll()
    world.usgs.split("us1")
    world.usgs.publish("us1", mag=7.6)
    world.usgs.publish("nc1", mag=5.0)
    world.feed.poll()
    assert [event.earthquake["magnitude"] for event in world.site.rows(EventRow)] == [7.6, 5.0]


@pytest.mark.parametrize(("path", "status"), [("", "ok"), ("/wrong", "degraded")])
def test_a_wrong_fdsn_address_shows_before_any_earthquake(make_site, path, status):
    with FakeFdsn() as centre:
        site = make_site(
            [office(station="XX.SIM")], usgs={"url": centre.url}, fdsn={"own": {"url": centre.url + path}}
        )
        Fetcher(site.service, "fdsn.own", site.settings.fdsn["own"], threading.Event()).probe()
    health = health_of(site.service)
    assert (health.status, "404" in " ".join(health.problems)) == (status, bool(path))


def test_an_archive_that_never_gives_the_record_leaves_missing_evidence(world):
    world.usgs.publish("nc1", mag=4.8)
    world.feed.poll()
    world.site.drain()
    assert world.site.standing().color == "green"
    world.fetch(created_at=now() - timedelta(hours=73))
    world.site.drain()
    assert [world.site.standing(id).color for id in ("office", "unwired")] == ["unknown", "green"]
    assert "office: cesmd gave no record" in world.problems
