"""The days after: aftershocks, inspections and repairs in a building's condition, and who hears of them."""

import csv
import io
import json
from datetime import timedelta
from xml.etree import ElementTree

import pytest
from PIL import Image
from sqlalchemy import update

from ingest import Earthquake
from ingest.sources.catalog import CatalogEvent
from service.daemon.feed import Feed
from service.daemon.fetching import fetch_forecast
from service.store import now, photographs
from service.store.tables import AssessmentRow, InspectionRow, JobRow, SignInCodeRow
from stations import QuaketagError, load_registry
from tests.fakes.usgs import FakeUsgs
from tests.service.cli.test_portfolio import beside
from tests.service.pages.helpers import headline, read, sign_in, tags_of
from tests.service.serving.harness import (
    ORIGIN,
    VIOLENT_G,
    office,
    photograph,
    record_csv,
    sighting,
    unanswered_webhook,
)
from tests.support import shared_path

OFFICE, LATER = "/api/v1/buildings/office", ORIGIN + timedelta(hours=5)
STRONG_G = 0.6


def subscribers(**rules):
    return {name: unanswered_webhook() | rule for name, rule in rules.items()}


def condition(site, name="office"):
    site.drain()
    return site.client.get(f"/api/v1/buildings/{name}/condition").json()


def post(site, what, **body):
    reply = site.client.post(f"{OFFICE}/{what}", json=body, headers=site.token("inspect"))
    assert reply.is_success, reply.text
    return reply.json()


def inspect(site, color, **more):
    return post(site, "inspections", color=color, inspector="A", **more)


def let_time_pass(site):
    with site.store.writing() as session:
        session.execute(update(JobRow).filter_by(state="queued").values(run_after=now()))
    site.drain()


def types(site, subscription="duty"):
    return [alert.type for alert in site.alerts(subscription)]


def test_a_campus_through_a_mainshock_and_an_aftershock(make_site, quaketag, tmp_path):
    quaketag("import", shared_path("portfolio/campus.csv"), "--output", tmp_path / "campus")
    campus = list(load_registry(tmp_path / "campus").buildings.values())
    rules = subscribers(duty={"summary": True}, quiet={"summary": True, "changes_only": True}, each={})
    site, seen = (
        make_site(
            campus, subscriptions=rules, public_url="https://tags.example.org", requests_per_minute=9999
        ),
        [],
    )
    site.client.headers.update(site.token("read"))
    for name, magnitude, time in (("main", 6.8, ORIGIN), ("after", 4.6, LATER)):
        site.see(CatalogEvent(frozenset([name]), time, Earthquake(magnitude, 37.8, -122.1, 8.0, time, name)))
        seen.append({each.id: condition(site, each.id) for each in campus})
        let_time_pass(site)
    for before, after in zip(*(each.values() for each in seen), strict=True):
        assert after["repair_cost_usd"]["mean"] >= before["repair_cost_usd"]["mean"]
        assert after["estimate"].get("red", 0) >= before["estimate"].get("red", 0)
        assert after["estimate"].get("green", 0) <= before["estimate"].get("green", 0)
        assert (len(after["assessment_ids"]), after["pending"]) == (2, False)
    assert len(site.alerts("each")) >= 80
    reds = {name for name, each in seen[0].items() if each["tag"]["color"] == "red"}
    first, second = (alert for alert in site.alerts() if not alert.building_id)
    assert reds
    assert {alert.building_id for alert in site.alerts()} == {*reds, None}
    listed = site.client.get("/api/v1/buildings").json()["items"]
    for summary in (first, second):
        assert summary.data["counts"]["red"] == len(reds)
        assert summary.data["text"].count("https://") == 1
        assert {each["id"] for each in summary.data["worst"][: len(reds)]} <= reds
    assert [each["id"] for each in second.data["worst"]] == [
        each["id"] for each in listed if each["id"] in reds
    ][:10]
    assert "This earthquake alone: " in second.data["text"]
    assert "alone" not in first.data["text"]
    assert types(site, "quiet").count("summary.created") == 1
    assert max(len(alert.data["short"]) for alert in site.alerts("each") + site.alerts()) <= 160
    totals = [site.client.get(f"/api/v1/events/{n}/totals").json()["totals"] for n in (1, 2)]
    assert totals[0] == totals[1]


