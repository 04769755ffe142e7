"""What a reader is told in each state that a building, an earthquake and the service can be in."""

import re
from datetime import timedelta

from service.demo.record import simulate_earthquake, simulated_csv
from service.ledger import shakings
from service.pages.routes.portfolio import ROWS_A_PAGE
from service.store import now
from service.store.tables import AlertRow, WatchRow
from tests.service.pages.helpers import headline, read, tags_of
from tests.service.serving.harness import PLACE, office, record_csv, sighting, write_buildings


def listed(site, address="/"):
    return re.findall(r'<th scope="row"><a href="/buildings/([^"]+)"', site.client.get(address).text)


def test_a_building_with_no_earthquake_is_not_called_safe(site):
    assert headline(site) == "no data"
    assert "does not mean safe" in read(site, "/buildings/office")


def test_a_milder_aftershock_does_not_take_the_headline(site):
    site.shake("red", at=now() - timedelta(hours=1))
    site.shake("green")
    assert headline(site) == "red"
    assert "The newest assessment is green. The red shown here stands" in read(site, "/buildings/office")
    assert "Newest assessment: green" in read(site, "/")
    assert "Act on the standing tag, which is red" in read(site, "/assessments/2")
    assert "Act on the standing tag, which was red" in read(site, "/assessments/2/report.html")
    assert "Act on" not in read(site, "/assessments/1")


def test_an_alert_links_to_the_page(site):
    site.shake("red")
    assert headline(site, site.alerts()[0].data["url"]) == "red"


def test_no_green_is_offered_while_new_evidence_waits(site):
    site.shake("green")
    site.submit({"a.csv": record_csv()})
    assert headline(site) == "unknown"
    for address in ("/", "/buildings/office"):
        assert "Not assessed yet" in read(site, address)
        assert "Likely safe" not in read(site, address)
    assert "% green" not in read(site, "/")


def test_a_yellow_says_that_it_may_get_worse(site):
    site.shake("yellow")
    site.shake("unknown")
    site.submit({"a.csv": record_csv()})
    page = read(site, "/buildings/office")
    assert headline(site) == "yellow"
    assert "this tag may get worse" in page
    assert "1 shaking could not be assessed" in page


def test_an_inspection_takes_the_headline_until_worse_news(site):
    site.shake("red", at=now() - timedelta(hours=1))
    site.shake("green", at=now() - timedelta(minutes=30))
    site.inspect("green")
    assert headline(site) == "green"
    assert "The worst estimate was red" in read(site, "/buildings/office")
    assert "Inspected the inspector's tag" in read(site, "/")
    site.shake("yellow")
    assert headline(site) == "yellow"
    assert "The last inspection found green" in read(site, "/buildings/office")


def test_preliminary_simulated_and_drill_results_say_so(make_site):
    site = make_site([office("a"), office("b"), office("c")])
    site.shake("green", "a", preliminary=True)
    site.shake("green", "b", reality="simulated")
    site.shake("red", "c", reality="drill")
    for name, said in (("a", "Preliminary"), ("b", "Simulated")):
        assert f"{said}." in read(site, f"/buildings/{name}")
        assert said in read(site, f"/?q={name}")
    assert headline(site, "/buildings/c") == "no data"
    assert "Drill. An exercise gave red" in read(site, "/buildings/c")
    assert "Drill. This is an exercise" in read(site, "/assessments/3")


def test_old_and_withdrawn_revisions_say_so(site):
    shaking_id = site.shake("red", preliminary=True)
    site.revise(shaking_id, "green")
    assert "Replaced." in read(site, "/assessments/1")
    with site.store.writing() as session:
        shakings.dismiss(session, shaking_id, "A forklift.", "A")
    assert re.search("Withdrawn.*A forklift", read(site, "/assessments/2"))


def test_an_assessment_is_drawn_on_the_building_as_it_then_was(site):
    site.assess({"a.csv": record_csv()})
    write_buildings(site.settings.buildings, [office(story_heights_m=[4.0] * 8)])
    site.service.load_buildings()
    images = tags_of(site.client.get("/assessments/1").text, "img")
    assert any(image["alt"].startswith("Elevation of 3 stories") for image in images)
    assert all(site.client.get(image["src"]).content.endswith(b"</svg>\n") for image in images)
    assert site.client.get("/assessments/1/charts/nothing.svg").status_code == 404


