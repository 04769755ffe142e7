"""Packets out of order, wrong clocks, and restarts."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from ingest.sources import PermanentFailure
from ingest.streaming.state import read_state
from ingest.streaming.trigger import TriggerSettings
from ingest.streaming.watch import Capture, Watch
from stations import QuaketagError
from tests.fakes.recordings import (
    START,
    headers_of,
    simulated_recording,
    station_xml,
)
from tests.ingest.sources.station import (
    NAMES,
    QUAKE,
    QUIET,
    ROOF,
    Station,
    assert_holds_the_shaking,
    between,
    captures,
    end_of,
)


def test_repeated_and_damaged_packets_change_nothing():
    packets = [data for packet in QUAKE.packets() for data in (packet, packet)]
    station = Station(QUAKE)
    for junk in (
        b"",
        b"not miniSEED" * 50,
        packets[0][:200],
        simulated_recording(station="XX.ELSE").packets()[0],
    ):
        station.recorder.add(0, junk, 0.0)
    assert station.send(packets).captures == captures(QUAKE)


def test_channels_that_come_one_after_another_make_one_record():
    station = Station(QUAKE).send(sorted(QUAKE.packets(), key=lambda p: headers_of(p)[0]), live=False)
    (capture,) = station.wait().captures
    assert_holds_the_shaking(capture, QUAKE, energy=0.99)


def test_a_channel_that_comes_minutes_late_revises_the_record():
    station = Station(QUAKE).send(QUAKE.with_channels({ROOF: None}).packets()).wait(120)
    station.send([packet for packet in QUAKE.packets() if headers_of(packet)[0] == ROOF], live=False)
    first, second = station.wait().captures
    assert (first.trigger_time, second.notes) == (second.trigger_time, ())
    assert_holds_the_shaking(second, QUAKE, energy=0.99)


@pytest.mark.parametrize("days", [-400, 400])
def test_a_sensor_with_a_wrong_clock_does_not_blind_the_rest(days):
    wrong = iter(
        p for p in replace(QUAKE, start=START + timedelta(days)).packets() if headers_of(p)[0] in NAMES[:2]
    )
    packets = [next(wrong) if headers_of(p)[0] in NAMES[:2] else p for p in QUAKE.packets()]
    (capture,) = Station(QUAKE).send(packets, live=False).wait().captures
    assert (capture.complete, capture.notes) == (True, (f"no data: {', '.join(NAMES[:2])}",))


def test_a_station_whose_clock_jumps_back_stays_watched():
    ahead = replace(QUIET, start=START + timedelta(days=400))
    station = Station(QUAKE).send(ahead.packets() + QUAKE.packets(), live=False)
    (capture,) = station.wait().captures
    assert_holds_the_shaking(capture, QUAKE)


def test_old_data_sent_between_the_live_packets_does_not_blind_the_trigger():
    backlog = replace(QUIET, start=START - timedelta(hours=2)).packets()
    packets = [packet for pair in zip(QUAKE.packets(), backlog, strict=False) for packet in pair]
    (capture,) = Station(QUAKE).send(packets, live=False).wait().captures
    assert_holds_the_shaking(capture, QUAKE)


def test_an_earthquake_within_old_data_sent_between_the_live_packets_is_caught():
    live = replace(QUIET, start=START + timedelta(hours=2)).packets()
    packets = live[:60] + [
        packet for pair in zip(QUAKE.packets(), live[60:], strict=False) for packet in pair
    ]
    (capture,) = Station(QUAKE).send(packets, live=False).wait().captures
    assert_holds_the_shaking(capture, QUAKE)
    before = Station(QUAKE).send(packets[: 60 + 2 * len(between(QUAKE.packets(), 0, 70))], live=False)
    after = Station(QUAKE, before.states[-1])
    resume = after.recorder.position.sequence
    assert after.send(packets[resume:], resume, live=False).wait().captures == [capture]


def test_a_station_that_sends_only_when_shaken_gives_a_record_each_time():
    next_day = replace(QUAKE, start=START + timedelta(days=1))
    found = captures(QUAKE, between(QUAKE.packets(), 40, 130) + between(next_day.packets(), 86_440, 86_530))
    assert [(capture.complete, capture.trigger_time.day) for capture in found] == [(True, 1), (True, 2)]


def test_a_channel_missing_from_the_station_file_is_still_recorded():
    (capture,) = captures(QUAKE, station_xml=station_xml(NAMES[:-1], 100))
    assert_holds_the_shaking(capture, QUAKE)


def test_packets_that_version_2_cannot_hold_are_kept_as_they_came():
    recording = simulated_recording(station="XX.LONGCODE")
    packets = recording.packets(version=3)
    (capture,) = captures(recording, packets)
    assert between(packets, 62, 70)[0] in capture.files["XX.LONGCODE.20240301T120101.mseed"]


def test_the_ring_buffer_and_a_quiet_checkpoint_stay_small():
    station = Station(QUIET).send(QUIET.packets())
    assert max(map(len, station.states[1:])) < 700
    held_back = station.sent - read_state(station.states[-1], "server/XX.SIM").position.sequence
    assert 30 <= held_back / station.sent * 400 <= 90


@pytest.mark.parametrize("killed_s", range(40, 130, 4))
def test_a_kill_at_any_moment_gives_the_same_record(killed_s):
    packets = QUAKE.packets()
    before = Station(QUAKE).send(between(packets, 0, killed_s))
    after = Station(QUAKE, before.states[-1], now=killed_s)
    resume = after.recorder.position.sequence
    after.send(packets[resume:], resume, live=False).wait()
    assert before.captures + after.captures == captures(QUAKE)


def test_a_kill_before_the_record_is_acknowledged_gives_it_again():
    packets = QUAKE.packets()
    before = Station(QUAKE).send(packets)
    last_in_shaking = [state for state in before.states[1:] if len(state) > 1000][-1]
    after = Station(QUAKE, last_in_shaking, now=before.now)
    resume = after.recorder.position.sequence
    assert after.send(packets[resume:], resume, live=False).wait().captures == before.captures


@pytest.mark.parametrize("server", ["server", "another"])
def test_shaking_survives_a_restart_after_which_the_server_never_answers(server):
    before = Station(QUAKE).send(between(QUAKE.packets(), 0, 72))
    after = Station(QUAKE, before.states[-1], server)
    (capture,) = after.wait().captures
    assert (capture.complete, capture.trigger_time) == (False, captures(QUAKE)[0].trigger_time)
    assert_holds_the_shaking(capture, QUAKE, energy=0.5)
    assert (after.recorder.position is None) == (server == "another")


@pytest.mark.parametrize("state", [b"junk", b"[]", b'{"version": 1}\n', b'{"version": 99}\n', b"\xff\xfe"])
def test_a_damaged_state_starts_afresh_with_a_warning(state, caplog):
    assert isinstance(captures(QUAKE, state=state)[0], Capture)
    assert "unreadable" in caplog.text


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (b"<html/>", "not StationXML"),
        (station_xml(NAMES, 100, "M/S"), "no sensitivity"),
        (station_xml(["XX.ELSE.00.HNE"], 100), "no sensitivity"),
    ],
    ids=["html", "velocity", "another station"],
)
def test_a_station_file_that_cannot_scale_the_counts_is_refused(document, cause):
    with pytest.raises(PermanentFailure, match=cause):
        Watch(QUAKE.building, document)


@pytest.mark.parametrize("settings", [{"threshold_g": 0}, {"threshold_g": 5}, {"pre_event_s": 0}])
def test_settings_that_would_miss_earthquakes_are_refused(settings):
    with pytest.raises(QuaketagError, match="trigger"):
        TriggerSettings(**settings)


@pytest.mark.parametrize("seed", range(12))
def test_uneven_latency_and_repeated_kills_lose_no_earthquake(seed):
    rng = np.random.default_rng(seed)
    recording = simulated_recording(0.2, length_s=330, more=[(220, 0.01)])
    latency_s = dict(zip(NAMES, rng.uniform(0, 8, len(NAMES)), strict=True))
    packets = sorted(
        recording.packets(), key=lambda packet: end_of(packet) + latency_s[headers_of(packet)[0]]
    )
    stored, state = {}, None
    for killed_at in [*sorted(rng.integers(30, len(packets), 6)), len(packets)]:
        station = Station(recording, state)
        resume = station.recorder.position.sequence if state else 0
        station.send(packets[resume:killed_at], resume, live=False).wait(rng.choice([0, 1, 30]))
        stored |= {capture.trigger_time: capture for capture in station.captures}
        state = station.states[-1]
    stored |= {capture.trigger_time: capture for capture in station.wait().captures}
    assert [(time - START).seconds // 5 * 5 for time in stored] == [60, 220]
    assert [(capture.complete, capture.notes) for capture in stored.values()] == [(True, ())] * 2
