import csv
import math
import re
from datetime import UTC, datetime

import numpy as np
import pytest

import pbee
from pbee import LossInputError
from pbee.casualties.injuries import library_rates
from pbee.casualties.occupants import population_of, share_present
from pbee.inventory.nonstructural import NOT_IN_P58
from stations import Occupancy
from tests.pbee.recovery.cases import CEILINGS, PARTITIONS, demands_of, on_paper, recover
from tests.support import make_building, shared_path

FT2_M2 = 0.3048**2
SEVERITIES = ("minor", "moderate", "serious", "severe", "critical", "fatal")
HUNDRED = {"peak_occupants_per_story": 100}


def only(**weights):
    return dict.fromkeys(SEVERITIES, 0) | weights


def test_the_population_models_are_appendix_cs():
    text = shared_path("papers/gutierrez-trejo.txt").read_text(encoding="utf-8").partition("\nAppendix C")[2]
    rows = np.array(
        [line.split("\t")[1:] for line in text.splitlines() if re.fullmatch(r"[^\t]+(\t\d+){10}", line)],
        float,
    )
    hourly, monthly = np.hstack([rows[:24], rows[24:48]]), np.hstack([rows[48:60], rows[60:]])
    columns = {
        "office": 0,
        "school": 2,
        "healthcare": 4,
        "hotel": 5,
        "residential": 6,
        "research": 7,
        "retail": 8,
        "warehouse": 9,
    }
    hour, month = np.mgrid[:24, :12].astype(float)
    for occupancy in set(Occupancy) - set(NOT_IN_P58):
        for weekday in range(7):
            column = 2 * columns[occupancy] + (weekday >= 5)
            expected = np.outer(hourly[:, column], monthly[:, column]) / 1e4
            assert share_present(occupancy, month, np.array(weekday), hour) == pytest.approx(expected)


