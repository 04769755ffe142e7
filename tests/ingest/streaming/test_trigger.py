"""What starts and ends a record."""

from dataclasses import replace

import numpy as np
import pytest

import ingest
from ingest.streaming.trigger import TriggerSettings
from stations import load_building
from tests.fakes.recordings import (
    COUNTS_PER_M_S2,
    START,
    headers_of,
    recording_of,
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
    noise,
    traces,
)
from tests.support import make_building, shared_path


@pytest.mark.parametrize(("length", "version"), [(512, 2), (4096, 2), (512, 3)])
@pytest.mark.parametrize("peak_g", [0.003, 0.1, 1.5])
def test_an_earthquake_gives_one_whole_record(peak_g, length, version):
    recording = simulated_recording(peak_g)
    (capture,) = captures(recording, recording.packets(length, version))
    assert (capture.complete, capture.notes) == (True, ())
    assert 0 <= (capture.trigger_time - recording.onset).total_seconds() <= 3
    # In the smallest event, 2% of the energy is the noise outside it.
    assert_holds_the_shaking(capture, recording, energy=0.999 if peak_g > 0.01 else 0.97)


@pytest.mark.parametrize(("name", "files"), [("atwood", "records"), ("bishop", "nn00725272_ce54388r.zip")])
def test_a_real_record_is_caught_whole_and_passes_the_quality_checks(name, files):
    building = load_building(shared_path(f"records/{name}/building.toml"))
    recording = recording_of(building, ingest.read_records(shared_path(f"records/{name}/{files}")))
    (capture,) = captures(recording)
    assert (capture.complete, capture.notes) == (True, ())
    assert abs((capture.trigger_time - recording.onset).total_seconds()) <= 5
    assert_holds_the_shaking(capture, recording, energy=0.99)
    evidence = ingest.screen(recording.building, ingest.read_bytes(capture.files))
    assert len(evidence.measurements) == sum(sensor.axis is not None for sensor in building.sensors)
    assert not evidence.blind_spots


@pytest.mark.parametrize("rms_g", [0, 0.001, 0.003])
def test_steady_noise_on_every_channel_gives_no_record(rms_g):
    assert not captures(QUIET.with_channels({name: noise(QUIET, name, rms_g) for name in NAMES}))


@pytest.mark.parametrize("from_s", [0, 100])
def test_one_noisy_channel_gives_no_record(from_s):
    assert not captures(QUIET.with_channels({ROOF: noise(QUIET, ROOF, 0.2, from_s)}))


def test_one_noisy_channel_neither_hides_an_earthquake_nor_prolongs_it():
    (capture,) = captures(QUAKE.with_channels({ROOF: noise(QUAKE, ROOF, 0.2)}))
    assert capture.complete
    assert abs(traces(capture)[0].stats.endtime - traces(captures(QUAKE)[0])[0].stats.endtime) < 10


@pytest.mark.parametrize("glitch", [slice(10_050, 10_051), slice(10_050, None)], ids=["spike", "step"])
def test_a_glitch_on_every_channel_gives_no_record(glitch):
    changed = {name: samples.copy() for name, samples in QUIET.samples_m_s2.items()}
    for samples in changed.values():
        samples[glitch] += 5.0
    assert not captures(QUIET.with_channels(changed))


def test_the_threshold_can_be_raised():
    assert not captures(simulated_recording(0.003), trigger=TriggerSettings(threshold_g=0.03))


def test_a_gap_in_quiet_gives_no_record():
    packets = QUIET.packets()
    assert not captures(QUIET, between(packets, 0, 100) + between(packets, 300, 999))


def test_a_gap_in_the_shaking_leaves_one_record_that_says_so():
    packets = QUAKE.packets()
    partial, whole = captures(QUAKE, between(packets, 0, 64) + between(packets, 90, 999))[-2:]
    assert (partial.complete, whole.complete) == (False, True)
    assert partial.trigger_time == whole.trigger_time
    assert whole.notes == (f"has gaps: {', '.join(NAMES)}",)


def test_a_long_outage_ends_the_record_as_incomplete():
    recording = simulated_recording(length_s=500)
    packets = recording.packets()
    found = captures(recording, between(packets, 0, 66) + between(packets, 400, 999))
    assert {(capture.trigger_time, capture.complete) for capture in found} == {(found[0].trigger_time, False)}


