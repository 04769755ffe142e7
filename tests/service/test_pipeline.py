import hashlib
import json
from dataclasses import replace

import numpy as np
import pytest

import service
from ingest import Earthquake
from service.cli.waiting import telling
from service.demo.record import simulate_earthquake, simulated_csv
from service.schema.summary import Summary
from stations import load_building
from stations.examples import example_path
from tests.service.serving.harness import eventually

BUILDING_FILE = example_path("demo-office")
BUILDING = load_building(BUILDING_FILE)


@pytest.fixture(scope="module")
def channels():
    return simulate_earthquake(BUILDING, 6.0, 15, seed=3).channels


@pytest.fixture
def record(tmp_path, channels):
    path = tmp_path / "record.csv"
    path.write_bytes(simulated_csv(channels))
    return path


def assess(channels, **options):
    return service.assess(BUILDING, channels, samples=1000, **options)


def scaled(channels, factor):
    return [replace(each, acceleration_m_s2=each.acceleration_m_s2 * factor) for each in channels]


def test_the_document_has_the_published_shape_and_reads_back_whole(quaketag, record):
    document = quaketag("assess", BUILDING_FILE, record, "--samples", 500, "--seed", 7, "--json").json
    assert (document["schema_version"], document["status"], document["simulated"]) == (1, "complete", True)
    assert sum(document["tag"]["probabilities"].values()) == pytest.approx(1)
    assert [len(document["demands"][kind]["y"]) for kind in ("drift", "acceleration_g")] == [6, 7]
    for result in ("repair_cost_usd", "repair_cost_ratio", "repair_worker_days"):
        assert document[result]["p10"] <= document[result]["p50"] <= document[result]["p90"]
    provenance = document["provenance"]
    assert (provenance["seed"], provenance["samples"]) == (7, 500)
    assert list(provenance["records_sha256"].values()) == [hashlib.sha256(record.read_bytes()).hexdigest()]
    assert service.Assessment.model_validate(document).to_dict() == document


def test_the_seed_decides_the_numbers(channels):
    first = assess(channels, seed=1)
    assert assess(channels, seed=1) == first
    assert assess(channels, seed=2).repair_cost_usd.mean != first.repair_cost_usd.mean


def test_stronger_shaking_never_improves_the_tag(channels):
    results = [assess(scaled(channels, factor)) for factor in (1, 6, 25)]
    green = [result.tag.probabilities["green"] for result in results]
    assert green == sorted(green, reverse=True)
    assert (results[0].tag.color, results[-1].tag.color) == ("green", "red")


def test_a_lost_sensor_degrades_the_result_and_widens_it(channels):
    whole, partial = assess(channels), assess([each for each in channels if each.channel != "level1_x"])
    assert partial.status == "degraded"
    assert [finding.channel for finding in partial.findings] == ["level1_x"]
    assert partial.demands.drift["x"][0].beta > whole.demands.drift["x"][0].beta


@pytest.mark.parametrize("fault", ["no channels", "all dead", "other names"])
def test_no_usable_channel_is_unknown_and_shows_no_cost(channels, fault):
    unusable = {
        "no channels": [],
        "all dead": [replace(each, acceleration_m_s2=np.zeros(each.samples)) for each in channels],
        "other names": [replace(each, channel=f"other {each.channel}") for each in channels],
    }
    result = assess(unusable[fault])
    assert (result.status, result.tag.color) == ("insufficient_data", "unknown")
    assert result.tag.reasons
    assert result.repair_cost_usd is None


@pytest.mark.parametrize("kept", [0, 0.001, 0.05, 0.2, 0.27, 0.33])
@pytest.mark.parametrize("whole_lines", [False, True])
def test_a_file_cut_before_the_shaking_ends_is_never_green(quaketag, record, kept, whole_lines):
    data = record.read_bytes()
    data = data[: int(kept * len(data))]
    record.write_bytes(data[: data.rfind(b"\n") + 1] if whole_lines else data)
    result = quaketag("assess", BUILDING_FILE, record, "--samples", 200, "--json")
    if result.code == 0:
        assert result.json["tag"]["color"] == "unknown"
    else:
        assert (result.code, result.out) == (2, "")
        assert "record.csv" in result.err


