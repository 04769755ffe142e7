import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import ingest
from rapid.identification import identify, identify_modes
from rapid.processing import process
from stations import load_building
from tests.rapid.linear_building import floor_accelerations, modes, record, shaking
from tests.support import make_building, shared_path


def random_case(seed):
    rng = np.random.default_rng(seed)
    stories, bending = int(rng.choice([1, 2, 3, 5, 8, 12, 20, 35])), bool(rng.integers(2))
    period_s = (0.09 if bending else 0.2) * stories**0.9 * np.exp(rng.uniform(-0.2, 0.5))
    damping, dt_s = rng.uniform(0.01, 0.08), rng.choice([0.005, 0.01, 0.02 if period_s > 0.3 else 0.01])
    ground = shaking(rng, max(40, 15 * period_s), dt_s, rng.uniform(0.1, 2), rng.uniform(1, 6))
    system = "concrete_shear_wall" if bending else "steel_moment_frame"
    building = make_building(stories, (0, stories), system=system)
    floors = floor_accelerations(ground, dt_s, stories, period_s, damping, bending=bending)
    return identify(building, record(building, floors, dt_s, rng)), period_s, damping


@pytest.mark.parametrize("seed", range(30))
def test_linear_buildings_give_their_period_and_damping(seed):
    found, period_s, damping = random_case(seed)
    assert found.sound
    assert found.period_s == pytest.approx(period_s, rel=0.01)
    assert 1 / found.modal.cross_check.mode.frequency_hz == pytest.approx(period_s, rel=0.03)
    assert found.damping_ratio == pytest.approx(damping, rel=0.2)
    assert found.warnings == ()


def frame(period_s=1.2, levels=(0, 6), pga_m_s2=0.1, **facts):
    building = make_building(6, levels, **facts)
    ground = shaking(np.random.default_rng(1), pga_m_s2=pga_m_s2)
    return building, record(building, floor_accelerations(ground, 0.01, 6, period_s))


def test_higher_modes():
    found = identify(*frame())
    expected_hz = modes(6, 1.2)[0][:3] / (2 * np.pi)
    assert [mode.frequency_hz for mode in found.modal.modes] == pytest.approx(expected_hz, rel=0.01)


def test_a_low_floor_of_a_wall_gives_the_first_mode_although_the_second_is_stronger():
    building = make_building(12, (0, 3), system="concrete_shear_wall")
    floors = floor_accelerations(shaking(np.random.default_rng(2)), 0.01, 12, 1.0, bending=True)
    assert identify(building, record(building, floors)).period_s == pytest.approx(1.0, rel=0.01)


def test_a_wrong_period_in_the_building_file_does_not_steer_the_search():
    _, motions = frame()
    for stated_s in (0.1, 0.4, 9.0):
        found = identify(make_building(6, (0, 6), period_s=stated_s), motions)
        assert found.period_s == pytest.approx(1.2, rel=0.01)


@pytest.mark.parametrize("levels", [(0,), (6,), (2, 6)])
def test_needs_the_base_and_a_floor(levels):
    assert identify(*frame(levels=levels)) is None


@pytest.mark.parametrize("samples", [3, 50, 6000])
@pytest.mark.parametrize("seed", range(4))
def test_no_mode_is_found_where_there_is_none(samples, seed):
    rng = np.random.default_rng(seed)
    base, noise = rng.standard_normal((2, samples))
    for floor in (noise, base, base + 0.01 * noise, 1.05 * base, np.zeros(samples)):
        assert identify_modes(base, floor, 0.01) is None
    assert identify_modes(np.zeros(samples), noise, 0.01) is None


def softening_frame():
    """Two bursts of shaking, between which the period grows from 1.0 to 1.4 s."""
    rng, building = np.random.default_rng(3), make_building(6, (0, 6))
    halves = [floor_accelerations(shaking(rng, 40), 0.01, 6, period_s, 0.05) for period_s in (1.0, 1.4)]
    return building, record(building, np.hstack(halves))


def test_lengthening_within_a_record_is_followed_and_warned_of():
    found = identify(*softening_frame())
    assert found.initial_period_s == pytest.approx(1.0, rel=0.03)
    assert found.final_period_s == pytest.approx(1.4, rel=0.03)
    assert found.change_in_record == pytest.approx(0.4, abs=0.05)
    assert "may mean damage" in found.warnings[0]
    assert found.baseline_candidate_s is None


@pytest.mark.parametrize("seed", range(8))
def test_a_noisy_tail_is_not_read_as_lengthening(seed):
    rng, building = np.random.default_rng(seed), make_building(2, (0, 2))
    floors = floor_accelerations(shaking(rng, 120, pga_m_s2=0.03), 0.01, 2, 0.35)
    found = identify(building, record(building, floors, rng=rng, noise_m_s2=5e-3))
    assert found.period_s == pytest.approx(0.35, rel=0.03)
    assert all(window.period_s == pytest.approx(0.35, rel=0.1) for window in found.modal.track)


def test_change_against_the_baseline():
    building, motions = frame(period_s=1.2)
    found = identify(building, motions, baseline_period_s=0.8)
    assert found.change_from_baseline == pytest.approx(0.5, abs=0.02)
    assert "baseline of 0.80 s" in found.warnings[0]
    assert found.baseline_candidate_s is None, "a damaged building's aftershock must not become its baseline"
    assert identify(building, motions, baseline_period_s=1.15).warnings == ()


def test_the_building_file_is_the_baseline_until_one_is_measured():
    building, motions = make_building(6, (0, 6), period_s=1.1), frame()[1]
    assert identify(building, motions).baseline_period_s == 1.1
    assert identify(building, motions, 1.18).baseline_period_s == 1.18


def test_only_a_small_unclipped_event_offers_a_baseline():
    building, motions = frame()
    document = json.loads(json.dumps(identify(building, motions).to_dict(), allow_nan=False))
    assert document["baseline_candidate_s"] == pytest.approx(1.2, rel=0.01)
    assert "baseline_candidate_s" not in identify(*frame(pga_m_s2=2.0)).to_dict()
    clipped = replace(motions, lower_bound=np.array([False, True]))
    assert identify(building, clipped).baseline_candidate_s is None


def test_atwood_agrees_with_the_peak_of_welchs_transfer_function():
    building = load_building(shared_path("records/atwood/building.toml"))
    ends = [sensor for sensor in building.sensors if sensor.level in (0, 20)]
    files = [next(shared_path("records/atwood/records").glob(f"*.{int(s.channel):02}.V1c")) for s in ends]
    measurements = ingest.screen(building, ingest.read_records(files)).measurements
    for motions in process(building, measurements).motions.values():
        base, roof = motions.acceleration_m_s2
        hz, cross = signal.csd(base, roof, 1 / motions.dt_s, nperseg=16384, nfft=65536)
        gain = np.abs(cross) / signal.welch(base, 1 / motions.dt_s, nperseg=16384, nfft=65536)[1]
        peak_hz = hz[np.argmax(gain * ((hz > 0.1) & (hz < 1)))]
        found = identify(building, motions)
        assert found.sound
        assert found.period_s * peak_hz == pytest.approx(1, abs=0.03)
        assert found.warnings == ()
        assert found.baseline_candidate_s is None
