"""Which files make one record, through the real reader and pipeline."""

import io
import zipfile
from datetime import timedelta

import pytest

import ingest
from service import pipeline
from service.schema.summary import DriftShape, Summary, baseline_shape_of
from service.store import blobs
from service.store.submissions import BROKE_OFF
from service.store.tables import AssessmentRow, RecordRow
from tests.fakes.recordings import headers_of, simulated_recording
from tests.service.serving.harness import ORIGIN, VIOLENT_G, office, record_csv
from tests.support import shared_path

LOOSE = {"source": "inbox", "folder": ""}
LATER = ORIGIN + timedelta(hours=1)


def test_the_stored_assessment_is_the_pipelines_own_with_its_intervals(make_site, database_url):
    site = make_site(database_url=database_url, background_slots=1)
    files = {"a.csv": record_csv(0.3, origin=None)}
    latest = site.assess(files)
    expected = pipeline.assess(office(), ingest.read_bytes(files), samples=200).to_dict()
    assert {key: latest[key] for key in expected} == expected
    assert len(site.rows(AssessmentRow)) == len(site.alerts()) == 1
    assert "People back in: at once" in site.alerts()[0].data["text"]


@pytest.mark.parametrize(
    ("content", "reason"), [(b"", "empty"), (b"\x00\x01 foreign", "not a record"), (b"PK\x03\x04", "damaged")]
)
def test_a_bad_file_makes_a_green_building_unknown_and_is_kept(make_site, content, reason):
    site = make_site()
    site.assess({"good.csv": record_csv()}, **LOOSE)
    latest = site.assess({"bad.dat": content}, **LOOSE)
    assert (latest["tag"]["color"], latest["standing_tag"]["color"]) == ("unknown", "unknown")
    assert "bad.dat" in latest["tag"]["reasons"][0]
    assert reason in latest["tag"]["reasons"][0]
    assert site.alerts()[-1].data["headline"] == "office: UNKNOWN, could not be assessed"
    with site.store.reading() as session:
        assert blobs.content_of(session, site.rows(RecordRow)[-1].sha256) == content


def test_a_bad_file_lying_beside_an_aftershock_is_not_taken_for_part_of_it(make_site):
    latest = make_site().assess({"main.zip": b"PK\x03\x04", "after.csv": record_csv()}, **LOOSE)
    assert latest["standing_tag"]["color"] == "unknown"


def test_papers_and_a_damaged_file_in_the_records_own_folder_cause_no_second_shaking(make_site):
    site, folder = make_site(), {"source": "inbox", "folder": "f"}
    site.submit({"f/building.toml": b"id = 'other'", "f/README": b"Hello"}, **folder)
    site.drain()
    assert site.standing().decided_by == "nothing"
    site.assess({"f/photo.jpg": b"picture"}, **folder)
    latest = site.assess({"f/a.csv": record_csv(), "f/extra.bin": b""}, **folder)
    assert (latest["standing_tag"]["color"], latest["status"]) == ("green", "degraded")
    assert len(site.live_shakings()) == 1


@pytest.mark.parametrize(
    ("name", "shakings"),
    [("f/120000_ch07.csv", 1), ("f/120000_ch06.v3", 1), ("f/120500_ch06.csv", 2), ("f/120000_ch06.csv", 2)],
)
def test_a_damaged_file_that_comes_later_is_a_new_shaking_unless_named_as_a_part(make_site, name, shakings):
    site, folder = make_site(), {"source": "inbox", "folder": "f"}
    parts = {f"f/120000_ch0{n}.csv": record_csv(channels=(each,)) for n, each in ((5, "x0"), (6, "y0"))}
    site.assess(parts, **folder)
    site.assess({name: b"\0 damaged"}, **folder)
    assert len(site.live_shakings()) == shakings


