"""The share of the fitted dispersion that a measured drift needs when no sensor drifts or is off in gain."""

from itertools import pairwise

import numpy as np

from rapid.estimators.model.correction import as_table
from rapid.estimators.model.features import describe
from rapid.estimators.model.reconstruction import reconstruct
from scripts.demand_model.cases import random_building, random_case
from stations.numerics import Z_95
from stations.structure import structure_of

# In yield drifts: the edges of each range, and the point that stands for it.
EDGES, POINTS = (0, 0.3, 0.6, 1, np.inf), (0.15, 0.45, 0.8, 1.5)


def sound_sensor_share(network, buildings):
    rng, rows = np.random.default_rng(999), []
    while len(rows) < buildings:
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
    ranges = [score[(low < ductility) & (ductility <= high)] for low, high in pairwise(EDGES)]
    return POINTS, [round(np.quantile(each, 0.9) / Z_95, 2) if each.size else 1.0 for each in ranges]
