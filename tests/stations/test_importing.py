"""Lists of buildings as their owners keep them."""

import csv
import tomllib
import zipfile
from datetime import datetime

import pytest
from openpyxl import Workbook

from stations import QuaketagError, load_registry
from stations.importing import import_table
from stations.importing.vocabulary import hazus_code, meaning_of
from tests.support import shared_path

HEADER = "Bldg No,Name,Use,Construction,Year Built,Floors,GSF,Latitude,Longitude,Occupants\n"
HALL = "1,Hall,Dormitory,C2,1968,4,40000,37.87,-122.25,200\n"
SENSORS = '# Ours.\nsensors = [{ channel = "roof", level = 4, direction = "x" }]\n'


@pytest.fixture
def run(tmp_path):
    def imported(text, encoding="utf-8", **how):
        (tmp_path / "list.csv").write_bytes(text.encode(encoding))
        report = import_table(tmp_path / "list.csv", tmp_path / "out", **how)
        return report, load_registry(tmp_path / "out").buildings if (tmp_path / "out").exists() else {}

    return imported


def test_the_campus_is_taken_whole_from_csv_and_from_a_workbook(tmp_path):
    path, book = shared_path("portfolio/campus.csv"), Workbook()
    book.active.append(["Notes", "None"])
    sheet = book.create_sheet("Buildings")
    sheet.append(["Campus buildings, 2026"])
    sheet.append([])
    for row in csv.reader(path.read_text().splitlines()):
        sheet.append([float(cell) if cell.lstrip("-").replace(".", "").isdigit() else cell for cell in row])
    sheet["F4"] = datetime.fromisoformat("1971-06-01")
    book.save(tmp_path / "campus.xlsx")
    report = import_table(path, tmp_path / "csv")
    import_table(tmp_path / "campus.xlsx", tmp_path / "xlsx")
    buildings = load_registry(tmp_path / "csv").buildings
    assert (len(buildings), report.skipped, report.columns["Instrumented"]) == (40, [], None)
    assert load_registry(tmp_path / "xlsx").buildings == buildings
    hall = buildings["120"]
    assert (hall.occupancy, hall.system.x, hall.stories, hall.occupants) == (
        "residential",
        "concrete_shear_wall",
        7,
        875,
    )
    assert hall.total_area_m2 == pytest.approx(175_000 * 0.3048**2, rel=1e-4)
    assert (hall.address, hall.contact, hall.assumed) == ("205 Campus Dr", "555-0120", ("story_heights_m",))
    assert (hall.loss.replacement_cost_usd, hall.loss.price_year) == (122_500_000, 2026)


def test_shakecast_xml_gives_its_buildings_and_names_the_bridge(tmp_path):
    report = import_table(shared_path("portfolio/shakecast/test_facs.xml"), tmp_path)
    assert report.skipped == ["Row 2 (1 Golden Gate Bridge): it is no building, but of the type BRIDGE."]
    plain, detailed = load_registry(tmp_path).buildings.values()
    assert (plain.system.x, plain.design_level, plain.stories) == ("concrete_moment_frame", "high", 2)
    assert (detailed.system.x, detailed.year_built) == ("concrete_shear_wall", 1990)
    assert detailed.height_m == pytest.approx(24 * 0.3048, abs=0.01)
    for name in ("aebm_fac.xml", "attribute_fac.xml"):
        assert import_table(shared_path(f"portfolio/shakecast/{name}"), tmp_path / name).created == [
            "campus-2"
        ]


def test_shakecast_csv_has_ids_that_are_unique_only_within_a_type(run):
    report, buildings = run(
        "facility_type,External_Facility_ID,FACILITY_NAME,LAT,LON,METRIC:MMI:RED,ATTR:Stories\n"
        "URMLP,7,Chapel,37.1,-122.1,8,\nS1MH,7,Tower,37.2,-122.2,8,6\nDAM,7,Weir,37,-122,8,\nCAMPUS,8,Site,37,-122,8,\n"
    )
    told = {name: (each.system.x, each.design_level, each.stories) for name, each in buildings.items()}
    assert told == {
        "urmlp-7": ("unreinforced_masonry", "pre_code", 2),
        "s1mh-7": ("steel_moment_frame", "high", 6),
    }
    assert ["no building" in line for line in report.skipped] == [True, False]


