"""What the findings of two stories do to the repair cost, on simulated buildings with sensors at base and
roof.

python -m benchmarks.inspections
"""

import numpy as np

import pbee
import rapid
from benchmarks.known import known_cases, simulated_records, true_demands
from pbee.condition import Inspected, Sighting, condition_of
from pbee.condition.findings import REPORTED
from pbee.damage.table import GRADES
from pbee.tag.settling import stories_to_settle

SAMPLES, TRUTHS = 2000, 4
# An error means little in a cost below this.
LEAST_COST_USD = 10_000


def seen_in(batch, story, rng):
    """An inspector's report on every component of a story, who misses damage as the model allows."""
    model, worst = batch.model, {}
    for cell, count in zip(model.impacts, batch.blocks[:, 0], strict=True):
        if cell.group.story == story:
            grade = cell.group.component.states[model.cells.state[cell.row]].rating.grade
            worst[cell.name] = max(worst.get(cell.name, 0), (GRADES.index(grade) + 1) * bool(count))
    return [
        Sighting(name, story, (None, *GRADES)[rng.choice(4, p=REPORTED[rank])])
        for name, rank in worst.items()
    ]


def inspected(model, demands, truth, choose, rng):
    """After two stories, each chosen from what was known by then."""
    condition, sightings, stories = condition_of(model, [demands], samples=SAMPLES), [], []
    for _ in range(2):
        stories.append(
            choose([each for each in stories_to_settle(condition.outcome.tally) if each not in stories])
        )
        sightings += seen_in(truth, stories[-1], rng)
        condition = condition_of(model, [demands], [Inspected(1, None, sightings)], samples=SAMPLES)
    return condition.outcome


def cases():
    for case, (building, channels) in zip(known_cases(), simulated_records(2), strict=True):
        demands = rapid.estimate_demands(building, channels)
        yield pbee.loss_model(building), demands, true_demands(case, demands)


def main():
    rng, rows = np.random.default_rng(1), {"None": [], "Two suggested": [], "Two at random": []}
    for number, (model, demands, true) in enumerate(cases()):
        before = pbee.simulate(model, demands, samples=SAMPLES)
        for seed in range(1 + number * TRUTHS, 1 + (number + 1) * TRUTHS):
            truth = pbee.simulate(model, true, samples=1, seed=seed)
            (batch,), real = truth.batches(), max(truth.repair_cost_usd[0], LEAST_COST_USD)
            chosen = (
                inspected(model, demands, batch, choose, rng) for choose in (lambda left: left[0], rng.choice)
            )
            for found, outcome in zip(rows.values(), (before, *chosen), strict=True):
                low, middle, high = np.percentile(
                    np.maximum(outcome.repair_cost_usd, LEAST_COST_USD), [10, 50, 90]
                )
                chances = np.bincount(outcome.tag, minlength=3) / SAMPLES
                found.append(
                    (
                        np.log(middle / real),
                        low <= real <= high,
                        np.sum((chances - np.eye(3)[truth.tag[0]]) ** 2),
                    )
                )
    print(
        "| Stories seen | RMS log error of cost | Median error | In the 80% range | Brier score of the tag "
        "|\n" + "|---" * 5 + "|"
    )
    for name, found in rows.items():
        error, held, brier = np.transpose(found)
        print(
            f"| {name} | {np.sqrt(np.mean(error**2)):.2f} | {np.median(np.abs(error)):.2f} | "
            f"{held.mean():.0%} | {brier.mean():.2f} |"
        )


if __name__ == "__main__":
    main()
