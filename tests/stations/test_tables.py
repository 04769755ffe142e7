import math

import pytest

from stations import BuildingError, QuaketagError, load_building
from stations.tables import read_table
from stations.text.decoding import decode_text
from stations.units import acceleration_factor


def table(text, **options):
    return read_table(text.encode(), "list.csv", **options)


def test_titles_blank_rows_and_comments_are_passed_over_and_lines_keep_their_numbers():
    found = table('Survey,,\n\nID, Theta_0 ,Direction\n\nA,1,"1,2"\n# later\n,,\nB,2\n')
    assert (found.titles, found.header) == (("Survey,,",), ("ID", "Theta_0", "Direction"))
    assert [(row.line, row.cells) for row in found.rows] == [(5, ("A", "1", "1,2")), (8, ("B", "2", ""))]
    assert (found.column("theta 0"), found.column("Units")) == (1, None)


def test_the_header_decides_between_separators_and_keeps_an_empty_first_cell():
    piped = table("ID,Weights\nA,0.9 | 0.1\nB,0.5 | 0.5\n", is_header=lambda cells: "ID" in cells)
    assert piped.rows[0].cells == ("A", "0.9 | 0.1")
    assert table("\tUnits\tMean\nA\tg\t1\n").header == ("", "Units", "Mean")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;b\nx;1,5\ny;1.234,5", [1.5, 1234.5]),
        ("a;b\nx;1,250\ny;0,5", [1.25, 0.5]),
        ("a;b\nx;1.250\ny;0,5", [1250, 0.5]),
        ("a;b\n0,5;1,250\n0,5;2", [1.25, 2]),
        ('a,b\nx,"1,250"\ny,0.5', [1250, 0.5]),
        ("a,b\nx,1.250\ny,2", [1.25, 2]),
        ("a;b\nx;1 250,5\ny;\N{MINUS SIGN}2E-1", [1250.5, -0.2]),
    ],
)
def test_the_decimal_mark_is_read_from_the_table_itself(text, expected):
    assert table(text).numbers(1) == expected


def test_an_empty_cell_is_not_zero():
    assert math.isnan(table("a,b\nx,\ny,2").numbers(1)[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('a,b\nx,2\ny,"1,250"', 'line 3, column "b": "1,250" could be a decimal or thousands'),
        ("a;b\nx;2\ny;1.250", "could be a decimal or thousands"),
        ("a,b\nx,2\ny,some", '"some" is not a number'),
        (" \n", "empty"),
    ],
)
def test_doubt_is_an_error_that_names_the_place(text, cause):
    with pytest.raises(QuaketagError, match=f"^list.csv: .*{cause}"):
        table(text).numbers(1)


def test_a_code_page_is_not_guessed():
    with pytest.raises(QuaketagError, match="line 2 is not UTF-8"):
        decode_text("a\ncafé".encode("cp1252"), "list.csv")


@pytest.mark.parametrize(
    ("unit", "m_s2"),
    [
        ("metres per second squared", 1),
        ("cm/sec/sec", 0.01),
        ("m s^-2", 1),
        ("µg", 9.80665e-6),
        ("in/s2", 0.0254),
        ("m/s", None),
        ("counts", None),
    ],
)
def test_acceleration_units(unit, m_s2):
    assert acceleration_factor(unit) == (m_s2 and pytest.approx(m_s2))


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ('id =\N{NO-BREAK SPACE}"a"', "no-break space"),
        ("id = \N{LEFT DOUBLE QUOTATION MARK}a\N{RIGHT DOUBLE QUOTATION MARK}", "curly quotes"),
        ("floor_area_m2 = 900,5", "decimals with a point"),
        ("occupancy = office", "words in quotes"),
        ('sensors = [{ level = 1 }, { level = "FILL IN" }]', r"sensors\[2\].level: replace"),
    ],
)
def test_a_building_file_spoilt_by_habit_gets_a_hint(tmp_path, line, hint):
    (tmp_path / "b.toml").write_text(f"# A building\n{line}\n", encoding="utf-8")
    with pytest.raises(BuildingError, match=hint):
        load_building(tmp_path / "b.toml")
