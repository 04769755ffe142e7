"""The pages in real Chromium, against a real socket. Any console error or outside request fails a test."""

import io
import re
import shutil
import socket
import threading
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest
import uvicorn
from fastapi import FastAPI, Response
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from service.store.sign_in_codes import create_code
from service.store.tables import InspectionRow
from service.store.tokens import Scope
from service.web import create_app
from tests.service.pages.helpers import HTML_NAME, new_secret
from tests.service.serving.harness import (
    PLACE,
    VIOLENT_G,
    eventually,
    office,
    photograph,
    record_csv,
    sighting,
)
from tests.support import unavailable

PATIENCE_MS = 120_000
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        unavailable("chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    offline = [
        "--disable-background-networking",
        "--disable-component-update",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=offline, timeout=PATIENCE_MS)


@contextmanager
def serving(app):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=5))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        eventually(lambda: server.started)
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def visit(browser):
    """`visit(site)` serves the site and gives a phone's page, with what it has logged and requested."""
    pages = []

    def open_page(site, **options):
        address = stack.enter_context(serving(create_app(site.service)))
        context = stack.enter_context(browser.new_context(base_url=address, viewport=PHONE, **options))
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.address, page.errors, page.requests, page.allowed = address, [], [], [f"{address}/", "data:"]
        page.on("console", lambda line: line.type in ("error", "warning") and page.errors.append(line.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("dialog", lambda dialog: (page.errors.append("a script ran"), dialog.dismiss()))
        context.on("request", lambda request: page.requests.append(request.url))
        pages.append(page)
        return page

    with ExitStack() as stack:
        yield open_page
    for page in pages:
        assert page.errors == []
        assert [url for url in page.requests if not url.startswith(tuple(page.allowed))] == []


def sign_in(page, site):
    page.get_by_label("Token").fill(new_secret(site, "admin"))
    page.keyboard.press("Enter")


def upload(page, name, content):
    page.get_by_label("Record files").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": content}
    )
    page.get_by_role("button", name="Upload and assess").click()
    expect(page.get_by_role("heading", name="Assessing your record")).to_be_visible()


def assert_fits_and_is_drawn(page):
    """Nothing is wider than the phone, and every chart loads and has a text alternative."""
    page.evaluate("document.querySelectorAll('.fold').forEach(fold => fold.open = true)")
    for image in page.locator("img").all():
        image.scroll_into_view_if_needed()
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
        assert len(image.get_attribute("alt")) > 20
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_from_an_upload_to_the_building_page_and_through_an_inspection(make_site, visit):
    site = make_site([office(name=HTML_NAME)])
    page = visit(site)
    page.goto("/")
    page.get_by_role("link", name=HTML_NAME).click()
    page.get_by_role("link", name="Upload a record").click()
    sign_in(page, site)
    upload(page, "<b>quake.csv", record_csv(VIOLENT_G))
    site.drain()

    expect(page.locator(".word")).to_have_text("red")
    expect(page.locator("h1")).to_have_text(HTML_NAME)
    assert page.title() == f"RED: {HTML_NAME} · quaketag"
    page.goto("/buildings/office")
    for first in (".word", ".first", "text=not a legal placard >> nth=0", ".figures"):
        expect(page.locator(first)).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollHeight") < 2.2 * PHONE["height"]
    page.get_by_role("link", name="Inspect first").click()
    expect(page.get_by_role("heading", name="Where to inspect first")).to_be_in_viewport()
    assert page.locator("img").count() == 5
    assert_fits_and_is_drawn(page)
    page.locator("#waveforms").evaluate("fold => { fold.open = true; fold.scrollIntoView() }")
    expect(page.locator(".trace path")).to_have_count(6)

    page.get_by_role("link", name="Record an inspection").click()
    page.get_by_label("Restricted use").check()
    page.get_by_label("Inspector", exact=True).fill("<i>Inspector</i>")
    page.get_by_label("Notes", exact=True).fill("Keep out of <stair 2>.")
    page.get_by_role("button", name="Record the inspection").click()
    expect(page.locator(".word")).to_have_text("yellow")
    expect(page.locator(".verdict")).to_contain_text("Inspected by <i>Inspector</i>.")
    expect(page.locator(".verdict")).to_contain_text("Keep out of <stair 2>.")
    expect(page.get_by_role("heading", name="The worst estimate was red")).to_be_visible()

    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("link", name="Sign in")).to_be_visible()


