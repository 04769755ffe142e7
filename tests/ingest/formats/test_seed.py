"""miniSEED and SAC, and their calibration by StationXML."""

from datetime import timedelta

import numpy as np
import pytest

from ingest import RecordError, holds_metadata, read_bytes
from ingest.matching import channels_named
from tests.ingest import writers
from tests.ingest.writers import SENSITIVITY, START, counts_of, epoch, seismic, stationxml

MOTION = writers.motion(1000)
COUNTS = counts_of(MOTION)


def read(*epochs, data=None):
    return read_bytes({"data": data or seismic(COUNTS), "station": stationxml(*epochs)})


def assert_is_the_motion(channel):
    assert channel.unit_known
    np.testing.assert_allclose(channel.acceleration_m_s2, MOTION, atol=1e-5)


@pytest.mark.parametrize(
    ("unit", "m_s2"),
    [("m/s**2", 1), ("M/(SEC**2)", 1), ("M/S/S", 1), ("CM/SEC**2", 0.01), ("nm/s**2", 1e-9), ("g", 9.80665)],
)
def test_sensitivity_in_any_unit(unit, m_s2):
    assert_is_the_motion(read(epoch(unit=unit, value=SENSITIVITY * m_s2))[0])


def test_the_epoch_in_force_is_used_even_when_an_older_one_was_left_open():
    older, open_ended = epoch(value=1, start="2001", end="2010"), epoch(value=2, start="2010")
    assert_is_the_motion(
        read(older, epoch(start="2020", end="2022"), open_ended, epoch(value=3, start="2022"))[0]
    )


def test_no_epoch_or_no_metadata_leaves_the_unit_unknown():
    for records, cause in (
        (read(epoch(start="2022")), "no epoch"),
        (read_bytes({"a": seismic(COUNTS)}), "StationXML"),
    ):
        assert (records[0].unit_known, records[0].peak_g) == (False, None)
        assert cause in records.notes[-1]
        assert (records.stations, records.span) == (("XX.TEST",), (START, START + timedelta(seconds=9.99)))


def test_a_negative_sensitivity_reverses_the_motion():
    assert_is_the_motion(read(epoch(value=-SENSITIVITY), data=seismic(-COUNTS))[0])


def test_counts_stored_as_floats_are_still_counts():
    assert_is_the_motion(read(data=seismic(COUNTS - 0.37))[0])


def test_values_already_in_physical_units_are_not_divided_again():
    records = read(data=seismic(MOTION.astype(np.float32), "SAC"))
    assert not records[0].unit_known
    assert "not in counts" in records.notes[-1]


def test_direction_comes_from_azimuth_and_dip_not_the_letter():
    assert read(epoch(azimuth=270))[0].azimuth_deg == 270
    upright = read(epoch(azimuth=0, dip=-90))[0]
    assert (upright.vertical, upright.azimuth_deg) == (True, None)
    assert read_bytes({"a": seismic(COUNTS)})[0].azimuth_deg is None


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a": seismic(COUNTS), "b": stationxml(epoch(unit="M/S"))}, "measures M/S"),
        ({"a": seismic(COUNTS, code="XX.TEST.01.HHE")}, "not an accelerometer"),
        ({"a": seismic(COUNTS.astype(np.float32), "SAC", sac={"idep": 7})}, "holds velocity"),
    ],
    ids=["by its unit", "by its code", "by its SAC header"],
)
def test_a_velocity_sensor_is_not_read_as_an_accelerometer(files, cause):
    with pytest.raises(RecordError, match=cause):
        read_bytes(files)


def piece(first, stop, **options):
    return seismic(COUNTS[first:stop], start=START + timedelta(seconds=first / 100), **options)


def test_pieces_are_joined_across_files_overlaps_and_nearly_equal_rates():
    files = {
        "late": piece(600, 1000, dt=0.0100001),
        "early": piece(0, 400) + piece(350, 600),
        "xml": stationxml(),
    }
    (channel,) = read_bytes(files)
    assert_is_the_motion(channel)
    assert channel.start_time == START


def test_a_gap_and_a_disputed_overlap_are_missing_samples():
    disputed = seismic(COUNTS[690:] + 500, start=START + timedelta(seconds=6.9))
    (channel,) = read(data=piece(0, 300) + piece(320, 700) + disputed)
    assert np.flatnonzero(np.isnan(channel.acceleration_m_s2)).tolist() == [
        *range(300, 320),
        *range(690, 700),
    ]


def test_damage_costs_one_record_or_one_channel():
    east, north = bytearray(seismic(COUNTS)), bytearray(seismic(COUNTS, code="XX.TEST.01.HNN"))
    east[512 + 9] = 0xFF  # The station code of the third record.
    north[256 + 100 : 256 + 104] = b"\x55\x12\x34\x56"  # Compressed samples.
    records = read(epoch(), epoch("HNN"), data=bytes(east + north))
    assert [channel.channel for channel in records] == ["XX.TEST.01.HNE"]
    assert 0 < np.isnan(records[0].acceleration_m_s2).sum() < 100
    assert "256 bytes" in records.problems[0]
    assert "HNN" in records.problems[1]


def test_a_cut_inside_a_record_is_reported():
    records = read(data=seismic(COUNTS)[:-100])
    assert records[0].cut_short
    assert "cut short" in records.problems[0]


def test_stationxml_alone_holds_no_time_series_and_can_be_told_from_a_record():
    with pytest.raises(RecordError, match="no time series"):
        read_bytes({"station": stationxml()})
    assert holds_metadata(stationxml())
    assert holds_metadata(writers.zipped({"a": stationxml()}))
    assert not holds_metadata(seismic(COUNTS))


def test_stationxml_with_a_doctype_is_refused():
    with_entity = stationxml().replace(b"?>", b'?><!DOCTYPE FDSNStationXML [<!ENTITY a "b">]>')
    with pytest.raises(RecordError, match="DOCTYPE"):
        read_bytes({"station": with_entity})


def test_long_pieces_at_nearly_equal_rates_are_one_channel():
    long = counts_of(writers.motion(40_000))
    later = seismic(long[1000:], start=START + timedelta(seconds=10), dt=1 / 99.997)
    (channel,) = read_bytes({"a": seismic(long[:1000]), "b": later, "xml": stationxml()})
    np.testing.assert_allclose(channel.acceleration_m_s2, writers.motion(40_000), atol=1e-5)


@pytest.mark.parametrize("in_data", ["", "--"])
@pytest.mark.parametrize("in_xml", ["", "--", "  "])
def test_every_spelling_of_an_empty_location_is_one(in_data, in_xml):
    xml = stationxml().replace(b'locationCode="01"', f'locationCode="{in_xml}"'.encode())
    records = read_bytes({"a": seismic(COUNTS, code=f"XX.TEST.{in_data}.HNE"), "xml": xml})
    assert_is_the_motion(records[0])
    for name in ("XX.TEST..HNE", "XX.TEST.--.HNE", "XX.TEST.  .HNE", "--.HNE", ".HNE", "HNE"):
        assert channels_named(name, records) == [records[0]]
