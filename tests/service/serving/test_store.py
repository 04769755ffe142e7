import fcntl
import os
import threading

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event, text, update

from service.store import Store
from service.store.backup import back_up
from service.store.buildings import load_definition
from service.store.database import sqlite_url
from service.store.tables import AssessmentRow, Base, Blob, BuildingRow, JobRow, RecordRow, SubmissionRow
from stations import QuaketagError, load_building
from tests.service.serving.harness import Site, office, record_csv, rows_in, write_buildings
from tests.service.serving.peers import postgres_database
from tests.support import shared_path


def test_the_migrations_build_exactly_the_tables(site):
    with site.store.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


def test_a_database_from_a_later_release_is_refused(make_site):
    site = make_site()
    with site.store.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(QuaketagError, match="newer quaketag"):
        Store.open(site.settings.store_url)


def test_a_worker_gets_the_building_and_its_files_from_the_store_alone(make_site, tmp_path):
    path = next(shared_path("p58/reference").glob("*/building.toml"))
    site = make_site(buildings=[])
    site.service.folder = path.parent
    site.service.load_buildings()
    with site.store.reading() as session:
        rebuilt = load_definition(
            session, site.rows(BuildingRow)[0].definition_sha256, tmp_path / "elsewhere"
        )
    original = load_building(path)
    assert rebuilt.components.is_relative_to(tmp_path)
    assert rebuilt.components.read_bytes() == original.components.read_bytes()
    assert rebuilt.model_copy(update={"components": original.components}) == original


def test_a_bad_building_file_stops_no_other_and_its_building_keeps_its_last_good_form(make_site):
    folder = make_site([office("a"), office("b"), office("c")]).settings.buildings
    (folder / "a.toml").write_text("id = ")
    (folder / "c.toml").unlink()
    restarted = make_site([])
    assert restarted.service.buildings == {"a": office("a"), "b": office("b")}
    assert "a.toml: not a valid TOML" in restarted.client.get("/health").json()["problems"][0]


def test_a_mistake_in_a_component_table_shows_in_health_before_any_earthquake(make_site):
    site = make_site()
    folder = site.settings.buildings
    (folder / "parts.csv").write_text("no,table\n1,2\n")
    (folder / "office.toml").write_text((folder / "office.toml").read_text() + 'components = "parts.csv"')
    site.service.load_buildings()
    site.drain()
    assert "parts.csv" in site.client.get("/health").json()["problems"][0]
    write_buildings(folder, [office()])
    site.service.load_buildings()
    assert site.client.get("/health").json()["status"] == "ok"


def test_a_subscription_to_a_misspelt_building_shows_in_health(make_site):
    site = make_site(subscriptions={"duty": {"apprise": "json://127.0.0.1", "buildings": ["ofice"]}})
    assert site.client.get("/health").json()["problems"] == [
        'subscriptions.duty: there is no building or group "ofice".'
    ]


def test_a_backup_taken_during_writes_is_one_instant(site, tmp_path):
    done = threading.Event()

    def keep_writing():
        while not done.wait(0.005):
            site.submit({"a.dat": os.urandom(2000)})

    site.submit({"a.csv": record_csv()})
    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        counts = back_up(site.store, tmp_path / "copy")
    finally:
        done.set()
        writer.join()
    copy = Store(sqlite_url(tmp_path / "copy"))
    assert {len(rows_in(copy, table)) for table in (SubmissionRow, RecordRow, JobRow)} == {counts["records"]}
    assert record_csv() in [blob.content for blob in rows_in(copy, Blob)]
    copy.close()


def test_a_backup_can_be_served_and_never_overwrites(make_site, quaketag, tmp_path):
    site = make_site()
    latest, data = site.assess({"a.csv": record_csv()}), ("--data", site.settings.data)
    assert quaketag("backup", tmp_path / "copy", *data, "--json").json["rows"]["assessments"] == 1
    assert "already a quaketag database" in quaketag("backup", tmp_path / "copy", *data).err
    assert "no quaketag database" in quaketag("backup", tmp_path / "x", "--data", tmp_path / "typo").err
    assert make_site(data=tmp_path / "copy").latest() == latest


def test_a_store_moves_to_postgresql_and_carries_on(make_site, quaketag, tmp_path):
    site = make_site()
    latest = site.assess({"a.csv": record_csv()})
    with postgres_database() as url:
        assert quaketag("backup", url, "--data", site.settings.data).code == 0
        assert "not empty" in quaketag("backup", url, "--data", site.settings.data).err
        moved = Site(tmp_path, database_url=url)
        assert moved.latest() == latest
        assert moved.assess({"b.dat": b"junk"})["assessment_id"] == 2
        moved.store.close()


def test_a_backup_notices_a_damaged_record_and_leaves_no_file(make_site, tmp_path):
    site = make_site()
    with site.store.writing() as session:
        session.execute(update(Blob).values(content=b"rot"))
    with pytest.raises(QuaketagError, match="damaged"):
        back_up(site.store, tmp_path / "copy")
    assert list((tmp_path / "copy").iterdir()) == []


def test_reassess_recomputes_from_stored_records_and_stores_only_what_changed(site, quaketag, monkeypatch):
    monkeypatch.setenv("QUAKETAG_SAMPLES", "200")
    monkeypatch.setenv("QUAKETAG_DATABASE_URL", site.settings.store_url)
    first, command = site.assess({"a.csv": record_csv(0.3)}), ("reassess", "--data", site.settings.data)
    assert quaketag(*command).out.endswith("1 reassessed, 0 changed.\n")
    write_buildings(site.settings.buildings, [office(floor_area_m2=9000)])
    assert quaketag(*command, "office", "--json").json["shakings"][0]["changed"]
    assert site.latest()["repair_cost_usd"]["mean"] > 2 * first["repair_cost_usd"]["mean"]
    assert len(site.rows(AssessmentRow)) == 2
    assert 'no building "nope"' in quaketag(*command, "nope").err


def test_the_options_in_a_postgresql_url_stand_beside_ours():
    with postgres_database() as url:
        store = Store(f"{url}{'&' if '?' in url else '?'}options=-c%20statement_timeout%3D7s")
        with store.reading() as session:
            names = ("statement_timeout", "idle_in_transaction_session_timeout")
            assert [session.scalar(text(f"SHOW {name}")) for name in names] == ["7s", "1min"]
        store.close()


def test_no_other_process_can_write_to_sqlite_until_a_commit_and_its_checkpoint_are_over(make_site):
    site, locked = make_site(), []

    def try_the_lock(*_):
        folder = os.open(site.settings.data, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locked.append(False)
        except BlockingIOError:
            locked.append(True)
        os.close(folder)

    with site.store.writing() as session:
        event.listen(session, "after_commit", try_the_lock)
    try_the_lock()
    assert locked == [True, False]
