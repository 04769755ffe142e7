"""Each kernel beside a plain NumPy twin."""

import numba.core.caching
import numpy as np
import pytest
from scipy.stats import chisquare, lognorm, norm

import pbee
from pbee.damage.gates import FloorGate, Term, pack_gates
from pbee.engine import kernels
from pbee.engine.distributions import Scatter
from pbee.engine.randomness import factor_table, keys_of, normals, realization_keys
from pbee.jit import kernel
from tests.pbee.helper import demands_of
from tests.support import make_building


def mix(bits):
    bits = np.atleast_1d(np.asarray(bits, np.uint32))
    bits = (bits ^ bits >> 16) * np.uint32(0x7FEB352D)
    bits = (bits ^ bits >> 15) * np.uint32(0x846CA68B)
    return bits ^ bits >> 16


def random_bits(realizations, key, index):
    return mix(realizations ^ mix((int(key) + index * 0x9E3779B9) % 2**32))


@pytest.fixture(scope="module")
def outcome():
    model = pbee.loss_model(make_building(2, year_built=1980))
    return pbee.simulate(model, demands_of(2, 0.5, drift=0.015, acceleration_g=0.6), samples=301)


@pytest.fixture(scope="module")
def batch(outcome):
    return next(outcome.batches())


def test_damage(outcome, batch):
    layout, log_demands = outcome.model.packed.layout, outcome.run.mapping.log_demands(batch.demands)
    expected = []
    for group, key, row in zip(outcome.model.groups, layout.key, layout.demand_row, strict=True):
        limits = group.component.limit_states
        curves = [norm.cdf((log_demands[row] - np.log(limit.median)) / limit.beta) for limit in limits]
        reached = [np.max(curves[index:], axis=0) for index in range(len(limits))] + [0]
        in_state = [
            (reached[i] - reached[i + 1]) * weight for i, each in enumerate(limits) for weight in each.weights
        ]
        at_least = np.cumsum(in_state[::-1], axis=0)[::-1]
        uniform = np.array([random_bits(batch.keys, key, block) / 2**32 for block in range(group.blocks)])
        states = (uniform < at_least[:, None]).sum(axis=0)
        expected += [(states == number + 1).sum(axis=0) for number in range(len(in_state))]
    # Single precision may move a block that lies within a millionth of a boundary.
    assert np.count_nonzero(batch.blocks != expected) <= 4
    assert batch.cell_totals.tolist() == batch.blocks.sum(axis=1).tolist()


def test_repair(outcome, batch):
    model, cells = outcome.model, outcome.model.cells
    spent = np.zeros((2, *batch.blocks.shape))
    for cell, (group, state) in enumerate(zip(cells.group, cells.state.tolist(), strict=True)):
        pooled = batch.quantities[(cells.component == cells.component[cell]) & (cells.state == state)].sum(
            axis=0
        )
        bits = random_bits(batch.keys, model.packed.layout.key[group], -1 - state)
        prices = model.groups[group].component.states[state]
        for kind, (curve, drawn) in enumerate(
            [(prices.cost_usd, bits >> 22), (prices.worker_days, bits % 1024)]
        ):
            if curve:
                unit = np.interp(pooled, curve.quantities, curve.values)
                spent[kind, cell] = batch.quantities[cell] * unit * factor_table(curve.scatter)[drawn]
    by_story, by_component = (
        np.eye(index.max() + 1)[index].T for index in (cells.story - 1, cells.component)
    )
    np.testing.assert_allclose(batch.cost_by_component_usd, by_component @ spent[0], rtol=1e-5)
    np.testing.assert_allclose(batch.cost_by_story_usd, by_story @ spent[0], rtol=1e-5)
    np.testing.assert_allclose(batch.worker_days_by_story, by_story @ spent[1], rtol=1e-5)
    np.testing.assert_allclose(batch.worker_days, spent[1], rtol=1e-5)


