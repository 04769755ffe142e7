import csv
import io
from collections import defaultdict
from hashlib import sha256

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import event

from service.api.limits import RateLimit
from service.store import views
from service.store.tables import RecordRow, TokenRow
from service.store.views import ServedAssessment
from tests.service.serving.harness import (
    PLACE,
    VIOLENT_G,
    office,
    record_csv,
    sighting,
    unanswered_webhook,
)

API = "/api/v1"
RECORDS, INSPECTIONS = f"{API}/buildings/office/records", f"{API}/buildings/office/inspections"


def detail_of(reply, status):
    assert (reply.status_code, reply.headers["content-type"]) == (status, "application/problem+json")
    assert reply.json()["status"] == status
    return reply.json()["detail"]


def routes(site):
    for path, methods in site.client.get(f"{API}/openapi.json").json()["paths"].items():
        concrete = path.format_map(defaultdict(lambda: 1, building_id="office"))
        yield from ((method, concrete) for method in methods)


def test_an_upload_is_stored_at_once_and_can_be_followed_to_its_assessment(site):
    client, content = site.client, record_csv()
    reply = client.post(RECORDS, files={"files": ("../../a.csv", content)}, headers=site.token("upload"))
    assert (reply.status_code, reply.json()["pending"]) == (202, True)
    digest = sha256(content).hexdigest()
    assert [(each["name"], each["sha256"]) for each in reply.json()["records"]] == [("a.csv", digest)]
    assert client.get(f"{API}/records/{digest}", headers=site.token("admin")).content == content
    site.drain()
    submission = client.get(reply.headers["location"]).json()
    (shaking,) = submission["shakings"]
    served = client.get(f"{API}/assessments/{shaking['assessment_id']}").json()
    assert not submission["pending"]
    assert served == client.get(f"{API}/buildings/office/latest").json()
    assert ServedAssessment.model_validate(served).tag.color == "green"
    assert client.get(f"{API}/buildings/office/periods").json()["total"] == 1


def test_events_their_assessments_and_revisions_can_be_listed(site):
    site.see(sighting("us7", also=["nc1"]))
    site.drain()
    site.assess({"a.csv": record_csv(0.2)})
    (found,) = site.client.get(f"{API}/events?catalog_id=nc1").json()["items"]
    assert site.client.get(f"{API}/events/{found['id']}").json()["earthquake"]["id"] == "us7"
    (current,) = site.client.get(f"{API}/assessments?event_id={found['id']}").json()["items"]
    revisions = site.client.get(f"{API}/shakings/{current['shaking_id']}/revisions").json()["items"]
    assert [(r["basis"], r["current"]) for r in revisions] == [("measured", True), ("preliminary", False)]


def test_an_inspection_is_recorded_with_who_sent_it(site):
    site.shake("red")
    body = {"color": "green", "inspector": "A. Engineer", "notes": "null \0 byte"}
    assert site.client.post(INSPECTIONS, json=body, headers=site.token("inspect")).status_code == 201
    assert site.client.get(f"{API}/buildings/office").json()["standing_tag"]["color"] == "green"
    assert site.client.get(INSPECTIONS).json()["items"][0]["recorded_by"] == site.rows(TokenRow)[0].name


def test_a_drill_is_marked_reaches_only_drill_subscribers_and_changes_no_tag(make_site):
    target = unanswered_webhook()
    site = make_site(subscriptions={"duty": target, "drills": target | {"drills": True}})
    before, headers = site.assess({"a.csv": record_csv()}), site.token("plan", "upload")
    drill = site.client.post(f"{API}/drills", json={"magnitude": 7, **PLACE}, headers=headers).json()
    files = {"files": record_csv(VIOLENT_G, None)}
    site.client.post(f"{RECORDS}?drill=true&event_id={drill['id']}", files=files, headers=headers)
    assert site.latest() == before
    site.drain()
    assert site.latest() == before
    assert len(site.alerts()) == 1
    assert site.alerts("drills")[-1].data["headline"].startswith("DRILL: office: RED")
    assert site.client.get(f"{API}/events").json()["total"] == 0
    as_real = site.client.post(f"{RECORDS}?event_id={drill['id']}", files=files, headers=headers)
    assert "cannot take real records" in detail_of(as_real, 409)


