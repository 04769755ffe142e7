"""A scenario's motions as record files."""

from collections.abc import Sequence

import numpy as np

from ingest import Channel
from rapid.scenario import Pair
from rapid.simulation import SimulatedEvent, shake_building
from service.demo.record import simulated_csv
from stations import Building


def typical_event(building: Building, pairs: Sequence[Pair], seed: int) -> SimulatedEvent:
    """The building's response to the pair of middle intensity."""
    pair = sorted(pairs, key=lambda each: each.sa_g)[len(pairs) // 2]
    return shake_building(building, pair.ground_m_s2, pair.dt_s, np.random.default_rng(seed))


def scenario_files(building: Building, pairs: Sequence[Pair], seed: int) -> dict[str, bytes]:
    """Every pair, for the user's own structural model, and what the sensors would record of a typical one."""
    if not pairs:
        return {}
    longest = max(len(pair.ground_m_s2["x"]) for pair in pairs)
    ground = [
        Channel(f"pair{number}_{axis}", np.pad(motion, (0, longest - len(motion))), pair.dt_s)
        for number, pair in enumerate(pairs, 1)
        for axis, motion in pair.ground_m_s2.items()
    ]
    return {
        "simulated-ground-motions.csv": simulated_csv(ground),
        "simulated-record.csv": simulated_csv(typical_event(building, pairs, seed).channels),
    }
