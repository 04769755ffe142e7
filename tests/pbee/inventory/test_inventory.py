import csv
from itertools import product

import numpy as np
import pytest

import pbee
from benchmarks.inventories import YEARS, loss_ratios
from pbee import LossInputError
from pbee.inventory import components_csv
from pbee.inventory.nonstructural import NOT_IN_P58
from stations import Occupancy, System
from stations.units import FOOT_M, SQUARE_FOOT_M2
from tests.pbee.helper import COMPONENT_HEADINGS, demands_of, model_of
from tests.support import ROOT, make_building, shared_path

WORKBOOK_NAMES = {
    "hotel": "hospitality",
    "residential": "apartment",
    "school": "schools",
    "research": "laboratory",
}


def generated(stories=4, **facts):
    return pbee.loss_model(make_building(stories, **facts))


def ids(model):
    return {component.base_id for component in model.components}


def amount(model, prefix, **where):
    """In pieces, metres or square metres."""
    return sum(
        group.quantity * group.component.unit.size
        for group in model.groups
        if group.component.id.startswith(prefix) and all(getattr(group, key) == where[key] for key in where)
    )


@pytest.mark.parametrize(("occupancy", "system"), list(product(Occupancy, System)))
def test_loss_starts_near_zero_and_rises_plausibly(occupancy, system):
    for year in YEARS:
        slight, moderate, one_percent, two_percent = loss_ratios(occupancy, system, year, samples=300)
        # A car park is little but structure, so the same damage is a larger share of it.
        bare = occupancy in ("warehouse", "parking", "industrial")
        assert slight < (0.01 if bare else 0.005)
        assert slight < moderate < one_percent < two_percent
        assert 0.015 < one_percent < (0.5 if bare else 0.25)
        assert 0.05 < two_percent <= 1


@pytest.mark.parametrize("occupancy", [each for each in Occupancy if each not in NOT_IN_P58])
def test_quantities_are_p58s_normative_medians(occupancy):
    lines = shared_path("p58/tables/p58_normative_quantities.csv").read_text().splitlines()
    rows = [
        row for row in csv.DictReader(lines) if row["occupancy"] == WORKBOOK_NAMES.get(occupancy, occupancy)
    ]
    model = generated(occupancy=occupancy, floor_area_m2=20_000 * SQUARE_FOOT_M2)
    for item, prefix, size in (
        ("Interior Partitions", "C.10.11", FOOT_M),
        ("Cladding - Windows", "B.20.22", SQUARE_FOOT_M2),
        ("Fire Protection - Sprinkler Piping", "D.40.11.02", FOOT_M),
        ("HVAC - HVAC in-line Drops", "D.30.41.03", 1),
    ):
        row = next(row for row in rows if row["item"].startswith(item))
        expected = float(row["p50_units_per_gsf"]) * float(row["unit_size"]) * 80_000 * size
        assert amount(model, prefix) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("system", "year", "older", "newer"),
    [
        ("steel_moment_frame", 1995, "B.10.35.051", "B.10.35.011"),
        ("steel_braced_frame", 1988, "B.10.33.041a", "B.10.33.021a"),
        ("concrete_moment_frame", 1976, "B.10.41.091b", "B.10.41.001b"),
        ("masonry_shear_wall", 1976, "B.10.51.014", "B.10.52.004"),
        ("light_wood_frame", 1976, "B.10.71.001", "B.10.71.002"),
        ("concrete_shear_wall", 1998, "C.30.32.001c", "C.30.32.003c"),
        ("concrete_shear_wall", 1998, "D.20.21.012a", "D.20.21.013a"),
    ],
)
def test_the_year_chooses_the_details(system, year, older, newer):
    assert ids(generated(system=system, year_built=year - 1)) & {older, newer} == {older}
    assert ids(generated(system=system, year_built=year)) & {older, newer} == {newer}


def test_an_unknown_year_gets_details_from_before_1976_and_says_so():
    model = generated()
    assert ids(model) == ids(generated(year_built=1930))
    assert any("(year_built)" in line for line in model.assumptions)
    assert not any("(year_built)" in line for line in generated(year_built=1930).assumptions)


def test_old_masonry_is_flagged_as_perhaps_unreinforced():
    assert "unreinforced" in generated(system="masonry_shear_wall", year_built=1925).warnings[0]
    assert not generated(system="masonry_shear_wall", year_built=1985).warnings


def test_each_direction_has_its_own_system_and_side():
    systems = {"x": "steel_moment_frame", "y": "steel_braced_frame"}
    model = generated(system=systems, plan_m=[54, 18], floor_area_m2=[972, 972, 972, 243])
    # Two frames of six bays have fourteen joints; the set-back top story has three bays.
    assert amount(model, "B.10.35", story=1, direction=1) == 14
    assert amount(model, "B.10.35", story=4, direction=1) == 8
    assert amount(model, "B.10.35", direction=2) == amount(model, "B.10.33", direction=1) == 0
    assert amount(model, "B.20.22", direction=1) == pytest.approx(
        3 * amount(model, "B.20.22", direction=2), rel=0.01
    )


