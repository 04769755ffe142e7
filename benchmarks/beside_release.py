"""Today's speed over that of release 0.1.0, which is taken from git. The two take turns.

python -m benchmarks.beside_release [MEASURE...]

Each runs its own copy of the service benchmark. Wall-clock times need a quiet machine.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.common import ROOT, SHARED

RELEASE = "2952b93"
ATWOOD = SHARED / "records/atwood"
_ALERT = """
import inspect, ingest
from benchmarks.common import cpu_seconds
from benchmarks.whole_run import BUILDING, RECORDS
from service import pipeline
from stations import load_building
building, how = load_building(BUILDING), {"intervals": False}
if "quick" in inspect.signature(pipeline.assess).parameters:  # Each as its worker does it.
    from service.jobs.warm_up import warm_up
    warm_up()
    how["quick"] = True
print(cpu_seconds(lambda: pipeline.assess(building, ingest.read_records([RECORDS]), **how), 3))
"""
_SERVICE = "from benchmarks import service as s; s.ATWOOD_RUNS = 1; print({})"
_COMMAND = "from service.cli.app import main; main()", "assess", ATWOOD / "building.toml", ATWOOD / "records"


def run(tree, code, *arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(tree), "QUAKETAG_TEST_SHARED": str(SHARED)} | environment
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, cwd=tree, env=environment, check=True, capture_output=True).stdout


def command_s(tree, **environment):
    started = time.monotonic()
    run(tree, *_COMMAND, **environment)
    return time.monotonic() - started


def first_command_s(tree):
    with tempfile.TemporaryDirectory() as empty:
        return command_s(tree, NUMBA_CACHE_DIR=empty)


MEASURES = {
    "alert": ("All that Atwood's alert waits for, CPU", 3, lambda tree: float(run(tree, _ALERT))),
    "webhook": (
        "Atwood, last byte to webhook",
        2,
        lambda tree: float(run(tree, _SERVICE.format("s.atwood_seconds()[0]"))),
    ),
    "city": (
        "500 buildings, to the last alert",
        1,
        lambda tree: float(run(tree, _SERVICE.format("s.city(500)[1]"))),
    ),
    "warm": ("`quaketag assess`, warm", 5, command_s),
    "first": ("`quaketag assess`, first ever", 1, first_command_s),
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        trees = Path(folder), ROOT
        for tree in trees:
            command_s(tree)
        print("| Measure | 0.1.0, s | Now, s | Ratio |\n|---|--:|--:|--:|")
        for name in sys.argv[1:] or MEASURES:
            title, turns, measure = MEASURES[name]
            then, now = map(
                median, zip(*([measure(tree) for tree in trees] for _ in range(turns)), strict=True)
            )
            print(f"| {title} | {then:.2f} | {now:.2f} | {now / then:.2f} |", flush=True)


if __name__ == "__main__":
    main()
