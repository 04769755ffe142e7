import threading
from datetime import timedelta

import pytest
from sqlalchemy import event, text, update

from service import pipeline
from service.job_kinds import KINDS
from service.jobs import runner
from service.ledger import watches
from service.store import Conflict, StoreUnavailable, jobs, now
from service.store.tables import AssessmentRow, JobRow, RecordRow
from tests.service.serving.harness import office, record_csv, sighting


def expire_leases(site):
    with site.store.writing() as session:
        session.execute(update(JobRow).values(lease_until=now() - timedelta(seconds=1)))
    return runner.recover_expired(site.store)


def test_the_hardest_shaken_record_is_assessed_first(make_site, database_url):
    peaks = {"a": 0.02, "b": 3.0, "c": 0.3}
    site = make_site([office(id) for id in peaks], database_url=database_url)
    for id, peak_g in peaks.items():
        site.submit({"a.csv": record_csv(peak_g)}, id)
    site.drain()
    assert [alert.building_id for alert in site.alerts()] == ["b", "c", "a"]


def test_workers_that_race_run_each_job_once(make_site, database_url):
    site = make_site([office(f"b{n}") for n in range(12)], database_url=database_url)
    for building_id in site.service.buildings:
        site.submit({"bad.dat": building_id.encode()}, building_id)
    workers = [threading.Thread(target=site.drain) for _ in range(4)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert {(job.state, job.attempts) for job in site.rows(JobRow)} == {("done", 1)}
    assert len(site.rows(AssessmentRow)) == len(site.alerts()) == 12


def test_a_worker_whose_job_was_taken_back_stores_nothing(site, monkeypatch):
    real = pipeline.assess

    def overtaken(*arguments, **options):
        monkeypatch.setattr(pipeline, "assess", real)
        assert expire_leases(site) == ["slow"]
        site.drain()
        return real(*arguments, **options | {"seed": 1})

    site.see(sighting())
    monkeypatch.setattr(pipeline, "assess", overtaken)
    runner.run_next(site.store, site.setup, "slow")
    assert (site.latest()["revision"], site.latest()["provenance"]["seed"], len(site.alerts())) == (1, 0, 1)


@pytest.mark.parametrize("broken", ["service.pipeline.assess", "ingest.read_bytes"])
def test_a_job_that_keeps_failing_is_set_aside_alerts_unknown_and_can_be_retried(site, monkeypatch, broken):
    monkeypatch.setattr(runner, "RETRY_DELAYS_S", (0, 0))
    with monkeypatch.context() as patch:
        patch.setattr(broken, lambda *_, **__: 1 / 0)
        latest = site.assess({"a.csv": record_csv()})
    (job,) = site.rows(JobRow, state="set_aside")
    assert (job.attempts, job.error) == (3, "ZeroDivisionError: division by zero")
    assert job.error in latest["tag"]["reasons"][0]
    assert (latest["standing_tag"]["color"], len(site.alerts())) == ("unknown", 1)
    assert job.error in site.client.get("/health").json()["problems"][0]
    assert site.client.post(f"/api/v1/jobs/{job.id}/retry", headers=site.token("admin")).status_code == 200
    site.drain()
    assert (site.standing().color, site.latest()["revision"]) == ("green", 2)
    with pytest.raises(Conflict), site.store.writing() as session:
        jobs.retry(session, job.id)


def test_a_spell_of_dying_workers_is_not_all_blamed_on_the_first_job(make_site):
    site = make_site([office(f"b{n}") for n in range(4)])
    site.see(sighting())
    for _ in range(runner.MOST_CRASHES):
        with site.store.writing() as session:
            jobs.start(session.scalar(jobs.ready(session, KINDS)), "doomed", 60)
        expire_leases(site)
    assert sum(job.crashes for job in site.rows(JobRow)) == runner.MOST_CRASHES
    assert not site.rows(JobRow, state="set_aside")


def test_a_job_that_keeps_killing_its_worker_is_set_aside(site, monkeypatch):
    monkeypatch.setattr(runner, "CRASH_WAIT_S", 0)
    site.see(sighting())
    for _ in range(runner.MOST_CRASHES):
        with site.store.writing() as session:
            jobs.start(session.scalar(jobs.ready(session, KINDS)), "doomed", 60)
        expire_leases(site)
    assert "interrupted 10 times" in site.latest()["tag"]["reasons"][0]


def test_work_that_no_worker_takes_is_alerted_once_and_so_is_its_resumption(site, monkeypatch):
    def watch():
        with site.store.writing() as session:
            watches.watch_workers(session, KINDS)
        return [alert.type for alert in site.alerts() if alert.building_id is None]

    site.submit({"a.dat": b"waiting"})
    assert watch() == []
    monkeypatch.setattr(watches, "STALLED_AFTER", timedelta(0))
    assert watch() == watch() == ["workers.silent"]
    site.drain()
    assert watch() == ["workers.silent", "workers.restored"]


def test_background_work_never_takes_the_last_worker(site):
    with site.store.writing() as session:
        first, _ = (jobs.enqueue(session, "k", {}, priority=jobs.BACKGROUND) for _ in range(2))
        urgent = jobs.enqueue(session, "k", {}, priority=0.1)
        jobs.start(first, "w", 60)
        assert session.scalars(jobs.ready(session, ["k"], background_slots=1)).all() == [urgent]


def test_an_assessment_whose_alert_cannot_be_stored_is_not_stored_either(site, monkeypatch):
    def disk_fills(*_):
        raise StoreUnavailable("full")

    site.see(sighting())
    monkeypatch.setattr("service.alerts.outbox.announce_assessment", disk_fills)
    runner.run_next(site.store, site.setup, "test")
    assert site.rows(AssessmentRow) == []
    assert [(job.state, job.failures) for job in site.rows(JobRow)] == [("queued", 0)]


def test_a_full_sqlite_disk_refuses_an_upload_whole_and_recovers(make_site):
    site = make_site()
    headers = site.token("upload")
    with site.store.reading() as session:
        pages = session.scalar(text("PRAGMA page_count"))

    def no_room(connection, _):
        connection.execute(f"PRAGMA max_page_count={pages}")

    def upload():
        site.store.engine.dispose()
        return site.client.post(
            "/api/v1/buildings/office/records", files={"f": record_csv()}, headers=headers
        )

    event.listen(site.store.engine, "connect", no_room)
    refused = upload()
    assert (refused.status_code, site.rows(RecordRow)) == (503, [])
    assert "disk is full" in refused.json()["detail"]
    event.remove(site.store.engine, "connect", no_room)
    assert upload().status_code == 202
