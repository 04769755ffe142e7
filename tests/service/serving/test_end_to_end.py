"""The real command, with real records, against fakes of every outside service."""

import shutil
import socket
from dataclasses import replace
from datetime import timedelta

import pytest

import ingest
from service.store import now
from service.store.tables import Blob, ShakingRow, StreamRow
from stations import load_building
from tests.fakes.cesmd import EMAIL, FakeCesmd
from tests.fakes.fdsn import FakeFdsn
from tests.fakes.recordings import headers_of, recording_of
from tests.fakes.seedlink import FakeSeedLink
from tests.fakes.usgs import FakeUsgs
from tests.fakes.web import HTML, status
from tests.service.serving.harness import SECRET, Served, free_port, office, rows_in, write_buildings
from tests.support import shared_path

ONE_WORKER = {"samples": 1000, "workers": {"count": 1}, "log_level": "debug"}


@pytest.fixture
def bishop():
    folder = shared_path("records/bishop")
    return load_building(folder / "building.toml"), folder / "nn00725272_ce54388r.zip"


@pytest.fixture
def everyone(receiver, mailbox):
    return {"subscriptions": {"hook": receiver.subscription, "mail": mailbox.subscription}}


def publish(usgs, earthquake):
    place = {"latitude": earthquake.latitude, "longitude": earthquake.longitude, "depth": earthquake.depth_km}
    usgs.publish(earthquake.id, mag=earthquake.magnitude, time=earthquake.time, **place)


def assert_told_green_and_measured(served, building, receiver, mailbox):
    latest = served.latest(building.id, basis="measured")
    served.wait_until_idle()
    assert (latest["tag"]["color"], latest["standing_tag"]["color"]) == ("green", "green")
    assert receiver.calls[-1].verified["data"]["assessment_id"] == latest["assessment_id"]
    assert (
        receiver.headlines[-1]
        == f"{building.title}: GREEN, likely safe to occupy (<1% chance not safe), measured"
    )
    assert [mail["Subject"] for mail in mailbox.messages] == receiver.headlines
    return latest


def test_atwood_copied_into_the_inbox_appears_at_latest_with_no_settings_at_all(tmp_path):
    atwood = shared_path("records/atwood")
    served = Served(tmp_path, [load_building(atwood / "building.toml"), office()])
    served.drop("office", "left-before-start.dat", b"no record")
    with served:
        shutil.copytree(atwood, served.data / "inbox" / "atwood" / "atwood")
        write_buildings(served.buildings, [office("added-later")])
        latest = served.latest("atwood", basis="measured")
        served.wait_until_idle()
        assert served.latest("atwood")["standing_tag"]["color"] == "green"
        assert latest["repair_cost_usd"]["mean"] > 0
        assert served.latest("office")["tag"]["color"] == "unknown"
        served.eventually(lambda: served.health()["buildings"] == 3)
        assert (served.health()["status"], served.health()["sources"]) == ("ok", [])
        assert served.run("serve", "--buildings", served.buildings, "--port", free_port()).wait() == 2
        assert "another quaketag is serving from this folder" in served.log
        served.process.terminate()
        assert served.process.wait() == 0
        assert "Traceback" not in served.log


def test_from_the_feed_through_cesmd_to_a_webhook_an_email_and_latest(
    tmp_path, bishop, everyone, receiver, mailbox
):
    building, record = bishop
    # The Monte Cristo Range earthquake of 2020, from memory. Its origin only has to fit the record.
    origin = ingest.read_records(record).span[0]
    earthquake = ingest.Earthquake(6.5, 38.17, -117.85, 2.7, origin, "nn00725272")
    with FakeUsgs() as usgs, FakeCesmd() as cesmd:
        usgs.ahead = origin + timedelta(minutes=2) - now()
        usgs.fail(HTML, status(503))
        archive = {"url": cesmd.url, "email": EMAIL, "retry_s": 0.05}
        sources = {"usgs": {"url": usgs.url, "interval_s": 0.2}, "cesmd": archive}
        with Served(tmp_path, [building], **sources, **everyone, **ONE_WORKER) as served:
            publish(usgs, earthquake)
            served.latest(building.id, basis="preliminary")
            cesmd.fail(status(500))
            cesmd.publish(earthquake, building.station, record.read_bytes())
            latest = assert_told_green_and_measured(served, building, receiver, mailbox)
            assert (latest["revision"], latest["earthquake"]["id"]) == (2, "nn00725272")
            assert [line.rpartition(" ")[2] for line in receiver.headlines] == ["preliminary", "measured"]
            replies = [served.client.get(f"/api/v1/{path}").text for path in ("jobs", "alerts", "shakings/1")]
            stored = [blob.content.decode("latin-1") for blob in rows_in(served.store, Blob)]
            everything = "".join([served.log, str(served.health()), *replies, *stored])
            for secret in ("duty.engineer", SECRET.removeprefix("whsec_"), "unguessable-path"):
                assert secret not in everything


