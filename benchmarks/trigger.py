"""The trigger on real records streamed as packets, and on simulated noise."""

import io
from dataclasses import replace

import numpy as np
import obspy
from scipy.signal import butter, sosfilt

import ingest
from benchmarks.common import SHARED, cpu_seconds
from ingest.streaming.recorder import Recorder
from ingest.streaming.watch import Capture, Watch
from stations import load_building
from stations.units import G_M_S2
from tests.fakes.recordings import Recording, headers_of, recording_of, simulated_recording
from tests.support import make_building

BUILDINGS = {"atwood": "records", "bishop": "nn00725272_ce54388r.zip"}
OTHER_RECORDS = (
    "58658_004_20230401_09.43.22.R.zip",
    "20161113_110259_WTMC_20.V1A",
    "CE58667.V2",
    "CE89146.V1",
    "ce36456p_CE36456.V2",
    "imperialvalley79_ce01336p.zip",
    "nested_petrolia_25apr1992_ce89324p.zip",
    "trinidad-offshore_08nov1980_ce89324p.zip",
)
NOISE_S = 3600


def streamed(watch: Watch, packets: list[tuple[float, bytes]]) -> list[Capture]:
    """Deliver each packet at the moment of its last sample."""
    recorder, found = Recorder(watch, "benchmark", packets[0][0]), []
    for sequence, (now, data) in enumerate(packets):
        recorder.add(sequence, data, now)
        found += recorder.tick(now)
    return [item for item in found + recorder.tick(now + 100) if isinstance(item, Capture)]


def prepared(recording: Recording) -> tuple[Watch, list[tuple[float, bytes]]]:
    packets = [(headers_of(data)[2], data) for data in recording.packets()]
    return Watch(recording.building, recording.station_xml), packets


def report(name: str, recording: Recording) -> None:
    found = streamed(*prepared(recording))
    peak_g = max(np.abs(samples).max() for samples in recording.samples_m_s2.values()) / G_M_S2
    row = f"{name[:30]:32}{len(recording.samples_m_s2):9}{peak_g:8.3f}{len(found):9}"
    if found:
        traces = obspy.read(io.BytesIO(next(iter(found[0].files.values()))))
        shares = []
        for trace in traces:
            sent = recording.samples_m_s2[trace.id]
            first = round((trace.stats.starttime.timestamp - recording.start.timestamp()) / recording.dt_s)
            shares.append(np.sum(sent[first : first + len(trace)] ** 2) / np.sum(sent**2))
        delay_s = (found[0].trigger_time - recording.onset).total_seconds()
        length_s = traces[0].stats.endtime.timestamp - found[0].trigger_time.timestamp()
        row += f"{delay_s:9.1f}{length_s:10.0f}{min(shares):14.2%}"
    print(row)


def without_building(name: str) -> Recording:
    channels = ingest.read_records(SHARED / "records/formats" / name)
    sensors = [{"channel": channel.channel, "level": 0, "direction": "x"} for channel in channels]
    return recording_of(make_building(station="XX.REAL", sensors=sensors), channels)


def false_records(rms_g: float, band_hz: tuple[float, float]) -> int:
    """Independent noise on x and y, which grows with height as sway does."""
    quiet = simulated_recording(0.0, length_s=NOISE_S)
    white = np.random.default_rng(0).normal(size=(2, round(NOISE_S / quiet.dt_s)))
    noise = sosfilt(butter(2, band_hz, "bandpass", fs=1 / quiet.dt_s, output="sos"), white)
    noise *= rms_g * G_M_S2 / noise.std()
    samples = {
        sensor.channel: quiet.samples_m_s2[sensor.channel] + noise[int(sensor.axis == "y")] * sensor.level / 3
        for sensor in quiet.building.sensors
    }
    return len(streamed(*prepared(replace(quiet, samples_m_s2=samples))))


def main() -> None:
    recordings = {
        name: recording_of(
            load_building(SHARED / "records" / name / "building.toml"),
            ingest.read_records(SHARED / "records" / name / files),
        )
        for name, files in BUILDINGS.items()
    }
    print(f"{'Record':32} channels  peak g  records  delay s  length s  least energy")
    for name, recording in (recordings | {name: without_building(name) for name in OTHER_RECORDS}).items():
        report(name, recording)
    print("\nRecords in an hour of simulated noise, by its RMS on the roof")
    for label, band_hz in (("broadband", (0.5, 30.0)), ("sway at 0.5 Hz", (0.49, 0.51))):
        counts = (f"{rms_g:g} g: {false_records(rms_g, band_hz)}" for rms_g in (0.0003, 0.001, 0.003))
        print(f"{label:16}", ", ".join(counts))
    watch, packets = prepared(recordings["atwood"])
    share = cpu_seconds(lambda: streamed(watch, packets), repeats=2) / (packets[-1][0] - packets[0][0])
    print(f"\nAtwood's stream takes {share:.2%} of one core")


if __name__ == "__main__":
    main()
