"""What every format must do, on files written here."""

import contextlib
import gzip
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest import RecordError, read_bytes
from tests.ingest import writers
from tests.support import ROOT, unavailable

MOTION = writers.motion(200)
FILES = writers.every_format(MOTION)
BINARY = ("miniSEED", "miniSEED 3", "SAC", "xlsx")
every_format = pytest.mark.parametrize("kind", FILES)


def evt_sample():
    import obspy

    path = Path(obspy.__file__).parent / "io/kinemetrics/tests/data/BI008_MEMA-04823.evt"
    if not path.exists():
        unavailable("this obspy ships without its sample EVT file")
    return path


@every_format
def test_the_motion_comes_back_in_si_units(kind):
    records = read_bytes(FILES[kind])
    (channel,) = records
    assert kind.startswith(channel.format)
    np.testing.assert_allclose(channel.acceleration_m_s2, MOTION, atol=1e-4)
    assert (channel.dt_s, channel.unit_known, records.problems) == (pytest.approx(0.01), True, ())
    assert channel.azimuth_deg == (None if kind in ("CSV", "xlsx", "obspy SLIST") else 90)
    expected = {"PEER AT2": None, "CSV": None, "xlsx": None, "K-NET": writers.START.replace(microsecond=0)}
    assert channel.start_time == expected.get(channel.format, writers.START)


@every_format
def test_archives_and_misleading_names_change_nothing(kind):
    inner = writers.zipped({f"{name}.pdf": gzip.compress(data) for name, data in FILES[kind].items()})
    (channel,) = read_bytes({"record.txt": writers.zipped({"folder/inner.V3": inner})})
    np.testing.assert_array_equal(channel.acceleration_m_s2, read_bytes(FILES[kind])[0].acceleration_m_s2)


@pytest.mark.parametrize("kind", [kind for kind in FILES if kind not in BINARY])
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("ascii", "\r")])
def test_an_editor_may_save_a_text_format_again(kind, encoding, ending):
    saved = (ending.join(FILES[kind]["a"].decode().splitlines()) + ending).encode(encoding)
    np.testing.assert_allclose(read_bytes({"a": saved})[0].acceleration_m_s2, MOTION, atol=1e-4)


@pytest.mark.parametrize("kind", [kind for kind in FILES if kind not in ("CSV", "miniSEED", "miniSEED 3")])
def test_a_file_cut_inside_its_acceleration_is_refused(kind):
    data = FILES[kind]["a"]
    share = {"CWB": 0.4, "CSMIP V2": 0.4, "GeoNet V2A": 0.35}.get(kind, 0.8)
    with pytest.raises(RecordError, match=r"^a: .*(cut short|ends before)"):
        read_bytes(FILES[kind] | {"a": data[: int(share * len(data))]})


@every_format
def test_one_bad_file_costs_only_itself(kind):
    bad = {"empty": b"", "broken.zip": b"PK\x03\x04 and no more", "photo": b"\x89PNG\r\n\x1a\n\0\0"}
    records = read_bytes(bad | FILES[kind])
    assert len(records) == 1
    assert [problem.split(":")[0] for problem in records.problems] == ["empty", "broken.zip"]
    assert "photo: not a record" in records.notes[0]


def test_evt_is_scaled_as_obspy_scales_it():
    import obspy

    records = read_bytes({"a": evt_sample().read_bytes()})
    assert [channel.channel for channel in records] == ["1", "2", "3"]
    for channel, trace in zip(records, obspy.read(evt_sample(), apply_calib=True), strict=True):
        np.testing.assert_allclose(channel.acceleration_m_s2, trace.data - trace.data.mean(), rtol=1e-3)


def test_obspy_is_not_imported_for_formats_that_do_not_need_it(tmp_path):
    (tmp_path / "a").write_bytes(FILES["COSMOS V1c"]["a"])
    script = f"import ingest, sys; ingest.read_records({str(tmp_path)!r}); sys.exit('obspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


PATCHES = st.sampled_from(
    [b"", b"\n", b" ", b"0", b"-", b".", b"99999999", b"1e999", b"nan", b"\0", b'"', b","]
)
DAMAGE = st.lists(
    st.tuples(st.integers(0, 9_999), st.integers(0, 12), PATCHES | st.binary(max_size=6)),
    min_size=1,
    max_size=5,
)


def damaged(data, changes, kept):
    for place, length, patch in changes:
        at = int((place / 10_000) ** 2 * len(data))  # Squared, because headers come first.
        data = data[:at] + patch + data[at + (length or len(patch)) :]
    return data[: len(data) * kept // 100]


def fuzz_target(kind):
    times = np.cumsum(np.tile([0.004, 0.011], 100))
    others = {
        "StationXML": lambda: {"a": writers.stationxml(), "counts": FILES["miniSEED"]["a"]},
        "CSMIP film": lambda: {"a": writers.csmip(MOTION, times=times)},
        "SMC film": lambda: {"a": writers.smc(MOTION, times=times)},
        "dated CSV": lambda: {
            "a": writers.text(["time;x [g]", *(f"2021-03-04T05:06:0{n},5Z;{n},5" for n in range(9))])
        },
        "zip": lambda: {"a": writers.zipped({"b": writers.zipped(FILES["CSV"])})},
        "gzip": lambda: {"a": gzip.compress(FILES["CSV"]["a"], mtime=0)},
        "tar": lambda: {"a": writers.tarred(FILES["CSV"])[:6000]},
        "logger": lambda: {
            "a": writers.text(
                ["# fs = 50", "n,x,x", ",a,b", "-,g,g", *(f"{n // 3},{n},1" for n in range(60))]
            )
        },
        "bursts": lambda: {
            "a": writers.text(["t,x", *(f"{n // 4 * 0.04 + n % 4 * 1e-4:.4f},{n}" for n in range(80))])
        },
        "EVT": lambda: {"a": evt_sample().read_bytes()[:6_000]},
    }
    return FILES[kind] if kind in FILES else others[kind]()


FUZZED = [
    *FILES,
    "StationXML",
    "CSMIP film",
    "SMC film",
    "dated CSV",
    "zip",
    "gzip",
    "tar",
    "logger",
    "bursts",
    "EVT",
]


@pytest.mark.parametrize("kind", FUZZED)
@pytest.mark.filterwarnings("error")
@settings(max_examples=50)
@given(changes=DAMAGE, kept=st.just(100) | st.integers(0, 100))
def test_damage_gives_sound_channels_or_our_own_error(kind, changes, kept):
    files = fuzz_target(kind)
    with contextlib.suppress(RecordError):
        for channel in read_bytes(files | {"a": damaged(files["a"], changes, kept)}):
            assert channel.samples >= 2
            assert 0 < channel.dt_s <= 1
            assert not np.isinf(channel.acceleration_m_s2).any()
            json.dumps(channel.to_dict(), allow_nan=False)