def test_the_period_has_a_chart_from_the_second_shaking(site):
    site.shake("green")
    assert site.client.get("/buildings/office/periods.svg").status_code == 404
    for seed in (1, 2):
        record = simulate_earthquake(office(), 5.5, 10, seed, now() - timedelta(days=seed)).channels
        site.assess({"a.csv": simulated_csv(record).partition(b"\n")[2]})
    (chart,) = (
        tag for tag in tags_of(site.client.get("/buildings/office").text, "img") if "period" in tag["src"]
    )
    assert "each of 2 shakings" in chart["alt"]
    assert b"First period (s)" in site.client.get(chart["src"]).content


def test_the_portfolio_is_in_order_of_urgency_and_can_be_narrowed(make_site):
    names = ("green", "quiet", "red", "redder", "unknown", "yellow")
    site = make_site([office(name, groups=["east"] if "e" in name[:2] else []) for name in names])
    for color in ("green", "red", "unknown", "yellow"):
        site.shake(color, color, p=0.6)
    site.shake("red", "redder", p=0.9)
    assert listed(site) == ["redder", "red", "unknown", "yellow", "green", "quiet"]
    assert listed(site, "/?tag=unknown") == ["unknown"]
    assert listed(site, "/?tag=none") == ["quiet"]
    assert listed(site, "/?group=east") == ["redder", "red", "yellow"]
    assert listed(site, "/?q=EAST+dd") == ["redder"]
    assert "No building matches" in read(site, "/?q=zzz")


def test_pages_of_a_large_portfolio_hold_each_building_once(make_site):
    ids = [f"b{number:03}" for number in range(ROWS_A_PAGE + 5)]
    site = make_site([office(id_) for id_ in ids])
    assert listed(site) + listed(site, "/?page=2") == ids
    assert listed(site, "/?page=99") == ids[ROWS_A_PAGE:]


def test_an_empty_portfolio_says_what_to_do(make_site):
    site = make_site([])
    assert "quaketag init" in read(site, "/")
    assert "No building has a position" in read(site, "/map")


def test_the_reader_chooses_units_and_the_choice_is_kept(make_site):
    site = make_site(units="us")
    assert "39.4 ft tall · 29,000 ft²" in read(site, "/buildings/office")
    read(site, "/?units=metric")
    assert "12 m tall · 2,700 m²" in read(site, "/buildings/office?units=furlongs")


def test_an_event_before_and_after_its_buildings_are_assessed(make_site):
    site = make_site([office(), office("far", latitude=PLACE["latitude"] - 0.1)])
    site.see(sighting())
    assert "Not assessed yet: 2 buildings" in read(site, "/events/1")
    assert "Waiting 2" in read(site, "/events")
    assert site.client.get("/events/1/drift.png").status_code == 404
    site.drain()
    page = read(site, "/events/1?layer=acceleration")
    assert "mean of 2 buildings (2 preliminary)" in page
    assert "5.6 km" in page  # 0.05° of latitude.
    features = site.client.get("/downloads/buildings.geojson?event_id=1").json()["features"]
    assert {feature["id"] for feature in features} == {"office", "far"}
    site.submit({"a.csv": record_csv()})
    assert "New evidence waiting" in read(site, "/events/1")
    assert "Interpolation" not in read(site, "/events/1?layer=tags")


def test_the_status_page_shows_sources_sensors_and_undelivered_alerts(site):
    assert "The service is working" in read(site, "/status")
    site.shake("red")
    with site.store.writing() as session:
        session.add(WatchRow(source="usgs", error="No answer.", failing_since=now()))
        session.add(WatchRow(source="seedlink.a", building_id="office", error="x3 is silent."))
        session.get_one(AlertRow, site.alerts()[0].id).error = "Refused."
    page = read(site, "/status")
    assert "usgs Failing No answer." in page
    assert "office Failing now seedlink.a: x3 is silent." in page
    assert re.search(r"To duty, about office.* Refused\.", page)
    assert "The service has 3 problems" in read(site, "/")
