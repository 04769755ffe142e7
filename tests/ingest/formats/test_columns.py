"""Records as tables."""

from datetime import UTC, datetime

import numpy as np
import pytest

from ingest import RecordError, read_bytes
from tests.ingest import writers

PLAIN = "time,base [m/s2],roof [cm/s2]\n0.00,0.5,-150.25\n0.01,1.5,250.5\n0.02,-2.5,1350.75\n"
SAVED_AGAIN = {
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "grouped thousands": PLAIN.replace(",", ";").replace(".", ",").replace("1350", "1.350"),
    "quoted thousands": PLAIN.replace("1350.75", '"1,350.75"'),
    "tabs": PLAIN.replace(",", "\t"),
    "blanks": PLAIN.replace(",", "   "),
    "blanks under a title about time": "Acceleration against the time\n" + PLAIN.replace(",", " "),
    "header as a comment": "# " + PLAIN,
    "titles": "Town hall,,\nTime,12:00:00\nExported by the logger, version 2\n\n" + PLAIN,
    "Excel's separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "blank rows": PLAIN.replace("\n", "\n,,\n\n"),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "no final newline": PLAIN.rstrip(),
    "footer": PLAIN + "End of data,,\n",
    "fenced": f"```csv\n{PLAIN}```\n",
    "letter case and other brackets": PLAIN.replace("time", "TIME (S)").replace("[m/s2]", "(M/S^2)"),
    "row of units": "t,base,roof\ns,m/s²,gal\n" + PLAIN.partition("\n")[2],
    "milliseconds": "time_ms,base [m/s2],roof [cm/s2]\n0,0.5,-150.25\n10,1.5,250.5\n20,-2.5,1350.75\n",
    "newest first": "\n".join([PLAIN.splitlines()[0], *PLAIN.splitlines()[:0:-1]]),
    "overlapping exports": PLAIN + PLAIN,
    "index column": "\n".join(
        f"{index},{line}" for index, line in zip(["", 0, 1, 2], PLAIN.splitlines(), strict=True)
    ),
    "other columns": PLAIN.replace("\n", ",7,fine\n").replace("7,fine", "gap [mm],remark", 1),
}


def read(text, encoding="utf-8"):
    return read_bytes({"record.csv": text.encode(encoding)})


def assert_is_plain(records):
    assert [(each.channel, each.dt_s) for each in records] == [("base", 0.01), ("roof", 0.01)]
    values = [each.acceleration_m_s2 for each in records]
    np.testing.assert_allclose(values, [[0.5, 1.5, -2.5], [-1.5025, 2.505, 13.5075]])
    assert records.problems == ()


@pytest.mark.parametrize("form", SAVED_AGAIN)
def test_the_same_record_however_it_was_saved(form):
    assert_is_plain(read(SAVED_AGAIN[form]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert_is_plain(read(PLAIN.replace("s2", "s²"), encoding))


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-03-25T14:07:00.{}Z",
        "2024-03-25T16:07:00.{}+02:00",
        "2024-03-25 14:07:00.{} UTC",
        "2024/03/25 14:07:00.{}",
        "25.03.2024 14:07:00,{}",
        "3/25/2024 2:07:00.{} PM",
        "2024-03-25 07:07:00.{} PDT",
        "2024-03-25 15:07:00.{} GMT+1",
        "1711375620.{}",
        "1711375620{}0",
    ],
)
def test_time_spellings(spelling):
    (channel,) = read("Timestamp;x [g]\n" + "".join(f"{spelling.format(f'{n}0')};{n}\n" for n in range(5)))
    assert (channel.start_time, channel.dt_s) == (datetime(2024, 3, 25, 14, 7, tzinfo=UTC), 0.1)


def test_separate_date_and_time_columns_without_a_zone_are_marked():
    records = read("Date,Time,x [g]\n2024-03-25,23:59:59.9,1\n2024-03-26,00:00:00.0,2\n")
    assert (records[0].start_time.hour, records[0].dt_s) == (23, 0.1)
    assert records[0].zoneless
    assert "name no zone" in records.notes[0]


def test_a_unit_is_never_guessed():
    (channel,) = read("time,roof_g\n0,1\n0.01,2\n")
    assert (channel.unit_known, channel.peak_g, channel.acceleration_m_s2.tolist()) == (False, None, [1, 2])


