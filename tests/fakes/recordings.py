"""Records as a station would send them: miniSEED packets of counts, and the StationXML to go with them."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import groupby

import numpy as np
from pymseed import DataEncoding, MS3Record, nslc2sourceid, sourceid2nslc

from ingest import Earthquake
from ingest.sources.accelerometers import merged, station_of
from stations import Building
from stations.units import G_M_S2
from tests.support import make_building

COUNTS_PER_M_S2 = 400_000
OFFSET_COUNTS = 12_345
NOISE_G = 2e-5
START = datetime(2024, 3, 1, 12, tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Recording:
    """`samples_m_s2` maps SEED ids to arrays. `onset_s` is how long after `start` the shaking begins."""

    building: Building
    samples_m_s2: dict
    dt_s: float
    start: datetime
    onset_s: float

    @property
    def station(self):
        return station_of(next(iter(self.samples_m_s2)))

    @property
    def onset(self):
        return self.start + timedelta(seconds=self.onset_s)

    @property
    def earthquake(self):
        """A simulated magnitude 5.5 close by, which fits the recording in time and place."""
        place = (self.building.latitude + 0.1, self.building.longitude)
        return Earthquake(5.5, *place, 8.0, self.onset - timedelta(seconds=3), "xx0001", "Simulated")

    @property
    def station_xml(self):
        return station_xml(self.samples_m_s2, 1 / self.dt_s)

    def packets(self, record_length=512, version=2):
        """Every channel's miniSEED records, in the order in which a digitiser would finish them."""
        packets = []
        for channel, samples in self.samples_m_s2.items():
            record = MS3Record()
            record.sourceid = nslc2sourceid(*channel.split("."))
            record.set_starttime_str(f"{self.start:%Y-%m-%dT%H:%M:%S.%fZ}")
            record.samprate, record.encoding = 1 / self.dt_s, DataEncoding.STEIM2
            record.formatversion, record.reclen = version, record_length
            counts = np.round(samples * COUNTS_PER_M_S2).astype(np.int32) + OFFSET_COUNTS
            packets += record.generate(counts, "i")
        return sorted(packets, key=lambda data: headers_of(data)[2])

    def of_station(self, station):
        return self.with_channels({name: None for name in self.samples_m_s2 if station_of(name) != station})

    def with_channels(self, changed):
        """A copy with some channels replaced, or left out where the value is None."""
        merged = self.samples_m_s2 | changed
        return replace(self, samples_m_s2={name: a for name, a in merged.items() if a is not None})


def headers_of(packet):
    """The SEED id, and the start and end in Unix seconds."""
    record = MS3Record.parse(packet)
    end_s = record.starttime_seconds + record.samplecnt / record.samprate
    return ".".join(sourceid2nslc(record.sourceid)), record.starttime_seconds, end_s


def station_xml(channels, rate_hz, units="M/S**2", sensitivity=COUNTS_PER_M_S2):
    stations = [list(own) for _, own in groupby(channels, station_of)]
    if stations[1:]:
        return merged([station_xml(own, rate_hz, units, sensitivity) for own in stations])
    network, station = next(iter(channels)).split(".")[:2]
    place = "<Latitude>37.37</Latitude><Longitude>-118.4</Longitude><Elevation>0</Elevation>"
    listed = "".join(
        f'<Channel code="{code}" locationCode="{location}" startDate="2000-01-01T00:00:00Z">{place}'
        f"<Depth>0</Depth><Azimuth>{90 if code[-1] == 'E' else 0}</Azimuth>"
        f"<Dip>{-90 if code[-1] == 'Z' else 0}</Dip><SampleRate>{rate_hz}</SampleRate>"
        f"<Response><InstrumentSensitivity><Value>{sensitivity}</Value><Frequency>1</Frequency>"
        f"<InputUnits><Name>{units}</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>"
        "</InstrumentSensitivity></Response></Channel>"
        for *_, location, code in (channel.split(".") for channel in channels)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">'
        "<Source>Simulated</Source><Created>2024-01-01T00:00:00Z</Created>"
        f'<Network code="{network}"><Station code="{station}">{place}<Site><Name>Simulated</Name></Site>'
        f"{listed}</Station></Network></FDSNStationXML>"
    ).encode()


