"""What earlier releases stored still opens. scripts/write_release_fixtures.py wrote each folder."""

import json
import lzma
import shutil
from pathlib import Path

import pytest

from service.pages.report import report_html
from service.schema.assessment import Assessment
from service.store.database import SQLITE_FILE
from stations import load_building
from tests.service.pages.helpers import headline, read, tags_of, words_of
from tests.service.serving.harness import Site

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/assessment.json"))
BUILDING = "/api/v1/buildings/sample-office"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def document(release):
    return json.loads((release / "assessment.json").read_bytes())


@pytest.fixture
def site(release, tmp_path):
    for name in ("buildings", "data"):
        (tmp_path / name).mkdir()
    shutil.copy(release / "building.toml", tmp_path / "buildings")
    database = lzma.decompress((release / f"{SQLITE_FILE}.xz").read_bytes())
    (tmp_path / "data" / SQLITE_FILE).write_bytes(database)
    site = Site(tmp_path, [])
    yield site
    site.store.close()


def test_the_first_release_is_kept():
    assert "0.1.0" in [folder.name for folder in RELEASES]


def test_the_assessment_opens_whole_and_gives_a_report(release, document):
    assessment = Assessment.model_validate(document)
    reopened = assessment.to_dict()
    assert {key: reopened[key] for key in document} == document
    report = report_html(load_building(release / "building.toml"), assessment, (), units="metric")
    assert document["tag"]["reasons"][0] in words_of(report)


def test_the_database_gives_its_assessments_inspection_alerts_and_token(site, release, document):
    get = site.client.get
    latest = get(f"{BUILDING}/latest").json()
    assert {key: latest[key] for key in document} == document
    assert (latest["standing_tag"]["color"], latest["standing_tag"]["decided_by"]) == ("yellow", "inspection")
    revisions = get("/api/v1/shakings/1/revisions").json()["items"]
    assert {each["basis"] for each in revisions} == {"preliminary", "measured"}
    assert get("/api/v1/alerts?undelivered=true").json()["total"] == 2
    assert "Sample Office" in get("/api/v1/cap?drills=true").text
    token = {"Authorization": f"Bearer {(release / 'token.txt').read_text().split()[-1]}"}
    posted = site.client.post(
        f"{BUILDING}/inspections", json={"color": "red", "inspector": "A"}, headers=token
    )
    assert (posted.status_code, get(f"{BUILDING}/inspections").json()["total"]) == (201, 2)


def test_the_database_gives_the_buildings_page_with_its_charts(site):
    address = "/buildings/sample-office"
    assert headline(site, address) == "yellow"
    assert "Simulated inspector" in read(site, address)
    charts = [image["src"] for image in tags_of(site.client.get(address).text, "img")]
    assert {site.client.get(chart).status_code for chart in charts} == {200}


def test_the_stored_record_is_assessed_again(site, quaketag, document, monkeypatch):
    monkeypatch.setenv("QUAKETAG_SAMPLES", "300")
    (outcome,) = quaketag("reassess", "--data", site.settings.data, "--json").json["shakings"]
    assert (outcome["error"], outcome["changed"]) == (None, True)
    latest = site.latest("sample-office")
    assert (latest["revision"], latest["basis"]) == (3, "measured")
    assert latest["provenance"]["records_sha256"] == document["provenance"]["records_sha256"]