@pytest.mark.parametrize(
    ("code", "meaning"),
    [
        ("PC1H", ("tilt_up", 1, "high")),
        ("C1H", ("concrete_moment_frame", 12, None)),
        ("rm2m-lc", ("masonry_shear_wall", 5, "low")),
        ("W1M", ("light_wood_frame", 1, "moderate")),
        ("MH", None),
    ],
)
def test_hazus_codes(code, meaning):
    assert hazus_code(code) == meaning


@pytest.mark.parametrize(
    ("words", "system"),
    [
        ("Un-reinforced brick", "unreinforced_masonry"),
        ("Reinforced Masonry", "masonry_shear_wall"),
        ("RC frame with URM infill", "concrete_infill_frame"),
        ("C2 - Concrete walls", "concrete_shear_wall"),
        ("Masonry", None),
        ("Steel", None),
    ],
)
def test_words_for_a_structure_are_not_guessed_at(words, system):
    assert meaning_of("system", words) == system


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,Shed,Storage,Mud,1990,1,900,37,-122,1", 'the structure "Mud" is not known'),
        ("2,Shed,Storage,,1990,1,900,37,-122,1", "names no structure"),
        ("2,Shed,Storage,W2,1990,two,900,37,-122,1", '"two" under "Floors" is not a number'),
        ("2,Shed,Storage,C2,1990,,900,37,-122,1", "no number of stories"),
        ("2,Shed,Storage,W2,1990,1,900,-122,37,1", "latitude"),
        ("2,Shed,Storage,W2,1990,1,#REF!,37,-122,1", "#REF!"),
        ("2,Shed, North,Storage,W2,1990,1,900,37,-122,1", "11 values for 10 columns"),
        ("1,Shed,Storage,W2,1990,1,900,37,-122,1", "already that of row 2"),
        (",,,,,,40900,,,201", "no id"),
    ],
)
def test_a_row_that_cannot_be_taken_is_named_and_the_rest_are_taken(run, row, cause):
    report, buildings = run(f"{HEADER}{HALL}{row}\n#3,Gym,Gym,RM1,1984,1,9000,37,-122,50\n")
    assert set(buildings) == {"1", "3"}
    (line,) = report.skipped
    assert line.startswith("Row 3 (")
    assert cause in line


def test_a_european_export_with_thousands_marks_and_an_old_code_page(run):
    text = "Building;Type of use;Structure;Storeys;Gross area (m²);Lat;Lon;Replacement cost\n"
    report, buildings = run(
        f"{text}Café Nord;Shop;C1;2;1.200;42,35;13,4;$2.500.000\n",
        "cp1252",
        columns={"type of use": "occupancy"},
    )
    cafe = buildings["cafe-nord"]
    assert (cafe.name, cafe.occupancy, cafe.total_area_m2, cafe.latitude) == (
        "Café Nord",
        "retail",
        1200,
        42.35,
    )
    assert cafe.loss.replacement_cost_usd == 2.5e6
    assert "Western European" in report.warnings[0]


def test_corrections_are_shown_remembered_and_checked(run):
    text = HEADER.replace("GSF", "Size") + HALL.replace("Dormitory", "Fraternity").replace("C2", "Type I")
    assert run(text)[0].values["system"] == {"Type I": None}
    _, buildings = run(text, values={"type i": "concrete_shear_wall"})
    assert set(buildings["1"].assumed) == {"occupancy", "story_heights_m", "floor_area_m2"}
    report, buildings = run(text, columns={"Size": "gross_area_ft2"}, values={"Fraternity": "residential"})
    assert (report.updated, buildings["1"].occupancy, buildings["1"].assumed) == (
        ["1"],
        "residential",
        ("story_heights_m",),
    )
    assert run(text)[0].unchanged == ["1"]
    for wrong in (
        {"columns": {"Area": "stories"}},
        {"columns": {"Size": "area"}},
        {"values": {"Gym": "sport"}},
    ):
        with pytest.raises(QuaketagError):
            run(text, **wrong)