def test_from_the_feed_through_fdsn_while_another_source_fails(tmp_path, bishop, everyone, receiver, mailbox):
    start = now().replace(microsecond=0) - timedelta(minutes=30)
    recording = recording_of(bishop[0], ingest.read_records(bishop[1]), start=start)
    with FakeUsgs() as usgs, FakeFdsn() as fdsn, FakeFdsn() as broken:
        broken.outage = status(503, retry_after=600)
        fdsn.publish(recording)
        publish(usgs, replace(recording.earthquake, magnitude=4.5))  # Small enough for so weak a record.
        sources = {"usgs": {"url": usgs.url}, "fdsn": {"good": {"url": fdsn.url}, "bad": {"url": broken.url}}}
        with Served(tmp_path, [recording.building], **sources, **everyone, **ONE_WORKER) as served:
            latest = served.latest(recording.building.id, basis="measured")
            served.eventually(lambda: receiver.headlines and receiver.headlines[-1].endswith("measured"))
            served.eventually(lambda: len(mailbox.messages) == len(receiver.headlines))
            assert (latest["tag"]["color"], latest["earthquake"]["id"]) == ("green", recording.earthquake.id)
            assert mailbox.messages[-1]["Subject"] == receiver.headlines[-1]
            assert [each["source"] for each in served.health()["sources"] if each["error"]] == ["fdsn.bad"]


def test_from_seedlink_across_a_kill_in_mid_earthquake(tmp_path, bishop, everyone, receiver, mailbox):
    start = now().replace(microsecond=0) - timedelta(minutes=30)
    recording = recording_of(bishop[0], ingest.read_records(bishop[1]), start=start, quiet_s=90)
    (tmp_path / "station.xml").write_bytes(recording.station_xml)
    packets = recording.packets()
    split = next(n for n, p in enumerate(packets) if headers_of(p)[1] > recording.onset.timestamp() + 10)
    with FakeSeedLink() as server:
        stream = {"host": "127.0.0.1", "port": server.port, "station_xml": "station.xml"}
        with Served(
            tmp_path, [recording.building], seedlink={"own": stream}, **everyone, **ONE_WORKER
        ) as served:
            server.wait_for_streams(timeout_s=120)
            server.publish(packets[:split])
            served.eventually(lambda: any(row.checkpoint for row in rows_in(served.store, StreamRow)))
            served.kill()
            server.publish(packets[split:])
            served.start()
            served.wait_until_up()
            # An early green may come first, if a worker is quicker than the replay.
            served.eventually(lambda: any("early" not in each for each in receiver.headlines))
            assert_told_green_and_measured(served, recording.building, receiver, mailbox)
            (shaking,) = rows_in(served.store, ShakingRow)
            assert shaking.starts_at < recording.onset - timedelta(seconds=10)
            assert ["early" in each for each in receiver.headlines] in ([False], [True, False])


def test_serve_names_what_is_wrong_with_its_arguments(quaketag, tmp_path, monkeypatch):
    monkeypatch.setattr("service.daemon.serving.start_logging", lambda _: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert (
            f"port {port}: Address already in use"
            in quaketag("serve", "--data", tmp_path, "--port", port).err
        )
    assert "--data DIR" in quaketag("serve").err
    assert (
        "no such folder" in quaketag("serve", "--data", tmp_path, "--port", port, "--buildings", "nope").err
    )
    assert "database_url" in quaketag("worker", "--data", tmp_path).err
