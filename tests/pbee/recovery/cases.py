"""Small buildings whose damage is certain, so that results can be worked out on paper."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

import pbee
from pbee import Demands, FloorHistories, Profile
from pbee.recovery import assess_recovery
from stations import AXES
from tests.support import make_building

# A Wednesday in March, when an office is full.
MID_MORNING = datetime(2025, 3, 12, 10, 30, tzinfo=UTC)
DELAYS = {
    name: {"median_days": days, "beta": 0}
    for name, days in {
        "inspection": 1,
        "financing": 2,
        "engineering": 4,
        "contractor": 8,
        "permits": 16,
        "unsafe_financing": 32,
        "unsafe_engineering": 64,
        "unsafe_contractor": 128,
        "unsafe_permits": 256,
        "debris": 512,
    }.items()
}
# Each of these reaches its states at drifts of exactly 1%, 2% and 3%, and takes 6 worker-days a unit.
UNITS = {"C.20.11.011b": "1 EA", "C.10.11.001a": "1 EA", "B.10.41.043b": "1 EA", "C.30.32.001a": "250 SF"}
STAIRS, PARTITIONS, JOINTS, CEILINGS = UNITS


def demands_of(drift, acceleration_g=0.01, beta=0.0, history=None, dt_s=0.01):
    """The same in both directions. `drift` has an item a story."""
    levels = len(drift) + 1
    medians = {"drift": np.array(drift, float), "acceleration_g": np.ones(levels) * acceleration_g}
    profiles = {
        (kind, axis): Profile(median, np.full(median.size, beta), np.ones(median.size, bool))
        for kind, median in medians.items()
        for axis in AXES
    }
    histories = {} if history is None else {"y": FloorHistories(np.tile(history, (levels, 1)), dt_s)}
    return Demands(profiles, dict.fromkeys(AXES, "given"), histories=histories)


def paper_building(folder, counts, stories, recovery=None, loss=None):
    """`counts` gives the units of each component in every story, a block each."""
    limits = ",".join(f"LS{n}-Theta_0" for n in (1, 2, 3))
    states = ",".join(f"DS{n}-Theta_0" for n in (1, 2, 3))
    tables = {
        "components": ["ID,Units,Location,Direction,Theta_0,Blocks"]
        + [
            f"{name},ft2,all,1,{250 * count},{count}"
            if name == CEILINGS
            else f"{name},ea,all,1,{count},{count}"
            for name, count in counts.items()
        ],
        "fragilities": [f"ID,Demand-Type,Demand-Unit,Demand-Offset,{limits}"]
        + [f"{name},Story Drift Ratio,unitless,0,0.01,0.02,0.03" for name in counts],
        "consequences": [f"ID,Quantity-Unit,DV-Unit,{states}"]
        + [f"{name}-Cost,{UNITS[name]},USD_2011,1000,1000,1000" for name in counts]
        + [f"{name}-Time,{UNITS[name]},worker_day,6,6,6" for name in counts],
    }
    files = {name: folder / f"{name}.csv" for name in tables}
    for name, lines in tables.items():
        files[name].write_text("\n".join(lines) + "\n")
    return make_building(
        stories,
        time_zone="UTC",
        plan_m=[30, 30],
        components=files.pop("components"),
        loss={"residual_check": "none", "collapse_drift": 0.1, **files, **(loss or {})},
        recovery={"furniture": [], "delays": DELAYS, **(recovery or {})},
    )


def recover(building, demands, samples=50, seed=0, event_time=MID_MORNING):
    outcome = pbee.simulate(pbee.loss_model(building), demands, samples=samples, seed=seed)
    return assess_recovery(outcome, event_time=event_time)


def his(recovery):
    """With Gutiérrez Trejo's own results in place of the three milestones'."""
    return replace(recovery, **vars(recovery.gutierrez_trejo))


def on_paper(folder, counts, drift, samples=50, **settings):
    return his(recover(paper_building(folder, counts, len(drift), **settings), demands_of(drift), samples))