def test_a_stream_that_sends_a_record_again_with_more_in_it_revises_one_shaking(make_site):
    recording = simulated_recording(0.02, onset_s=10, length_s=50, id="office")
    site, packets = make_site([recording.building]), recording.packets()
    early = [packet for packet in packets if headers_of(packet)[1] < recording.onset.timestamp() + 2]
    files = {"a.mseed": b"".join(early), "a.xml": recording.station_xml}
    broken_off = site.assess(files, notes=["The stream broke off."])
    assert (broken_off["tag"]["color"], broken_off["warnings"][-1]) == ("unknown", "The stream broke off.")
    whole = site.assess(files | {"a.mseed": b"".join(sorted(packets, key=headers_of))})
    assert (whole["standing_tag"]["color"], whole["revision"]) == ("green", 2)
    assert "The stream broke off." not in whole["warnings"]


def test_the_same_record_sent_again_is_stored_and_alerted_once(site):
    site.assess({"a.csv": record_csv()})
    assert site.submit({"renamed.csv": record_csv()}).duplicate
    assert len(site.rows(RecordRow)) == len(site.alerts()) == 1


@pytest.mark.parametrize("origin", [ORIGIN, None])
def test_channels_that_arrive_one_by_one_are_revisions_of_one_shaking(make_site, origin):
    site = make_site()
    for names in (("x0",), ("y3",), ("y0", "x1", "y1", "x3")):
        files = {f"{name}.csv": record_csv(origin=origin, channels=(name,)) for name in names}
        latest = site.assess(files, **LOOSE)
    assert (latest["revision"], latest["standing_tag"]["color"]) == (3, "green")
    assert not [finding for finding in latest["findings"] if finding["fault"] == "missing"]


@pytest.mark.parametrize(("first", "second"), [(ORIGIN, LATER), (ORIGIN, ORIGIN), (None, None)])
def test_a_weak_record_never_replaces_a_strong_one_even_on_a_stuck_clock_or_none(make_site, first, second):
    site = make_site()
    assert site.assess({"latest.csv": record_csv(VIOLENT_G, first)}, **LOOSE)["tag"]["color"] == "red"
    site.assess({"latest.csv": record_csv(origin=second)}, **LOOSE)
    assert [shaking.color for shaking in site.live_shakings()] == ["red", "green"]
    assert site.standing().color == "red"


def test_a_record_that_goes_on_past_an_inspection_counts_again(make_site):
    site = make_site()
    site.assess({"a.csv": record_csv(VIOLENT_G)}, **LOOSE)
    site.inspect("green", at=ORIGIN + timedelta(seconds=44))
    site.assess({"b.csv": record_csv(VIOLENT_G, ORIGIN + timedelta(seconds=50))}, **LOOSE)
    assert (len(site.live_shakings()), site.standing().color) == (1, "red")


def test_an_agencys_raw_and_processed_files_and_its_spectra_are_one_record(make_site):
    site = make_site()
    for suffix in ("V2", "V1", "V3"):
        site.assess(
            {f"CE89146.{suffix}": shared_path(f"records/formats/CE89146.{suffix}").read_bytes()}, **LOOSE
        )
    assert len(site.live_shakings()) == 1


def test_two_earthquakes_that_waited_in_the_inbox_are_assessed_apart(site):
    latest = site.assess({"a.csv": record_csv(origin=LATER), "b.csv": record_csv(VIOLENT_G)}, **LOOSE)
    assert (latest["tag"]["color"], latest["standing_tag"]["color"]) == ("green", "red")


@pytest.mark.parametrize(("first", "second"), [(ORIGIN, LATER), (None, None)])
def test_two_earthquakes_in_one_zip_are_assessed_apart(site, first, second):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", record_csv(origin=first))
        archive.writestr("b.csv", record_csv(VIOLENT_G, second))
        archive.writestr("README", "Two triggers.")
    assert site.assess({"both.zip": packed.getvalue()})["standing_tag"]["color"] == "red"
    assert [shaking.color for shaking in site.live_shakings()] == ["green", "red"]
    assert site.rows(RecordRow)[0].size_bytes == len(packed.getvalue())


