"""A station that streams miniSEED packets into a recorder on a simulated clock."""

import io

import numpy as np
import obspy
from pymseed import MS3Record

from ingest.streaming.recorder import Recorder
from ingest.streaming.watch import Checkpoint, Watch
from stations.units import G_M_S2
from tests.fakes.recordings import (
    COUNTS_PER_M_S2,
    OFFSET_COUNTS,
    START,
    headers_of,
    simulated_recording,
)

QUAKE = simulated_recording()
QUIET = simulated_recording(0.0, length_s=400)
NAMES = list(QUAKE.samples_m_s2)
ROOF = NAMES[-1]


class Station:
    """Delivers each packet at the moment of its last sample, and keeps what a service would store."""

    def __init__(self, recording, state=None, server="server", now=0.0, **settings):
        watch = Watch(recording.building, state=state, **{"station_xml": recording.station_xml} | settings)
        self.recorder, self.now, self.sent = Recorder(watch, server, now), now, 0
        self.captures, self.states = [], [state]

    def send(self, packets, first=None, *, live=True):
        self.sent = self.sent if first is None else first
        for packet in packets:
            self.wait(max(0, end_of(packet) - self.now) if live else 0.001)
            self.recorder.add(self.sent, packet, self.now)
            self.sent += 1
            self.wait(0)
        return self

    def wait(self, seconds=100):
        self.now += seconds
        for item in self.recorder.tick(self.now):
            self.states.append(item.state) if isinstance(item, Checkpoint) else self.captures.append(item)
        return self


def end_of(packet):
    return headers_of(packet)[2] - START.timestamp()


def between(packets, from_s, to_s):
    return [packet for packet in packets if from_s <= end_of(packet) < to_s]


def captures(recording, packets=None, **settings):
    return Station(recording, **settings).send(packets or recording.packets()).wait().wait().captures


def as_version_2(record):
    record.formatversion, record.reclen = 2, 512
    return b"".join(record.generate())


def traces(capture):
    (data,) = (data for name, data in capture.files.items() if name.endswith(".mseed"))
    if data.startswith(b"MS\x03"):  # obspy, the independent reader, knows only version 2.
        data = b"".join(map(as_version_2, MS3Record.from_buffer(data, unpack_data=True)))
    return obspy.read(io.BytesIO(data))


def assert_holds_the_shaking(capture, recording, energy=0.999):
    """Every sample is the one sent, from well before the onset until nearly all of the energy has passed."""
    assert {trace.id for trace in traces(capture)} == set(recording.samples_m_s2)
    for trace in traces(capture):
        sent = recording.samples_m_s2[trace.id]
        first = round((trace.stats.starttime.timestamp - START.timestamp()) / recording.dt_s)
        kept = sent[first : first + len(trace)]
        np.testing.assert_array_equal(trace.data - OFFSET_COUNTS, np.round(kept * COUNTS_PER_M_S2))
        assert first * recording.dt_s < recording.onset_s - 20
        assert np.sum(kept**2) >= energy * np.sum(sent**2)


def noise(recording, name, rms_g, from_s=0.0):
    samples = recording.samples_m_s2[name]
    on = np.arange(len(samples)) * recording.dt_s >= from_s
    return samples + on * np.random.default_rng(NAMES.index(name)).normal(0, rms_g * G_M_S2, len(samples))
