"""What must hold for any building and any earthquake."""

import json
import multiprocessing
import os
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pbee
from pbee.engine import realizations
from stations import Occupancy, System
from tests.pbee.helper import demands_of, gathered
from tests.support import ROOT, make_building

buildings = st.builds(
    make_building,
    stories=st.integers(1, 9),
    occupancy=st.sampled_from(Occupancy),
    system=st.fixed_dictionaries({"x": st.sampled_from(System), "y": st.sampled_from(System)}),
    year_built=st.none() | st.integers(1900, 2025),
    floor_area_m2=st.floats(5, 20_000),
)


@pytest.fixture(scope="module")
def model():
    return pbee.loss_model(make_building())


def shaken(scale=1.0):
    correlation = 0.6 + 0.4 * np.eye(14)
    return demands_of(3, 0.4, correlation, 0.01, drift=0.012 * scale, acceleration_g=0.4 * scale)


@given(buildings, st.floats(0, 1))
def test_no_demand_gives_no_loss(building, beta):
    result = pbee.simulate(
        pbee.loss_model(building), demands_of(building.stories, beta), samples=200
    ).to_dict()
    assert result["repair_cost_usd"]["mean"] == result["repair_worker_days"]["mean"] == 0
    assert result["tag"]["probabilities"]["green"] == 1


@given(buildings, st.floats(0, 0.08), st.floats(0, 2), st.floats(0, 1), st.integers(0, 2**63 - 1))
def test_parts_sum_to_totals_and_probabilities_to_one(building, drift, acceleration_g, beta, seed):
    demands = demands_of(building.stories, beta, drift=drift, acceleration_g=acceleration_g)
    outcome = pbee.simulate(pbee.loss_model(building), demands, samples=200, seed=seed)
    result = json.loads(json.dumps(outcome.to_dict(), allow_nan=False))
    loss, repaired = result["loss"], outcome.repair_cost_usd[outcome.fate == pbee.Fate.REPAIR]
    assert sum(loss["by_outcome_usd"].values()) == pytest.approx(result["repair_cost_usd"]["mean"])
    for parts in (
        result["repair_cost_usd"]["by_component"].values(),
        loss["by_category_usd"].values(),
        loss["by_name_usd"].values(),
        [*loss["by_story_usd"], loss["roof_usd"]],
    ):
        assert sum(parts) == pytest.approx(repaired.mean() if repaired.size else 0)
    assert result["repair_cost_ratio"]["p90"] <= 1
    stories = [story for component in result["damage"] for story in component["stories"]]
    for chances in (
        result["tag"]["probabilities"].values(),
        loss["probabilities"].values(),
        [*loss["histogram"]["probabilities"], result["p_irreparable"]],
        *(story[key] for story in stories for key in ("probabilities", "worst")),
    ):
        assert sum(chances) == pytest.approx(1, abs=1e-9)
        assert min(chances) >= 0


def test_demands_have_their_medians_dispersions_and_singular_correlation(model):
    rng = np.random.default_rng(1)
    correlation = np.corrcoef(rng.normal(size=(14, 4)))
    demands = demands_of(3, 0.4, correlation, drift=0.01, acceleration_g=0.3)
    outcome = pbee.simulate(model, demands, samples=20_000)
    keys = [(kind, axis) for kind, axis, _ in demands.ordered()]
    logs = np.log(gathered(outcome, lambda batch: np.concatenate([batch.demands[key] for key in keys])))
    assert np.exp(logs.mean(axis=1)) == pytest.approx([0.01] * 6 + [0.3] * 8, rel=0.015)
    assert logs.std(axis=1) == pytest.approx(0.4, rel=0.025)
    assert np.corrcoef(logs) == pytest.approx(correlation, abs=0.03)


def test_with_one_seed_stronger_shaking_never_repairs_a_block(model):
    weak, strong = (pbee.simulate(model, shaken(scale), samples=2000) for scale in (1, 1.05))
    starts = model.packed.layout.first_cell[:-1]
    damaged = [gathered(each, lambda batch: np.add.reduceat(batch.blocks, starts)) for each in (weak, strong)]
    assert (damaged[1] >= damaged[0]).all()
    assert (damaged[1] > damaged[0]).any()


def test_a_replay_and_an_observer_see_the_runs_own_realizations(model):
    seen = []
    outcome = pbee.simulate(model, shaken(), samples=1200, observe=seen.append)
    days = gathered(outcome, lambda batch: batch.worker_days)
    assert np.array_equal(days, np.hstack([batch.worker_days for batch in seen]))
    repaired = outcome.fate == pbee.Fate.REPAIR
    assert days.sum(axis=0)[repaired] == pytest.approx(outcome.worker_days[repaired], rel=1e-5)


def test_a_realization_depends_on_the_seed_and_nothing_else(model, monkeypatch):
    first = pbee.simulate(model, shaken(), samples=700, seed=5).repair_cost_usd
    assert not np.array_equal(first, pbee.simulate(model, shaken(), samples=700, seed=6).repair_cost_usd)
    monkeypatch.setattr(realizations, "BATCH_SIZE", 97)
    copy = pickle.loads(pickle.dumps(model))
    with ThreadPoolExecutor(4) as pool:
        runs = list(
            pool.map(lambda more: pbee.simulate(copy, shaken(), samples=700 + more, seed=5), range(4))
        )
    for outcome in runs:
        assert np.array_equal(outcome.repair_cost_usd[:700], first)


def test_another_process_with_more_threads_gives_the_same_numbers_without_pandas(model, tmp_path):
    (tmp_path / "run.pickle").write_bytes(pickle.dumps((model.building, shaken())))
    script = (
        "import json, pickle, sys, pbee\n"
        "building, demands = pickle.load(open(sys.argv[1], 'rb'))\n"
        "print(json.dumps(pbee.simulate(pbee.loss_model(building), demands, samples=700).to_dict()))\n"
        "assert 'pandas' not in sys.modules"
    )
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), "4")
    command = [sys.executable, "-c", script, tmp_path / "run.pickle"]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | threads, capture_output=True, check=True)
    assert json.loads(done.stdout) == pbee.simulate(model, shaken(), samples=700).to_dict()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_worker_forked_after_a_run_gives_the_same_numbers(model):
    here = pbee.simulate(model, shaken(), samples=300)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        there = pool.apply_async(pbee.simulate, (model, shaken()), {"samples": 300}).get(60)
    assert there.to_dict() == here.to_dict()


def test_memory_grows_only_by_the_results_kept(model):
    def peak_bytes(samples):
        tracemalloc.start()
        pbee.simulate(model, shaken(), samples=samples)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(10)
    # Three floats and two bytes are kept, and a key while the run lasts.
    assert (peak_bytes(56_000) - peak_bytes(6000)) / 50_000 < 40