def test_from_an_alerts_link_through_a_dropped_connection_to_the_inspectors_tag(make_site, visit):
    site = make_site([office(address="1 Main St")])
    site.assess({"quake.csv": record_csv(0.6)})
    with site.store.writing() as session:
        code = create_code(session, "Team A", (Scope.READ, Scope.INSPECT))
    page, (estimate,) = visit(site), site.alerts()
    page.goto(urlsplit(estimate.data["url"]).path)
    page.get_by_role("link", name="Record an inspection").click()
    page.get_by_label("Token or code").fill(code)
    page.keyboard.press("Enter")
    page.get_by_label("Inspector", exact=True).fill("A")
    page.locator("select[name^='seen:']").first.select_option("severe")
    page.get_by_label("Unsafe").check()
    page.get_by_label("Restrictions").fill("Nobody enters.")
    assert_fits_and_is_drawn(page)
    page.reload()
    expect(page.get_by_label("Restrictions")).to_have_value("Nobody enters.")
    page.get_by_label("Photographs").set_input_files(
        {"name": "wall.jpg", "mimeType": "image/jpeg", "buffer": photograph()}
    )
    page.context.set_offline(True)
    page.get_by_role("button", name="Record the inspection").click()
    expect(page.get_by_text("Not sent yet")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator(".word")).to_have_text("red")
    page.errors[:] = [line for line in page.errors if "ERR_INTERNET_DISCONNECTED" not in line]
    site.drain()
    page.reload()
    assert_fits_and_is_drawn(page)
    assert page.locator("img[src^='/photographs/']").count() == 1
    (row,), told = site.rows(InspectionRow), site.alerts()[-1]
    assert (row.report["findings"][0]["grade"], row.recorded_by) == ("severe", "Team A")
    assert (told.type, told.data["standing"]["color"]) == ("inspection.recorded", "red")
    assert page.evaluate("localStorage.length") == 0


def test_a_layout_comparison(site, visit):
    page = visit(site)
    page.goto("/buildings/office/layouts")
    sign_in(page, site)
    page.get_by_label("Layouts to compare").fill("<b>$x^$</b>: 0, 3")
    page.get_by_label("Price of one sensor").fill("2000")
    page.get_by_role("button", name="Run the comparison").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    site.drain()
    expect(page.get_by_role("row", name="1. <b>$x^$</b> Levels 0, 3")).to_be_visible()
    expect(page.get_by_text(re.compile("Best value|No more sensors are worth"))).to_be_visible()
    expect(page.locator(".note.made-up")).to_contain_text("SIMULATED")
    assert_fits_and_is_drawn(page)


def test_a_stray_file_makes_a_building_unknown_until_it_is_dismissed(site, visit):
    site.shake("green")
    page = visit(site)
    page.goto("/buildings/office/upload")
    sign_in(page, site)
    upload(page, "shopping.v2", b"eggs and milk")
    site.drain()
    expect(page.locator(".word")).to_have_text("unknown")
    expect(page.get_by_text("The whole building.")).to_be_visible()
    page.get_by_role("link", name="Not an earthquake?").click()
    page.get_by_label("Reason").fill("The wrong file.")
    page.keyboard.press("Enter")
    expect(page.locator(".word")).to_have_text("green")


