"""The listener between SeedLink servers and the store: health, missing evidence and early alerts."""

import threading
from contextlib import contextmanager
from datetime import timedelta

import pytest

from ingest.sources import seedlink
from service.daemon import streaming
from service.daemon.streaming import Listener
from service.health import health_of
from service.store import now
from service.store.tables import AssessmentRow, RecordRow
from tests.fakes.recordings import headers_of, one_station_a_floor, simulated_recording
from tests.fakes.seedlink import FakeSeedLink
from tests.service.serving.harness import eventually, office, sighting


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    monkeypatch.setattr(seedlink, "VITALS_EVERY_S", 0.0)
    monkeypatch.setattr(seedlink, "TICK_S", 0.02)
    monkeypatch.setattr(streaming, "_CATCHING_UP_S", 0.0)


@pytest.fixture
def server():
    with FakeSeedLink() as server:
        yield server


def lately(peak_g, **how):
    return simulated_recording(
        peak_g, start=now().replace(microsecond=0) - timedelta(minutes=5), id="office", **how
    )


def between(recording, from_s, to_s):
    start_s = recording.start.timestamp()
    return [each for each in recording.packets() if from_s < headers_of(each)[2] - start_s <= to_s]


@pytest.fixture
def listening(make_site, tmp_path):
    @contextmanager
    def listen(recording, *others, **servers):
        (tmp_path / "station.xml").write_bytes(recording.station_xml)
        common = {"host": "127.0.0.1", "station_xml": tmp_path / "station.xml"}
        site = make_site([recording.building, *others], seedlink={k: common | v for k, v in servers.items()})
        listener = Listener.of_all(site.service, site.settings.seedlink, stop := threading.Event())
        (thread := threading.Thread(target=listener.listen, daemon=True)).start()
        try:
            yield site, listener
        finally:
            stop.set()
            listener.review()
            thread.join()

    return listen


def send(site, server, packets):
    """Until the listener has taken them in, and the jobs are done."""
    server.publish(packets)
    channel, _, end_s = headers_of(packets[-1])

    def has_heard():
        sensors = getattr(site.service.vitals.get("office"), "sensors", ())
        return any(each.channel == channel and each.covers(end_s - 3, end_s + 1.99) for each in sensors)

    eventually(has_heard, deadline_s=20)
    site.drain()


def has_closed(site):
    return any("early" not in row.summary for row in site.rows(AssessmentRow))


def test_a_stream_reports_silent_channels_and_bad_metadata_by_building(listening, server):
    own = {"port": server.port, "channel_timeout_s": 0.2}
    with listening(lately(0.1), office("misnamed", station="XX.OTHER"), own=own) as (site, _):
        eventually(lambda: len(health_of(site.service).sensors) == 2)
    errors = {watch.building_id: watch.error for watch in health_of(site.service).sensors}
    assert errors["office"].startswith("no data from XX.SIM")
    assert errors["misnamed"].startswith("not being listened to")


def test_each_sensors_gaps_noise_and_clock_are_shown(listening, server):
    quiet = lately(0.0)
    with listening(quiet, own={"port": server.port}) as (site, _):
        send(site, server, between(quiet, 0, 60) + between(quiet, 90, 180))
        sensors = site.client.get("/api/v1/sensors").json()["items"]
        assert "XX.SIM.03.HNN" in site.client.get("/status").text
    assert [each["gaps"] for each in sensors] == [1] * 6
    assert [each["noise_g"] for each in sensors] == pytest.approx([2e-5] * 6, rel=0.05)
    assert [each["delay_s"] for each in sensors] == pytest.approx([120] * 6, abs=20)


def test_a_time_that_no_stream_covered_is_missing_evidence_until_its_data_comes(listening, server):
    quiet = lately(0.0)
    with listening(quiet, own={"port": server.port}) as (site, listener):
        site.see(sighting(magnitude=4.5, time=quiet.onset))
        colors = []
        for packets in (between(quiet, 0, 40) + between(quiet, 120, 180), between(quiet, 40, 120)):
            send(site, server, packets)
            listener.find_missing()
            site.drain()
            colors.append((site.standing().color, health_of(site.service).status))
    assert colors == [("unknown", "degraded"), ("green", "ok")]
    assert "No stream covered" in str(site.alerts()[-2].data)


@pytest.mark.parametrize("late", [False, True])
def test_floors_on_two_servers_are_assessed_together_with_their_clocks_doubt(listening, server, late):
    array = one_station_a_floor(lately(0.1))
    with FakeSeedLink(3) as roof:
        servers = {
            "low": {"port": server.port, "stations": ["AM.R00", "AM.R01"]},
            "roof": {"port": roof.port, "stations": ["AM.R03"]},
        }
        with listening(array, **servers) as (site, _):
            send(site, roof, array.of_station("AM.R03").packets())
            if late:  # The roof is first assessed alone.
                eventually(lambda: site.drain() or has_closed(site), deadline_s=30)
            send(site, server, [each for each in array.packets() if "R03" not in headers_of(each)[0]])
            eventually(lambda: site.drain() or has_closed(site), deadline_s=30)
    site.drain()  # Stopping hands over what came late.
    latest = site.latest()
    assert (latest["status"], latest["tag"]["color"]) == ("complete", "green")
    assert any("clocks good to 10 ms" in each for each in latest["assumptions"])


def stream_by_seconds(site, server, recording):
    """When each alert was raised, in seconds after the onset, and what it said."""
    told = []
    for second in range(60, 180, 3):
        if packets := between(recording, second if second > 60 else 0, second + 3):
            send(site, server, packets)
        told += [(second + 3 - 60, alert.data["headline"]) for alert in site.alerts()[len(told) :]]
    return told


def test_an_early_green_waits_for_quiet_and_is_confirmed_when_the_record_closes(listening, server):
    recording = lately(0.1)
    with listening(recording, own={"port": server.port}) as (site, _):
        (first_s, first), (last_s, last) = stream_by_seconds(site, server, recording)
    assert 12 < first_s < last_s
    assert ("GREEN" in first, "early" in first, "GREEN" in last, "early" in last) == (True, True, True, False)
    assert ["early" in row.summary for row in site.rows(AssessmentRow)] == [True, False]
    assert (len(site.live_shakings()), len(site.rows(RecordRow, state="read"))) == (1, 1)


def test_a_red_goes_out_while_the_building_is_still_shaken(listening, server):
    recording = lately(2.0)
    with listening(recording, own={"port": server.port}) as (site, _):
        told = stream_by_seconds(site, server, recording)
    assert told[0][0] <= 12
    assert all("RED" in headline for _, headline in told)
    assert has_closed(site)


def test_an_early_green_is_corrected_when_stronger_shaking_follows(listening, server):
    recording = lately(0.1, more=[(83, 2.0)])
    with listening(recording, own={"port": server.port}) as (site, _):
        told = stream_by_seconds(site, server, recording)
    assert "GREEN" in told[0][1]
    assert (told[1][0] <= 36, "RED" in told[1][1], site.standing().color) == (True, True, "red")