def test_the_portfolio_is_in_inspection_order_paged_and_takes_a_fixed_number_of_queries(make_site):
    site = make_site([office(id, groups=[id]) for id in "abcdef"])
    for id, color, p in (("b", "green", 0.9), ("c", "yellow", 0.9), ("d", "red", 0.5), ("e", "red", 0.9)):
        site.shake(color, id, p=p)
    site.shake("unknown", "f")
    seen, url = "", f"{API}/buildings?limit=4"
    while url:
        page = site.client.get(url).json()
        seen, url = seen + "".join(each["id"] for each in page["items"]), page["next"]
    assert seen == "edfcba"
    assert site.client.get(f"{API}/buildings?tag=red&group=d").json()["total"] == 1
    statements = []
    with site.store.reading() as session:
        event.listen(site.store.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
        views.portfolio(session, site.service.buildings)
    assert len(statements) == 3


def test_exports_keep_a_name_as_text_and_leave_what_is_unknown_empty(make_site):
    site = make_site([office(name="=HYPERLINK(1) é"), office("nowhere", latitude=None, longitude=None)])
    site.shake("red", cost_ratio=0.25)
    site.shake("green")
    text = site.client.get(f"{API}/exports/buildings.csv").content.decode("utf-8-sig")
    red, quiet = csv.DictReader(io.StringIO(text))
    assert (red["name"], red["longitude"], red["tag"]) == ("'=HYPERLINK(1) é", "-118.4", "red")
    assert (red["repair_cost_usd_p50"], quiet["repair_cost_usd_p50"]) == ("2500000.0", "")
    features = site.client.get(f"{API}/exports/buildings.geojson").json()["features"]
    assert [f["geometry"] for f in features] == [{"type": "Point", "coordinates": [-118.4, 37.37]}, None]
    (shaken,) = site.client.get(f"{API}/exports/buildings.geojson?event_id={site.see(sighting()).id}").json()[
        "features"
    ]
    assert (shaken["properties"]["pending"], shaken["properties"]["tag"]) == (True, None)


def test_metrics_count_tags_jobs_and_requests(site):
    site.shake("red")
    site.client.get(f"{API}/buildings/office/latest")
    families = text_string_to_metric_families(site.client.get("/metrics").text)
    values = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert values["quaketag_buildings", "red"] == values["quaketag_undelivered_alerts",] == 1
    assert values["quaketag_request_seconds_count", "get_latest", "200"] == 1


def test_every_mistake_is_a_problem_document(site):
    get, admin = site.client.get, site.token("admin")
    assert 'no building "nope"' in detail_of(get(f"{API}/buildings/nope/latest"), 404)
    assert "no assessment yet" in detail_of(get(f"{API}/buildings/office/latest"), 404)
    assert "limit" in detail_of(get(f"{API}/events?limit=0"), 422)
    detail_of(get(f"{API}/events/{10**30}"), 422)
    detail_of(get(f"{API}/assessments?building_id=%00"), 400)
    detail_of(get(f"{API}/nothing"), 404)
    assert "curl -F" in detail_of(site.client.post(RECORDS, content=b"raw", headers=admin), 422)
    for wrong in (
        {"color": "blue"},
        {"inspected_at": "2024-01-01T00:00"},
        {"inspected_at": "0001-01-01T00:00+09:00"},
    ):
        body = {"color": "red", "inspector": "A"} | wrong
        assert next(iter(wrong)) in detail_of(site.client.post(INSPECTIONS, json=body, headers=admin), 422)


def test_every_write_needs_a_token_even_on_loopback(make_site):
    site = make_site()
    reader, writes = site.token("read"), [each for each in routes(site) if each[0] != "get"]
    assert len(writes) >= 5
    for method, path in writes:
        detail_of(site.client.request(method, path, json={}), 401)
        detail_of(site.client.request(method, path, json={}, headers=reader), 403)


@pytest.mark.parametrize(
    ("settings", "headers"),
    [
        ({"host": "0.0.0.0"}, {}),
        ({"public_url": "https://quake.example.org"}, {}),
        ({}, {"X-Forwarded-For": "192.0.2.1"}),
        ({}, {"Host": "rebound.example.org"}),
    ],
)
def test_off_loopback_every_read_needs_a_token(make_site, settings, headers):
    site = make_site(**settings)
    for method, path in routes(site):
        if method == "get" and path != "/health":
            detail_of(site.client.get(path, headers=headers), 401)
    assert site.client.get("/health", headers=headers).json() == {"status": "ok"}
    assert site.client.get("/health", headers=headers | site.token("read")).json()["buildings"] == 1


def test_tokens_are_hashed_limited_to_their_buildings_and_revocable(make_site, quaketag):
    site = make_site([office(), office("other")])
    data = ("--data", site.settings.data)
    secret = quaketag(
        "tokens", "create", "recorder", "--scope", "upload", "--building", "office", *data
    ).out.strip()
    assert all(secret.encode() not in path.read_bytes() for path in site.settings.data.glob("*sqlite3*"))

    def upload(building_id):
        url, headers = f"{API}/buildings/{building_id}/records", {"Authorization": f"Bearer {secret}"}
        return site.client.post(url, files={"f": b"x"}, headers=headers).status_code

    assert (upload("office"), upload("other")) == (202, 403)
    assert "in use" in quaketag("tokens", "create", "recorder", *data).err
    assert "not one of read" in quaketag("tokens", "create", "b", "--scope", "root", *data).err
    assert quaketag("tokens", "revoke", "recorder", *data).code == 0
    assert upload("office") == 401
    assert quaketag("tokens", "list", *data).out.startswith("recorder: upload on office (revoked")


def test_a_body_over_the_limit_is_refused_whether_or_not_it_declares_its_length(make_site):
    site = make_site(max_upload_mb=0.01)
    headers = site.token("upload")
    assert "0.01 MB" in detail_of(site.client.post(RECORDS, files={"f": b"x" * 20_000}, headers=headers), 413)
    chunks = [
        b'--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n',
        b"x" * 20_000,
        b"\r\n--b--",
    ]
    headers |= {"Content-Type": "multipart/form-data; boundary=b"}
    detail_of(site.client.post(RECORDS, content=iter(chunks), headers=headers), 413)
    assert site.rows(RecordRow) == []


def test_requests_are_rate_limited_but_for_local_reads(make_site):
    site = make_site(requests_per_minute=1)
    assert site.client.post(RECORDS).status_code == 401
    assert 0 < int(site.client.post(RECORDS).headers["Retry-After"]) <= 60
    assert site.client.get("/health").status_code == 200


def test_the_rate_limit_refills_steadily_and_is_per_client():
    limit = RateLimit(per_minute=2)
    calls = [("a", 0), ("a", 0), ("a", 0), ("b", 0), ("a", 15), ("a", 30)]
    assert [limit.wait_s(*call) for call in calls] == [0, 0, 30, 0, 15, 0]


def test_a_wrong_method_is_told_every_right_one(make_site):
    client = make_site().client
    allowed = {"buildings/office/inspections": "GET, POST", "buildings": "GET", "drills": "POST"}
    for path, methods in allowed.items():
        reply = client.put(f"{API}/{path}")
        assert (reply.status_code, reply.headers["allow"]) == (405, methods)


def test_a_value_of_the_wrong_type_is_refused_and_not_converted(make_site):
    site = make_site()
    headers = site.token("admin")
    for path, key, body in [
        ("buildings/office/layouts", "distance_km", {"simulate": [{"magnitude": 6, "distance_km": False}]}),
        ("buildings/office/layouts", "samples", {"samples": "100"}),
        (
            "buildings/office/inspections",
            "inspected_at",
            {"color": "green", "inspector": "A", "inspected_at": 0},
        ),
        ("drills", "latitude", {"magnitude": 6, "latitude": True, "longitude": 0}),
    ]:
        assert key in detail_of(site.client.post(f"{API}/{path}", json=body, headers=headers), 422)
