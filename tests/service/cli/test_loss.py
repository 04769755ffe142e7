"""`quaketag loss` and `quaketag inventory`."""

import json

import pytest

from tests.support import ROOT, shared_path

LAB = ROOT / "benchmarks" / "loss_cases" / "lab6"
BUILDING = """
id = "annex"
occupancy = "school"
system = "concrete_shear_wall"
story_heights_m = [4, 4, 4, 4, 4, 4]
floor_area_m2 = 800
"""


@pytest.fixture
def building(tmp_path):
    (tmp_path / "building.toml").write_text(BUILDING)
    return tmp_path / "building.toml"


def test_loss_takes_pelicuns_files_as_they_are(quaketag):
    case = shared_path("p58/reference/hotel7_heavy")
    files = ["--demands", case / "demand_marginals.csv", "--correlation", case / "demand_correlation.csv"]
    result = quaketag("loss", case / "building.toml", *files, "--json").json
    expected = json.loads((case / "expected.json").read_text())["all_realizations"]["repair_cost"]
    assert result["repair_cost_usd"]["mean"] == pytest.approx(expected["mean"], abs=6 * expected["se"])
    assert result["repair_cost_usd"]["std"] == pytest.approx(expected["std"], rel=0.05)
    assert result["tag"]["color"] == "red"
    assert result["recovery_days"] is None


def test_the_summary_names_the_dollars_and_where_they_go(quaketag):
    result = quaketag(
        "loss", LAB / "building.toml", "--demands", LAB / "demand_marginals.csv", "--samples", 500
    )
    assert result.code == 0
    assert "2011 USD" in result.out
    assert "by component  steel shear links $" in result.out


def test_recovery_shows_casualties_and_keeps_the_thesis_for_verbose(quaketag):
    loss = ("loss", LAB / "building.toml", "--demands", LAB / "demand_marginals.csv", "--samples", 200)
    brief, full = quaketag(*loss, "--recovery").out, quaketag(*loss, "--recovery", "--verbose").out
    assert "Deaths (FEMA P-58)" in brief
    assert "Deaths (Gutiérrez Trejo)" not in brief
    assert "Deaths (Gutiérrez Trejo)" in full


def test_a_missing_demand_file_is_bad_input(quaketag, building):
    result = quaketag("loss", building, "--demands", "nowhere.csv", "--json")
    assert (result.code, result.out) == (2, "")
    assert "nowhere.csv: cannot read" in result.err


def test_a_written_inventory_gives_the_generated_result(quaketag, building):
    loss = ("loss", building, "--demands", LAB / "demand_marginals.csv", "--samples", 500, "--json")
    generated = quaketag(*loss).json
    assert quaketag("inventory", building, "--output", building.with_name("list.csv")).code == 0
    building.write_text(BUILDING + 'components = "list.csv"')
    listed = quaketag(*loss).json
    assert listed["repair_cost_usd"]["mean"] == pytest.approx(generated["repair_cost_usd"]["mean"])
    assert len(listed["assumptions"]) < len(generated["assumptions"])


def test_old_masonry_keeps_its_warning_once_the_list_is_written(quaketag, building):
    masonry = BUILDING.replace("concrete", "masonry") + "year_built = 1925\n"
    building.write_text(masonry)
    quaketag("inventory", building, "--output", building.with_name("list.csv"))
    building.write_text(masonry + 'components = "list.csv"')
    assert (
        "set system to unreinforced_masonry" in quaketag("inventory", building, "--json").json["warnings"][0]
    )


def test_inventory_keeps_its_notes_out_of_the_csv(quaketag, building):
    result = quaketag("inventory", building)
    rows = quaketag("inventory", building, "--json").json["components"]
    assert [line.split(",")[0] for line in result.out.splitlines()] == ["ID", *(row["ID"] for row in rows)]
    assert "Assumed: Year built taken as 1970" in result.err


def test_inventory_does_not_overwrite_edits(quaketag, building):
    edited = building.with_name("list.csv")
    edited.write_text("a week of surveying")
    assert quaketag("inventory", building, "-o", edited).code == 2
    assert edited.read_text() == "a week of surveying"
    assert quaketag("inventory", building, "-o", edited, "--force").code == 0
    assert "B.10.44.092" in edited.read_text()
