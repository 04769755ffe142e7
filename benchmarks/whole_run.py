"""A whole assessment of the Atwood record: as a command, cold and warm, and stage by stage."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import ingest
import pbee
import rapid
from benchmarks.common import SHARED, cpu_seconds
from pbee.recovery import assess_recovery
from rapid.instrumentation import instrumentation_error
from service import pipeline
from stations import load_building

BUILDING, RECORDS = SHARED / "records/atwood/building.toml", SHARED / "records/atwood/records"


def command_seconds(cache: str, *arguments: object) -> float:
    def children() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = children()
    command = [Path(sys.executable).with_name("quaketag"), *map(str, arguments)]
    subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True, capture_output=True)
    return children() - before


def stages() -> dict[str, float]:
    building, channels = load_building(BUILDING), ingest.read_records([RECORDS])
    evidence = ingest.screen(building, channels)
    estimate = rapid.estimate(building, evidence)
    outcome = pbee.simulate(pbee.loss_model(building), estimate.demands)
    work = {
        "Read": lambda: ingest.read_records([RECORDS]),
        "Check quality": lambda: ingest.screen(building, channels),
        "Estimate demands": lambda: rapid.estimate(building, evidence),
        "Damage and loss": lambda: pbee.simulate(pbee.loss_model(building), estimate.demands).to_dict(),
        "Recovery": lambda: assess_recovery(outcome).to_dict(intervals=False),
        "Instrumentation error, with the ranking": lambda: instrumentation_error(
            outcome, estimate.motions, leave_out=False
        ),
        "All that an alert waits for": lambda: pipeline.assess(
            building, ingest.read_records([RECORDS]), intervals=False, quick=True
        ),
        "With intervals and leave-one-out": lambda: pipeline.assess(building, ingest.read_records([RECORDS])),
    }
    return {name: cpu_seconds(step, repeats=3) for name, step in work.items()}


def main() -> None:
    seconds = stages()
    with tempfile.TemporaryDirectory() as cache:
        assess = ("assess", BUILDING, RECORDS)
        seconds["`quaketag assess`, first ever"] = command_seconds(cache, *assess)
        seconds["`quaketag assess`, later"] = min(command_seconds(cache, *assess) for _ in range(3))
        seconds["`quaketag assess --json`"] = min(command_seconds(cache, *assess, "--json") for _ in range(3))
        seconds["`quaketag --help`"] = command_seconds(cache, "--help")
    print("| Step | CPU s | Over the alert's |\n|---|---|---|")
    for name, spent in seconds.items():
        print(f"| {name} | {spent:.2f} | {spent / seconds['All that an alert waits for']:.2f} |")


if __name__ == "__main__":
    main()