def test_the_casualty_rates_are_fema_p58s():
    with shared_path("p58/tables/p58_casualty.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {name for name, _ in library_rates()} == {row["id"] for row in rows}
    for row in rows:
        rate = library_rates()[row["id"], 8 if row["hierarchy"].startswith("Simul") else int(row["p58_ds"])]
        if row["affected_area"] == "By User":
            assert rate is None
            continue
        injury = 0.1 if row["injury_median"] == "By User" else float(row["injury_median"])
        area_m2 = float(row["affected_area"].removesuffix(" SF")) * FT2_M2
        assert rate == pytest.approx((area_m2, injury, float(row["death_median"])))


@pytest.mark.parametrize(
    ("place", "share"),
    [
        # 17:30 UTC on a Friday in November is 08:30 in Anchorage: between 50% and 75%, times 95%.
        ({"time_zone": "America/Anchorage"}, 0.625 * 0.95),
        ({"latitude": 61, "longitude": -150}, 0.375 * 0.95),
        ({"time_zone": "Asia/Tokyo"}, 0),
    ],
)
def test_occupants_follow_the_local_time(place, share):
    population = population_of(make_building(2, **place), datetime(2018, 11, 30, 17, 30, tzinfo=UTC))
    inside = population.occupants(np.arange(4000, dtype=np.uint32)).sum(axis=0)
    assert inside.mean() == pytest.approx(1800 / FT2_M2 * 0.004 * share * 0.9, rel=0.005)


def test_without_a_local_time_every_moment_is_equally_likely():
    population = population_of(make_building(1, recovery=HUNDRED), datetime(2018, 11, 30, tzinfo=UTC))
    # The office's weekday hours sum to 8.0 and its weekend hours to 0.5; its months average 96.75%.
    expected = 90 * (5 * 8.0 * 0.9675 + 2 * 0.5) / (7 * 24)
    assert population.occupants(np.arange(40_000, dtype=np.uint32)).mean() == pytest.approx(
        expected, rel=0.03
    )
    assert "random moment" in population.assumptions[0]


def test_a_time_without_a_zone_is_refused():
    with pytest.raises(LossInputError, match="needs a time zone"):
        population_of(make_building(), datetime.fromisoformat("2018-11-30T17:30"))


def test_injuries_by_both_methods_on_paper(tmp_path):
    values = {"injury_mix": only(minor=3, serious=1), "injury_values_usd": only(minor=10, serious=1000)}
    found = on_paper(tmp_path, {CEILINGS: 8}, [0.035, 0], samples=4000, recovery=HUNDRED | values)
    mean = {name: values.mean() for name, values in found.results.items()}
    # Every ceiling in story 1 is severely damaged, so eq. 9.5 injures all of its 90 people.
    assert mean["injuries"] == pytest.approx(90, rel=0.005)
    assert mean["injury_value_usd"] == pytest.approx(90 * (0.75 * 10 + 0.25 * 1000), rel=0.01)
    # P-58: a median 10% of those under 8 x 250 ft², with a dispersion of 0.5.
    assert mean["p58_injuries"] == pytest.approx(90 * 2000 * FT2_M2 / 900 * 0.1 * math.exp(0.125), rel=0.03)
    assert mean["p58_casualty_value_usd"] == pytest.approx(1000 * mean["p58_injuries"])
    assert mean["deaths"] == mean["p58_deaths"] == 0


def test_the_user_can_prescribe_groups_and_rates(tmp_path):
    rates = [
        {"component": "suspended ceilings", "affected_area_m2": 900, "injury_rate": 0, "death_rate": 0.01}
    ]
    settings = HUNDRED | {"injuring": [], "casualty_rates": rates}
    found = on_paper(tmp_path, {CEILINGS: 8}, [0.035], samples=4000, recovery=settings)
    assert not found.results["injuries"].any()
    assert found.results["p58_deaths"].mean() == pytest.approx(0.9 * math.exp(0.125), rel=0.03)


def test_no_injury_is_fatal_below_ls3():
    furniture = {"furniture": [{"count_per_story": 5, "height_m": 3, "depth_m": 0.05}]}
    building = make_building(1, time_zone="UTC", recovery=furniture | {"injury_mix": only(minor=1, fatal=99)})
    found = recover(building, demands_of([0], 0.06))
    minor = found.limit_state < 3
    assert found.results["injuries"][minor].any()
    assert not found.results["deaths"][minor].any()


@pytest.mark.parametrize(
    ("settings", "thesis", "p58"), [({}, 1, 0.1), ({"collapse_death_rate": 0.9}, 0.9, 0.9)]
)
def test_deaths_in_a_collapse(tmp_path, settings, thesis, p58):
    results = on_paper(tmp_path, {CEILINGS: 8}, [0.15], recovery=settings).results
    assert results["deaths"] == pytest.approx(thesis * results["occupants"])
    assert results["p58_deaths"] == pytest.approx(p58 * results["occupants"])
    assert results["p58_injuries"] == pytest.approx(min(0.25, 1 - p58) * results["occupants"])
    assert results["death_value_usd"] == pytest.approx(results["deaths"] * 2.6e6 * 1.52)


@pytest.mark.parametrize("occupancy", ["office", "warehouse"])
def test_assumed_lights_do_not_kill_in_moderate_shaking_and_nothing_is_left_out(occupancy):
    building = make_building(2, occupancy=occupancy, year_built=1965, time_zone="UTC")
    found = recover(building, demands_of([0, 0], 0.35), samples=500)
    deaths = found.results["p58_deaths"].mean()
    assert deaths == pytest.approx(sum(each["deaths"] for each in found.p58_by_component), rel=1e-4)
    assert deaths < 0.001 * found.results["occupants"].mean()
    assert any("C.30.34.001" in text for text in pbee.loss_model(building).assumptions)


@pytest.mark.parametrize(
    ("drift", "settings", "interrupted_days"),
    [(0.015, {}, 0), (0.025, {}, 11 + 2), (0.025, {"relocation_days": 5}, 5)],
)
def test_business_stops_from_ls2_and_the_total_adds_up(tmp_path, drift, settings, interrupted_days):
    income = {"income_per_story_usd_per_day": [100, 50]}
    results = on_paper(tmp_path, {PARTITIONS: 2}, [drift, 0], recovery=income | settings).results
    assert results["business_interruption_usd"] == pytest.approx(150 * interrupted_days)
    assert results["total_loss_usd"] == pytest.approx(2000 + 150 * interrupted_days)
    # The headline tag is green, so by it nothing closes.
    assert results["total_loss_by_tag_usd"] == pytest.approx(2000)
