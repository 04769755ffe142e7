"""Sign-in, scopes, forms from other sites, and what the forms do with bad input."""

from datetime import UTC, datetime

import pytest
from sqlalchemy import text

from service.pages.routes import building, earthquakes, inspection, layouts, portfolio, status, team, upload
from service.store.tables import InspectionRow, JobRow, SubmissionRow
from service.store.tokens import list_tokens, revoke_token
from tests.service.pages.helpers import headline, new_secret, read, sign_in, tags_of, words_of
from tests.service.serving.harness import office, record_csv

INSPECTION = {"color": "green", "inspector": "A"}
FORMS = {
    "/buildings/office/inspect": {"data": INSPECTION},
    "/buildings/office/upload": {"data": {}, "files": {"files": ("a.csv", b"x")}},
    "/buildings/office/layouts": {"data": {}},
    "/shakings/1/dismiss": {"data": {"reason": "A test."}},
}


def post(site, address, key, **more):
    form = FORMS[address]
    return site.client.post(address, follow_redirects=False, **form | {"data": form["data"] | key} | more)


def is_untouched(site):
    changed = [site.rows(table) for table in (InspectionRow, SubmissionRow, JobRow)]
    return not any(changed) and site.standing().color == "red"


def test_off_this_machine_every_page_needs_sign_in(make_site):
    site = make_site(public_url="https://quaketag.example")
    site.shake("red")
    names = {"building_id": "office", "name": "elevation", "layer": "drift"}
    ids = dict.fromkeys(
        ("assessment_id", "event_id", "shaking_id", "submission_id", "job_id", "photograph_id"), 1
    )
    modules = (building, earthquakes, inspection, layouts, portfolio, status, team, upload)
    routes = [route for module in modules for route in module.router.routes]
    assert len(routes) > 20
    for route in routes:
        address = route.path.format(**names, **ids)
        reply = site.client.request(*route.methods, address, follow_redirects=False)
        assert (reply.status_code, reply.headers["location"][:8]) == (303, "/sign-in"), address
    assert "office" not in read(site, "/sign-in")

    sign_in(site, "upload")
    assert site.client.get("/").status_code == 403
    sign_in(site, "read")
    assert headline(site) == "red"
    with site.store.writing() as session:
        revoke_token(session, list_tokens(session)[-1].name)
    assert site.client.get("/").url.path == "/sign-in"


def test_a_proxy_on_this_machine_is_not_this_machine(site):
    assert site.client.get("/", headers={"X-Forwarded-For": "192.0.2.1"}).url.path == "/sign-in"


@pytest.mark.parametrize("address", FORMS)
def test_a_form_needs_sign_in_its_scope_its_key_and_this_site(make_site, address):
    site = make_site([office(), office("other")])
    site.shake("red")
    assert "unsaved=1" in post(site, address, {}).headers["location"]
    assert post(site, address, sign_in(site, "read")).status_code == 403
    anothers_key = sign_in(site, "admin", buildings=["other"])
    assert post(site, address, anothers_key).status_code == 403
    key = sign_in(site, "admin")
    for wrong in ({}, {"form_key": "é"}, anothers_key):
        assert post(site, address, wrong).status_code == 403
    for foreign in (
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "http://127.0.0.1:81"},
        {"Origin": "null"},
    ):
        assert post(site, address, key, headers=foreign).status_code == 403
    assert is_untouched(site)
    assert post(site, address, key, headers={"Origin": "http://127.0.0.1"}).status_code == 303
    assert not is_untouched(site)