def test_a_stream_that_dies_in_the_shaking_gives_what_there_is_once():
    station = Station(QUAKE).send(between(QUAKE.packets(), 0, 66))
    assert not station.wait(2).captures
    (capture,) = station.wait(20).wait().wait().captures
    assert not capture.complete
    assert "ends before the shaking did" in capture.notes[0]
    assert max(trace.stats.endtime.timestamp for trace in traces(capture)) > START.timestamp() + 65


@pytest.mark.parametrize("dead", [1, 4, 5])
def test_dead_channels_are_named_and_do_not_block_the_others(dead):
    station = Station(QUAKE, silent_after_s=120).send(
        QUAKE.with_channels(dict.fromkeys(NAMES[:dead])).packets()
    )
    (capture,) = station.captures
    assert (capture.complete, capture.notes) == (True, (f"no data: {', '.join(NAMES[:dead])}",))
    assert station.recorder.health(station.now, None).silent_channels == tuple(NAMES[:dead])


def test_most_channels_dying_in_the_shaking_does_not_hold_the_record_back():
    packets = [p for p in QUAKE.packets() if headers_of(p)[0] in NAMES[:2] or end_of(p) < 64]
    (capture,) = Station(QUAKE).send(packets).captures
    assert capture.notes == (f"ends early: {', '.join(NAMES[2:])}",)


def test_a_misnamed_sensor_is_reported_before_any_earthquake_and_everything_is_recorded():
    sensors = [{"channel": "7", "level": 3, "direction": "x"}]
    station = Station(replace(QUAKE, building=make_building(station="XX.SIM", sensors=sensors)))
    assert station.recorder.health(0, None).silent_channels == ("7",)
    assert_holds_the_shaking(station.send(QUAKE.packets()).captures[0], QUAKE)


def test_counts_are_scaled_by_the_epoch_in_force():
    def epoch(start, sensitivity):
        listed = station_xml(NAMES, 100, sensitivity=sensitivity).replace(b"2000-01-01", start)
        return listed[listed.index(b"<Channel") : listed.index(b"</Station>")]

    deaf = 1000 * COUNTS_PER_M_S2
    for start, records in ((b"2024-01-01", 1), (b"2024-06-01", 0)):
        later = epoch(start, COUNTS_PER_M_S2) + epoch(b"2025-01-01", deaf) + b"</Station>"
        document = station_xml(NAMES, 100, sensitivity=deaf).replace(b"</Station>", later)
        assert len(captures(QUAKE, station_xml=document)) == records


def test_a_channel_that_comes_back_is_no_longer_silent():
    station = Station(QUIET).send(between(QUIET.packets(), 0, 50)).wait(301)
    assert station.recorder.health(station.now, None).silent_channels == tuple(NAMES)
    station.send(between(QUIET.packets(), 380, 999))
    assert station.recorder.health(station.now, None).silent_channels == ()


def test_flat_channels_are_named_and_have_no_vote():
    recording = QUAKE.with_channels({name: np.zeros(18_000) for name in NAMES[:5]})
    station = Station(recording).send(recording.packets())
    assert len(station.captures) == 1
    assert station.recorder.health(station.now, None).flat_channels == tuple(NAMES[:5])


def test_an_aftershock_in_the_coda_lengthens_the_record():
    recording = simulated_recording(0.3, more=[(85, 0.05)])
    (capture,) = captures(recording)
    assert_holds_the_shaking(capture, recording)


@pytest.mark.parametrize("at_s", range(90, 125, 5))
def test_an_aftershock_around_the_end_of_a_record_is_never_lost(at_s):
    found = captures(simulated_recording(0.3, length_s=240, more=[(at_s, 0.02)]))
    last = traces(found[-1])[0].stats
    assert len(found) <= 2
    assert last.starttime.timestamp + 20 < START.timestamp() + at_s < last.endtime.timestamp - 20


def test_shaking_that_never_ends_is_cut_into_records_with_nothing_left_out():
    recording = simulated_recording(0.0, length_s=700)
    recording = recording.with_channels({name: noise(recording, name, 0.05, 60) for name in NAMES})
    first, second = captures(recording)
    assert not first.complete
    assert traces(second)[0].stats.starttime < traces(first)[0].stats.endtime


def test_joining_in_the_middle_of_strong_shaking_still_triggers():
    (capture,) = captures(QUAKE, between(QUAKE.packets(), 62, 999))
    assert capture.notes[0].startswith("starts late")