def test_importing_again_updates_and_keeps_sensors_comments_edits_and_the_files_name(run, tmp_path):
    run(HEADER + HALL + HALL.replace("1,Hall", "2,Annex"))
    path, text = tmp_path / "out" / "north hall.toml", (tmp_path / "out" / "1.toml").read_text()
    text = text.replace("1968", "1970").replace(
        "story_heights_m = [3.0, 3.0, 3.0, 3.0]", "story_heights_ft = [14, 10, 10, 10]"
    )
    (tmp_path / "out" / "1.toml").rename(path).write_text(
        SENSORS + text.replace("price_year = 2026", "price_year = 2020")
    )
    report, buildings = run(HEADER + "1,North Hall,Dormitory,C2,1969,4,40000,37.87,-122.25,\n")
    hall = buildings["1"]
    assert (hall.name, hall.occupants, hall.year_built, hall.loss.price_year) == (
        "North Hall",
        None,
        1970,
        2020,
    )
    assert (len(hall.sensors), hall.height_m, hall.assumed) == (1, pytest.approx(44 * 0.3048), ())
    assert path.read_text().startswith(SENSORS)
    assert "differs in year_built" in report.warnings[0]
    assert "2" in buildings
    assert report.warnings[1].endswith("left as they are: 2.")


def test_a_change_that_would_strand_a_sensor_leaves_the_file(run, tmp_path):
    run(HEADER + HALL)
    (path := tmp_path / "out" / "1.toml").write_text(
        before := SENSORS + (tmp_path / "out" / "1.toml").read_text()
    )
    report, _ = run(HEADER + HALL.replace(",4,", ",3,"))
    assert "above the roof" in report.skipped[0]
    assert path.read_text() == before


def test_a_file_written_by_hand_only_gains_what_it_lacks(run, tmp_path):
    (tmp_path / "out").mkdir()
    own = 'id = "1"\noccupancy = "hotel"\nsystem = "tilt_up"\nstory_heights_m = [4, 4]\n'
    own += "floor_area_m2 = 500\n[tag]\nyellow_share = 0.2\n"
    (tmp_path / "out" / "1.toml").write_text(own)
    (tmp_path / "out" / "2.toml").write_text("half written")
    report, _ = run(HEADER + HALL + HALL.replace("1,Hall", "2,Annex"))
    gained = {"name": "Hall", "latitude": 37.87, "longitude": -122.25, "occupants": 200, "year_built": 1968}
    assert tomllib.loads((tmp_path / "out" / "1.toml").read_text()) == tomllib.loads(own) | gained
    assert (tmp_path / "out" / "2.toml").read_text() == "half written"
    assert "is there already" in report.skipped[0]


def test_a_spreadsheets_habits_change_nothing(run):
    _, plain = run(HEADER + HALL.replace("Hall", "North Hall"))
    report, again = run(HEADER + '1.0,"North\nHall",Dormitory,C2,"1,968",4.0,"40,000",37.87 N,122.25 W,200\n')
    assert (report.unchanged, again) == (["1"], plain)


def test_a_dry_run_writes_nothing(run):
    report, buildings = run(HEADER + HALL, write=False)
    assert (report.created, buildings) == (["1"], {})


def test_what_is_no_list_of_buildings_is_refused_by_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "swollen.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(201 * 2**20))
    files = {
        "empty.csv": b"",
        "page.xml": b"<html/>",
        "cut.xml": b"<FacilityTable>",
        "old.xls": b"\xd0\xcf\x11\xe0",
        "other.csv": b"a,b\n1,2",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for name in (*files, "swollen.xlsx", "absent.csv"):
        with pytest.raises(QuaketagError, match=name):
            import_table(tmp_path / name, tmp_path / "out")
    assert not (tmp_path / "out").exists()