@pytest.mark.parametrize("system", System)
@pytest.mark.parametrize(("stories", "area"), [(1, 5), (1, 500_000), (60, 2500)])
def test_every_story_has_structure_both_ways_at_any_size(system, stories, area):
    model = generated(stories, system=system, floor_area_m2=area, year_built=1990)
    framed = {
        (each.story, each.direction)
        for each in model.groups
        if each.component.component_class == "structural"
    }
    assert framed == set(product(range(1, stories + 1), (1, 2)))


def test_the_replacement_cost_follows_the_cost_index_unless_given():
    plain, indexed = generated().replacement, generated(loss={"cost_index": 1.5}).replacement
    assert (plain.cost_usd, indexed.cost_usd) == (2500 * 3600, 1.5 * 2500 * 3600)
    assert indexed.worker_days == plain.worker_days
    given = generated(loss={"cost_index": 1.5, "replacement_cost_usd": 7e6})
    assert given.replacement.cost_usd == 7e6
    assert not any("Replacement cost" in line for line in given.assumptions)


@pytest.mark.parametrize("components", [None, ROOT / "benchmarks/loss_cases/lab6/CMP_marginals.csv"])
def test_a_written_list_reads_back_to_the_same_results(tmp_path, components):
    first = generated(6, occupancy="healthcare", floor_area_m2=[2000] * 2 + [900] * 4, components=components)
    (tmp_path / "list.csv").write_text(components_csv(first.groups, 6))
    second = pbee.loss_model(first.building.model_copy(update={"components": tmp_path / "list.csv"}))
    demands = demands_of(6, 0.3, drift=0.01, acceleration_g=0.5, velocity_m_s=0.3)
    np.testing.assert_allclose(
        *(pbee.simulate(each, demands, samples=300).repair_cost_usd for each in (first, second)), 1e-5
    )


@pytest.mark.parametrize(
    ("location", "stories"),
    [
        ("all", [1, 2, 3, 4]),
        ("ALL", [1, 2, 3, 4]),
        ("2--3", [2, 3]),
        ('"1, 3-top"', [1, 3, 4]),
        ("Roof", [5]),
    ],
)
def test_locations(tmp_path, location, stories):
    model = model_of(tmp_path, f"D.30.31.011a,ea,{location},0,1,", stories=4)
    assert [group.story for group in model.groups] == stories


def test_a_list_saved_by_a_european_spreadsheet(tmp_path):
    headings = "Components\n;;;;;\n;units;location;direction;theta_0;blocks"
    model = model_of(
        tmp_path, "C1011.001a;M;1,2;1,2;30,48;2", "B2022.002;SF;1;1;1.500,5;", headings=headings, stories=2
    )
    assert [(each.story, each.direction) for each in model.groups] == [(1, 1), (1, 1), (1, 2), (2, 1), (2, 2)]
    assert [each.quantity for each in model.groups] == pytest.approx([1500.5 / 30, 1, 1, 1, 1])


def test_what_a_list_holds_beyond_components_is_reported(tmp_path):
    rows = ["B.10.35.001,ea,1,1,1,4", "collapse,ea,0,1,1,"]
    model = model_of(tmp_path, *rows, headings=COMPONENT_HEADINGS.replace("Blocks", "Block"))
    assert "not used: block" in model.warnings[0]
    assert '"collapse" was left out' in model.warnings[1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B.10.35.001,ft,1,1,1,1", r'components.csv, line 2: Units is "ft", but .* 1 EA'),
        ("B.10.35.009,ea,1,1,1,1", r"line 2: .*Near matches that are complete: B.10.35.00"),
        (
            "wall,ea,1,1,1,1\nC.20.11.001a,ea,1,1,1,1",
            r'line 2: "wall" .*\n.*line 3: C.20.11.001a is incomplete',
        ),
        ("B.10.35.001,ea,4,1,1,1", "Give stories from 1 to 2"),
        ("B.10.35.001,ea,0,1,1,1", "Give stories from 1 to 2"),
        ("B.10.35.001,ea,2--1,1,1,1", "Give stories from 1 to 2"),
        ("B.10.35.001,ea,,1,1,1", "Give stories from 1 to 2"),
        ("B.10.35.001,ea,roof,1,1,1", r"components.csv: B.10.35.001 .* cannot be on the roof"),
        ("B.10.35.001,ea,1,3,1,1", "Give 1 for x"),
        ("B.10.35.001,ea,1,1.2,1,1", "Give 1 for x"),
        ("B.10.35.001,ea,1,1,-1,1", "Theta_0 is"),
        ("B.10.35.001,ea,1,1,many,1", 'Theta_0 is "many"'),
        ("B.10.35.001,ea,1,1,1,2.5", "Blocks is 2.5"),
        ("B.10.35.001,ea,1,1,2,1,1", "7 values for 6 columns"),
        (",ea,1,1,1,1", "the id is empty"),
        ("B.10.35.001,ea,1,1,0,1", "lists no component"),
    ],
)
def test_mistakes_in_a_list_are_named(tmp_path, row, message):
    with pytest.raises(LossInputError, match=message):
        model_of(tmp_path, row, stories=2)
