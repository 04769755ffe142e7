"""Recovery beside the thesis's tables, and the overturning rule beside rocking."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

import ingest
import pbee
from benchmarks.common import SHARED, real_records
from benchmarks.known import simulated_records
from pbee import Demands, Outcome, Profile
from pbee.damage.furniture import share_from_peaks
from pbee.damage.rocking import OVERTURNED_RAD, Floor, block_of, rock
from pbee.demand.distribution import Kind
from pbee.engine.kernels import F64
from pbee.recovery import assess_recovery
from rapid.processing import process
from stations import AXES, load_building
from stations.examples import example_path
from stations.units import G_M_S2


class Case(NamedTuple):
    """One of the thesis's events: its limit state and Sa(T1), and the largest drift that stands in for it."""

    limit_state: int
    spectral_g: float
    drift: float
    published: dict[str, tuple[float, float, float]]
    drift_beta: float = 0.2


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
# 11.2.3: each floor's days to recovery, from the first up.
FLOOR_DAYS = {
    1: (1.3, 2.7, 1.7, 1.1, 0.9, 0, 0.3),
    3: (67.6, 76.1, 74.6, 70.4, 21.6, 18.1, 11.9),
    4: (208, 251, 252, 205, 175, 178, 171),
}
# 11.2.2 and 11.2.6, over all limit states. The drifts are fitted to his chances of LS4 and of collapse.
INTENSITIES = {
    0.29: (0.0025, 0.2, "LS1 50, LS3 50; 43 days; $0.09M; 1 injured, 0 dead"),
    0.54: (0.008, 0.9, "LS3 50, LS4 40, LS6 10; 301 days; $1.43M; 3 injured, 1 dead"),
    0.63: (0.025, 0.2, "LS4 50, LS6 50; 916 days; $4.6M; 3 injured, 13 dead"),
}


def thesis_outcome(case: Case, samples: int = 10_000) -> Outcome:
    medians: dict[Kind, F64] = {
        "drift": case.drift * _DRIFT_SHAPE,
        "acceleration_g": case.spectral_g * _ACCELERATION_SHAPE,
    }
    profiles = {
        (kind, axis): Profile(
            median,
            np.full(median.size, case.drift_beta if kind == "drift" else _BETA),
            np.zeros(median.size, bool),
        )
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
        recovery = assess_recovery(thesis_outcome(case))
        his, within = recovery.gutierrez_trejo, recovery.limit_state == case.limit_state
        print(f"\nThesis office, LS{case.limit_state} at Sa {case.spectral_g} g")
        for name, (low, mean, high) in case.published.items():
            print(
                f"  {name:28}{his.results[name][within].mean():12,.2f}   thesis {mean:,g} "
                f"({low:,g} to {high:,g})"
            )
        floors = his.floors.recovery_days[:, within].mean(axis=1).astype(float).round(1).tolist()
        print(f"  Days by floor {floors}   thesis {FLOOR_DAYS[case.limit_state]}")
    for spectral_g, (drift, beta, published) in INTENSITIES.items():
        recovery = assess_recovery(thesis_outcome(Case(0, spectral_g, drift, {}, beta)))
        means = {name: values.mean() for name, values in recovery.gutierrez_trejo.results.items()}
        chances = ", ".join(
            f"LS{state} {100 * np.mean(recovery.limit_state == state):.0f}" for state in range(7)
        )
        print(
            f"\nSa {spectral_g} g: {chances}; {means['recovery_days']:.0f} days; "
            f"${means['repair_cost_usd'] / 1e6:.2f}M; {means['injuries']:.1f} injured, "
            f"{means['deaths']:.1f} dead"
            f"\n  thesis: {published}"
        )


def rocking_runs(records):
    """By run: acceleration and velocity over what one pulse needs, the rule's share, and whether it fell."""
    runs, blocks = [], (block_of(2.0, 0.5), block_of(1.3, 0.45), block_of(2.2, 0.3))
    for building, channels in records:
        for floors in process(building, ingest.screen(building, channels).measurements).motions.values():
            every = max(len(floors.levels) // 3, 1)
            for history, speeds in zip(
                floors.acceleration_m_s2[::every] / G_M_S2, floors.velocity_m_s[::every], strict=True
            ):
                for block, over in product(blocks, np.geomspace(1.03, 4, 8)):
                    scale = over * block.uplift_g / np.abs(history).max()
                    speed = scale * np.abs(speeds).max()
                    fell = rock(block, Floor(history, floors.dt_s, scale)).peak_rad >= OVERTURNED_RAD
                    needed = G_M_S2 * block.uplift_g / block.p_rad_s
                    runs.append(
                        (over, speed / needed, share_from_peaks(block, over * block.uplift_g, speed), fell)
                    )
    return np.array(runs).T


def _overturning() -> None:
    real = real_records("records/atwood", "real/*").values()
    for name, records in [("Simulated", simulated_records(3)), *[("Real", real)] * bool(real)]:
        over, speed, share, fell = rocking_runs(records)

        def misfit(fit, over=over, speed=speed, fell=fell):
            chance = ndtr(-np.log(np.hypot(fit[0] / over, fit[1] / speed)) / fit[2])
            return -np.log(np.where(fell, chance, 1 - chance) + 1e-9).mean()

        best = minimize(misfit, [1, 0.6, 0.3], method="Nelder-Mead").x
        print(f"\n{name} floors, {fell.size} runs. Best factors and dispersion: {best.round(2)}")
        for low, high in pairwise((1, 1.3, 1.8, 5)):
            own = (low <= over) & (over < high)
            print(
                f"  {low} to {high} times uplift: rocking {fell[own].mean():.0%}, "
                f"rule {share[own].mean():.0%}"
            )


def main() -> None:
    _thesis()
    _overturning()


if __name__ == "__main__":
    main()
