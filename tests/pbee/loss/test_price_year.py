import csv
from collections import defaultdict

import numpy as np
import pytest
from pydantic import ValidationError

import pbee
import service.pipeline
from pbee.recovery import assess_recovery
from service.schema.digest import digest
from stations.prices import LATEST_PRICE_YEAR, price_factor
from tests.pbee.recovery.cases import demands_of
from tests.support import make_building, shared_path

DEMANDS = demands_of([0.008] * 2, 0.4, beta=0.3)


def outcome(system="tilt_up", **loss):
    return pbee.simulate(pbee.loss_model(make_building(2, system=system, loss=loss)), DEMANDS, samples=200)


def test_the_factors_are_those_of_the_published_index():
    by_year = defaultdict(list)
    with shared_path("portfolio/ppi_office_PCU236223236223.csv").open() as file:
        for row in csv.DictReader(file):
            by_year[int(row["month"][:4])].append(float(row["index"]))
    assert max(by_year) == LATEST_PRICE_YEAR
    for year, months in by_year.items():
        index = np.mean(months) if len(months) == 12 else months[-1]
        assert price_factor(year) == pytest.approx(index / np.mean(by_year[2011]), rel=1e-3)


def test_a_price_year_scales_every_sum_of_money_and_nothing_else():
    old, new = (assess_recovery(each).results for each in (outcome(), outcome(price_year=2024)))
    for name, values in old.items():
        factor = price_factor(2024) if name.endswith("_usd") else 1
        assert new[name].mean() == pytest.approx(factor * values.mean(), rel=2e-3), name


def test_a_replacement_cost_of_another_year_is_converted():
    ratios = [
        outcome(replacement_cost_usd=1e7, **years).to_dict()["repair_cost_ratio"]["mean"]
        for years in (
            {"price_year": 2025},
            {"replacement_cost_year": 2025},
            {"replacement_cost_year": 2025, "price_year": 2018},
        )
    ]
    assert ratios == pytest.approx([ratios[0]] * 3, rel=1e-4)


@pytest.mark.parametrize(
    ("loss", "words"),
    [
        ({"replacement_cost_usd": 1e7}, "the true loss ratio is 2.0 times that shown"),
        ({"price_year": 2025, "cost_index": 1.85}, "counted twice"),
        ({"replacement_cost_usd": 1e7, "price_year": 2025, "cost_index": 0.9}, None),
    ],
)
def test_dollars_that_may_be_mixed_are_named(loss, words):
    assert [words in warning for warning in outcome(**loss).warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("loss", "dollars"),
    [
        ({}, "; in 2011 dollars, or $"),
        ({"price_year": 2025}, "; in 2025 dollars"),
        ({"cost_index": 2}, "(2011 USD × 2)"),
    ],
)
def test_the_summary_says_whose_dollars_and_adds_todays_to_those_of_2011(loss, dollars):
    result = service.pipeline.assess_demands(make_building(2, loss=loss), DEMANDS, samples=100)
    said = " ".join(dict(digest(result))["Repair cost"])
    assert dollars in said
    assert ("in 2026's" in said) == (not loss)


def test_a_year_without_prices_is_refused():
    with pytest.raises(ValidationError, match="prices are known for 2011 to 2026"):
        make_building(1, loss={"price_year": 1995})
