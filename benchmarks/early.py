"""Early alerts: records are streamed as packets, and each look is assessed as the service would.

python -m benchmarks.early

Times are those of the stream, from the base's peak. Computing and sending add a second or two.
"""

from collections import Counter
from dataclasses import replace
from multiprocessing import Pool
from statistics import median

import numpy as np

import ingest
from benchmarks.common import real_records
from benchmarks.known import simulated_records
from benchmarks.trigger import prepared
from ingest.streaming.recorder import Recorder
from ingest.streaming.watch import Capture, Look
from service import pipeline
from service.schema.assessment import SEVERITY
from tests.fakes.recordings import recording_of


def replay(record):
    """Each new early colour with its time, then the final one."""
    building, channels = record
    building = building.model_copy(update={"station": "XX.SIM"})
    recording = recording_of(building, channels, quiet_s=90.0)
    watch, packets = prepared(recording)
    lowest = min(each.level for each in building.sensors)
    base = [
        recording.samples_m_s2[each.channel]
        for each in recording.building.sensors
        if each.level == lowest and each.axis
    ]
    peak_s = recording.start.timestamp() + np.abs(base).max(axis=0).argmax() * recording.dt_s
    recorder, told, final = Recorder(replace(watch, early=True), "benchmark", packets[0][0]), [], []

    def color(item):
        read, ongoing = ingest.read_bytes(item.files), isinstance(item, Look)
        return pipeline.assess(watch.building, read, samples=2000, brief=True, ongoing=ongoing).tag.color

    for sequence, (now, data) in enumerate([*packets, (packets[-1][0] + 100, b"")]):
        recorder.add(sequence, data, now)
        for item in recorder.tick(now):
            last = told[-1][0] if told else None
            if isinstance(item, Capture):
                final.append((color(item), now - peak_s))
            elif isinstance(item, Look) and last != "red" and (last != "green" or item.has_grown):
                found = color(item)
                if found != "unknown" and SEVERITY[found] > SEVERITY.get(last, -1):
                    told.append((found, now - peak_s))
    return told, max(final, key=lambda each: SEVERITY[each[0]], default=("no record", np.nan))


def main():
    real = real_records("records/atwood", "real/*")
    with Pool() as pool:
        for name, (told, final) in zip(real, pool.imap(replay, real.values()), strict=True):
            print(
                f"{name}: " + ", then ".join(f"{c} at {s:.0f} s" for c, s in [*told, final]),
                flush=True,
            )
        for floors in (2, 4):
            found = pool.map(replay, list(simulated_records(floors)), chunksize=1)
            pairs = Counter((told[0][0] if told else "none", final[0]) for told, final in found)
            print(
                f"\nSimulated, {floors} floors. First early colour, final colour:",
                dict(sorted(pairs.items())),
            )
            harsher = sum(SEVERITY[told[-1][0]] > SEVERITY[final[0]] for told, final in found if told)
            print(f"Last early colour harsher than the final: {harsher} of {len(found)}")
            for color in ("green", "yellow", "red"):
                if times := [(told[0][1], final[1]) for told, final in found if told and told[0][0] == color]:
                    early_s, final_s = map(median, zip(*times, strict=True))
                    print(f"Early {color}: median {early_s:.0f} s, and the closed record {final_s:.0f} s")


if __name__ == "__main__":
    main()
