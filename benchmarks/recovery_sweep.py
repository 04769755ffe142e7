"""Our three milestones beside atc138's, from the same damage, over a sweep of generated buildings.

python -m benchmarks.recovery_sweep [SEED]
"""

import importlib.util
import sys

import numpy as np

import pbee
from pbee.recovery import assess_recovery, atc138_opinion
from stations import AXES, Building, Occupancy, System

CASES, SAMPLES = 72, 256
FACTOR, DAYS = 1.5, 7
# atc138 has no attributes for Hazus's components, and so cannot judge the systems that are made of them.
SYSTEMS = [each for each in System if each.traits.hazus not in ("URM", "PC1", "PC2", "S3")]
MILESTONES = {
    "reoccupancy_days": "reoccupancy_days",
    "functional_recovery_days": "functional_recovery_days",
    "recovery_days": "full_repair_days",
}


def random_case(rng):
    """A building, and demands that rise together from slight to heavy."""
    system = SYSTEMS[rng.integers(len(SYSTEMS))]
    stories = int(rng.integers(1, min(system.traits.prior.most_trained_stories, 12) + 1))
    building = Building(
        id="generated",
        occupancy=list(Occupancy)[rng.integers(len(Occupancy))],
        system=system,
        year_built=int(rng.choice([1935, 1970, 1985, 2005])),
        story_heights_m=[3.6] * stories,
        floor_area_m2=int(rng.choice([400, 1000, 2500])),
    )
    drift = np.exp(rng.uniform(np.log(0.001), np.log(0.02)))
    roof_g = 0.35 * (drift / 0.005) ** 0.75 * rng.lognormal(0, 0.3)
    medians = {
        "drift": drift * np.linspace(1, 0.6, stories),
        "acceleration_g": roof_g * np.linspace(0.5, 1, stories + 1),
    }
    profiles = {
        (kind, axis): pbee.Profile(share * values, np.full(values.size, 0.2), np.zeros(values.size, bool))
        for kind, values in medians.items()
        for axis, share in zip(AXES, (1, 0.8), strict=True)
    }
    return building, pbee.Demands(profiles, dict.fromkeys(AXES, "given"))


def medians(building, demands, samples=SAMPLES):
    """Ours and atc138's, by milestone."""
    outcome = pbee.simulate(pbee.loss_model(building), demands, samples=samples)
    ours, theirs = assess_recovery(outcome).results, atc138_opinion(outcome)
    return [
        (float(np.median(ours[name])), theirs[other]["p50"]) for name, other in MILESTONES.items()
    ], outcome


def agree(ours, theirs):
    return abs(ours - theirs) <= DAYS or max(ours, theirs) <= FACTOR * min(ours, theirs)


def main():
    if not importlib.util.find_spec("atc138"):
        print("This needs the extra atc138.")
        return
    rng, agreed = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0), []
    print("Median days, ours/atc138's: reoccupancy, functional recovery, full repair. * marks a miss.")
    for _ in range(CASES):
        building, demands = random_case(rng)
        pairs, outcome = medians(building, demands)
        agreed.append([agree(*pair) for pair in pairs])
        days = "".join(f"{ours:6.0f}/{theirs:<4.0f}{' *'[not agree(ours, theirs)]}" for ours, theirs in pairs)
        print(
            f"{building.system.x:22}{building.occupancy:12}{building.year_built:5}{building.stories:3}"
            f"{demands.profiles['drift', 'x'].median[0]:7.2%}{days} red "
            f"{np.mean(outcome.tag == pbee.Color.RED):4.0%}"
            f"  {', '.join(cause.name for cause in outcome.causes[:2])}",
            flush=True,
        )
    for name, share in zip(MILESTONES, np.mean(agreed, axis=0), strict=True):
        print(f"{name}: {share:.0%} within a factor of {FACTOR} or {DAYS} days")
    print(f"The first two together: {np.all(np.array(agreed)[:, :2], axis=1).mean():.0%} of {CASES} cases")


if __name__ == "__main__":
    main()
