import threading
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import ingest
from ingest.sources import PermanentFailure, seedlink
from ingest.sources.seedlink import Capture, Checkpoint, Health, Watch
from ingest.streaming import recorder
from ingest.streaming.state import read_state
from tests.fakes.recordings import START, headers_of, one_station_a_floor, simulated_recording
from tests.fakes.seedlink import FakeSeedLink

QUAKE = simulated_recording()
PACKETS = QUAKE.packets()
MID_EVENT = sum(headers_of(packet)[2] < START.timestamp() + 66 for packet in PACKETS)


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(seedlink, "FIRST_RETRY_S", 0.05)
    monkeypatch.setattr(seedlink, "TICK_S", 0.02)
    monkeypatch.setattr(recorder, "CHECKPOINT_QUIET_S", 0.0)


@pytest.fixture(params=[3, 4], ids=["v3", "v4"])
def fake(request):
    with FakeSeedLink(request.param) as server:
        yield server


def watch(recording=QUAKE, **settings):
    return Watch(recording.building, recording.station_xml, **settings)


@contextmanager
def streaming(source, *watches, stop=None):
    stop = stop or threading.Event()
    watchdog = threading.Timer(30, stop.set)
    watchdog.start()
    try:
        with closing(seedlink.stream(source, watches or [watch()], stop)) as items:
            yield items
    finally:
        watchdog.cancel()


def first(items, kind, such_that=lambda item: True):
    return next(item for item in items if isinstance(item, kind) and such_that(item))


def assert_whole(capture, recording=QUAKE):
    assert (capture.complete, capture.notes) == (True, ())
    ranges = {c.channel: np.ptp(c.acceleration_m_s2) for c in ingest.read_bytes(capture.files)}
    assert ranges == pytest.approx({name: np.ptp(a) for name, a in recording.samples_m_s2.items()}, rel=1e-4)


@pytest.mark.parametrize("record_length", [512, 4096])
def test_a_live_earthquake_becomes_a_readable_record(fake, record_length):
    fake.live_only = True
    with streaming(fake.source) as items:
        assert first(items, Health) == Health("simulated")
        fake.publish(QUAKE.packets(record_length))
        assert_whole(first(items, Capture))
    assert ("SLPROTO 4.0" in fake.commands) == (fake.version == 4)


def test_miniseed_3_becomes_a_readable_record():
    with FakeSeedLink(4) as fake, streaming(fake.source) as items:
        fake.publish(QUAKE.packets(version=3))
        assert_whole(first(items, Capture))


@pytest.mark.parametrize("fault", ["close", "garbage", "stall"])
def test_a_broken_connection_resumes_at_the_next_packet(fake, fault):
    fake.publish(PACKETS)
    fake.fail_at(MID_EVENT, fault)
    with streaming(replace(fake.source, idle_s=1.0)) as items:
        assert_whole(first(items, Capture))
    assert fake.streams == 2


def test_the_version_3_sequence_number_wraps():
    with FakeSeedLink(3, first_sequence=0x1000000 - MID_EVENT) as fake, streaming(fake.source) as items:
        fake.publish(PACKETS)
        fake.fail_at(MID_EVENT, "close")
        assert_whole(first(items, Capture))
    assert any(command.startswith("DATA 0 ") for command in fake.commands)


def test_a_server_that_is_down_at_the_start_is_reported_and_retried():
    with FakeSeedLink() as gone:
        pass
    with streaming(gone.source) as items:
        assert "Could not connect" in first(items, Health).error
        with FakeSeedLink(port=gone.port) as fake:
            fake.publish(PACKETS)
            assert first(items, Health).error is None
            assert_whole(first(items, Capture))


def test_a_server_that_never_answers_times_out(fake):
    fake.mute = True
    with streaming(replace(fake.source, timeout_s=0.2)) as items:
        assert "Timed out" in first(items, Health).error


def test_a_rejected_station_is_reported(fake):
    fake.rejects.add("STATION")
    with streaming(fake.source) as items:
        assert first(items, Health).error.endswith(("rejected", "No stations accepted"))


def test_a_station_that_sends_only_when_shaken_is_silent_but_no_error(fake):
    fake.live_only = True
    with streaming(replace(fake.source, idle_s=0.1), watch(silent_after_s=1.0)) as items:
        health = first(items, Health, lambda health: health.error or health.silent_channels)
    assert health == Health("simulated", None, tuple(QUAKE.samples_m_s2))
    assert fake.streams > 1


