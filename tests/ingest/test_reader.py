"""Folders, archives, limits, and channels that come twice."""

import gzip
import hashlib
import pickle
import zipfile

import numpy as np
import pytest

from ingest import RecordError, limits, read_bytes, read_records
from tests.ingest import writers
from tests.ingest.writers import cosmos, csmip, zipped

MOTION = writers.motion()


def test_folders_are_searched_and_each_file_is_hashed_once(tmp_path):
    (tmp_path / "deep").mkdir()
    for name, number in (("deep/b", 2), ("a", 10), (".partial", 5)):
        (tmp_path / name).write_bytes(cosmos(MOTION, number=number))
    records = read_records([tmp_path, str(tmp_path / "a")])
    assert [channel.channel for channel in records] == ["2", "10"]
    assert (
        records.sha256_by_file[str(tmp_path / "a")] == hashlib.sha256(cosmos(MOTION, number=10)).hexdigest()
    )
    assert (len(records.sha256_by_file), records.notes) == (2, ())


def test_a_missing_path_or_an_empty_folder_is_named(tmp_path):
    with pytest.raises(RecordError, match="typo: there is no such file"):
        read_records(tmp_path / "typo")
    with pytest.raises(RecordError, match="there is no file to read"):
        read_records(tmp_path)


def test_nothing_is_unpacked_to_disk(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path / "in")
    members = {"../up": cosmos(MOTION, number=1), str(tmp_path / "absolute"): cosmos(MOTION, number=2)}
    (tmp_path / "in/a.zip").write_bytes(zipped(members))
    assert len(read_records("a.zip")) == 2
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "in"]


def test_one_damaged_member_costs_only_itself():
    data = zipped({"a": cosmos(MOTION, number=1), "b\x1b[2J": cosmos(MOTION, number=2)}, zipfile.ZIP_STORED)
    records = read_bytes({"z": data[:-400] + b"X" + data[-399:]})
    assert [channel.channel for channel in records] == ["1"]
    assert records.problems[0].startswith("z/b?[2J: it is damaged")


def nested(data, depth):
    return nested(zipped({"inner": data}), depth - 1) if depth else data


def test_archives_may_nest_up_to_the_limit():
    assert len(read_bytes({"z": nested(cosmos(MOTION), limits.ARCHIVE_DEPTH)})) == 1
    with pytest.raises(RecordError, match="nested deeper than the limit"):
        read_bytes({"z": nested(cosmos(MOTION), limits.ARCHIVE_DEPTH + 1)})


@pytest.mark.parametrize(
    ("limit", "value", "data"),
    [
        ("FILE_BYTES", 1000, cosmos(MOTION)),
        ("FILE_BYTES", 5000, gzip.compress(bytes(100_000), mtime=0)),
        ("FILE_BYTES", 5000, zipped({"a": bytes(100_000)})),
        ("UNPACKED_BYTES", 9000, zipped({"a": cosmos(MOTION), "b": cosmos(MOTION)})),
        ("FILES", 2, zipped(dict.fromkeys("abc", cosmos(MOTION)))),
        ("CHANNELS", 2, b"".join(cosmos(MOTION, number=number) for number in (1, 2, 3))),
        ("CHANNEL_SAMPLES", 200, cosmos(MOTION)),
        ("CHANNEL_SAMPLES", 200, writers.seismic(writers.counts_of(MOTION))),
        ("TOTAL_SAMPLES", 300, writers.table({"a": MOTION, "b": MOTION})),
        *(("CHANNEL_SAMPLES", 200, files["a"]) for files in writers.every_format(MOTION).values()),
        ("FILES", 2, writers.tarred(dict.fromkeys("abc", b"x"))),
        ("UNPACKED_BYTES", 9000, writers.tarred({"a": bytes(10_000)})),
        ("FILE_BYTES", 5000, writers.tarred({"a": bytes(10_000)}, "w:xz")),
        ("WORKBOOK_BYTES", 5000, writers.workbook(Data=[("time", "x")])),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_limit_refuses_clearly(monkeypatch, limit, value, data):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(RecordError, match=r"^big\S*: .*the limit of"):
        read_bytes({"big": data})


def test_a_header_that_announces_too_many_samples_is_refused_before_any_is_read():
    with pytest.raises(RecordError, match="over the limit"):
        read_bytes({"a": cosmos(MOTION).replace(b"     203 acc", b"999999999 acc")})


def test_a_huge_file_is_refused_without_reading_it(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(RecordError, match="512 MB"):
        read_records(tmp_path)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("preferred", "other"),
    [
        (cosmos(MOTION), cosmos(MOTION / 1.05, stage=2)),
        (cosmos(MOTION), cosmos(MOTION / 1.05, stage=0)),
        (cosmos(MOTION, stage=0), cosmos(MOTION / 1.05, stage=2)),
        (csmip(MOTION, volume=2), csmip(MOTION / 1.05, times=np.arange(203) / 100)),
        (cosmos(MOTION), cosmos(MOTION[:100])),
    ],
    ids=[
        "raw over processed",
        "calibrated over counts",
        "counts over processed",
        "processed over film",
        "longer",
    ],
)
def test_one_rule_picks_among_copies_whatever_their_order(preferred, other, order):
    records = read_bytes(dict(zip("ab", (preferred, other)[::order], strict=True)))
    (channel,) = records
    np.testing.assert_allclose(channel.acceleration_m_s2, MOTION, atol=1e-4)
    assert "was passed over" in records.notes[0]


def test_the_same_sensor_in_two_formats_is_listed_once():
    processed = cosmos(MOTION, station="XX-TEST", comments=["|<SCNL>TEST.HNE.XX.01"])
    files = {"a": processed, "b": writers.seismic(writers.counts_of(MOTION)), "c": writers.stationxml()}
    assert [channel.channel for channel in read_bytes(files)] == ["3"]


def test_copies_that_contradict_each_other_are_both_listed():
    records = read_bytes({"a": cosmos(MOTION), "b": cosmos(-MOTION)})
    assert [channel.channel for channel in records] == ["3", "3#2"]
    assert "other values" in records.notes[0]


def test_other_stations_and_other_days_are_not_copies():
    files = {"a": cosmos(MOTION), "b": cosmos(MOTION, station="NP-9"), "c": cosmos(MOTION, integers={43: 9})}
    assert [channel.channel for channel in read_bytes(files)] == ["3"] * 3


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:bz2", "w:xz"])
def test_a_tar_is_read_and_a_cut_one_says_so(mode):
    data = writers.tarred(
        {"./day/a": cosmos(MOTION), "day/b": cosmos(MOTION, number=4), "day/._a": b"\0"}, mode
    )
    records = read_bytes({"all": data})
    assert ([each.file for each in records], records.problems) == (["all/day/a", "all/day/b"], ())
    with pytest.raises(RecordError, match="cut short"):
        read_bytes({"all": data[: min(len(data) // 2, 2000)]})


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unopened(monkeypatch):
    monkeypatch.setattr("openpyxl.load_workbook", lambda *_, **__: pytest.fail("it was opened"))
    with pytest.raises(RecordError, match="limit of 200 MB"):
        read_bytes({"a": zipped({"xl/workbook.xml": b"", "xl/sheet.xml": bytes(limits.WORKBOOK_BYTES + 1)})})


def test_a_pickle_is_never_loaded(tmp_path):
    class Planted:
        def __reduce__(self):
            return (tmp_path / "loaded").touch, ()

    with pytest.raises(RecordError, match="format is unknown"):
        read_bytes({"a": pickle.dumps(["obspy.core.stream", Planted(), bytes(600)])})
    assert not list(tmp_path.iterdir())
