"""The time that a wave takes to climb the building, and what a lasting change in it says."""

import numpy as np
import pytest

import ingest
import rapid
from rapid.identification.travel_time import wave_passage
from stations import load_building
from tests.rapid.linear_building import floor_accelerations, record, shaking
from tests.support import make_building, shared_path


def passages(building, paths):
    return rapid.estimate(
        building, ingest.screen(building, ingest.read_records(paths))
    ).observations.travel_time


def uniform_frame(*periods_s):
    """Three bursts of shaking, the middle one strongest, each on a frame of its own period."""
    building = make_building(12, levels=(0, 6, 12), period_s=periods_s[0])
    bursts = [shaking(np.random.default_rng(seed), 40, pga_m_s2=size) for seed, size in enumerate((1, 3, 1))]
    floors = [
        floor_accelerations(each, 0.01, 12, period_s, taper=1)
        for each, period_s in zip(bursts, periods_s, strict=True)
    ]
    return wave_passage(building, record(building, np.hstack(floors)))


def test_a_wave_climbs_a_shear_frame_in_a_quarter_of_its_period():
    found = uniform_frame(1.6, 1.6, 1.6)
    assert (found.whole.initial_s, found.whole.final_s) == pytest.approx((0.4, 0.4), rel=0.08)
    assert [span.initial_s for span in found.spans] == pytest.approx([0.2, 0.2], rel=0.15)
    assert not found.warnings


def test_only_a_slowing_that_lasts_is_a_warning():
    assert not uniform_frame(1.6, 2.4, 1.6).warnings
    lasting = uniform_frame(1.6, 2.4, 2.4)
    assert (lasting.change, len(lasting.warnings)) == (pytest.approx(0.5, abs=0.1), 1)


def test_imperial_county_slows_for_good_and_most_in_story_1():
    folder = shared_path("real/imperial-county")
    found = passages(load_building(folder / "building.toml"), [folder / "records"])["x"]
    assert (found.whole.initial_s, found.whole.final_s) == pytest.approx((0.19, 0.30), abs=0.02)
    assert "greatest in story 1:" in found.warnings[0]


@pytest.mark.parametrize("name", ["berkeley", "bishop", "kunming", "san-bernardino"])
def test_sound_real_buildings_do_not_trip_it(name):
    folder = shared_path(f"real/{name}")
    building = load_building(folder / "building.toml")
    for path in (folder / "records").iterdir():
        assert not [text for each in passages(building, [path]).values() for text in each.warnings]