def test_records_timed_from_the_recorders_start_are_two_shakings(make_site):
    site = make_site()
    header, *rows = record_csv(VIOLENT_G, None).decode().splitlines()
    later = [f"{float(at) + 500:.2f},{rest}" for at, _, rest in (row.partition(",") for row in rows)]
    site.assess({"a.csv": record_csv(origin=None)}, **LOOSE)
    site.assess({"b.csv": "\n".join([header, *later, ""]).encode()}, **LOOSE)
    assert [shaking.color for shaking in site.live_shakings()] == ["green", "red"]


def test_a_stream_that_broke_off_in_a_lull_is_not_green_until_the_rest_comes(make_site):
    site, whole = make_site(), record_csv()
    most = b"".join(whole.splitlines(keepends=True)[:-100])
    assert site.assess({"a.csv": most}, notes=[BROKE_OFF])["tag"]["reasons"][0].startswith(BROKE_OFF)
    assert site.standing().color == "unknown"
    assert site.assess({"a.csv": whole})["standing_tag"]["color"] == "green"


def test_the_alert_for_the_first_few_channels_says_that_it_is_degraded(make_site):
    site = make_site()
    site.assess({"ground.csv": record_csv(channels=("x0", "y0"))})
    assert site.alerts()[0].data["headline"].endswith("measured, degraded")


@pytest.mark.parametrize("share", [0.0, 0.0001, 0.25])
def test_a_copy_that_stalled_is_replaced_by_the_whole_file(make_site, share):
    site, whole = make_site(), record_csv()
    assert site.assess({"a.csv": whole[: int(share * len(whole))]}, **LOOSE)["tag"]["color"] != "green"
    latest = site.assess({"a.csv": whole}, **LOOSE)
    assert (latest["standing_tag"]["color"], latest["revision"]) == ("green", 2)
    assert [record.state for record in site.rows(RecordRow)] == ["replaced", "read"]


@pytest.mark.parametrize("order", [("a.mseed", "a.xml"), ("a.xml", "a.mseed")])
def test_miniseed_and_its_station_xml_may_arrive_in_either_order(make_site, order):
    recording = simulated_recording(0.02, onset_s=10, length_s=50, id="office")
    site = make_site([recording.building])
    files = {"a.mseed": b"".join(recording.packets()), "a.xml": recording.station_xml}
    for name in order:
        site.submit({name: files[name]}, **LOOSE)
        site.drain()
    assert (site.standing().color, len(site.live_shakings())) == ("green", 1)


def test_another_stations_record_does_not_spoil_or_replace_the_buildings_own(make_site):
    ours, theirs = (simulated_recording(0.02, length_s=100, id="office", station=s) for s in ("XX.A", "XX.B"))
    site = make_site([ours.building])
    for name, recording in (("a", ours), ("b", theirs)):
        files = {f"{name}.mseed": b"".join(recording.packets()), f"{name}.xml": recording.station_xml}
        site.assess(files, source="inbox", folder=name)
    assert [shaking.color for shaking in site.live_shakings()] == ["green", "unknown"]


def test_small_shakings_give_the_next_one_its_baseline_period(make_site):
    site = make_site()
    assert site.assess({"a.csv": record_csv()})["provenance"]["baseline_period_s"] is None
    provenance = site.assess({"b.csv": record_csv(0.03, LATER)})["provenance"]
    assert [len(shape) for shape in provenance["baseline_shape"].values()] == [3, 3]
    baseline = provenance["baseline_period_s"]
    assert baseline == pytest.approx({"x": 0.5, "y": 0.5}, rel=0.05)  # The made-up building sways at 2 Hz.


def test_the_baseline_shape_is_that_of_the_shakings_that_the_most_floors_recorded():
    def small(floors, *shape):
        return Summary.model_construct(shape_candidate={"x": DriftShape(floors=floors, drift_shape=shape)})

    earlier = [small(9, 0.5), small(4, 0.1, -0.1), small(4, 0.3, -0.3), small(3, 0.9, -0.9)]
    assert baseline_shape_of(earlier) == {"x": [0.2, -0.2]}
