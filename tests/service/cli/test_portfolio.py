"""`import`, `check` and `portfolio`, as an owner runs them."""

import csv
import json
import runpy

import numpy as np
import pytest

from ingest import Earthquake
from ingest.shakemap import Products
from service import pipeline
from service.portfolio import run
from service.portfolio.totals import totals_of
from service.schema.portfolio import Contribution
from stations.geodesy import moved
from tests.fakes.shakemap import grid_xml
from tests.service.pages.helpers import HTML_NAME, tags_of, words_of
from tests.service.serving.harness import PLACE, office, record_csv, write_buildings
from tests.support import make_building, shared_path

EARTHQUAKE = ("--earthquake", "6.0,37.42,-118.4,8")
QUAKE = Earthquake(6.0, 37.42, -118.4, 8.0)


def beside(id, east_km=0.5, **facts):
    latitude, longitude = moved(tuple(PLACE.values()), east_km, 0)
    return make_building(id=id, latitude=latitude, longitude=longitude, **facts)


def by_id(result):
    return {each["building_id"]: each for each in result.json["buildings"]}


def test_the_campus_from_its_spreadsheet_to_a_table_and_three_files(quaketag, tmp_path):
    shown = quaketag("import", shared_path("portfolio/campus.csv"), "--output", tmp_path / "campus").out
    assert all(line in shown for line in ("GSF = gross_area_ft2", "Dormitory = residential", "40 new"))
    assert quaketag("check", tmp_path / "campus", "--json").json["ok"]
    (tmp_path / "campus" / "broken.toml").write_text("id = ")
    assert "broken.toml" in quaketag("check", tmp_path / "campus", "--json").json["problems"][0]
    files = {kind: tmp_path / f"out.{kind}" for kind in ("csv", "geojson", "report")}
    options = [each for kind, path in files.items() for each in (f"--{kind}", path)]
    result = quaketag(
        "portfolio", tmp_path / "campus", "--earthquake", "6.3,37.8,-122.1", *options, "--samples", 300
    )
    assert all(
        words in result.out
        for words in ("People displaced", "80% range", "broken.toml", "not a legal placard")
    )
    rows = list(csv.DictReader(files["csv"].read_text("utf-8-sig").splitlines()))
    assert [row["building_id"] for row in rows] == [
        each["id"] for each in json.loads(files["geojson"].read_text())["features"]
    ]
    assert len(rows) == 40
    assert rows[0]["address"] in words_of(files["report"].read_bytes())


def test_a_table_of_which_nothing_can_be_taken_is_bad_input(quaketag, tmp_path):
    (tmp_path / "list.csv").write_text("Name,Floors\nHall,2\n")
    result = quaketag("import", tmp_path / "list.csv", "--output", tmp_path / "out", "--json")
    assert (result.code, result.out) == (2, "")
    assert "list.csv: no row could be taken" in result.err


def test_atwood_has_the_maps_spectrum_and_with_its_record_its_own(quaketag, tmp_path):
    folder, grid = shared_path("records/atwood"), shared_path("portfolio/shakemap/anchorage2018_grid.xml")
    mapped = by_id(quaketag("portfolio", folder, "--shakemap", grid, "--json"))["atwood"]["ground_motion"]
    assert (mapped["source"], mapped["sa_g"]["1.0"]["median"]) == (
        "shakemap",
        pytest.approx(0.307 / 1.15, rel=0.01),
    )
    alone = quaketag("assess", folder / "building.toml", "--shakemap", grid, "--samples", 100, "--json").json
    assert alone["ground_motion"]["sa_g"]["1.0"] == pytest.approx(mapped["sa_g"]["1.0"], rel=1e-3)
    modelled = by_id(quaketag("portfolio", folder, "--earthquake", "7.1,61.346,-149.955,46.7", "--json"))
    assert modelled["atwood"]["ground_motion"]["sa_g"]["1.0"]["median"] > 0.7 * 0.326 / 1.15
    (tmp_path / "atwood").symlink_to(folder / "records")
    own = by_id(quaketag("portfolio", folder, "--shakemap", grid, "--records", tmp_path, "--json"))["atwood"]
    assert (own["ground_motion"]["source"], own["tag"]["color"]) == ("base", "green")
    assert 0.326 / 1.42 < own["ground_motion"]["sa_g"]["1.0"]["median"] < 0.326 * 1.1


def test_a_sound_record_informs_its_neighbour_and_a_doubted_one_nobody(quaketag, tmp_path):
    folder = write_buildings(tmp_path / "buildings", [office(), beside("next")])
    (tmp_path / "records" / "office").mkdir(parents=True)
    (tmp_path / "records" / "stray.csv").touch()

    def assessed(content):
        (tmp_path / "records" / "office" / "record.csv").write_bytes(content)
        result = quaketag("portfolio", folder, *EARTHQUAKE, "--records", tmp_path / "records", "--json")
        assert "stray.csv" in result.json["warnings"][0]
        return by_id(result)

    bare = by_id(quaketag("portfolio", folder, *EARTHQUAKE, "--json"))["next"]["ground_motion"]["pga_g"]
    sound = assessed(record_csv(3.0))
    assert (
        sound["office"]["ground_motion"]["pga_g"]["median"]
        > sound["next"]["ground_motion"]["pga_g"]["median"]
        > bare["median"]
    )
    assert sound["next"]["ground_motion"]["pga_g"]["beta"] < 0.8 * bare["beta"]
    for doubted in (assessed(record_csv(0.01)), assessed(b"not a record")):
        assert doubted["office"]["tag"]["color"] != "green"
        assert doubted["next"]["ground_motion"]["pga_g"] == bare
    assert assessed(b"# SIMULATED record\n" + record_csv(3.0))["next"]["simulated"]