@pytest.mark.parametrize("history", ["kept", "lost"])
def test_a_restart_in_the_middle_of_an_earthquake(fake, history):
    fake.publish(PACKETS[:MID_EVENT])
    stop = threading.Event()
    with streaming(fake.source, watch(wait_s=0.1), stop=stop) as items:
        seen = []
        for item in items:
            seen.append(item)
            if isinstance(item, Capture):
                stop.set()
    partial, state = first(seen, Capture), first(reversed(seen), Checkpoint).state
    assert not partial.complete
    fake.publish(PACKETS[MID_EVENT : MID_EVENT + 30])
    if history == "lost":
        fake.forget_history()
    with streaming(fake.source, watch(state=state)) as items:
        first(items, Health)
        fake.publish(PACKETS[MID_EVENT + 30 :])
        capture = first(items, Capture)
    assert capture.trigger_time == partial.trigger_time
    if history == "kept":
        assert_whole(capture)
    else:
        assert capture.notes[0].startswith("has gaps")


def test_an_earthquake_during_downtime_is_caught_up(fake):
    fake.publish(PACKETS[:40])
    with streaming(fake.source) as items:
        state = first(items, Checkpoint).state
    fake.publish(PACKETS[40:])
    fake.live_only = True
    with streaming(fake.source, watch(state=state)) as items:
        assert_whole(first(items, Capture))


def test_buildings_share_one_connection(fake):
    other = simulated_recording(0.3, id="other", station="XX.TWO")
    fake.publish(sorted(PACKETS + other.packets(), key=lambda packet: headers_of(packet)[2]))
    with streaming(fake.source, watch(), watch(other)) as items:
        found = {capture.building_id: capture for capture in (first(items, Capture), first(items, Capture))}
    assert_whole(found["simulated"])
    assert_whole(found["other"], other)
    assert fake.streams == 1


def last_states(source, *watches, until):
    """Each building's, once `until` holds for them. Nothing more is stored, as in a crash."""
    states = {}
    with streaming(source, *watches) as items:
        while not until(states):
            saved = first(items, Checkpoint)
            states[saved.building_id] = saved.state
    return states


def test_a_server_that_has_lost_its_numbers_is_asked_by_time(fake):
    with streaming(fake.source) as items:
        first(items, Health)
        fake.publish(PACKETS[:40])
        state = first(items, Checkpoint, lambda each: any(read_state(each.state, "").spans.values())).state
    fake.restart()
    fake.publish(PACKETS[40:])
    with streaming(fake.source, watch(state=state)) as items:
        assert_whole(first(items, Capture))


def test_the_first_record_of_a_triggered_station_is_not_lost_in_downtime(fake):
    fake.live_only = True
    states = last_states(fake.source, watch(), until=bool)
    recent = simulated_recording(start=datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=4))
    fake.publish(
        simulated_recording(0.0, station="XX.ELSE", onset_s=5, length_s=20).packets() + recent.packets()
    )
    with streaming(fake.source, watch(state=states["simulated"])) as items:
        assert_whole(first(items, Capture), recent)


def test_after_a_crash_the_building_with_the_older_position_loses_nothing(fake):
    quiet = simulated_recording(0.0, id="quiet", station="XX.TWO")
    both = sorted(PACKETS + quiet.packets(), key=lambda packet: headers_of(packet)[2])

    def has_reached(name, packets):
        end_s = max(headers_of(each)[2] for each in packets) - 5
        return lambda states: (
            name in states
            and any(own and own[-1][1] > end_s for own in read_state(states[name], "").spans.values())
        )

    with streaming(fake.source, watch(), watch(quiet)) as items:
        first(items, Health)
        states = {}
        for name, packets in (("simulated", both[:60]), ("quiet", both[60:-60])):
            fake.publish(packets)
            while not has_reached(name, packets)(states):
                states[name] = first(
                    items, Checkpoint, lambda each, name=name: each.building_id == name
                ).state
    fake.publish(both[-60:])
    with streaming(
        fake.source, watch(state=states["simulated"]), watch(quiet, state=states["quiet"])
    ) as items:
        assert_whole(first(items, Capture))


def test_floors_on_servers_of_their_own_make_one_record(fake):
    array = one_station_a_floor(QUAKE)
    with FakeSeedLink(3) as roof:
        servers = {fake.source.address: ["AM.R00", "AM.R01"], roof.source.address: ["AM.R03"]}
        with streaming([fake.source, roof.source], watch(array, servers=servers)) as items:
            assert {first(items, Health).server for _ in servers} == servers.keys()
            for server, packets in zip(
                (roof, fake), (array.of_station("AM.R03").packets(), array.packets()), strict=True
            ):
                server.publish(packets)
            assert_whole(first(items, Capture, lambda capture: not capture.notes), array)
    assert [each for each in roof.commands if each.startswith("STATION")] == ["STATION R03 AM"]


def test_with_no_building_nothing_connects(fake):
    assert not list(seedlink.stream(fake.source, [], threading.Event()))
    assert not fake.commands


@pytest.mark.parametrize("host", ["", "host.invalid:18000", "seedlink://host.invalid", "two words", "a..b"])
def test_a_bad_host_is_refused_when_configured(host):
    with pytest.raises(PermanentFailure, match="host name"):
        seedlink.SeedLinkSource(host)