def test_an_aftershock_has_its_own_assessment_and_leaves_the_condition(site):
    main = site.assess({"main.csv": record_csv(STRONG_G)})
    before = condition(site)
    assert before["repair_cost_usd"]["mean"] == main["repair_cost_usd"]["mean"]
    after = site.assess({"after.csv": record_csv(origin=LATER)})
    assert after["repair_cost_usd"]["mean"] < 0.01 * main["repair_cost_usd"]["mean"]
    now_ = condition(site)
    assert now_["repair_cost_usd"] == pytest.approx(before["repair_cost_usd"], rel=0.01)
    assert now_["tag"]["probabilities"] == before["tag"]["probabilities"]
    (row,) = csv.DictReader(
        io.StringIO(site.client.get("/api/v1/exports/buildings.csv").content.decode("utf-8-sig"))
    )
    assert float(row["repair_cost_usd_mean"]) == pytest.approx(now_["repair_cost_usd"]["mean"], rel=0.01)


def test_the_same_motion_on_another_day_bills_nothing_again(make_site):
    site = make_site()
    site.assess({"one.csv": record_csv(STRONG_G)})
    before = condition(site)
    site.assess({"two.csv": record_csv(STRONG_G, LATER)})
    after = condition(site)
    assert len(after["assessment_ids"]) == 2
    assert after["repair_cost_usd"] == pytest.approx(before["repair_cost_usd"], rel=1e-3)
    assert after["estimate"] == before["estimate"]


def test_a_lasting_loss_of_stiffness_carries_into_the_next_estimate_until_a_repair(make_site):
    site = make_site()
    site.assess({"main.csv": record_csv(STRONG_G)})
    with site.store.writing() as session:
        row = session.get_one(AssessmentRow, 1)
        row.summary = row.summary | {"softened_period_s": {"x": 2.0}}
    site.see(sighting("second", 6.0, time=LATER))
    site.drain()
    softened = site.latest()
    assert any("taken as 2.00 s" in line for line in softened["assumptions"])
    post(site, "repairs")
    site.see(sighting("third", 6.0, time=LATER + timedelta(hours=5)))
    site.drain()
    drifts = [each["demands"]["drift"] for each in (softened, site.latest())]
    assert drifts[0]["x"][0]["median"] > 1.3 * drifts[1]["x"][0]["median"]
    assert drifts[0]["y"] == drifts[1]["y"]


def test_findings_move_the_cost_and_the_next_story_and_the_tag_is_the_inspectors(site):
    site.assess({"main.csv": record_csv(STRONG_G)})
    before = condition(site)
    story, names = before["next_story"], site.latest()["damage"]
    there = {each["name"] for each in names if story in [own["story"] for own in each["stories"]]}
    inspect(site, "green", findings=[{"component": name, "story": story, "grade": "none"} for name in there])
    after = condition(site)
    assert after["repair_cost_usd"]["mean"] < 0.8 * before["repair_cost_usd"]["mean"]
    assert after["next_story"] not in (story, None)
    assert after["tag"] == {
        "color": "green",
        "source": "inspector",
        "probabilities": {},
        "reasons": ["Inspected by A."],
    }
    assert site.latest()["repair_cost_usd"]["mean"] == before["repair_cost_usd"]["mean"]
    body = {
        "color": "red",
        "inspector": "A",
        "findings": [{"component": "moat", "story": 1, "grade": "severe"}],
    }
    refused = site.client.post(f"{OFFICE}/inspections", json=body, headers=site.token("inspect"))
    assert refused.status_code == 422
    assert "has no" in refused.text


def test_a_repair_resets_the_condition_but_lifts_no_inspectors_tag(site):
    site.assess({"main.csv": record_csv(VIOLENT_G)})
    post(site, "repairs", notes="New frames.")
    after = condition(site)
    assert (after["tag"]["color"], after["tag"]["source"]) == ("green", "repair")
    assert after["repair_cost_usd"]["p90"] == 0
    assert types(site)[-1] == "repair.recorded"
    site.assess({"next.csv": record_csv(origin=None)})
    assert condition(site)["repair_cost_usd"]["mean"] < 1e4
    inspect(site, "red")
    post(site, "repairs")
    assert condition(site)["tag"]["color"] == "red"


