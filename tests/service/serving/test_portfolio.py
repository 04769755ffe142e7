"""Many buildings in the service: ShakeMaps, neighbours, earthquakes with no catalogue, order and filters."""

import csv
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlalchemy import update

from service.daemon.feed import Feed
from service.daemon.fetching import fetch_shakemap
from service.health import health_of
from service.jobs import field
from service.store import now
from service.store.tables import EventRow, JobRow
from stations import registry
from tests.fakes.shakemap import grid_xml
from tests.fakes.usgs import FakeUsgs
from tests.service.cli.test_portfolio import beside
from tests.service.pages.helpers import read, sign_in, tags_of, words_of
from tests.service.serving.harness import ORIGIN, PLACE, Served, office, record_csv, sighting, write_buildings

ENTERED = {
    "magnitude": 6.2,
    "latitude": 37.5,
    "longitude": -118.3,
    "time": (ORIGIN + timedelta(minutes=3)).isoformat(),
}


@pytest.fixture
def site(make_site, database_url):
    return make_site([office(), beside("next"), beside("far", 60)], database_url=database_url)


def ground(site, name="next"):
    site.drain()
    return site.latest(name)["ground_motion"]


def live_events(site):
    return site.rows(EventRow, deleted=False)


def test_the_preferred_shakemap_is_followed_through_its_versions(make_site, database_url):
    with FakeUsgs() as usgs:
        site = make_site(
            [beside("next"), beside("far", 60)], usgs={"url": usgs.url}, database_url=database_url
        )
        feed = Feed(site.service, site.settings.usgs, {})

        def publish(pga_pct, **how):
            usgs.publish_shakemap(
                "nc1", {"grid.xml": grid_xml(pga_pct), "uncertainty.xml": grid_xml(std=0.3)}, **how
            )
            feed.poll()
            fetch_shakemap(site.service, site.settings.usgs)
            return ground(site)["pga_g"]["median"] * 112, site.latest("next")["revision"]

        usgs.publish("nc1", mag=6.0)
        feed.poll()
        assert ground(site)["source"] == "model"
        assert publish(60) == (pytest.approx(60, rel=1e-3), 2)
        assert (ground(site)["source"], ground(site, "far")["source"]) == ("shakemap", "model")
        assert publish(62) == (pytest.approx(60, rel=1e-3), 2)
        downloads = len(usgs.requests)
        assert publish(5, source="lesser", weight=1) == (pytest.approx(60, rel=1e-3), 2)
        assert not any("grid" in request.path for request in usgs.requests[downloads:])
        assert (
            publish(90, source="nc", weight=200, alerts={"liquefaction": "orange", "landslide": "green"})[1]
            == 3
        )
        assert "is orange for liquefaction." in site.latest("far")["warnings"][-1]
        assert all(words in read(site, "/events/1") for words in ("orange for liquefaction", "ShakeMap nc 2"))

        usgs.products["nc1"].clear()
        usgs.publish("nc1", mag=6.0)
        feed.poll()
        fetch_shakemap(site.service, site.settings.usgs)
        assert ground(site)["source"] == "model"


def test_a_grid_over_the_limit_of_other_replies_is_fetched_and_a_cut_one_is_reported(make_site):
    with FakeUsgs() as usgs:
        site = make_site([beside("next")], usgs={"url": usgs.url})
        usgs.publish("nc1", mag=6.0)
        for grid in (grid_xml(60) + b" " * 75_000_000, grid_xml(5)[:-300]):
            usgs.publish_shakemap("nc1", {"grid.xml": grid})
            Feed(site.service, site.settings.usgs, {}).poll()
            for _ in range(5):
                with site.store.writing() as session:
                    session.execute(update(JobRow).values(run_after=now()))
                fetch_shakemap(site.service, site.settings.usgs)
            assert ground(site)["pga_g"]["median"] == pytest.approx(0.6 / 1.12, rel=1e-3)
        assert "cut short" in site.rows(JobRow, state="set_aside")[0].error
        assert health_of(site.service).problems


