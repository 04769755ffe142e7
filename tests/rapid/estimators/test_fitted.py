import hashlib

import numpy as np
import pytest

from rapid.estimators.fitted import FitRecord, fitted
from rapid.estimators.model import features
from rapid.estimators.model.correction import WEIGHTS_FILE, networks
from rapid.estimators.peaks import PEAK_KINDS
from scripts import fit_demand_model
from scripts.demand_model import tables

REFIT = "Refit the weights: python -m scripts.fit_demand_model"


def is_as_fitted(probe):
    return all(probe[kind] == pytest.approx(means, abs=0.01) for kind, means in fitted().probe.items())


def test_the_features_are_those_that_the_weights_were_fitted_to():
    probe = tables.probe()
    assert {kind: list(means) for kind, means in probe.items()} == {
        kind: networks()[kind].names for kind in PEAK_KINDS
    }, REFIT
    assert is_as_fitted(probe), REFIT


def test_a_feature_that_keeps_its_name_and_changes_its_meaning_is_noticed(monkeypatch):
    def describe(*arguments):
        described = features.describe(*arguments)
        described.features["drift"]["period"] += 0.05
        return described

    monkeypatch.setattr(tables, "describe", describe)
    assert not is_as_fitted(tables.probe())


def test_the_constants_belong_to_these_weights_and_to_the_present_trainer():
    assert fitted().weights_sha256 == hashlib.sha256(WEIGHTS_FILE.read_bytes()).hexdigest(), REFIT
    assert fitted().settings == fit_demand_model.settings(), REFIT


def test_the_trainer_writes_weights_that_load_and_lessen_the_error_that_they_saw(tmp_path):
    weights, about = tmp_path / "weights.npz", tmp_path / "fit.json"
    fit_demand_model.fit(weights, about, batches=2, geometries=2, cache=tmp_path)
    fit = FitRecord.model_validate_json(about.read_bytes())
    assert (fit.version, fit.settings["buildings_a_batch"]) == (fitted().version + 1, 8)
    seen = tables.batch(1, 2, tmp_path)
    assert 0 < fit.lasting_share["any"][0] <= 1
    for kind in PEAK_KINDS:
        network = networks(weights)[kind]
        errors = seen[f"{kind}.errors"]
        assert np.std(errors - network.predict(seen[f"{kind}.features"])[0]) < 0.9 * np.std(errors)
        assert 0 < fit.kernels[kind]["reach"] < 1
