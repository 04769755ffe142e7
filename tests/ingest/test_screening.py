"""Matching channels to sensors, and refusing records that do not belong."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from ingest import Earthquake, RecordError, read_bytes, screen
from ingest.association import same_station
from tests.ingest import writers
from tests.ingest.shaking import floor_motions, measured, record, screened, verdicts
from tests.ingest.writers import START
from tests.support import make_building

ENDS = (0, 5)
BASE, ROOF = floor_motions(0)[[0, 5]]


def with_sensors(*sensors, **facts):
    keys = ("channel", "level", "direction", "units")
    return make_building(5, sensors=[dict(zip(keys, sensor, strict=False)) for sensor in sensors], **facts)


def changed(channels, **facts):
    return [replace(channel, **facts) for channel in channels]


def test_units_and_opposite_polarities_are_applied():
    channels = read_bytes({"a": writers.table({"Base X": BASE * 100, "roof [g]": -ROOF / writers.G})})
    evidence = screen(with_sensors(("base_x", 0, "x", "gal"), ("ROOF", 5, "-x", "mm/s2")), channels)
    assert [(each.channel, each.fault) for each in evidence.findings] == [("ROOF", "unit")]
    np.testing.assert_allclose(
        [each.channel.acceleration_m_s2 for each in evidence.measurements], [BASE, ROOF], atol=1e-5
    )


def test_a_channel_with_no_unit_is_left_out_with_the_fix():
    evidence = screen(with_sensors(("roof", 5, "x")), read_bytes({"a": writers.table({"roof": ROOF})}))
    assert (evidence.measurements, verdicts(evidence)) == ((), [("roof", "no_unit", "left_out")])
    assert '"roof [m/s2]"' in evidence.findings[0].reason


def test_files_that_start_apart_on_an_undated_clock_are_lined_up():
    files = {"a": writers.table({"a [m/s2]": BASE}), "b": writers.table({"b [m/s2]": ROOF[200:]}, first_s=2)}
    evidence = screen(with_sensors(("a", 0, "x"), ("b", 5, "x")), read_bytes(files))
    assert evidence.findings == ()
    np.testing.assert_allclose(measured(evidence, "a").channel.acceleration_m_s2, BASE[200:], atol=1e-6)


def test_a_channel_with_no_start_time_starts_with_the_others():
    first, *others = record(ENDS)
    evidence = screened([replace(first, start_time=None), *others], ENDS)
    assert verdicts(evidence) == [("x0", "no_time", "noted")]
    assert measured(evidence, "x0").channel.start_time == START


def test_a_sensor_may_use_an_alias_or_the_end_of_a_seed_id_unless_that_is_ambiguous():
    base, roof = record(ENDS)[:2]
    channels = [replace(base, aliases=("XX.A.01.HNE",)), replace(roof, channel="XX.A.02.HNE")]
    assert screen(with_sensors(("XX.A.01.HNE", 0, "x"), ("02.hne", 5, "x")), channels).findings == ()
    assert verdicts(screen(with_sensors(("HNE", 0, "x")), channels)) == [("HNE", "ambiguous", "left_out")]


def test_missing_channels_are_findings_and_no_match_at_all_lists_both_sides():
    assert verdicts(screened(record(ENDS)[:3], ENDS)) == [("y5", "missing", "left_out")]
    (finding,) = screen(with_sensors(("7", 0, "x")), record(ENDS)).findings
    assert "lists the sensors 7, and the record has the channels x0, x5, y0, y5" in finding.reason


@pytest.mark.parametrize("header", [{"dip_deg": -90}, {"azimuth_deg": 180}])
def test_a_channel_that_points_elsewhere_by_its_header_is_left_out(header):
    x0, x5, y0, y5 = record(ENDS)
    channels = [replace(x0, azimuth_deg=90), replace(x5, **header), *changed([y0, y5], azimuth_deg=0)]
    assert verdicts(screened(channels, ENDS)) == [("x5", "direction", "left_out")]


def test_a_header_that_points_the_opposite_way_is_noted():
    x0, x5, y0, y5 = record(ENDS)
    channels = [replace(x0, azimuth_deg=90), replace(x5, azimuth_deg=270), *changed([y0, y5], azimuth_deg=0)]
    assert verdicts(screened(channels, ENDS)) == [("x5", "direction", "noted")]


def test_an_agencys_problem_flag_widens_the_uncertainty():
    evidence = screened(changed(record(ENDS), agency_warning=True), ENDS)
    assert measured(evidence, "x0").extra_beta > 0


def test_evidence_that_rests_on_a_cut_file_has_a_blind_spot():
    first, *others = record(ENDS)
    assert (
        screened(changed([first, *others], cut_short=True, file="a.V1"), ENDS)
        .blind_spots[0]
        .startswith("a.V1")
    )
    assert screened([replace(first, cut_short=True), *others], ENDS).blind_spots == ()


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("CE.01336", "ce1336", True),
        ("NP.8040", "8040", True),
        ("NP-8040", "NP.8040", True),
        ("NP.8040", "CE.8040", False),
        ("NZ.WTMC", "NZ.WTMD", False),
    ],
)
def test_station_spellings(first, second, same):
    assert same_station(first, second) is same


def test_another_station_is_refused_by_code_or_by_distance():
    channels = changed(record(ENDS), station="NP.1", latitude=35.0, longitude=-118.0)
    with pytest.raises(RecordError, match=r"x0.file: .*another station, NP.1.* is station NP.2"):
        screened(channels, ENDS, station="NP.2")
    with pytest.raises(RecordError, match="111 km"):
        screened(channels, ENDS, latitude=34.0, longitude=-118.0)
    with pytest.raises(RecordError, match="Set `station`"):
        screened([replace(channels[0], station="NP.3"), *channels[1:]], ENDS)


def test_a_stray_channel_of_another_station_or_time_costs_only_itself():
    first, *others = changed(record(ENDS), station="NP.1")
    for change, fault in (
        ({"station": "NP.2"}, "other_station"),
        ({"start_time": START + timedelta(1)}, "other_time"),
    ):
        assert verdicts(screened([replace(first, **change), *others], ENDS, station="NP.1")) == [
            ("x0", fault, "left_out")
        ]


def test_two_earthquakes_are_refused_unless_one_is_named():
    later = START + timedelta(hours=1)
    building, both = make_building(5, ENDS), record(ENDS) + changed(record(ENDS), start_time=later)
    with pytest.raises(RecordError, match="another time"):
        screen(building, both)
    evidence = screen(building, both, earthquake=Earthquake(6, 0, 0, time=later - timedelta(seconds=20)))
    assert [each.channel.start_time for each in evidence.measurements] == [later] * 4


@pytest.mark.parametrize("minutes", [-10, 2])
def test_a_record_of_another_time_than_the_earthquake_is_refused(minutes):
    with pytest.raises(RecordError, match="another time"):
        screen(
            make_building(5, ENDS),
            record(ENDS),
            earthquake=Earthquake(6, 0, 0, time=START + timedelta(minutes=minutes)),
        )