def shaking(time_s, onset_s, peak_g, level, seed):
    """Simulated motion of a level of a three-story building: a burst of ground motion, and a 2 Hz mode."""
    rng = np.random.default_rng(seed)
    since = np.maximum(time_s - onset_s, 0)
    waves = sum(np.sin(2 * np.pi * hz * since + rng.uniform(0, 7)) for hz in rng.uniform(0.8, 6, 12))
    ground = since / 2 * np.exp(1 - since / 2) * waves
    frequency_hz = np.fft.rfftfreq(len(time_s), time_s[1] - time_s[0]) / 2
    relative = frequency_hz**2 / (1 - frequency_hz**2 + 0.1j * frequency_hz)
    sway = np.fft.irfft(np.fft.rfft(ground) * relative, len(time_s)) * (since > 0)
    return (ground + 1.2 * level / 3 * sway) * peak_g * G_M_S2 / np.abs(ground).max()


def simulated_recording(
    peak_g=0.1, *, start=START, onset_s=60.0, length_s=180.0, more=(), id="simulated", station="XX.SIM"
):
    """Six channels of a simulated three-story office. `more` holds (onset_s, peak_g) of further events."""
    dt_s, rng = 0.01, np.random.default_rng(0)
    time_s = np.arange(round(length_s / dt_s)) * dt_s
    samples, sensors = {}, []
    for level in (0, 1, 3):
        for seed, (axis, code) in enumerate((("x", "HNE"), ("y", "HNN"))):
            name = f"{station}.0{level}.{code}"
            events = (shaking(time_s, at, g, level, seed) for at, g in ((onset_s, peak_g), *more))
            samples[name] = sum(events) + rng.normal(0, NOISE_G * G_M_S2, len(time_s))
            sensors.append({"channel": name, "level": level, "direction": axis})
    building = make_building(id=id, station=station, latitude=37.37, longitude=-118.4, sensors=sensors)
    return Recording(building, samples, dt_s, start, onset_s)


def one_station_a_floor(recording):
    """As an array of Raspberry Shakes names its channels."""
    names = {name: f"AM.R{name.split('.')[2]}.00.EN{name[-1]}" for name in recording.samples_m_s2}
    sensors = tuple(
        each.model_copy(update={"channel": names[each.channel]}) for each in recording.building.sensors
    )
    building = recording.building.model_copy(update={"station": None, "sensors": sensors})
    return replace(
        recording,
        building=building,
        samples_m_s2={names[name]: own for name, own in recording.samples_m_s2.items()},
    )


def recording_of(building, channels, *, start=START, quiet_s=60.0):
    """A real record with simulated quiet on both sides, and its building with sensors renamed to SEED ids.

    The record's mean is removed, and its last two seconds are faded into the quiet.
    """
    by_name, rng = {channel.channel: channel for channel in channels}, np.random.default_rng(0)
    dt_s = channels[0].dt_s
    pad, longest = round(quiet_s / dt_s), max(channel.samples for channel in channels)
    samples, sensors = {}, []
    for number, sensor in enumerate(building.sensors, 1):
        code = {"x": "HNE", "y": "HNN", None: "HNZ"}[sensor.axis]
        name, real = f"{building.station}.{number:02}.{code}", by_name[sensor.channel].acceleration_m_s2
        fade = np.minimum(np.arange(len(real))[::-1] * dt_s / 2, 1)
        samples[name] = rng.normal(0, NOISE_G * G_M_S2, longest + 2 * pad)
        samples[name][pad : pad + len(real)] += (real - real.mean()) * fade
        sensors.append(sensor.model_copy(update={"channel": name}))
    loud = np.max(np.abs(list(samples.values())), axis=0) > 0.002 * G_M_S2
    renamed = building.model_copy(update={"sensors": tuple(sensors)})
    return Recording(renamed, samples, dt_s, start, float(np.argmax(loud)) * dt_s)
