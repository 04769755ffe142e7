"""Tables as loggers and spreadsheets lay them out, and text that is nobody's that we know."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ingest import RecordError, read_bytes
from ingest.matching import channels_named
from tests.ingest import writers

X, Y = writers.motion(300), writers.motion(300, seed=1)
NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)


def rows(form, *above):
    stamps = (NOON + timedelta(milliseconds=5 * n) for n in range(300))
    lines = (
        form.format(
            n=n,
            s=n / 200,
            ms=5 * n,
            part=5 * n % 1000,
            at=at,
            ns=1_709_294_400 * 10**9 + 5_000_000 * n,
            x=x,
            y=y,
        )
        for n, (at, x, y) in enumerate(zip(stamps, 100 * X, 100 * Y, strict=True))
    )
    return writers.text([*above, *lines])


NAMES = "roof_x [gal],roof_y [gal]"
LAYOUTS = {
    "rate in a title": rows("{x},{y}", "Sample rate,200 Hz", NAMES),
    "rate in kHz": rows("{x},{y}", "Town hall", "Sampling frequency (kHz): 0.2", NAMES),
    "step in a comment": rows("{x} {y}", "# dt = 5 ms", "# units: gal", "roof_x roof_y"),
    "step and a counter": rows("{n},{x},{y}", "Interval [s],0.005", f"Index,{NAMES}"),
    "units on a row, and no time": rows("{x};{y}", "fs=200", "roof_x;roof_y", "gal;cm/s²"),
    "four rows of headings": rows(
        '"{at:%Y-%m-%d %H:%M:%S.%f}",{n},{x},{y}',
        '"TOA5","a","b"',
        '"TIMESTAMP","RECORD","roof_x","roof_y"',
        '"TS","RN","gal","gal"',
        '"","","Smp","Smp"',
    ),
    "groups above": rows("{s},{x},{y},{x}", ",roof,,base", "time,x [gal],y [gal],x [gal]"),
    "groups below": rows("{s},{x},{y}", "time,roof,roof", ",x,y", "s,gal,gal"),
    "LabVIEW": rows(
        "{s}\t{x}\t{y}",
        "Time\t12:00:00",
        "Y_Unit_Label\tgal\tgal",
        "X_Dimension\tTime\tTime",
        "X_Value\troof_x\troof_y\tComment",
    ),
    "LabVIEW with no times": rows(
        "\t{x}\t{y}", "Y_Unit_Label\tgal\tgal", "Delta_X\t0.005\t0.005", "X_Value\troof_x\troof_y\tComment"
    ),
    "nanoseconds": rows("{ns},{s},{x},{y}", f"time,seconds_elapsed,{NAMES}"),
    "camel case": rows("{ms},{x},{y}", f"timeMs,{NAMES}"),
    "a colon before the milliseconds": rows("{at:%H:%M:%S}:{part:03},{x},{y}", f"time,{NAMES}"),
    "minutes as a spreadsheet shows them": rows("{at:%M:%S}.{part:03},{x},{y}", f"time,{NAMES}"),
    "another language": rows("{ms};{x};{y}", "Gebäude A", "Zeit [ms];roof_x [gal];roof_y [gal]")
    .decode()
    .encode("cp1252"),
    "workbook": writers.workbook(
        Notes=[["Recorded in the town hall"]],
        Data=[
            ["Town hall"],
            [],
            ["Time", "roof_x", "roof_y"],
            [None, "gal", "gal"],
            *(
                [NOON.replace(tzinfo=None) + timedelta(milliseconds=5 * n), 100 * X[n], 100 * Y[n]]
                for n in range(300)
            ),
        ],
    ),
    "a sheet a channel": writers.workbook(
        **{
            name: [["t", "acc [m/s2]"], *zip(np.arange(300) / 200, values, strict=True)]
            for name, values in (("roof_x", X), ("roof_y", Y))
        }
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_record_however_it_is_laid_out(layout):
    records = read_bytes({"a": LAYOUTS[layout]})
    assert [(each.channel, each.dt_s) for each in records[:2]] == [
        ("roof_x", pytest.approx(0.005)),
        ("roof_y", pytest.approx(0.005)),
    ]
    np.testing.assert_allclose([each.acceleration_m_s2 for each in records[:2]], [X, Y], atol=1e-9)
    assert (records.problems, len(records)) == ((), 2 + (layout == "groups above"))


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_epoch_times_in_any_unit(per_second):
    lines = (f"{(1_709_294_400 + n / 8) * per_second:.3f},{n}" for n in range(20))
    (channel,) = read_bytes({"a": writers.text(["timestamp,x [g]", *lines])})
    assert (channel.start_time, channel.dt_s) == (NOON, 0.125)


@pytest.mark.parametrize("above", [(), ("time,acceleration [g]",)])
def test_a_lone_channel_is_named_by_its_file(above):
    files = {"day/base_x.txt": rows("{s},{x}", *above), "roof_x.csv": rows("{s},{y}", *above)}
    records = read_bytes({"all.zip": writers.zipped(files)})
    assert [each.channel for each in records] == ["base_x", "roof_x"]
    assert channels_named("acceleration" if above else "1", records[:1]) == [records[0]]


@pytest.mark.parametrize("title", ["Observatory of Nowhere", "sampling rate 100 Hz"])
def test_another_agencys_text_is_unknown_and_no_broken_csv(title):
    data = writers.text(
        [title, "Station 12, soil class B, 1988", "Values in cm/s2", *writers.fields(X, "10.4f", 8)]
    )
    records = read_bytes({"a": data, "b": writers.cosmos(X)})
    assert "format is unknown. quaketag reads xlsx, miniSEED" in records.problems[0]


def test_spectra_beside_a_record_are_passed_over():
    fourier = writers.text(
        ["8193 = N, = number of samples", "Fourier amplitudes", *writers.fields(X, "10.4f", 5)]
    )
    records = read_bytes(
        {"a": fourier, "b": writers.esm(X, "ACCELERATION RESPONSE SPECTRUM"), "c": writers.esm(X)}
    )
    assert (len(records), len(records.notes), records.problems) == (1, 2, ())


@pytest.mark.parametrize(
    "data",
    [
        writers.esm(X).replace(b"DD: 20210304", b"DD: 20210307"),
        writers.smc(X, integers={3: 1}).replace(b"TEST\n*", b"TEST\n     2021  03  04    0506"),
        writers.csmip(X).replace(b"Mar  3", b"Jan  3"),
    ],
    ids=["ESM", "SMC", "CSMIP"],
)
def test_a_date_given_twice_is_compared(data):
    records = read_bytes({"a": data})
    assert (records[0].start_time, "two dates" in records.notes[0]) == (writers.START, True)


def test_velocity_that_obspy_reads_is_passed_over():
    with pytest.raises(RecordError, match="holds M/S, no time series"):
        read_bytes({"a": writers.slist(X, "M/S")})


@pytest.mark.parametrize("kind", ["GSE2", "SACXY", "AH"])
def test_other_formats_that_obspy_writes_are_read(tmp_path, kind):
    import obspy

    counts = writers.counts_of(X) // 1000
    facts = {"station": "TEST", "channel": "HNE", "delta": 0.01, "starttime": obspy.UTCDateTime(NOON)}
    obspy.Trace(counts, facts).write(str(tmp_path / "a"), kind)
    (channel,) = read_bytes({"a": next(tmp_path.iterdir()).read_bytes()})
    np.testing.assert_allclose(channel.acceleration_m_s2, counts, rtol=1e-6)
    assert (channel.dt_s, channel.start_time) == (pytest.approx(0.01), NOON)
