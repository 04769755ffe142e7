"""Loading the libraries and compiled kernels before the first earthquake needs them."""

import gc
import logging
import pkgutil

import numpy as np

import ingest
from ingest import Earthquake
from service import pipeline
from service.job_kinds import ASSESS, KINDS, SORT
from stations import load_building
from stations.examples import example_path
from stations.numerics import keep_freed_memory

log = logging.getLogger(__name__)


def warm_up() -> None:
    """Assess an example building twice and keep nothing: once on made-up motion, once from an event."""
    keep_freed_memory()
    try:
        for kind in (SORT, ASSESS):
            pkgutil.resolve_name(KINDS[kind].run)
        building = load_building(example_path("demo-office"))
        seconds = np.arange(3000) * 0.01
        envelope = np.exp(-(((seconds - 12) / 3) ** 2)) + 1e-3
        noise = np.random.default_rng(0).normal(0, 0.2, (len(building.sensors), len(seconds)))
        rows = np.column_stack([seconds, *(envelope * noise)])
        header = ",".join(["time", *(f"{sensor.channel} [m/s2]" for sensor in building.sensors)])
        table = "\n".join([header, *(",".join(f"{value:.5f}" for value in row) for row in rows)])
        pipeline.assess(building, ingest.read_bytes({"warm-up.csv": table.encode()}), samples=100)
        earthquake = Earthquake(6.0, building.latitude or 0.0, building.longitude or 0.0, 10.0)
        pipeline.assess(building, (), samples=100, earthquake=earthquake)
    except Exception:  # A cold worker is slower, and still better than none.
        log.exception("warming up failed")
    gc.freeze()  # Or every collection would go through all that the libraries hold.
