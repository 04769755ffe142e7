"""The share of the fitted dispersion that a measured drift needs when no sensor drifts or is off in gain.

python -m scripts.demand_model.sound_sensors
"""

from itertools import pairwise

import numpy as np

from rapid.estimators.model.correction import as_table, networks
from rapid.estimators.model.features import describe
from rapid.estimators.model.reconstruction import reconstruct
from scripts.demand_model.cases import random_building, random_case
from stations.numerics import Z_95
from stations.structure import structure_of

BUILDINGS = 100


def main():
    rng, network, rows = np.random.default_rng(999), networks()["drift"], []
    while len(rows) < BUILDINGS:
        building = random_building(rng)
        for _ in range(5 * (building.stories <= 16)):
            case = random_case(building, rng, flawed_share=0)
            motions = case.motions(range(building.stories + 1))
            described = describe(building, motions, reconstruct(building, motions))
            shift, beta = network.predict(as_table(described.features["drift"], network.names))
            drift = described.peaks["drift"]
            score = np.abs(np.log(case.truth["drift"] / drift) - shift) / beta
            rows.append(np.c_[drift / structure_of(building, "x").yield_drift, score])
    ductility, score = np.concatenate(rows).T
    for low, high in pairwise((0, 0.3, 0.6, 1, np.inf)):
        share = np.quantile(score[(low < ductility) & (ductility <= high)], 0.9) / Z_95
        print(f"{low} to {high} of yield drift: {share:.2f}")


if __name__ == "__main__":
    main()