def test_the_portfolio_filters_and_refreshes_itself_and_keeps_the_keyboards_place(make_site, visit):
    site = make_site([office("a", name="Ångström Hall"), office("b", name="Bay Tower")])
    page = visit(site)
    page.clock.install()
    page.goto("/")
    rows = page.locator("tbody tr")
    page.get_by_role("searchbox").press_sequentially("angs")
    expect(rows).to_have_count(1)
    page.get_by_role("searchbox").fill("")
    expect(rows).to_have_count(2)

    page.get_by_role("link", name="Ångström Hall").focus()
    site.shake("red", "b")
    page.clock.fast_forward(16_000)
    expect(rows.first).to_contain_text("Bay Tower")
    expect(rows.first.locator(".tag")).to_have_text("red")
    expect(page.get_by_role("link", name="Ångström Hall")).to_be_focused()
    assert_fits_and_is_drawn(page)


def test_a_page_says_when_it_has_lost_the_service_and_when_it_has_it_back(site, visit):
    site.shake("green")
    page = visit(site)
    page.goto("/buildings/office")
    page.wait_for_load_state("networkidle")
    expect(page.get_by_role("alert")).to_be_hidden()
    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_contain_text("Connection lost")
    expect(page.get_by_role("alert")).to_be_in_viewport()
    site.shake("yellow")
    page.context.set_offline(False)
    expect(page.locator(".word")).to_have_text("yellow")
    expect(page.get_by_role("alert")).to_be_hidden()
    page.errors[:] = [error for error in page.errors if "ERR_INTERNET_DISCONNECTED" not in error]


def test_a_form_works_by_keyboard_alone_and_without_scripts(site, visit):
    page = visit(site, java_script_enabled=False)
    page.goto("/buildings/office/inspect")
    sign_in(page, site)
    expect(page.get_by_role("heading", name="Record an inspection")).to_be_visible()
    page.wait_for_load_state()
    # The skip link, the way back and the name. Then on to the first tag, and down to the third.
    for key in ("Tab", "Enter", "Tab", "Tab", "A"):
        page.keyboard.press(key)
    for _ in range(50):
        if not page.locator("[name=color]:focus").count():
            page.keyboard.press("Tab")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".word")).to_have_text("red")
    assert [row.inspector for row in site.rows(InspectionRow)] == ["A"]


def test_the_map_the_other_pages_and_the_report(make_site, visit, tmp_path):
    site = make_site([office(name=HTML_NAME), office("far", latitude=PLACE["latitude"] - 0.1)])
    site.see(sighting())
    site.drain()
    page = visit(site)
    for address in ("/status", "/map", "/events"):
        page.goto(address)
        assert_fits_and_is_drawn(page)
    page.get_by_role("link", name="M6.0").click()
    with page.expect_response("**/loss.png*") as shading:
        page.get_by_role("link", name="Loss ratio").click()
    assert shading.value.ok
    expect(page.get_by_text("Interpolation, not measurement.")).to_be_visible()
    assert_fits_and_is_drawn(page)
    page.locator(".plan a[href='/buildings/office'] circle").click(force=True)
    expect(page.locator("h1")).to_have_text(HTML_NAME)

    with page.expect_download() as download:
        page.get_by_role("link", name="Download the report").click()
    download.value.save_as(report := tmp_path / "report.html")
    page.allowed.append(report.as_uri())
    page.goto(report.as_uri())
    expect(page.locator("h1")).to_have_text(HTML_NAME)
    expect(page.locator(".word")).to_have_css("text-transform", "uppercase")  # Its style passed its policy.
    assert_fits_and_is_drawn(page)


def test_configured_tiles_are_let_through(make_site, visit):
    tiles, png = FastAPI(), io.BytesIO()
    Image.new("RGB", (4, 4)).save(png, "png")
    tiles.get("/{z}/{x}/{y}.png")(lambda: Response(png.getvalue(), media_type="image/png"))
    with serving(tiles) as address:
        page = visit(make_site(map_tiles={"url": address + "/{z}/{x}/{y}.png", "attribution": "Test tiles"}))
        page.allowed.append(f"{address}/")
        with page.expect_response(f"{address}/**") as tile:
            page.goto("/map")
        assert tile.value.ok
        expect(page.get_by_text("Test tiles")).to_be_visible()
        page.close()