def test_an_inspection_that_changes_the_tag_is_alerted_and_by_cap(make_site):
    site = make_site([office(address="1 Main St")], subscriptions=subscribers(duty={"min_tag": "red"}))
    site.shake("green")
    inspect(site, "green")
    inspect(site, "red", restrictions="No entry from the yard.", key="once")
    inspect(site, "red", key="once")
    inspect(site, "red")
    (alert,) = site.alerts()
    assert (alert.type, alert.data["headline"]) == (
        "inspection.recorded",
        "office: Inspector's tag RED (was green)",
    )
    assert all(words in alert.data["text"] for words in ("No entry from the yard.", "1 Main St"))
    assert "estimate" not in alert.data["short"]
    assert len(site.rows(InspectionRow)) == 3
    cap = ElementTree.fromstring(site.client.get(f"/api/v1/cap/{site.feed_alerts()[-1].uid}").content)
    assert [cap.findtext(f".//{{*}}{name}") for name in ("severity", "certainty")] == ["Severe", "Observed"]
    inspect(site, "green")
    assert site.alerts()[-1].data["headline"].endswith("GREEN (was red)")


def test_subscribers_to_changes_and_to_drills_hear_only_those(make_site):
    site = make_site(subscriptions=subscribers(duty={"changes_only": True}, drills={"drills": "only"}))
    for hours, color in enumerate(("yellow", "green", "yellow", "red")):
        site.shake(color, at=ORIGIN + timedelta(hours=hours))
    site.shake("green", reality="drill")
    assert [alert.data["assessment"]["color"] for alert in site.alerts()] == ["yellow", "red"]
    assert [alert.reality for alert in site.alerts("drills")] == ["drill"]


def test_a_summary_is_updated_only_on_a_material_change(make_site):
    site = make_site([office(), beside("next")], subscriptions=subscribers(duty={"summary": True}))
    site.see(sighting(magnitude=4.5))
    site.drain()
    site.see(sighting(magnitude=4.6, minutes=1))
    let_time_pass(site)
    assert types(site) == ["summary.created"]
    site.assess({"main.csv": record_csv(VIOLENT_G)})
    let_time_pass(site)
    first, red, *_, updated = site.alerts()
    assert (red.building_id, red.data["assessment"]["color"]) == ("office", "red")
    assert (updated.type, updated.data["replaces"]) == ("summary.updated", first.uid)
    assert updated.data["worst"][0]["id"] == "office"
    assert "Keep everyone out" in updated.data["text"]


@pytest.mark.parametrize("answer", ["none", "acknowledgement", "inspection"])
def test_a_red_that_nobody_answers_goes_to_the_second_subscription(make_site, answer):
    site = make_site(subscriptions=subscribers(duty={"escalate_to": "chief"}, chief={"standby": True}))
    site.shake("red")
    site.drain()
    assert site.alerts("chief") == []
    if answer == "acknowledgement":
        post(site, answer)
    elif answer == "inspection":
        inspect(site, "red")
    let_time_pass(site)
    told = [alert.data["headline"][:29] for alert in site.alerts("chief")]
    assert told == ["NOT ACKNOWLEDGED: office: RED"] * (answer == "none")


@pytest.mark.parametrize(
    ("rule", "message"), [({"escalate_to": "duty"}, "no other subscription"), ({"standby": True}, "standby")]
)
def test_an_escalation_that_leads_nowhere_is_refused(make_site, rule, message):
    with pytest.raises((ValueError, QuaketagError), match=message):
        make_site(subscriptions=subscribers(duty=rule))


def test_assignments_and_the_filter_for_what_is_not_yet_inspected(make_site):
    site = make_site([office(address="1 Main St", contact="555-0100"), beside("next"), beside("calm")])
    for name in ("office", "next"):
        site.shake("yellow", name)
    form = sign_in(site, "read", "inspect")
    site.client.post("/team", data=form | {"team": "North", "building": ["office"]})

    def listed(query):
        return [each["id"] for each in site.client.get(f"/api/v1/buildings?{query}").json()["items"]]

    assert (listed("assigned=North"), sorted(listed("inspected=false"))) == (["office"], ["next", "office"])
    for address in ("/team?assigned=North", "/buildings/office/sheet"):
        assert all(words in read(site, address) for words in ("1 Main St", "555-0100"))
    inspect(site, "red", notes="Stair fell.")
    assert (listed("inspected=false"), listed("inspected=true")) == (["next"], ["office"])
    text = site.client.get("/api/v1/exports/buildings.csv?inspected=true").content.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(text))
    names = ("tag", "inspector_tag", "inspector", "inspection_notes", "assigned_to")
    assert [row[name] for name in names] == ["yellow", "red", "A", "Stair fell.", "North"]