def test_inspect(outcome, batch):
    model, cells = outcome.model, outcome.model.cells
    limits = (
        np.random.default_rng(0).uniform(0.05, 0.6, (len(model.rules), batch.keys.size)).astype(np.float32)
    )
    blamed = np.zeros((len(model.causes), 3, batch.keys.size), np.int8)
    tripped, _ = kernels.inspect(
        model.packed.layout, model.packed.rules, batch.blocks, batch.cell_totals, limits, blamed
    )
    colors = np.array([rule.color for rule in model.rules])[:, None] * tripped
    assert blamed.max(axis=(0, 1)).tolist() == colors.max(axis=0).tolist()
    whole = np.array([group.quantity for group in model.groups])[cells.group] * (cells.state == 0)
    for rule, limit, found in zip(model.rules, limits, tripped, strict=True):
        own = cells.component == model.component_index(rule.component.id)
        counted = np.isin(cells.state + 1, [state.number for state in rule.states])
        scopes = [own & (cells.story == story) for story in (1, 2, 3)]
        if rule.color == pbee.Color.RED:
            scopes += [own, own & (cells.direction == 1), own & (cells.direction == 2)]
        shares = [
            batch.quantities[each & counted].sum(axis=0) / whole[each].sum() for each in scopes if each.any()
        ]
        assert found.tolist() == (np.max(shares, axis=0) >= limit).tolist()
    assert 0.05 < tripped.mean() < 0.95


def test_count_worst_states(outcome, batch):
    cells, layout = outcome.model.cells, outcome.model.packed.layout
    for component, story in set(zip(cells.component, cells.story, strict=True)):
        here = (cells.component == component) & (cells.story == story)
        worst = ((batch.blocks[here] > 0) * (cells.state[here, None] + 1)).max(axis=0)
        counts = outcome.tally.worst_by_state_and_story[slice(*layout.first_state[component : component + 2])]
        assert counts[:, story - 1].tolist() == np.bincount(worst, minlength=len(counts) + 1)[1:].tolist()


def test_product():
    root, z = np.random.default_rng(0).normal(size=(2, 9, 9)).astype(np.float32)
    np.testing.assert_allclose(kernels.product(root, z), root @ z, atol=1e-5)


def test_the_normal_distribution_is_good_to_a_millionth():
    z = np.linspace(-9, 9, 1801, dtype=np.float32)
    assert [kernels._normal_cdf(value) for value in z] == pytest.approx(norm.cdf(z), abs=1.5e-6)


def test_drawn_normals_are_jointly_normal():
    z = normals(realization_keys(200_000, 3), keys_of(["a", "b", "c"]))
    counts, _ = np.histogramdd(norm.cdf(z).T, bins=8, range=[(0, 1)] * 3)
    assert chisquare(counts.ravel()).pvalue > 0.001
    assert np.mean(z > 3) == pytest.approx(norm.sf(3), rel=0.15)


def test_slices_keep_the_mean_and_nearly_all_the_spread_of_the_widest_price():
    table, law = factor_table(Scatter("lognormal", 0.9)), lognorm(0.9)
    assert table.mean() == pytest.approx(law.mean(), rel=1e-5)
    assert table.std() == pytest.approx(law.std(), rel=0.015)


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def read_only(locator):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    assert kernel(lambda value: value + 1)(1) == 2


def test_the_blame_is_counted_by_cause_and_by_story(outcome, batch):
    tally, blamed = outcome.tally, batch.blamed
    assert blamed.any()
    for row, least in enumerate((pbee.Color.YELLOW, pbee.Color.RED)):
        assert tally.by_cause[row].tolist() == (blamed >= least).any(axis=1).sum(axis=1).tolist()
        assert tally.by_story[row].tolist() == (blamed >= least).any(axis=0).sum(axis=1).tolist()
    assert tally.by_cause_and_story.tolist() == (blamed > 0).sum(axis=2).tolist()


def test_a_gate_opens_once_what_is_left_is_within_its_limit():
    rng = np.random.default_rng(0)
    members = {Term(name, 1, name, ""): [(row, 0.1)] for row, name in enumerate("abcd")}
    gates = pack_gates([FloorGate("", "floor", range(1), 0.25, members)])
    blocks, days = rng.integers(0, 4, (4, 300), np.uint16), rng.integers(1, 6, (4, 300)).astype(np.float32)
    shut = gates.shut(np.arange(4), blocks, np.zeros(300, np.uint32))
    left = np.array([np.linalg.norm(0.1 * blocks * (days > day), axis=0) for day in range(6)])
    opens = gates.opening_days(shut, lambda term: days["abcd".index(term.name)])
    assert opens[0].tolist() == (left <= 0.25).argmax(axis=0).tolist()
    assert shut.largest[0].tolist() == np.where(left[0] > 0.25, blocks.argmax(axis=0), -1).tolist()
