"""Real files, against their agencies' own figures."""

import csv

import numpy as np
import pytest

from ingest import RecordError, read_records
from ingest.onboarding import as_toml, draft_building
from tests.support import shared_path

NO_TIME_SERIES = (".V3", ".xml")


def test_every_listed_file_has_its_channel_count_and_peak():
    with shared_path("records/FILES.tsv").open() as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    assert len(rows) > 50
    for row in rows:
        path = shared_path(f"records/{row['file']}")
        if path.suffix in NO_TIME_SERIES:
            with pytest.raises(RecordError, match="no time series"):
                read_records(path)
            continue
        records = read_records(path)
        assert records.problems == (), path
        if count := row["acceleration_channels"]:
            assert len(records) == int(count), path
        if peak_g := row["largest_peak_g"]:
            assert max(channel.peak_g for channel in records) == pytest.approx(float(peak_g), rel=0.02), path


def formats(*names):
    return read_records([shared_path(f"records/formats/{name}") for name in names])


def test_the_borehole_channel_is_the_same_from_miniseed_as_from_v1c():
    (agency,), (ours,) = (
        formats("NP8040-n.1000hyfh.HNE.D0.V1c"),
        formats("NP.8040.D0.HNE.mseed", "NP.8040.xml"),
    )
    first = round((agency.start_time - ours.start_time).total_seconds() / ours.dt_s)
    error = min(
        np.ptp(ours.acceleration_m_s2[at : at + agency.samples] - agency.acceleration_m_s2)
        for at in (first, first + 1)  # The two headers' clocks differ by half a sample.
    )
    assert error < 1e-3 * np.abs(agency.acceleration_m_s2).max()
    assert ours.azimuth_deg == agency.azimuth_deg == 90


def test_counts_convert_to_the_agencys_own_acceleration():
    (counts,) = formats("NP8040-n.1000hyfh.HNE.01.V0c")
    (agency,) = read_records(shared_path("records/atwood/records/NP8040-n.1000hyfh.HNE.01.V1c"))
    np.testing.assert_allclose(counts.acceleration_m_s2, agency.acceleration_m_s2, atol=1e-4)


def test_raw_and_processed_twins_give_each_raw_channel_once():
    records = formats("58658_004_20230401_09.43.22.P.zip", "58658_004_20230401_09.43.22.R.zip")
    assert [channel.stage for channel in records] == ["uncorrected"] * 20


def test_geonet_raw_and_processed_peaks_fall_at_one_moment():
    def peak_time(channel):
        return channel.start_time.timestamp() + np.abs(channel.acceleration_m_s2).argmax() * channel.dt_s

    raw, processed = (formats(f"20161113_110259_WTMC_20.{volume}")[0] for volume in ("V1A", "V2A"))
    assert peak_time(raw) == pytest.approx(peak_time(processed), abs=0.02)
    assert np.abs(processed.acceleration_m_s2).max() == pytest.approx(9.7331)  # Its header's figure.


def test_a_dataset_as_cesmd_serves_it():
    records = read_records(shared_path("services/cesmd/records_dataset_nc73792396.zip"))
    assert (len(records), records.stations, records.problems) == (3, ("CE.65097",), ())


def test_other_countries_files_have_their_agencies_own_peaks():
    with shared_path("records/more/FILES.tsv").open() as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    assert len(rows) >= 6
    for row in rows:
        records = read_records(shared_path(f"records/more/{row['file']}"))
        assert (len(records), records.problems) == (int(row["acceleration_channels"]), ())
        if peak := row["largest_peak_cm_s2"]:
            assert max(each.peak_g for each in records) * 980.665 == pytest.approx(float(peak), rel=0.005)


def test_a_mexican_record_that_starts_after_midnight_has_the_next_days_date():
    assert (
        str(read_records(shared_path("records/more/CUP50401.012"))[0].start_time)
        == "2004-01-02 00:00:01+00:00"
    )


def test_chiles_files_have_no_station_or_place():
    first = read_records(shared_path("records/more/cuya0911131.v1"))[0]
    assert (first.station, first.latitude, first.peak_g) == (None, None, pytest.approx(0.132, abs=5e-4))


def test_berkeleys_zip_gives_its_true_date_and_its_floors():
    records = read_records(shared_path("real/berkeley/records"))
    assert (len(records), records.problems, f"{records.span[0]:%F %R}") == (14, (), "2018-01-04 10:39")
    assert 'channel = "8", level = 3' in as_toml(draft_building(records))
