"""`read`, `init` and `check`, as a user runs them."""

import tomllib

import pytest

from ingest.onboarding.levels import levels_of
from stations import load_building
from tests.ingest import writers
from tests.ingest.shaking import floor_motions
from tests.support import shared_path


@pytest.fixture
def record(tmp_path):
    """Base and roof of a five-story building, east and north, and a free-field channel."""
    places = [
        ("Ground Floor", 0, 90),
        ("Roof", 5, 90),
        ("Ground Floor", 0, 360),
        ("Roof", 5, 360),
        ("Free Field", 0, 90),
    ]
    blocks = [
        writers.csmip(
            floor_motions(azimuth // 360)[level],
            channel=f"Chan {number:2}: {azimuth} Deg     Location: {place}",
            name='Town "Hall" - 5-story',
        )
        for number, (place, level, azimuth) in enumerate(places, 1)
    ]
    (tmp_path / "record.V1").write_bytes(b"".join(blocks))
    return tmp_path / "record.V1"


def filled_in(draft):
    for key, value in (("occupancy", '"office"'), ("system", '"steel_moment_frame"'), ("floor_area_m2", 900)):
        draft = draft.replace(f'{key} = "FILL IN"', f"{key} = {value}")
    return draft.replace('"FILL IN"', "4")


def test_read_lists_channels_for_people_and_as_json(quaketag, record):
    listed = quaketag("read", record, "--json").json["channels"]
    assert [each["channel"] for each in listed] == list("12345")
    assert listed[0]["peak_g"] == pytest.approx(2 / writers.G, rel=0.01)
    assert (listed[1]["station"], listed[1]["location"], listed[1]["samples"]) == ("CE.12345", "Roof", 6000)
    assert "5 channels, 2021-03-04 05:06:07 UTC, 60 s." in quaketag("read", record).out


@pytest.mark.parametrize("command", ["read", "init"])
@pytest.mark.parametrize("content", [b"", b"%PDF-1.7", b"PK\x03\x04"])
def test_bad_input_exits_2_and_names_the_file(quaketag, tmp_path, command, content):
    (tmp_path / "odd.V1").write_bytes(content)
    result = quaketag(command, tmp_path / "odd.V1", "--json")
    assert (result.code, result.out) == (2, "")
    assert "odd.V1: " in result.err


def test_a_draft_is_refused_until_filled_in_and_then_checks_clean(quaketag, record, tmp_path):
    path = tmp_path / "building.toml"
    assert quaketag("init", record, "--output", path).code == 0
    assert (
        'occupancy, system, story_heights_m, floor_area_m2: replace "FILL IN"' in quaketag("check", path).err
    )
    assert "#   5: Free Field" in path.read_text()
    path.write_text(filled_in(path.read_text()))
    report = quaketag("check", path, record, "--json").json
    assert (report["ok"], report["usable_sensors"], load_building(path).stories) == (True, 4, 5)
    assert any("period_s" in line for line in report["assumptions"])
    assert "No problem found" in quaketag("check", path).out


def test_init_never_overwrites(quaketag, record):
    before = record.read_bytes()
    assert quaketag("init", record, "-o", record).code == 2
    assert record.read_bytes() == before


def test_check_tells_where_the_file_disagrees_with_the_record(quaketag, record, tmp_path):
    text = filled_in(quaketag("init", record).out).replace(
        '"2", level = 5, direction = "x"', '"2", level = 4, direction = "-x"'
    )
    (tmp_path / "b.toml").write_text(text.replace('"4", level', '"9", level'))
    report = quaketag("check", tmp_path / "b.toml", record, "--json").json
    said = " ".join(report["warnings"])
    assert not report["ok"]
    assert {(each["channel"], each["fault"]) for each in report["findings"]} == {
        ("9", "missing"),
        ("2", "polarity"),
        ("2", "direction"),
    }
    for remark in (
        "suggests level 5",
        "azimuth 270, but its header says 90",
        "these channels: 4.",
        "x above level 4",
    ):
        assert remark in said


def test_init_leaves_blank_what_a_table_does_not_say(quaketag, tmp_path):
    (tmp_path / "a.csv").write_bytes(
        writers.table(dict.fromkeys(["base_x [g]", "roof_y [g]", "s7"], writers.motion()))
    )
    assert quaketag("init", tmp_path / "a.csv", "--json").json["sensors"] == [
        {"channel": "base_x", "level": 0, "direction": "x"},
        {"channel": "roof_y", "level": "FILL IN", "direction": "y"},
        {"channel": "s7", "level": "FILL IN", "direction": "FILL IN", "units": "FILL IN"},
    ]


@pytest.mark.parametrize(
    ("texts", "name", "levels"),
    [
        (["Basement", "1st fl W side", "THIRD FLOOR", "Level 4", "12th Fl."], None, (-1, 0, 2, 3, 11)),
        (["Sub-basement", "2nd Basement", "B3", "Basement: Col. 4"], None, (-2, -2, -3, -1)),
        (["Ground Floor", "1st Floor", "2nd Floor"], None, (0, 1, 2)),
        (["Ground Floor", "3rd Floor", "Roof: Center"], "Van Nuys - 7-story Hotel", (0, 2, 7)),
        (["Ground Floor", "Roof"], "Town Hall", (0, None)),
        (["Mezzanine", "Penthouse Roof", "2nd Floor Ceiling", "North wall", ""], "3-story", (None,) * 5),
        (["Roof: Base of Antenna", "Roof: 2nd Bay"], "3-story", (3, 3)),
        (["2nd Floor: Col. B4", "Roof: B2", "Ground, 4th St", "2nd bay, Floor 3"], "3-story", (1, 3, 0, 2)),
        (["Level -1", "Lower Level 2", "Column B3"], "3-story", (-1, None, None)),
    ],
)
def test_levels_from_header_text(texts, name, levels):
    assert levels_of(texts, name).levels == levels


def test_a_roof_level_that_no_header_gives_is_marked_as_a_guess():
    found = levels_of(["1st fl", "6th fl", "Roof"], None)
    assert (found.levels, found.roof_guessed) == ((0, 5, 6), True)
    assert any("roof was taken as level 6" in check for check in found.checks)


@pytest.mark.parametrize("name", ["atwood", "bishop"])
def test_init_reproduces_the_real_building_files(quaketag, name):
    folder = shared_path(f"records/{name}")
    building, draft = load_building(folder / "building.toml"), tomllib.loads(quaketag("init", folder).out)
    drafted = {(each["channel"], each["level"], each["direction"]) for each in draft["sensors"]}
    assert drafted >= {(each.channel, each.level, each.direction) for each in building.sensors}
    assert (draft["station"], len(draft["story_heights_m"])) == (building.station, building.stories)
    assert draft["latitude"] == pytest.approx(building.latitude, abs=1e-3)
