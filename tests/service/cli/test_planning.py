import csv
import json
import tomllib
from xml.etree import ElementTree

import pytest

import ingest
from service.demo.record import simulate_earthquake, simulated_csv
from stations import load_building
from stations.examples import example_names, example_path
from tests.service.serving.harness import office, write_buildings

QUICK = ("--samples", 200)
PEAKS = {"PID": (1, 4, "rad", 0.004), "PFA": (0, 4, "g", 0.2), "PFV": (0, 4, "mps", 0.2)}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = write_buildings(tmp_path_factory.mktemp("planning"), [office(name="Cost $1 to $2 ^_")])
    record = simulated_csv(simulate_earthquake(office(), 5.5, 10, 0).channels)
    (folder / "small.csv").write_bytes(record)
    return folder / "office.toml", folder / "small.csv"


def analyses_file(path, *scales):
    columns = {
        f"{kind}-{at}-{way} [{unit}]": peak
        for kind, (first, end, unit, peak) in PEAKS.items()
        for at in range(first, end)
        for way in (1, 2)
    }
    rows = [[number, *(scale * peak for peak in columns.values())] for number, scale in enumerate(scales)]
    path.write_text("\n".join(",".join(map(str, row)) for row in [["run", *columns], *rows]))
    return path


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def plots_in(folder):
    return [ElementTree.parse(path) and path.read_text() for path in folder.glob("*.svg")]


def test_layouts_json_has_the_published_shape_and_progress_goes_elsewhere(quaketag, files):
    done = quaketag("layouts", *files, *QUICK, "--scale", 5, "--earthquake", "5.5,37.45,-118.4", "--json")
    levels = done.json["levels"]
    assert [row["floors"] for row in levels] == [0, 1, 2, 3, 4]
    for row in levels:
        assert len(row["best_layout"]) == row["floors"]
        assert 0 < row["error_min"] <= row["error_mean"] <= row["error_max"]
    assert "6 of 6" in done.err


def test_layouts_writes_tables_and_plots_that_say_they_are_simulated(quaketag, files, tmp_path):
    options = ["--compare", "mine=0,2,3", "--price-usd", 500, "--method", "spline", "--out", tmp_path]
    done = quaketag("layouts", files[0], *QUICK, *options, "--epistemic-beta", 0.1, "--epistemic-beta", 0.5)
    for words in ("SIMULATED", "present", "mine", "dispersion 0.5", "In these events"):
        assert words in done.out
    study = json.loads((tmp_path / "layouts.json").read_text())
    written = [float(row["error_min"]) for row in rows_of(tmp_path / "levels.csv")]
    assert written == [row["error_min"] for row in study["levels"]]
    assert len(rows_of(tmp_path / "layouts.csv")) == 6
    assert ["SIMULATED" in plot for plot in plots_in(tmp_path)] == [True] * 7


def test_layouts_ranks_a_folder_of_buildings(quaketag, files, tmp_path):
    (tmp_path / "a.toml").write_text(files[0].read_text())
    (tmp_path / "b.toml").write_text("id = 'b'")
    ranking = quaketag("layouts", tmp_path, *QUICK, "--json").json
    assert len(ranking["buildings"]) == 1
    assert "b.toml" in ranking["warnings"][-1]
    assert "SIMULATED" in quaketag("layouts", tmp_path, *QUICK).out
    assert "takes no record" in quaketag("layouts", tmp_path, files[1]).err


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        ("layouts", ["--compare", "a=0,9"], "roof level 3"),
        ("layouts", ["--compare", "a=roof"], "cheap=0,3,7"),
        ("layouts", ["--compare", "a=0", "--compare", "a=1"], "two layouts"),
        ("layouts", ["--scale", "nan"], "--scale"),
        ("layouts", ["--epistemic-beta", -1], "--epistemic-beta:"),
        ("layouts", ["--simulate", "7"], "MAGNITUDE,DISTANCE_KM"),
        ("layouts", ["--simulate", "10,7"], "Give 4 to 8.5"),
        ("layouts", ["--earthquake", "6,37,-118"], "one for each"),
        ("layouts", ["RECORD", "--earthquake", "6,-118,37"], "out of range"),
        ("layouts", ["--component", "nothing"], "has no component"),
        ("layouts", ["--out", "RECORD"], "cannot make the folder"),
        ("scenario", [], "Give either"),
        ("scenario", ["RECORD", "--magnitude", 7], "--from-magnitude"),
        ("scenario", ["RECORD", "--magnitude", 5, "--from-magnitude", 6], "Cannot scale"),
        ("scenario", ["RECORD", "--magnitude", "nan"], "--magnitude"),
        ("scenario", ["--analyses", "missing.csv"], "missing.csv"),
        ("vulnerability", [], "Give either"),
        ("vulnerability", ["--analyses", "peaks.csv"], "SA_G=FILE"),
        ("vulnerability", ["--analyses", "0.1=a.csv", "--analyses", "0.1=b.csv"], "of its own"),
        ("vulnerability", ["RECORD", "--from-magnitude", 5.5, "--magnitude", 6, "--sa-g", "-1"], "reach"),
    ],
)
def test_bad_input_exits_2_with_its_cause(quaketag, files, command, options, words):
    done = quaketag(command, files[0], *(files[1] if each == "RECORD" else each for each in options))
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_scenario_writes_records_that_read_back_as_simulated(quaketag, files, tmp_path):
    options = ["--from-magnitude", 5.5, "--magnitude", 7, "--pairs", 3, *QUICK, "--out", tmp_path]
    done = quaketag("scenario", *files, *options)
    assert "SIMULATED magnitude 7" in done.out
    assert len(rows_of(tmp_path / "analyses.csv")) == 3
    ground = ingest.read_records(tmp_path / "simulated-ground-motions.csv")
    assert [channel.simulated for channel in ground] == [True] * 6
    assessed = quaketag("assess", files[0], tmp_path / "simulated-record.csv", *QUICK, "--json").json
    assert (assessed["simulated"], assessed["status"]) == (True, "complete")


