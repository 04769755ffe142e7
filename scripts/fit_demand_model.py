"""Fit the `model` estimator's correction to simulated buildings. It reads no data.

OPENBLAS_NUM_THREADS=1 python -m scripts.fit_demand_model [--batches N] [--cache FOLDER]
"""

import argparse
import hashlib
from dataclasses import asdict
from pathlib import Path

import numpy as np

from rapid.estimators.fitted import FIT_FILE, FitRecord, fitted
from rapid.estimators.model.correction import LASTING_SHARE, WEIGHTS_FILE
from rapid.estimators.model.features import system_marks
from scripts.demand_model import tables, training
from scripts.demand_model.cases import SYSTEMS
from scripts.demand_model.kernels import fit_kernel
from scripts.demand_model.sound_sensors import sound_sensor_share
from scripts.demand_model.training import calibrated, train
from stations.numerics import Z_95

HIDDEN = {"drift": (40, 24), "acceleration_g": (24, 16), "velocity_m_s": (16, 8)}
LASTING_HIDDEN = (16, 8)
FAR_BEYOND_YIELD = 3
HELD_OUT_SHARE = 0.12
STEPS_A_BATCH = 200
BATCHES = 40


def fit_kind(kind, fitting, held_out):
    names = fitting[0][f"{kind}.names"].tolist()
    (features, errors), (new_features, new_errors) = (
        [np.concatenate([table[f"{kind}.{part}"] for table in some]) for part in ("features", "errors")]
        for some in (fitting, held_out)
    )
    # The stories of one tall building are not independent evidence.
    weights = np.exp(-0.5 * features[:, names.index("stories")].astype(float))
    rng = np.random.default_rng(0)
    network = train(names, features, errors, weights, HIDDEN[kind], STEPS_A_BATCH * len(fitting), rng)
    left = new_errors - network.predict(new_features)[0]
    print(
        f"{kind}: {len(errors)} rows, {sum(layer.size for layer in network.layers)} weights.\n"
        f"  RMS log error on held-out buildings: {np.sqrt(np.mean(new_errors**2)):.3f} before, "
        f"{np.sqrt(np.mean(left**2)):.3f} after."
    )
    network = calibrated(network, new_features, new_errors)
    return network, asdict(fit_kernel(network, new_features, new_errors))


def fit_lasting_share(fitting, held_out):
    """The network, and each system's median and dispersion for the methods that have no features."""
    names = fitting[0]["drift.names"].tolist()

    def yielded(some):
        features, shares = (
            np.concatenate([each[key] for each in some]) for key in ("drift.features", LASTING_SHARE)
        )
        return features[np.isfinite(shares)], shares[np.isfinite(shares)]

    features, shares = yielded(fitting)
    weights = np.exp(-0.5 * features[:, names.index("stories")].astype(float))
    steps = STEPS_A_BATCH * len(fitting) // 4
    rng = np.random.default_rng(0)
    network = train(names, features, shares, weights, LASTING_HIDDEN, steps, rng, upper_only=True)
    network = calibrated(network, *yielded(held_out), upper_only=True)
    # Demolition is decided far beyond yield. Each building counts once.
    errors = np.concatenate([each["drift.errors"][np.isfinite(each[LASTING_SHARE])] for each in fitting])
    far = features[:, names.index("ductility")] + errors > np.log(FAR_BEYOND_YIELD)
    typical = {"any": far}
    for system in SYSTEMS:
        marks = system_marks(system)
        own = np.isclose(features[:, [names.index(name) for name in marks]], [*marks.values()]).all(axis=1)
        typical |= {system.value: own & far} if (own & far).any() else {}
    quantiles = {
        name: np.quantile(shares[rows], [0.5, 0.95], weights=weights[rows] ** 2, method="inverted_cdf")
        for name, rows in typical.items()
    }
    return network, {
        name: (round(np.exp(middle), 3), round((high - middle) / Z_95, 2))
        for name, (middle, high) in quantiles.items()
    }


def settings(batches=BATCHES, geometries=tables.GEOMETRIES):
    return {
        "batches": batches,
        "buildings_a_batch": geometries * tables.BUILDINGS_A_GEOMETRY,
        "layouts_a_building": tables.LAYOUTS_A_BUILDING,
        "systems": {system.value: list(drawn) for system, drawn in SYSTEMS.items()},
        "held_out_share": HELD_OUT_SHARE,
        "hidden_layers": {
            kind: list(sizes) for kind, sizes in (HIDDEN | {LASTING_SHARE: LASTING_HIDDEN}).items()
        },
        "steps_a_batch": STEPS_A_BATCH,
        "members": training.MEMBERS,
        "rows_a_step": training.BATCH,
        "learning_rate": training.LEARNING_RATE,
        "weight_decay": training.WEIGHT_DECAY,
        "jitter": training.JITTER,
    }


def fit(weights_file, fit_file, batches=BATCHES, geometries=tables.GEOMETRIES, cache=None):
    simulated = [tables.batch(seed, geometries, cache) for seed in range(batches)]
    held_out = max(round(HELD_OUT_SHARE * batches), 1)
    stored, networks, kernels = {}, {}, {}
    for kind in HIDDEN:
        networks[kind], kernels[kind] = fit_kind(kind, simulated[held_out:], simulated[:held_out])
    networks[LASTING_SHARE], lasting = fit_lasting_share(simulated[held_out:], simulated[:held_out])
    for kind, network in networks.items():
        stored |= {f"{kind}.names": network.names, f"{kind}.low": network.low, f"{kind}.high": network.high}
        stored |= {f"{kind}.layer{index}": layer for index, layer in enumerate(network.layers)}
    share, probe = sound_sensor_share(networks["drift"], 2 * geometries), tables.probe()
    np.savez_compressed(weights_file, **stored)
    found = FitRecord(
        version=fitted().version + 1,
        weights_sha256=hashlib.sha256(weights_file.read_bytes()).hexdigest(),
        settings=settings(batches, geometries),
        kernels=kernels,
        sound_sensor_share=share,
        lasting_share=lasting,
        probe=probe,
    )
    fit_file.write_text(found.model_dump_json(indent=1) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=BATCHES, help="of 200 buildings each")
    parser.add_argument("--cache", type=Path, help="keep the simulated batches here, and use them again")
    arguments = parser.parse_args()
    fit(WEIGHTS_FILE, FIT_FILE, arguments.batches, cache=arguments.cache)


if __name__ == "__main__":
    main()
