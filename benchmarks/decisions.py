"""What people act on, from some floors' records, beside the loss engine under the true demands."""

import numpy as np

import pbee
import rapid
from benchmarks.known import known_cases, simulated_records, true_demands
from stations.numerics import Z_95

SAMPLES, LEAST_USD = 2000, 10_000


def scored(case, building, channels):
    model, demands = pbee.loss_model(building), rapid.estimate_demands(building, channels)
    ours, true = (
        pbee.simulate(model, each, samples=SAMPLES) for each in (demands, true_demands(case, demands))
    )
    drifts = [demands.profiles["drift", axis] for axis in "xy"]
    errors = np.log([each.median for each in drifts] / case["drift"])
    costs = [max(each.repair_cost_usd.mean(), LEAST_USD) for each in (ours, true)]
    steps = ours.color - true.color if isinstance(ours.color, pbee.Color) else np.nan
    held = np.abs(errors) <= Z_95 * np.array([each.beta for each in drifts])
    return np.mean(errors**2), held.mean(), np.log(costs[0] / costs[1]) ** 2, steps


def main():
    print("| Floors | Drift: RMS | Held | Cost: RMS | Tag milder | Harsher | Unknown |\n" + "|---" * 7 + "|")
    for floors in (2, 3, 4, None):
        pairs = zip(known_cases(), simulated_records(floors), strict=True)
        drift, held, cost, steps = np.transpose([scored(case, *record) for case, record in pairs])
        print(
            f"| {floors or 'all'} | {drift.mean() ** 0.5:.2f} | {held.mean():.0%} | "
            f"{cost.mean() ** 0.5:.2f} | {np.sum(steps < 0)} | {np.sum(steps > 0)} | "
            f"{np.isnan(steps).sum()} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
