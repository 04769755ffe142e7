import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import ingest
from ingest import Earthquake
from ingest.sources import NotPublished, PermanentFailure, TemporaryFailure, fdsn
from ingest.sources.accelerometers import choose_channels, read_scales
from tests.fakes import web
from tests.fakes.fdsn import FakeFdsn
from tests.fakes.recordings import headers_of, one_station_a_floor, simulated_recording, station_xml
from tests.support import make_building, shared_path

RECORDING = simulated_recording()
ROOF = "XX.SIM.03.HNE"


@pytest.fixture
def fake():
    with FakeFdsn() as server:
        yield server


def fetch(fake, building=RECORDING.building, earthquake=RECORDING.earthquake):
    return fdsn.fetch_record(fake.source, building, earthquake)


@pytest.mark.parametrize("version", [2, 3])
def test_a_record_comes_with_its_station_file_in_two_requests(fake, version):
    fake.publish(RECORDING, RECORDING.packets(version=version))
    fetched = fetch(fake)
    assert (fetched.complete, fetched.notes) == (True, ())
    peaks = {c.channel: np.ptp(c.acceleration_m_s2) for c in ingest.read_bytes(fetched.files)}
    assert peaks == pytest.approx({name: np.ptp(a) for name, a in RECORDING.samples_m_s2.items()}, rel=1e-4)
    assert [request.path for request in fake.requests] == [
        "/fdsnws/station/1/query",
        "/fdsnws/dataselect/1/query",
    ]
    assert not any("nodata" in request.query for request in fake.requests)


def test_the_same_data_gives_the_same_bytes(fake):
    fake.publish(RECORDING)
    first = fetch(fake)
    fake.packets.clear()
    fake.publish(RECORDING, RECORDING.packets()[::-1])
    assert fetch(fake).files == first.files


def test_nothing_is_asked_while_the_shaking_may_go_on(fake):
    with pytest.raises(NotPublished) as raised:
        fetch(fake, earthquake=replace(RECORDING.earthquake, time=datetime.now(UTC)))
    assert 60 < raised.value.retry_after_s < 120
    assert not fake.requests


def test_the_window_grows_with_magnitude_distance_and_height():
    def length_s(stories=3, **facts):
        building = make_building(stories, latitude=37.37, longitude=-118.4)
        start, end = fdsn.record_window(building, replace(RECORDING.earthquake, **facts))
        return (end - start).total_seconds()

    assert length_s() < length_s(magnitude=None) < length_s(magnitude=9.0)
    assert length_s(latitude=40.47) - length_s() == pytest.approx(3 * 111.2 / 3, abs=1)
    assert length_s(40) > length_s() + 120


@pytest.mark.parametrize("absent", [web.status(204), web.body(b"")])
@pytest.mark.parametrize("before", [(), (web.works,)], ids=["station", "dataselect"])
def test_no_data_is_not_published(fake, before, absent):
    fake.publish(RECORDING)
    fake.fail(*before, absent)
    with pytest.raises(NotPublished):
        fetch(fake)


@pytest.mark.parametrize(
    "fault",
    [*map(web.status, (429, 500, 502, 503, 504)), web.cut_short, web.hangs_up, web.HTML, web.body(b"<a/>")],
)
@pytest.mark.parametrize("before", [(), (web.works,)], ids=["station", "dataselect"])
def test_a_failure_is_temporary_and_leaves_no_mark(fake, before, fault):
    fake.publish(RECORDING)
    fake.fail(*before, fault)
    with pytest.raises(TemporaryFailure):
        fetch(fake)
    assert fetch(fake).complete


@pytest.mark.parametrize("code", [400, 401, 403, 404, 413])
def test_a_refusal_is_permanent(fake, code):
    fake.fail(web.status(code))
    with pytest.raises(PermanentFailure):
        fetch(fake)


def test_retry_after_and_the_total_time_out_hold_through_obspy(fake):
    fake.fail(web.status(503, retry_after=40), web.trickles)
    with pytest.raises(TemporaryFailure) as raised:
        fetch(fake)
    assert raised.value.retry_after_s == 40
    fake.source = replace(fake.source, timeout_s=0.3)
    with pytest.raises(TemporaryFailure, match="no whole reply"):
        fetch(fake)


def test_a_body_that_ends_within_a_record_is_refused(fake):
    fake.publish(RECORDING)
    fake.fail(web.works, web.body(b"".join(RECORDING.packets())[:-100]))
    with pytest.raises(TemporaryFailure, match="whole miniSEED"):
        fetch(fake)


@pytest.mark.parametrize(
    ("from_s", "to_s", "note"),
    [(0, 999, "no data"), (0, 50, "starts late"), (64, 68, "has gaps"), (90, 999, "ends early")],
)
def test_data_that_does_not_cover_the_window_is_incomplete(fake, from_s, to_s, note):
    def held_back(packet):
        channel, start_s, _ = headers_of(packet)
        return channel == ROOF and from_s <= start_s - RECORDING.start.timestamp() < to_s

    fake.publish(RECORDING, [packet for packet in RECORDING.packets() if not held_back(packet)])
    fetched = fetch(fake)
    assert (fetched.complete, fetched.notes) == (False, (f"{note}: {ROOF}",))
    fake.publish(RECORDING)
    assert fetch(fake).complete


@pytest.mark.parametrize(("to_s", "complete"), [(100, True), (67, False)])
def test_a_triggered_record_is_complete_if_it_runs_from_quiet_to_quiet(fake, to_s, complete):
    start_s = RECORDING.start.timestamp()
    fake.publish(RECORDING, [p for p in RECORDING.packets() if 50 < headers_of(p)[1] - start_s < to_s])
    assert fetch(fake).complete == complete