def test_a_map_selects_a_building_that_the_model_passed_over(make_site):
    site = make_site([beside("next"), beside("far", 40)], selection={"min_pga_g": 0.1})
    site.see(sighting())
    assert {each.building_id for each in site.live_shakings()} == {"next"}
    reply = site.client.post("/api/v1/shakemaps", files={"grid": grid_xml(50)}, headers=site.token("admin"))
    assert (reply.json()["id"], ground(site, "far")["source"]) == (1, "shakemap")
    site.see(sighting(magnitude=5.8, minutes=5))
    assert (ground(site, "far")["source"], len(site.live_shakings())) == ("shakemap", 2)


def test_a_scenario_map_is_a_drill_and_only_an_admin_may_send_a_real_one(site):
    def sent(grid):
        return site.client.post(
            "/api/v1/shakemaps", files={"grid": ("grid.xml", grid)}, headers=site.token("plan")
        )

    assert (sent(grid_xml()).status_code, sent(grid_xml()[:-300]).status_code) == (403, 422)
    event = sent(grid_xml(150, kind="SCENARIO")).json()
    site.drain()
    totals = site.client.get(f"/api/v1/events/{event['id']}/totals").json()
    assert (event["reality"], totals["pending"], totals["tags"]["red"], totals["totals"]["buildings"]) == (
        "drill",
        0,
        2,
        3,
    )
    assert (site.standing("next").decided_by, site.alerts()) == ("nothing", [])


def test_a_record_revises_its_neighbours_and_a_doubted_one_does_not(site):
    site.see(sighting())
    bare = ground(site)
    site.submit({"weak.csv": record_csv(0.01)})
    assert ground(site) == bare
    site.see(sighting("nc2", time=ORIGIN + timedelta(days=1)))
    site.drain()
    site.submit({"strong.csv": record_csv(3.0, ORIGIN + timedelta(days=1))})
    informed = ground(site)
    assert (informed["sensors"], site.latest("next")["revision"], ground(site, "office")["source"]) == (
        1,
        2,
        "base",
    )
    assert informed["pga_g"]["median"] > 1.5 * bare["pga_g"]["median"]
    assert informed["pga_g"]["beta"] < 0.8 * bare["pga_g"]["beta"]


def test_a_map_that_comes_later_takes_the_green_from_a_record_far_weaker_than_it(site):
    site.see(sighting(north_deg=0.7))
    assert site.assess({"record.csv": record_csv()})["tag"]["color"] == "green"
    site.client.post("/api/v1/shakemaps", files={"grid": grid_xml(40)}, headers=site.token("admin"))
    site.drain()
    assert site.standing().color != "green"
    assert ground(site)["sensors"] == 0


def test_when_the_field_cannot_be_worked_out_the_model_still_answers(site, monkeypatch):
    monkeypatch.setattr(field, "products_of", None)
    site.client.post("/api/v1/shakemaps", files={"grid": grid_xml()}, headers=site.token("admin"))
    assert site.standing("next").color == "unknown"
    while site.rows(JobRow, state="queued", kind="field"):
        with site.store.writing() as session:
            session.execute(update(JobRow).values(run_after=now()))
        site.drain()
    assert ground(site)["source"] == "model"


def test_an_entered_earthquake_is_real_and_is_linked_when_the_catalogue_returns(site):
    def entered(scope="admin", **changes):
        return site.client.post("/api/v1/events", json=ENTERED | changes, headers=site.token(scope))

    assert (entered("plan").status_code, entered(time="2999-01-01T00:00:00Z").status_code) == (403, 422)
    assert (entered().json()["origin"], entered().status_code) == ("entered", 409)
    site.submit({"record.csv": record_csv(3.0, ORIGIN + timedelta(minutes=3))})
    assert ground(site)["sensors"] == 1
    assert site.alerts()
    site.see(sighting("foreshock", 4.0, time=ORIGIN + timedelta(minutes=2)))
    assert live_events(site)[0].origin == "entered"
    site.see(sighting("nc1", 6.5, time=ORIGIN + timedelta(minutes=3)))
    site.drain()
    assert [(each.origin, each.earthquake["id"]) for each in live_events(site)] == [
        (None, "nc1"),
        (None, "foreshock"),
    ]
    assert sorted(each.building_id for each in site.live_shakings() if each.event_id == 1) == [
        "far",
        "next",
        "office",
    ]