def test_plain_columns_without_a_header_are_numbered():
    records = read("  0.00  1e-3  4\n  0.01  2e-3  5\n  0.02  3e-3  6\n")
    assert [(each.channel, each.samples, each.unit_known) for each in records] == [
        ("1", 3, False),
        ("2", 3, False),
    ]


def test_times_rounded_in_print_give_the_true_rate_and_missing_rows_are_gaps():
    kept = np.delete(np.arange(3000), np.s_[1000:1500])
    (channel,) = read("time,x [g]\n" + "".join(f"{n / 256:.3f},{n % 7}\n" for n in kept))
    assert (channel.dt_s, channel.samples) == (1 / 256, 3000)
    assert np.flatnonzero(np.isfinite(channel.acceleration_m_s2)).tolist() == kept.tolist()


def test_uneven_times_are_interpolated():
    times = np.cumsum(np.random.default_rng(0).uniform(0.004, 0.016, 500))
    (channel,) = read("time,x [m/s2]\n" + "".join(f"{time},{np.sin(5 * time)}\n" for time in times))
    even = channel.offset_s + channel.dt_s * np.arange(channel.samples)
    np.testing.assert_allclose(channel.acceleration_m_s2, np.sin(5 * even), atol=2e-3)


def test_a_bad_column_costs_only_itself_and_an_empty_cell_only_one_sample():
    records = read("time,a [g],b [g],c [furlongs]\n0,1,1,1\n0.01,,oops,1\n0.02,#DIV/0!,1,1\n0.03,1,1,1\n")
    assert np.isnan(records[0].acceleration_m_s2).tolist() == [False, True, True, False]
    assert len(records) == 1
    assert '"furlongs" is not a unit' in records.problems[0]
    assert 'line 3, column "b [g]": "oops"' in records.problems[2]
    assert 'line 4, column "a [g]": "#DIV/0!" is a spreadsheet error' in records.problems[1]


@pytest.mark.parametrize("tail", ["0.03,1.5", "0.0", "0.03,1.5,-", "0.03,1.5,"])
def test_a_cut_inside_a_line_is_reported(tail):
    records = read(PLAIN + tail)
    assert [(each.samples, each.cut_short) for each in records] == [(3, True)] * 2
    assert records.problems == ("record.csv: the file is cut short in line 5.",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,x [g]\n", "fewer than two rows"),
        ("a [g],b [g]\n1,2\n3,4\n5,6\n", "no times and no time step. Give its sampling rate"),
        ("0.1 5\n0.3 6\n0.2 7\n0.5 8\n0.4 9\n", "no times and no time step"),
        ("time,x [g]\n2024-03-25 14:07:00.0 CST,1\n2024-03-25 14:07:00.1 CST,2\n", "unknown time zone"),
        ("time,x [g]\n0.01,1\n0.01,2\n0.02,3\n", "0.01 s comes twice"),
        ("time,x [g]\n0,1\n10,2\n20,3\n", "Check the unit of time"),
        ("time [min],x [g]\n0,1\n1,2\n", "not a unit of time"),
        ("time,x [g]\n0,1\n,2\n0.02,3\n", "line 3 has no time"),
        ("time,x [g]\n01/02/2024 00:00:00.0,1\n01/02/2024 00:00:00.1,2\n", "either way round"),
        ("time,x [g]\n0,00,1,5\n0,01,2,5\n", "4 values for 2 columns"),
        ("time,x [g],X [g]\n0,1,2\n0.01,2,3\n", "more than once"),
        ("time,x [g]\n0,1\n0.01,2\n0.02,2\n1e9,3\n", "over the limit"),
    ],
)
def test_what_cannot_be_read_names_the_file_and_the_cause(text, cause):
    with pytest.raises(RecordError, match=f"^record.csv: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("title", "simulated"), [("# SIMULATED record", True), ("# Not simulated", False), ("", False)]
)
def test_a_title_marks_a_record_as_simulated(title, simulated):
    data = f"{title}\n".encode() + writers.table({"x [g]": writers.motion()})
    assert read_bytes({"a": data})[0].simulated is simulated