def test_scenario_from_equal_analyses_agrees_with_the_loss_command(quaketag, files, tmp_path):
    peaks = analyses_file(tmp_path / "peaks.csv", 2, 2, 2)
    ours = quaketag("scenario", files[0], "--analyses", peaks, "--samples", 3000, "--json").json
    theirs = quaketag("loss", files[0], "--demands", peaks, "--json").json
    assert ours["results"]["repair_cost_usd"]["mean"] == pytest.approx(
        theirs["repair_cost_usd"]["mean"], rel=0.05
    )


def test_vulnerability_from_own_analyses_is_sorted_tabled_and_plotted(quaketag, files, tmp_path):
    strong, weak = analyses_file(tmp_path / "b.csv", 4, 5, 6), analyses_file(tmp_path / "a.csv", 1, 1.2, 0.8)
    options = ["--analyses", f"0.5={strong}", "--analyses", f"0.1={weak}", *QUICK, "--out", tmp_path / "out"]
    (hazard := tmp_path / "hazard.csv").write_text("Sa_g;Return period years\n0,1;50\n0,5;2500\n")
    done = quaketag("vulnerability", files[0], *options, "--hazard", hazard)
    for words in ("your own analyses", "0.5 g, 2,500 years", "Expected annual repair cost"):
        assert words in done.out
    rows = [row for row in rows_of(tmp_path / "out" / "results.csv") if row["result"] == "repair_cost_usd"]
    assert [row["level_sa_g"] for row in rows] == ["0.1", "0.5"]
    assert float(rows[0]["mean_high"]) < float(rows[1]["mean_low"])
    assert sum("BCa" in plot for plot in plots_in(tmp_path / "out")) == 5
    assert ["From given analyses" in plot for plot in plots_in(tmp_path / "out")] == [True] * 11


def test_vulnerability_chooses_its_own_levels(quaketag, files):
    options = ["--from-magnitude", 5.5, "--magnitude", 7, "--pairs", 2, "--samples", 20, "--json"]
    levels = quaketag("vulnerability", *files, *options).json["levels"]
    magnitudes = [level["magnitude"] for level in levels]
    assert len(levels) == 7
    assert magnitudes == sorted(magnitudes)


def test_examples_are_listed_and_printed(quaketag):
    assert [each["name"] for each in quaketag("example", "--json").json["examples"]] == example_names()
    assert tomllib.loads(quaketag("example", "la-residence").out)["station"] == "CE.24601"
    assert "Choose one of" in quaketag("example", "nothing").err


def test_an_example_is_copied_with_its_tables_and_never_over_an_edit(quaketag, tmp_path):
    assert "--folder" in quaketag("example", "thesis-office").err
    assert quaketag("example", "thesis-office", "--folder", tmp_path).code == 0
    copy = tmp_path / "thesis-office.toml"
    assert load_building(copy).components.parent == tmp_path
    copy.write_text("# mine")
    assert quaketag("example", "thesis-office", "--folder", tmp_path).code == 2
    assert copy.read_text() == "# mine"


@pytest.mark.parametrize(
    ("name", "square_feet", "channels"),
    [
        ("van-nuys-hotel", 66_591, {"x": {9, 10, 11, 12, 16}, "y": {3, 4, 6, 8, 13, 14}}),
        ("la-residence", 307_300, {"x": {4, 7, 9, 12}, "y": {5, 8, 10, 14}}),
    ],
)
def test_examples_hold_cremen_and_bakers_table_a2(name, square_feet, channels):
    building = load_building(example_path(name))
    assert building.total_area_m2 == pytest.approx(square_feet * 0.3048**2, rel=1e-3)
    assert {axis: {int(s.channel) for s in building.sensors if s.axis == axis} for axis in "xy"} == channels


@pytest.mark.parametrize("name", ["van-nuys-hotel", "la-residence", "la-government-office"])
def test_a_printed_example_can_be_studied(quaketag, tmp_path, name):
    (path := tmp_path / "building.toml").write_text(quaketag("example", name).out)
    study = quaketag("layouts", path, "--most-floors", 2, "--samples", 50, "--json").json
    assert study["events"][0]["source"] == "simulated"
