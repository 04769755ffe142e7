"""The one dispersion that is set on real buildings, and how it holds on each when set on the others alone."""

import runpy
from collections import defaultdict

import numpy as np

from benchmarks.common import SHARED
from rapid.estimators.model.profiles import MODEL_BETA
from stations.numerics import Z_95

BUILDINGS = ("berkeley", "bishop", "imperial-county", "kunming", "san-bernardino")
CANDIDATES = (0.05, 0.1, 0.15, 0.2)


def least_that_holds(held, buildings):
    """The smallest candidate whose intervals hold 90% of their values, each building counting once."""
    enough = (
        each for each in CANDIDATES if np.mean([np.mean(held[each, name]) for name in buildings]) >= 0.9
    )
    return next(enough, CANDIDATES[-1])


def main():
    if not (SHARED / "real/score.py").exists():
        print("The real buildings are not present.")
        return
    errors = runpy.run_path(SHARED / "real/score.py")["errors"]
    held, shipped = defaultdict(lambda: defaultdict(list)), dict(MODEL_BETA)
    for candidate in CANDIDATES:
        MODEL_BETA.update(dict.fromkeys(MODEL_BETA, candidate))
        for name in BUILDINGS:
            for demand, _, error, beta in errors(SHARED / "real" / name, "auto"):
                held[demand][candidate, name].append(abs(error) <= Z_95 * beta)
    print(f"In use: {shipped}")
    for demand, found in held.items():
        print(f"{demand}: {least_that_holds(found, BUILDINGS)} on all five")
        shares = []
        for name in BUILDINGS:
            chosen = least_that_holds(found, set(BUILDINGS) - {name})
            shares.append(np.mean(found[chosen, name]))
            print(f"  without {name}: {chosen}, which holds {shares[-1]:.0%} of it")
        print(f"  held on the building left out: {np.mean(shares):.0%}")


if __name__ == "__main__":
    main()