def test_an_array_with_a_station_on_each_floor_is_one_record(fake):
    array = one_station_a_floor(RECORDING)
    for station in ("AM.R00", "AM.R01"):
        fake.publish(array.of_station(station))
    assert fetch(fake, array.building).notes == ("FDSN does not list AM.R03",)
    fake.publish(array.of_station("AM.R03"), [])
    assert not fetch(fake, array.building).complete
    fake.publish(array.of_station("AM.R03"))
    fetched = fetch(fake, array.building)
    assert fetched.complete
    assert len(ingest.screen(array.building, ingest.read_bytes(fetched.files)).measurements) == 6


@pytest.mark.parametrize("other", [{"station": "XX.ELSE"}, {"start": RECORDING.start - timedelta(days=1)}])
def test_data_of_another_station_or_time_is_not_taken(fake, other):
    fake.publish(RECORDING)
    fake.fail(web.works, web.body(b"".join(simulated_recording(**other).packets())))
    with pytest.raises(NotPublished):
        fetch(fake)


def test_a_blank_location_is_asked_for_as_two_dashes(fake):
    blank = replace(RECORDING, samples_m_s2={"XX.SIM..HNE": RECORDING.samples_m_s2[ROOF]})
    fake.publish(blank)
    sensor = {"channel": "xx.sim.--.hne", "level": 0, "direction": "x"}
    assert fetch(
        fake, make_building(station="XX.SIM", latitude=37.4, longitude=-118.4, sensors=[sensor])
    ).complete
    assert fake.requests[-1].query["location"] == "--"


@pytest.mark.parametrize(
    ("name", "channels", "notes"),
    [("03.hne", 1, ()), ("7", 6, ("sensors that name no SEED channel of XX.SIM: 7",))],
)
def test_a_short_sensor_name_picks_its_channel_and_a_wrong_one_loses_nothing(fake, name, channels, notes):
    fake.publish(RECORDING)
    sensors = [{"channel": name, "level": 3, "direction": "x"}]
    fetched = fetch(fake, make_building(station="XX.SIM", latitude=37.4, longitude=-118.4, sensors=sensors))
    assert (len(ingest.read_bytes(fetched.files)), fetched.notes) == (channels, notes)


def test_the_recorded_atwood_replies(fake):
    data = shared_path("records/formats/NP.8040.D0.HNE.mseed").read_bytes()
    fake.replay("NP.8040", shared_path("services/fdsn/NP.8040.xml").read_bytes(), [])
    fake.fail(web.works, web.body(data))
    anchorage = Earthquake(7.1, 61.346, -149.955, time=datetime(2018, 11, 30, 17, 29, 29, tzinfo=UTC))
    fetched = fetch(fake, make_building(20, station="NP.8040"), anchorage)
    (channel,) = ingest.read_bytes(fetched.files)
    assert channel.channel == "NP.8040.D0.HNE"
    assert 0.1 < channel.peak_g < 0.4
    assert not fetched.complete
    assert "NP.8040.32.HNE" in fetched.notes[0]


def test_the_recorded_station_with_two_locations():
    building = make_building(station="CE.79435")
    scales = read_scales(shared_path("services/fdsn/CE.79435.xml").read_bytes(), building)
    assert {scale.channel.split(".")[2] for scale in scales} == {"", "10"}


@pytest.mark.parametrize(
    ("units", "m_s2"), [("m/s**2", 1), ("M/(SEC**2)", 1), ("CM/S/S", 0.01), ("NM/S**2", 1e-9), ("M/S", None)]
)
def test_a_sensitivity_is_taken_in_its_own_units(units, m_s2):
    scales = read_scales(station_xml([ROOF], 100, units, sensitivity=4), RECORDING.building)
    assert [scale.m_s2_per_count for scale in scales] == ([pytest.approx(m_s2 / 4)] if m_s2 else [])


def test_channels_are_those_open_at_the_time():
    building = make_building(station="XX.SIM")
    closed = station_xml([ROOF], 100).replace(b" startDate", b' endDate="2019-01-01T00:00:00Z" startDate')
    scales = read_scales(closed, building)
    assert choose_channels(building, scales, datetime(2018, 1, 1, tzinfo=UTC).timestamp()).channels == (ROOF,)
    assert choose_channels(building, scales, datetime(2020, 1, 1, tzinfo=UTC).timestamp()).channels == ()


def test_many_buildings_keep_within_the_limit_on_connections(fake):
    fake.publish(RECORDING)
    lock, open_now, most = threading.Lock(), [], []

    def counted(handler, answer):
        with lock:
            open_now.append(handler)
            most.append(len(open_now))
        fake.closing.wait(0.2)
        open_now.remove(handler)
        web.works(handler, answer)

    fake.outage = counted
    with ThreadPoolExecutor(12) as pool:
        list(pool.map(lambda _: fdsn.fetch_station_xml(fake.source, RECORDING.building), range(12)))
    assert 1 < max(most) <= 5


def test_requests_are_spaced(fake):
    fake.publish(RECORDING)
    before = time.monotonic()
    for _ in range(4):
        fdsn.fetch_station_xml(fdsn.FdsnSource(fake.url), RECORDING.building)
    assert fake.requests[-1].at - before >= 0.3


@pytest.mark.parametrize(
    ("url", "hint"),
    [
        ("EARTHSCOPE", "must look like"),
        ("https://host.invalid/fdsnws/station/1", "without /fdsnws"),
        ("https://service.geonet.org.nz", "7 days behind"),
    ],
)
def test_a_misleading_address_is_refused_when_configured(url, hint):
    with pytest.raises(PermanentFailure, match=hint):
        fdsn.FdsnSource(url)