def test_the_cookie_is_hidden_from_scripts_and_means_nothing_to_the_api(site):
    form = {"token": f" {new_secret(site, 'admin')}\n"}
    assert (
        site.client.post("/sign-in", data=form, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    )
    assert site.client.post("/sign-in", data={"token": "qtk_wrong"}).status_code == 403
    assert not site.client.cookies
    cookie = site.client.post("/sign-in", data=form, follow_redirects=False).headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert site.client.post("/api/v1/buildings/office/inspections", json=INSPECTION).status_code == 401
    over_tls = site.client.post("https://127.0.0.1/sign-in", data=form, follow_redirects=False)
    assert "Secure" in over_tls.headers["set-cookie"]


def test_sign_in_leads_only_to_this_site(site):
    secret = new_secret(site, "read")
    elsewhere = ("//example.org", "/\\example.org", "/\t/example.org", "https://example.org", "")
    for onward, expected in {"/status?a=b": "/status?a=b", **dict.fromkeys(elsewhere, "/")}.items():
        reply = site.client.post("/sign-in", data={"token": secret, "next": onward}, follow_redirects=False)
        assert reply.headers["location"] == expected


def test_pages_and_errors_carry_the_policy_and_the_placard_line(site):
    site.shake("green")
    found = ("/", "/buildings/office", "/assessments/1", "/events", "/map", "/status", "/sign-in")
    missing = ("/buildings/nope", "/assessments/x", f"/assessments/{10**30}", "/events/9", "/layouts/9")
    for address in found + missing:
        reply = site.client.get(address)
        assert reply.status_code == (200 if address in found else 404), address
        assert "not a legal placard" in reply.text
        assert reply.headers["cache-control"] == "no-store"
        assert reply.headers["content-security-policy"].startswith("default-src 'none'")
        assert "unsafe" not in reply.headers["content-security-policy"]


def test_a_broken_database_never_reads_as_safe(site):
    with site.store.writing() as session:
        session.execute(text("ALTER TABLE buildings RENAME TO gone"))
    reply = site.client.get("/buildings/office")
    assert reply.status_code == 503
    assert "does not mean that a building is safe" in reply.text


def test_an_inspections_time_is_the_buildings(make_site):
    site = make_site([office(time_zone="America/Anchorage")])
    form = INSPECTION | sign_in(site, "inspect") | {"inspected_at": "2018-11-30T10:00"}
    assert "30 Nov 2018, 10:00 AKST" in words_of(
        site.client.post("/buildings/office/inspect", data=form).text
    )
    assert site.rows(InspectionRow)[0].inspected_at == datetime(2018, 11, 30, 19, tzinfo=UTC)


def test_a_mistake_in_an_inspection_is_named_and_loses_nothing_typed(site):
    form = INSPECTION | sign_in(site, "inspect") | {"notes": "Cracks in stair 2."}
    for mistake, said in [
        ({"color": "unknown"}, "Choose the tag"),
        ({"inspector": "  "}, "inspector's name"),
        ({"inspected_at": "yesterday"}, "Check the date"),
        ({"inspected_at": "0001-01-01T00:00"}, "Check the date"),
        ({"inspected_at": f"{datetime.now(UTC).year + 1}-06-01T00:00"}, "in the future"),
    ]:
        reply = site.client.post("/buildings/office/inspect", data=form | mistake)
        assert reply.status_code == 422
        assert said in words_of(reply.text)
        assert "Cracks in stair 2." in reply.text
    assert not site.rows(InspectionRow)


def test_a_mistake_in_a_layout_is_named(site):
    key = sign_in(site, "plan")
    for mistake, said in [
        ({"compare": "top floors"}, "cannot be read"),
        ({"compare": "a: 0, 9"}, "has level 9"),
        ({"compare": "a: 0\r\n\r\na: 3"}, 'Two layouts are named "a"'),
        ({"price_usd": "nan"}, "Price of one sensor:"),
        ({"scale": "0"}, "Scale the shaking:"),
    ]:
        reply = site.client.post("/buildings/office/layouts", data=key | mistake)
        assert reply.status_code == 422
        assert said in words_of(reply.text)
    assert not site.rows(JobRow)


def test_an_upload_of_nothing_of_a_drill_and_of_the_same_file_again(site):
    key, address = sign_in(site, "upload"), "/buildings/office/upload"
    assert "Choose at least one file" in site.client.post(address, data=key).text

    def send(**more):
        waiting = site.client.post(address, data=key | more, files={"files": ("a.csv", record_csv())})
        site.drain()
        return site.client.get(waiting.url)

    assert "This is an exercise" in send(drill="yes").text
    assert site.standing().decided_by == "nothing"
    assert "Your record was assessed" in send().text
    assert "already assessed" in send().text


def test_only_the_forms_that_a_token_may_use_are_offered(site):
    sign_in(site, "inspect")
    links = {link["href"] for link in tags_of(site.client.get("/buildings/office").text, "a")}
    assert links & set(FORMS) == {"/buildings/office/inspect"}
