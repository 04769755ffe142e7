"""Features and log errors of the physical estimate, on batches of simulated cases."""

import numpy as np

from rapid.estimators.model.correction import LASTING_SHARE, as_table
from rapid.estimators.model.features import describe
from rapid.estimators.model.reconstruction import reconstruct
from rapid.estimators.peaks import PEAK_KINDS, measured_flags
from scripts.demand_model.cases import random_building, random_case, random_layout
from stations.structure import structure_of

GEOMETRIES, BUILDINGS_A_GEOMETRY, LAYOUTS_A_BUILDING = 50, 4, 2
PROBE_SEED = 998
# Smaller shares decide nothing, and their logarithms would swamp the fit.
LEAST_LASTING_SHARE = 0.04


def simulate_batch(seed, geometries=GEOMETRIES):
    """Arrays by name, with one row for each story, and for each level without a sensor."""
    rng = np.random.default_rng(seed)
    rows, names = {}, {}
    for _ in range(geometries):
        building = random_building(rng)
        for _ in range(BUILDINGS_A_GEOMETRY):
            case = random_case(building, rng)
            for _ in range(LAYOUTS_A_BUILDING):
                motions = case.motions(random_layout(building.stories, rng))
                described = describe(building, motions, reconstruct(building, motions))
                measured = measured_flags(building.stories, motions.levels)
                for kind in PEAK_KINDS:
                    names[f"{kind}.names"] = np.array(list(described.features[kind]))
                    wanted = ~measured[kind] | (kind == "drift")
                    table = as_table(described.features[kind], names[f"{kind}.names"])
                    errors = np.log(case.truth[kind] / described.peaks[kind])
                    rows.setdefault(f"{kind}.features", []).append(table[wanted].astype(np.float32))
                    rows.setdefault(f"{kind}.errors", []).append(errors[wanted])
                rows.setdefault(LASTING_SHARE, []).append(lasting_share(case))
    return names | {key: np.concatenate(parts) for key, parts in rows.items()}


def lasting_share(case):
    """Of each story's drift beyond yield, the log of the share that stayed. NaN where there was little."""
    yield_drift = structure_of(case.building, "x").yield_drift
    beyond = case.truth["drift"] - yield_drift
    share = np.clip(case.truth["residual_drift"] / np.abs(beyond), LEAST_LASTING_SHARE, 1)
    return np.where(beyond > 0.5 * yield_drift, np.log(share), np.nan)


def probe():
    """Each feature's mean on a few buildings. It moves when a feature, the prior or the simulator does."""
    table = simulate_batch(PROBE_SEED, geometries=4)
    means = {kind: table[f"{kind}.features"].mean(axis=0, dtype=float).round(4) for kind in PEAK_KINDS}
    return {
        kind: dict(zip(table[f"{kind}.names"].tolist(), means[kind].tolist(), strict=True)) for kind in means
    }


def batch(seed, geometries, cache):
    if cache is None:
        return simulate_batch(seed, geometries)
    path = cache / f"{seed}-{geometries}.npz"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(path, **simulate_batch(seed, geometries))
    return np.load(path)
