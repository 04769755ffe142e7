"""The traps in the agencies' text formats."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import RecordError, read_bytes
from ingest.formats.directions import written_direction
from ingest.formats.fixed_width import Cursor, FieldLayout
from tests.ingest import writers
from tests.ingest.writers import cosmos, csmip, geonet, peer, smc

MOTION = writers.motion()


def only(data):
    (channel,) = read_bytes({"file": data})
    return channel


@given(
    values=st.lists(st.floats(-999, 999).map(lambda value: round(value, 30)), min_size=1, max_size=40),
    spec=st.sampled_from(["10.5f", "8.3f", "15.6e", "14.7E", "+10.2f", "4.0f", "<10.3f", "24.16e"]),
    per_line=st.integers(1, 8),
    ending=st.sampled_from(["\n", "\r\n", "   \n"]),
)
def test_fixed_width_fields_read_exactly_as_python_reads_them(values, spec, per_line, ending):
    texts = [format(value, spec).replace(" 0.", "  .").replace("-0.", " -.") for value in values]
    data = writers.text(writers.fields(texts, "", per_line), ending)
    parsed = Cursor(data).numbers(len(values), FieldLayout(per_line, len(texts[0])))
    assert parsed.tolist() == [float(text) for text in texts]


def test_touching_fortran_and_overflowed_fields():
    parsed = Cursor(b" 1.5057E+0-2.2223E+0 1.0000D+1**********\n").numbers(4, FieldLayout(4, 10))
    np.testing.assert_array_equal(parsed, [1.5057, -2.2223, 10, np.nan])


def test_csmip_names_a_channel_by_its_station_number_not_the_recorders():
    channel = only(
        csmip(MOTION, channel="Chan 11: 360 DegR (Sta Chn: 12)     Location: 2nd Floor: East Wall")
    )
    assert (channel.channel, channel.azimuth_deg, channel.location) == ("12", 0, "2nd Floor: East Wall")
    assert (channel.station, channel.latitude, channel.longitude) == ("CE.12345", 34, -118)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Start time: 12/20/22, 10:34: 1.0 UTC (GPS)", (2022, 12, 20, 10, 34, 1)),
        ("TRIGGER TIME: 05/02/83, 16:42:48.0 PDT", (1983, 5, 2, 23, 42, 48)),
        ("TRIGGER TIME: 12/31/99, 22: 0: 0.0 PST", (2000, 1, 1, 6, 0, 0)),
        ("Start time:  1/02/00, 00:00:  .0 GMT", (2000, 1, 2, 0, 0, 0)),
        ("TRIGGER TIME: 03/11/33, 01:54:08.0 UTC", (1933, 3, 11, 1, 54, 8)),
        ("TRIGGER TIME: 05/02/83, 16:42:48.0", None),
        ("TRIGGER TIME: 00/00/00, 00:00:00.0 UTC", None),
        ("", None),
    ],
)
def test_csmip_times_use_their_own_zone_and_century(line, expected):
    assert only(csmip(MOTION, time=line)).start_time == (expected and datetime(*expected, tzinfo=UTC))


@pytest.mark.parametrize("write", [csmip, smc])
def test_uneven_film_pairs_are_resampled_at_their_own_times(write):
    times = np.cumsum(np.random.default_rng(1).integers(2, 15, 400)) / 1000
    channel = only(write(3 * np.sin(2 * np.pi * times), times=times))
    even = times[0] + channel.dt_s * np.arange(channel.samples)
    assert channel.stage == "film"
    assert even[-1] == pytest.approx(times[-1], abs=channel.dt_s)
    np.testing.assert_allclose(channel.acceleration_m_s2, 3 * np.sin(2 * np.pi * even), atol=0.01)


def test_one_bad_block_of_a_concatenated_file_costs_only_itself():
    blocks = [csmip(MOTION, channel=f"Chan {number:2}: 90 Deg") for number in (1, 2, 3)]
    blocks[1] = blocks[1][:-200] + b"garbage" + blocks[1][-193:]
    records = read_bytes({"file": b"".join(blocks) + b"\x1a" * 40})
    assert [channel.channel for channel in records] == ["1", "3"]
    assert "channel block 2: line " in records.problems[0]
    assert not records[0].cut_short


def test_channels_before_the_cut_of_a_concatenated_file_are_kept_and_marked():
    records = read_bytes({"file": (cosmos(MOTION, number=1) + cosmos(MOTION, number=2))[:-500]})
    assert [(channel.channel, channel.cut_short) for channel in records] == [("1", True)]
    assert "cut short" in records.problems[0]


@pytest.mark.parametrize(
    ("integers", "azimuth", "dip"),
    [
        ({54: 360}, 0, 0),
        ({54: 400}, None, -90),
        ({54: 401}, None, 90),
        ({54: 600}, None, 0),  # Along the structure here, though vertical in CSMIP's codes.
        ({54: -999, 55: 90, 21: 300}, 30, 0),
        ({54: 0}, None, None),
    ],
)
def test_cosmos_direction_codes(integers, azimuth, dip):
    channel = only(cosmos(MOTION, integers=integers))
    assert (channel.azimuth_deg, channel.dip_deg) == (azimuth, dip)


def test_cosmos_direction_comes_from_the_azimuth_not_the_channel_letter():
    channel = only(cosmos(MOTION, number=-999, integers={54: 270}, comments=["|<SCNL>1234.HNE.NP.--"]))
    assert (channel.channel, channel.azimuth_deg) == ("NP.1234..HNE", 270)


def test_cosmos_counts_are_divided_by_the_gain_and_need_a_sensitivity():
    np.testing.assert_allclose(
        only(cosmos(MOTION, stage=0, reals={47: 4})).acceleration_m_s2, MOTION / 4, atol=1e-5
    )
    with pytest.raises(RecordError, match="sensitivity"):
        only(cosmos(MOTION, stage=0, reals={42: -999}))


def test_cosmos_corners_stored_the_other_way_round():
    assert only(cosmos(MOTION, stage=2, reals={54: 40, 57: 0.1})).band_hz == (0.1, 40)


@pytest.mark.parametrize(
    ("data", "holds"),
    [
        (cosmos(MOTION, stage=2, integers={2: 2}), "velocity"),
        (cosmos(MOTION, stage=2, integers={2: 3}), "displacement"),
        (smc(MOTION, title="3 VELOCITY"), "velocity"),
        (smc(MOTION, title="5 RESPONSE SPECTRA"), "response spectra"),
        (peer(MOTION, quantity="DISPLACEMENT TIME SERIES IN UNITS OF CM"), "displacement"),
        (b"Response and Fourier amplitude spectra\n" + csmip(MOTION, volume=2), "response spectra"),
    ],
    ids=range(6),
)
def test_other_quantities_are_passed_over_with_a_note(data, holds):
    records = read_bytes({"record.zip": writers.zipped({"good": csmip(MOTION), "other": data})})
    assert (len(records), records.problems) == (1, ())
    assert records.notes == (f"record.zip/other: holds {holds}, no time series of acceleration.",)


def test_smc_header_quirks():
    vertical = only(
        smc(MOTION, integers={13: 0, 14: 90, 2: 0, 11: 9, 19: 1, 25: 0, 18: 1}, reals={12: 118.0})
    )
    assert (vertical.azimuth_deg, vertical.dip_deg, vertical.start_time) == (None, -90, None)
    assert (vertical.channel, vertical.location, vertical.longitude) == ("55-3", "Basement", -118)
    assert vertical.agency_warning


def test_geonet_padding_comes_before_the_start_time_and_each_sensor_has_its_own_names():
    channel = only(geonet(MOTION, corrected=True, component="S62W", padding=100))
    assert channel.start_time == writers.START - timedelta(seconds=1)
    assert (channel.channel, channel.azimuth_deg, channel.band_hz) == ("2A.S62W", 242, (0.25, 24.5))
    assert (channel.latitude, channel.longitude) == (-41.25, 174.75)


@pytest.mark.parametrize(
    ("text", "azimuth"), [("N28W", 332), ("S65E", 115), ("N05E", 5), ("West", 270), ("090", 90)]
)
def test_bearings(text, azimuth):
    assert written_direction(text)["azimuth_deg"] == azimuth
