"""Recovery beside the thesis's tables, and the overturning rule beside rocking."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import ingest
import pbee
import rapid
from benchmarks.common import SHARED
from pbee import Demands, Outcome, Profile
from pbee.damage.furniture import peak_index
from pbee.damage.rocking import OVERTURNED_RAD, Floor, block_of, rock
from pbee.demand.distribution import Kind
from pbee.engine.kernels import F64
from pbee.recovery import assess_recovery
from service.demo.record import simulate_earthquake
from stations import AXES, Building, load_building
from stations.examples import example_path
from stations.units import G_M_S2


class Case(NamedTuple):
    """One of the thesis's events: its limit state and Sa(T1), and the largest drift that stands in for it."""

    limit_state: int
    spectral_g: float
    drift: float
    published: dict[str, tuple[float, float, float]]


# Tables 11.3 to 11.5: the low end, the mean and the high end.
_NAMES = (
    "delay_days",
    "repair_days",
    "recovery_days",
    "robustness",
    "workers",
    "repair_cost_usd",
    "business_interruption_usd",
    "injuries",
)
_TABLES = {
    1: "1.3 1.9 2.6; 1.7 2.7 3.7; 3.4 4.6 5.9; .90 .92 .93; 10 14 16; 13900 20800 30000; 0 0 0; 0 0 0",
    3: "50.3 65.3 78; 9.8 12.3 16; 63 78 91; .09 .24 .5; 29 31 32; 119e3 135e3 153e3; 43e4 53e4 62e4; 0 1 1",
    4: "133 153 173; 77 106 157; 225 259 334; 0 .01 .02; 72 79 88; 92e4 11e5 15e5; 153e4 18e5 23e5; 1 3 5",
}
# Assumed. The drifts give the damage that the thesis describes for each event in 11.2.1.
_DRIFT_SHAPE = np.array([0.8, 1.0, 0.95, 0.7, 0.5, 0.35, 0.2])
_ACCELERATION_SHAPE = np.linspace(0.5, 1.1, 8)
_BETA = 0.2


def _case(limit_state: int, spectral_g: float, drift: float) -> Case:
    rows = (map(float, row.split()) for row in _TABLES[limit_state].split(";"))
    published = {name: (low, mean, high) for name, (low, mean, high) in zip(_NAMES, rows, strict=True)}
    return Case(limit_state, spectral_g, drift, published)


CASES = (_case(1, 0.15, 0.0009), _case(3, 0.29, 0.0025), _case(4, 0.54, 0.009))


def thesis_outcome(case: Case, samples: int = 10_000) -> Outcome:
    medians: dict[Kind, F64] = {
        "drift": case.drift * _DRIFT_SHAPE,
        "acceleration_g": case.spectral_g * _ACCELERATION_SHAPE,
    }
    profiles = {
        (kind, axis): Profile(median, np.full(median.size, _BETA), np.zeros(median.size, bool))
        for kind, median in medians.items()
        for axis in AXES
    }
    demands = Demands(profiles, dict.fromkeys(AXES, "given"), correlation=np.ones((30, 30)))
    model = pbee.loss_model(load_building(example_path("thesis-office")))
    return pbee.simulate(model, demands, samples=samples)


def reference_outcome(name: str) -> Outcome:
    folder = SHARED / "p58" / "reference" / name
    building, correlation = load_building(folder / "building.toml"), folder / "demand_correlation.csv"
    demands = pbee.read_demands(
        building, folder / "demand_marginals.csv", correlation if correlation.exists() else None
    )
    return pbee.simulate(pbee.loss_model(building), demands)


def _thesis() -> None:
    for case in CASES:
        states = assess_recovery(thesis_outcome(case)).to_dict(intervals=False)["recovery"]["limit_states"]
        own = states[case.limit_state]
        chances = " ".join(f"{state['probability']:.2f}" for state in states)
        print(f"\nThesis office, {own['name']} at Sa {case.spectral_g} g. P(LS0..LS6): {chances}")
        for name, (low, mean, high) in case.published.items():
            print(
                f"  {name:28}{own['results'][name]['mean']:12,.2f}   thesis {mean:,g} ({low:,g} to {high:,g})"
            )


def _overturning_index(demands: Demands) -> list[float]:
    """For three blocks on every floor, the peak index at the least scale that overturns the block."""
    found = []
    for block in (block_of(2.0, 0.5), block_of(1.3, 0.45), block_of(2.2, 0.3)):
        for axis, histories in demands.histories.items():
            speeds = demands.profiles["velocity_m_s", axis].median
            for history, speed in zip(histories.acceleration_m_s2[:-1] / G_M_S2, speeds, strict=False):
                peak_g = np.abs(history).max()
                scale = block.uplift_g / peak_g
                while rock(block, Floor(history, histories.dt_s, scale)).peak_rad < OVERTURNED_RAD:
                    scale *= 1.05
                found.append(float(peak_index(block, scale * peak_g, scale * speed)))
    return found


def _overturning() -> None:
    print("\nPeak index at which a block overturns")
    office = load_building(example_path("demo-office"))
    events = enumerate([(7.2, 5.0), (6.0, 10.0), (6.7, 20.0)])
    sets: dict[str, list[tuple[Building, Sequence[ingest.Channel]]]] = {
        "simulated": [(office, simulate_earthquake(office, *each, seed).channels) for seed, each in events]
    }
    if (atwood := SHARED / "records" / "atwood").exists():
        sets["Atwood"] = [(load_building(atwood / "building.toml"), ingest.read_records(atwood / "records"))]
    for name, own in sets.items():
        logs = np.log(np.concatenate([_overturning_index(rapid.estimate_demands(*each)) for each in own]))
        print(f"  {name}: median {np.exp(logs.mean()):.2f}, dispersion {logs.std():.2f}, {logs.size} runs")


def main() -> None:
    _thesis()
    _overturning()


if __name__ == "__main__":
    main()