def test_a_scenario_is_a_drill_and_a_building_with_no_place_is_unknown_and_left_out(quaketag, tmp_path):
    folder = write_buildings(
        tmp_path / "buildings", [beside("next", name=HTML_NAME), make_building(id="lost")]
    )
    (tmp_path / "grid.xml").write_bytes(grid_xml(kind="SCENARIO"))
    result = quaketag(
        "portfolio", folder, "--shakemap", tmp_path / "grid.xml", "--report", tmp_path / "r.html", "--json"
    )
    assert (
        result.json["drill"],
        result.json["totals"]["left_out"],
        by_id(result)["lost"]["tag"]["color"],
    ) == (True, 1, "unknown")
    report = (tmp_path / "r.html").read_bytes()
    assert all(words in words_of(report) for words in ("Drill.", "leave out 1 building", HTML_NAME))
    assert not tags_of(report, "img")
    assert quaketag("portfolio", folder).code == 2


def test_a_brief_assessment_has_the_numbers_of_a_whole_one():
    whole, brief = (
        pipeline.assess(beside("a", year_built=1960), [], earthquake=QUAKE, samples=1500, brief=each)
        for each in (False, True)
    )
    assert (brief.tag, brief.repair_cost_usd, brief.contribution) == (
        whole.tag,
        whole.repair_cost_usd,
        whole.contribution,
    )
    for name, days in brief.recovery.results.items():
        assert days == pytest.approx({key: whole.recovery.results[name][key] for key in days}, rel=1e-4)


def test_several_processes_give_what_one_does(monkeypatch):
    buildings = {f"b{n}": beside(f"b{n}", n) for n in range(6)}
    monkeypatch.setattr(run, "_AT_ONCE", 1)
    monkeypatch.setattr(run, "_WORTH_A_PROCESS", 1)
    one, two = (
        run.assess_portfolio(buildings, Products(QUAKE), samples=100, processes=n).to_dict() for n in (1, 2)
    )
    assert one == two


def test_totals_keep_each_buildings_outcomes_and_are_far_wider_than_an_independent_sum():
    def assessed(buildings):
        result = run.assess_portfolio({each.id: each for each in buildings}, Products(QUAKE))
        return result.totals, [entry.summary for entry in result.entries.values()]

    totals, (only,) = assessed([beside("a", year_built=1960)])
    assert (totals.repair_cost_usd.p50, totals.red.mean) == pytest.approx(
        (only.repair_cost_usd.p50, only.chance_of("red")), rel=0.2
    )
    totals, each = assessed([beside(f"b{n}", n / 30, year_built=1960, occupants=100) for n in range(30)])
    assert totals.repair_cost_usd.mean == pytest.approx(
        sum(own.repair_cost_usd.mean for own in each), rel=0.05
    )
    deviations = [own.repair_cost_usd.std for own in each]
    assert 2.5 * np.linalg.norm(deviations) < totals.repair_cost_usd.std < sum(deviations)
    assert totals.occupants == 3000
    usable = [own.mean for own in totals.usable_area_m2.values()]
    assert usable == sorted(usable)


@pytest.mark.parametrize(
    ("shaking_share", "common_share", "correlation"), [(1, 1, 1), (1, 0, 0), (0, 0, 0.25), (0.5, 0.6, 0.425)]
)
def test_the_count_of_reds_has_the_variance_of_its_copula(shaking_share, common_share, correlation):
    """Two even chances with a normal correlation r have the correlation 2 asin(r) / π (Sheppard 1899)."""
    part = Contribution(
        dict.fromkeys(("p_red", "p_not_safe", "closed_share"), 0.5),
        cost_steps_usd=[1.0] * 20,
        price_factor=1.0,
        occupants=1,
        area_m2=1,
        unusable_share=[0] * 7,
        shaking_share=shaking_share,
        common_share=common_share,
        spatial_share=0,
    )
    red = totals_of([(beside(f"b{n}"), part) for n in range(40)]).red
    assert (red.mean, red.std**2) == pytest.approx(
        (20, 10 * (1 + 39 * 2 / np.pi * np.arcsin(correlation))), rel=0.08
    )


def test_the_survey_of_l_aquila(quaketag, tmp_path):
    folder = shared_path("portfolio/aquila")
    quaketag("import", folder / "buildings.csv", "--output", tmp_path)
    given = ("--rupture", folder / "rupture.json", "--stations", folder / "stations.csv")
    result = quaketag("portfolio", tmp_path, "--earthquake", "6.1,42.342,13.38,8.3", *given, "--json").json
    score = runpy.run_path(str(folder / "score.py"))["score"](result, folder)
    assert score["brier_skill"] >= 0.15
    assert score["red_shown_green"] <= 0.1
    assert score["sound_shown_green"] >= 0.4
