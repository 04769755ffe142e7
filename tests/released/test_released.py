"""What earlier releases stored still opens. scripts/write_release_fixtures.py wrote each folder."""

import json
import lzma
import shutil
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, text

from service.pages.report import report_html
from service.schema.assessment import Assessment
from service.store.database import SQLITE_FILE, Store, sqlite_url
from stations import load_building
from tests.service.pages.helpers import headline, read, tags_of, words_of
from tests.service.serving.harness import Site
from tests.service.serving.peers import postgres_database

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/assessment.json"))
BUILDING = "/api/v1/buildings/sample-office"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def document(release):
    return json.loads((release / "assessment.json").read_bytes())


def moved_to_postgres(path, url):
    """At the revision that the release had, so that the migrations run there too."""
    source, target, config = Store(sqlite_url(path)), Store(url), Config()
    config.set_main_option("script_location", "service.store:migrations")
    with source.reading() as old, target.writing() as new:
        config.attributes["connection"] = new.connection()
        command.upgrade(config, old.scalar(text("SELECT version_num FROM alembic_version")))
        (tables := MetaData()).reflect(old.connection())
        for table in tables.sorted_tables:
            if table.name != "alembic_version" and (rows := old.execute(table.select()).mappings().all()):
                new.execute(table.insert(), [dict(row) for row in rows])
        new.execute(text("SELECT setval(oid, 1000) FROM pg_class WHERE relkind = 'S'"))
    source.close()
    target.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def site(request, release, tmp_path):
    for name in ("buildings", "data"):
        (tmp_path / name).mkdir()
    shutil.copy(release / "building.toml", tmp_path / "buildings")
    database = lzma.decompress((release / f"{SQLITE_FILE}.xz").read_bytes())
    (tmp_path / "data" / SQLITE_FILE).write_bytes(database)
    with postgres_database() if request.param == "postgresql" else nullcontext() as url:
        if url:
            moved_to_postgres(tmp_path / "data", url)
        site = Site(tmp_path, [], database_url=url)
        yield site
        site.store.close()


def test_every_release_is_kept():
    assert {"0.1.0", "0.2.0", version("quaketag")} <= {folder.name for folder in RELEASES}


def test_the_assessment_opens_whole_and_gives_a_report(release, document):
    assessment = Assessment.model_validate(document)
    reopened = assessment.to_dict()
    assert {key: reopened[key] for key in document} == document
    report = report_html(load_building(release / "building.toml"), assessment, (), units="metric")
    assert document["tag"]["reasons"][0].split(": ", 1)[-1] in words_of(report)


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


def test_the_database_gets_conditions(site, document):
    site.drain()
    condition = site.client.get(f"{BUILDING}/condition").json()
    assert (condition["tag"]["color"], condition["tag"]["source"]) == ("yellow", "inspector")
    assert (condition["pending"], condition["inspection_ids"]) == (False, [1])
    assert 0.3 < condition["repair_cost_usd"]["p50"] / document["repair_cost_usd"]["p50"] < 3
    assert condition["reoccupancy_days"]["p50"] <= condition["recovery_days"]["p50"]


def test_the_database_gives_the_buildings_page_with_its_charts(site):
    address = "/buildings/sample-office"
    assert headline(site, address) == "yellow"
    assert "Simulated inspector" in read(site, address)
    charts = [image["src"] for image in tags_of(site.client.get(address).text, "img")]
    assert {site.client.get(chart).status_code for chart in charts} == {200}


def test_the_stored_record_is_assessed_again(site, quaketag, document, monkeypatch):
    monkeypatch.setenv("QUAKETAG_SAMPLES", "300")
    monkeypatch.setenv("QUAKETAG_DATABASE_URL", site.settings.store_url)
    (outcome,) = quaketag("reassess", "--data", site.settings.data, "--json").json["shakings"]
    assert (outcome["error"], outcome["changed"]) == (None, True)
    latest = site.latest("sample-office")
    assert (latest["revision"], latest["basis"]) == (3, "measured")
    assert latest["provenance"]["records_sha256"] == document["provenance"]["records_sha256"]