def test_a_weak_record_does_not_hide_a_strong_one_given_with_it(quaketag, record, channels):
    strong = record.with_name("second.csv")
    strong.write_bytes(simulated_csv(scaled(channels, 25)))
    both = quaketag("assess", BUILDING_FILE, record, strong, "--samples", 200, "--json").json
    alone = quaketag("assess", BUILDING_FILE, strong, "--samples", 200, "--json").json
    assert both["tag"] == alone["tag"]
    assert both["tag"]["color"] == "red"
    assert "The worst stands: that in " + str(strong) in both["warnings"][0]


def test_a_foreign_file_is_refused_by_name(quaketag, tmp_path):
    photo = tmp_path / "photo.png"
    photo.write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 20)
    result = quaketag("assess", BUILDING_FILE, photo)
    assert result.code == 2
    assert "photo.png" in result.err


def test_an_earthquake_alone_gives_a_preliminary_estimate():
    result = assess([], earthquake=Earthquake(6.7, 34.2, -118.5, depth_km=12))
    assert result.preliminary
    assert result.demands.method == {"x": "ground_motion", "y": "ground_motion"}
    assert min(item.beta for item in result.demands.drift["x"]) > 0.5
    assert json.dumps(result.to_dict(), allow_nan=False)


def test_dead_sensors_are_unknown_even_when_the_earthquake_was_small(channels):
    dead = [replace(each, acceleration_m_s2=np.zeros(each.samples)) for each in channels]
    small = Earthquake(4.0, 34.5, -118.5, depth_km=12)
    assert assess([], earthquake=small).tag.color == "green"
    assert assess(dead, earthquake=small).tag.color == "unknown"


def test_the_command_takes_an_earthquake_in_place_of_a_record(quaketag):
    result = quaketag("assess", BUILDING_FILE, "--earthquake", "6.7,34.2,-118.5", "--samples", 200)
    assert "PRELIMINARY" in result.out
    for arguments in ([], ["--earthquake", "34.2,-118.5,6.7"]):
        refused = quaketag("assess", BUILDING_FILE, *arguments)
        assert refused.code == 2
        assert "M,LAT,LON" in refused.err


def test_the_alert_and_the_full_result_have_the_same_numbers(channels):
    quick, full = assess(channels, intervals=False), assess(channels)
    assert (quick.tag, quick.repair_cost_usd) == (full.tag, full.repair_cost_usd)
    assert quick.recovery_days.p50 == full.recovery_days.p50
    assert "mean_interval" in full.recovery["results"]["recovery_days"]
    assert "mean_interval" not in quick.recovery["results"]["recovery_days"]


def test_a_quick_assessment_has_every_key_and_the_same_tag_cost_and_milestones(channels):
    building = load_building(example_path("demo-office"))
    quick, full = (
        service.assess(building, channels, samples=3000, intervals=False, quick=each)
        for each in (True, False)
    )
    assert Summary.of(quick) == Summary.of(full)
    assert (quick.contribution, quick.recovery.closures) == (full.contribution, full.recovery.closures)
    assert quick.to_dict()["recovery"].keys() == full.to_dict()["recovery"].keys()
    assert "first 512 realizations" in quick.recovery.notes[-1]


def test_a_long_step_tells_a_log_that_it_is_going_on(capsys):
    with telling("Assessing"):
        eventually(lambda: "Assessing (" in capsys.readouterr().err, deadline_s=20)
    assert capsys.readouterr().out == ""


def test_the_demo_says_that_it_is_simulated(quaketag, tmp_path):
    result = quaketag("demo", "--folder", tmp_path, "--no-city")
    assert result.code == 0
    for phrase in ("SIMULATED", "Chances", "Why", "Repair cost", "Worst story", "not a legal placard"):
        assert phrase in result.out