def test_a_photograph_is_served_as_a_new_jpeg_and_nothing_else_is_taken(site, monkeypatch):
    address, token = f"{OFFICE}/inspections/{inspect(site, 'red')['id']}/photographs", site.token("inspect")

    def send(*contents):
        files = [("files", (f"{n}.jpg", each, "image/jpeg")) for n, each in enumerate(contents)]
        return site.client.post(address, files=files, headers=token)

    (stored,) = send(photograph((3000, 1000)) + b"<script>").json()["photographs"]
    reply = site.client.get(f"/api/v1/photographs/{stored['id']}")
    image = Image.open(io.BytesIO(reply.content))
    assert (image.format, image.size, dict(image.getexif())) == ("JPEG", (800, 2400), {})
    assert b"<script>" not in reply.content
    assert reply.headers["content-type"] == "image/jpeg"
    assert "sandbox" in reply.headers["content-security-policy"]
    assert reply.headers["x-content-type-options"] == "nosniff"
    Image.new("1", (9000, 9000)).save(vast := io.BytesIO(), "PNG")
    monkeypatch.setattr(photographs, "MOST_MB", 1)
    for contents, message in (
        ([b"<svg xmlns='http://www.w3.org/2000/svg'/>"], "not a whole JPEG"),
        ([photograph()[:-200]], "not a whole JPEG"),
        ([vast.getvalue()], "megapixels"),
        ([photograph() + bytes(10**6)], "up to 1 MB"),
        ([photograph((n, 50)) for n in range(1, 21)], "up to 20"),
    ):
        refused = send(*contents)
        assert refused.status_code == 422
        assert message in refused.text
    assert len(site.client.get(f"{OFFICE}/inspections").json()["items"][0]["photographs"]) == 1


def test_a_link_signs_one_phone_in_once_and_within_its_scope(make_site, quaketag):
    site = make_site([office(), beside("next")])

    def make():
        return quaketag(
            "tokens", "link", "A", "--building", "office", "--data", site.settings.data, "--json"
        ).json

    def use(code):
        site.client.cookies.clear()
        return site.client.post("/sign-in", data={"token": code}).status_code

    told = make()
    (field,) = (
        each for each in tags_of(site.client.get(told["link"]).text, "input") if each["name"] == "token"
    )
    assert field["value"] == told["code"]
    assert use(told["code"].lower()) == 200
    pages = ("/buildings/office/inspect", "/buildings/next/inspect", "/team/code")
    assert [site.client.get(each, follow_redirects=False).status_code for each in pages] == [200, 403, 403]
    assert use(told["code"]) == 403
    late = make()
    with site.store.writing() as session:
        session.execute(update(SignInCodeRow).values(expires_at=now() - timedelta(seconds=1)))
    assert use(late["code"]) == 403


def test_the_event_page_gives_the_usgs_forecast_as_regional_chances(make_site):
    forecast = json.loads(shared_path("portfolio/forecast_ak024gegz77l.json").read_bytes())
    shift_ms = round(now().timestamp() * 1000) - forecast["creationTime"]
    for window in forecast["forecast"]:
        window["timeEnd"] += shift_ms
    with FakeUsgs() as usgs:
        site = make_site(usgs={"url": usgs.url})
        usgs.publish("ak1", mag=5.6)
        usgs.publish_forecast("ak1", forecast)
        Feed(site.service, site.settings.usgs, {}).poll()
        fetch_forecast(site.service, site.settings.usgs)
    words = read(site, "/events/1")
    assert "82% 42% 11% 1%" in words
    assert "for the whole region" in words


def test_the_building_page_shows_the_condition_and_not_the_aftershock(make_site):
    site = make_site()
    site.assess({"main.csv": record_csv(VIOLENT_G)})
    site.assess({"after.csv": record_csv(origin=LATER)})
    assert headline(site) == "red"
    assert "2 shakings" in read(site, "/buildings/office")