def test_an_entered_earthquake_can_be_taken_back_but_not_the_catalogues(site):
    site.client.post("/api/v1/events", json=ENTERED, headers=site.token("admin"))
    site.see(sighting(time=ORIGIN - timedelta(days=1)))
    site.drain()
    codes = [
        site.client.post(
            f"/api/v1/events/{id}/withdrawal", json={"reason": "A slip."}, headers=site.token("admin")
        ).status_code
        for id in (1, 1, 2)
    ]
    assert (codes, {each.event_id for each in site.live_shakings()}) == ([200, 409, 409], {2})


@pytest.fixture
def felt_at(site):
    time = now().replace(microsecond=0) - timedelta(minutes=5)
    site.submit({"record.csv": record_csv(3.0, time)})
    site.drain()
    return time


def test_sensors_start_an_event_which_the_catalogue_takes_over(site, felt_at):
    assert [each.origin for each in live_events(site)] == ["sensors"]
    assert (ground(site)["source"], site.standing("next").color) == ("sensors", "red")
    assert site.standing("far").decided_by == "nothing"
    assert "own sensors felt" in read(site, "/events/1")
    site.see(sighting("distant", 4.0, time=felt_at, north_deg=0.25))
    assert live_events(site)[0].origin == "sensors"
    site.see(replace(sighting("nc1", 6.8, time=felt_at), updated=felt_at))
    site.drain()
    assert live_events(site)[0].earthquake["id"] == "nc1"
    assert {each.building_id for each in site.live_shakings() if each.event_id == 1} == {
        "office",
        "next",
        "far",
    }
    (revised,) = site.client.get("/api/v1/assessments?event_id=1&building_id=next").json()["items"]
    assert (revised["revision"], revised["summary"]["shaking_source"]) == (2, "model")


def test_a_user_can_give_the_size_of_what_the_sensors_felt(site, felt_at):
    told = ENTERED | {"magnitude": 6.8, "time": (felt_at + timedelta(minutes=4)).isoformat()}
    assert site.client.post("/api/v1/events", json=told, headers=site.token("admin")).json()["id"] == 1
    assert (ground(site)["source"], ground(site)["sensors"], ground(site, "office")["source"]) == (
        "model",
        1,
        "base",
    )


def test_dismissing_the_record_withdraws_what_rested_on_it(site, felt_at):
    sign_in(site, "admin")
    assert ["Not an earthquake" in read(site, f"/buildings/{name}") for name in ("office", "next")] == [
        True,
        False,
    ]
    site.client.post("/api/v1/shakings/1/dismissal", json={"reason": "A test."}, headers=site.token("admin"))
    site.drain()
    assert (live_events(site), site.live_shakings()) == ([], [])


def test_a_second_record_joins_the_event_and_an_old_or_weak_one_starts_none(make_site):
    site, time = (
        make_site([office(), office("second", longitude=PLACE["longitude"] + 0.01), beside("next")]),
        now() - timedelta(hours=1),
    )
    site.assess({"old.csv": record_csv(3.0)})
    site.assess({"weak.csv": record_csv(0.01, time - timedelta(hours=1))})
    assert not live_events(site)
    site.assess({"first.csv": record_csv(3.0, time)})
    site.assess({"late.csv": record_csv(3.0, time + timedelta(seconds=25))}, "second")
    assert (len(live_events(site)), ground(site)["sensors"]) == (1, 2)
    assert len([each for each in site.live_shakings() if each.building_id == "second"]) == 1


def test_the_form_starts_a_drill_or_a_real_earthquake_and_keeps_what_was_typed(make_site):
    site = make_site([beside("next", time_zone="America/Los_Angeles")])
    typed = sign_in(site, "admin") | {
        "magnitude": "6.2",
        "latitude": "37.5",
        "longitude": "-118.3",
        "time": "2024-03-01T04:00",
    }
    refused = site.client.post("/events/new", data=typed | {"kind": "real", "latitude": "137"})
    assert "Give a latitude" in words_of(refused.text)
    assert {"name": "magnitude", "value": "6.2"}.items() <= tags_of(refused.text, "input")[3].items()
    assert site.client.post("/events/new", data=typed).status_code == 422
    assert "Drill." in words_of(site.client.post("/events/new", data=typed | {"kind": "drill"}).text)
    assert "A user entered" in words_of(site.client.post("/events/new", data=typed | {"kind": "real"}).text)
    site.client.post(
        "/events/new", data={"form_key": typed["form_key"], "kind": "real"}, files={"grid": grid_xml()}
    )
    assert [(each.reality, each.time) for each in live_events(site)[1:]] == [("real", ORIGIN)]
    assert ground(site)["source"] == "shakemap"
    assert "People displaced" in read(site, "/events/2")


@pytest.fixture
def ranked(make_site):
    site = make_site(
        [
            beside("store", occupancy="retail", occupants=10, groups=["town"]),
            beside("dormitory", occupancy="residential", occupants=400, address="5 Élan Way"),
            beside("shed", occupants=0, groups=["town"]),
            beside("clinic", occupants=60, importance="essential"),
            beside("arena", occupants=20_000),
            beside("unshaken"),
        ]
    )
    for name, color, p in [
        ("store", "yellow", 0.8),
        ("dormitory", "yellow", 0.6),
        ("shed", "red", 0.6),
        ("clinic", "yellow", 0.6),
        ("arena", "green", 0.9),
    ]:
        site.shake(color, name, p=p)
    return site


def test_the_order_is_by_risk_to_people_and_importance_with_greens_last(ranked):
    listed = [each["id"] for each in ranked.client.get("/api/v1/buildings").json()["items"]]
    assert listed == ["clinic", "dormitory", "shed", "store", "arena", "unshaken"]


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ("tag=red", ["shed"]),
        ("group=town", ["shed", "store"]),
        ("tag=yellow&group=town", ["store"]),
        ("q=elan", ["dormitory"]),
        ("tag=none", ["unshaken"]),
    ],
)
def test_the_list_its_map_and_its_exports_obey_one_filter(ranked, query, names):
    links = [each["href"] for each in tags_of(ranked.client.get(f"/?{query}").text, "a")]
    assert [link.removeprefix("/buildings/") for link in links if link.startswith("/buildings/")] == names
    assert {f"/map?{query}", f"/downloads/buildings.csv?{query}"} <= set(links)
    for root in ("/downloads", "/api/v1/exports"):
        rows = csv.DictReader(
            ranked.client.get(f"{root}/buildings.csv?{query}").content.decode("utf-8-sig").splitlines()
        )
        assert [row["building_id"] for row in rows] == names
        assert [
            each["id"] for each in ranked.client.get(f"{root}/buildings.geojson?{query}").json()["features"]
        ] == names
    assert f"Map of {len(names)} building" in ranked.client.get(f"/map?{query}").text


def test_an_edit_reads_only_that_file_and_a_table_only_those_that_name_one(make_site, monkeypatch):
    site, opened, load = make_site([beside(name) for name in "abc"]), [], registry.load_building
    folder = site.service.folder
    monkeypatch.setattr(registry, "load_building", lambda path: opened.append(path.stem) or load(path))
    (folder / "parts.csv").write_text("ID,Units,Location,Direction,Theta_0\nB.10.41.001a,ea,all,1,4\n")
    write_buildings(folder, [beside("a", components=str(folder / "parts.csv"))])
    (folder / "c.toml").unlink()
    site.service.reload_if_changed()
    site.service.reload_if_changed()
    (folder / "parts.csv").write_text("ID,Units,Location,Direction,Theta_0\nB.10.41.001a,ea,all,1,40\n")
    site.service.reload_if_changed()
    assert (opened, list(site.service.buildings)) == (["a", "a"], ["a", "b"])


def test_the_imported_campus_is_served_and_drilled_from_the_command_line(quaketag, tmp_path):
    from tests.support import shared_path

    quaketag("import", shared_path("portfolio/campus.csv"), "--output", tmp_path / "buildings")
    with Served(tmp_path, samples=200) as served:
        token = served.token("plan", "read")["Authorization"].removeprefix("Bearer ")
        drill = quaketag(
            "drill", "--url", served.client.base_url, "--token", token, "--earthquake", "6.5,37.8,-122.2"
        )
        assert drill.code == 0, drill.err
        assert all(words in drill.out for words in ("DRILL", "of 40", "/events/1"))
        assert "Residence Hall 1" in served.client.get("/").text
