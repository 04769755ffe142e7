import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy import signal

from ingest import Channel, Measurement, read_records
from rapid import InsufficientEvidence
from rapid.processing import process
from rapid.processing.integration import integrate
from rapid.processing.timebase import align
from rapid.uncertainty.torsion import edge_drifts
from tests.rapid.sensed_building import evidence_of, floors
from tests.support import make_building, shared_path

START = datetime(2024, 1, 1, tzinfo=UTC)


def packet(time, frequency_hz=1.3, middle_s=20.0, width_s=3.0):
    """Displacement, velocity and acceleration of a Gaussian wave packet, in closed form."""
    rate = -2 * (time - middle_s) / width_s**2 + 2j * np.pi * frequency_hz
    wave = 0.02 * np.exp(-(((time - middle_s) / width_s) ** 2) + 2j * np.pi * frequency_hz * time)
    return wave.real, (rate * wave).real, ((rate**2 - 2 / width_s**2) * wave).real


def test_integration_matches_a_closed_form_despite_an_offset():
    displacement, velocity, acceleration = packet(np.arange(4000) * 0.01)
    found = integrate(acceleration[None] + 0.3, 0.01, 0.1)
    for history, exact in zip(found, (acceleration, velocity, displacement), strict=True):
        assert np.abs(history[0] - exact).max() < 1e-3 * np.abs(exact).max()


def test_the_filter_is_a_butterworth_run_both_ways():
    *_, acceleration = packet(np.arange(8000) * 0.01, frequency_hz=0.3, middle_s=40)
    expected = signal.sosfiltfilt(signal.butter(4, 0.3, "highpass", fs=100, output="sos"), acceleration)
    assert integrate(acceleration[None], 0.01, 0.3)[0][0] == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("kept", [slice(0, 2030), slice(1915, 4000)])
def test_a_record_that_starts_or_stops_in_motion_keeps_its_peaks(kept):
    displacement, _, acceleration = (history[kept] for history in packet(np.arange(4000) * 0.01))
    found_acceleration, _, found = integrate(acceleration[None], 0.01, 0.1)
    assert np.abs(found).max() == pytest.approx(np.abs(displacement).max(), rel=0.08)
    assert np.abs(found_acceleration).max() == pytest.approx(np.abs(acceleration).max(), rel=0.02)


@pytest.mark.parametrize(
    ("dt_s", "late_s"), [(0.01, 2.0), (0.01, 0.0037), (0.02, 1.013), (0.002, 0.5), (1 / 99.98, 0.0)]
)
def test_floors_that_move_as_one_show_no_drift_whatever_their_clocks_and_rates(dt_s, late_s):
    building = make_building(1, (0, 1))
    base = Channel("x0", packet(np.arange(4000) * 0.01)[2], 0.01, START)
    time = late_s + np.arange(round(45 / dt_s)) * dt_s
    roof = Channel("x1", packet(time)[2], dt_s, START + timedelta(seconds=late_s))
    motions = process(building, [*map(Measurement, building.sensors, (base, roof))]).motions["x"]
    assert np.abs(motions.displacement_m).max() == pytest.approx(0.02, rel=0.01)
    assert np.abs(np.diff(motions.displacement_m, axis=0)).max() < 1e-5


def test_an_hour_of_quiet_is_cut_away():
    time = np.arange(1_800_000) * 0.002
    aligned = align([Channel("a", packet(time, middle_s=2000)[2], 0.002)])
    assert aligned.dt_s == 0.004
    assert aligned.start_s < 1990
    assert 2010 < aligned.start_s + aligned.acceleration_m_s2.size * aligned.dt_s < 2060


def test_channels_that_hardly_overlap_are_refused():
    values = np.sin(np.arange(1000))
    with pytest.raises(InsufficientEvidence, match="in common"):
        align([Channel("a", values, 0.01, START), Channel("b", values, 0.01, START + timedelta(seconds=9.9))])


def test_the_corner_rises_with_noise_but_stays_below_the_first_mode():
    building = make_building(4, (0, 4), period_s=0.8)

    def corner(pga_m_s2):
        return process(
            building, evidence_of(building, floors(4, 0.8, pga_m_s2=pga_m_s2)).measurements
        ).settings["corner_hz"]

    assert corner(1.0) < corner(0.01) < corner(1e-4) == pytest.approx(1 / 2.4, rel=1e-3)


def test_channels_that_an_agency_filtered_differently_get_a_corner_above_both():
    building = make_building(4, (0, 4), period_s=0.8)
    measurements = [
        replace(m, channel=replace(m.channel, band_hz=(0.1 + 0.1 * (m.sensor.level > 0), 40)))
        for m in evidence_of(building, floors(4, 0.8)).measurements
    ]
    assert process(building, measurements).settings["corner_hz"] == pytest.approx(0.3)


def twisting_building(without=()):
    """Level n sways n packets in y and half that in x, and turns so that its east edge moves 50% more."""
    places = {"west": ("y", 0, 10), "east": ("y", 40, 10), "north": ("x", 20, 20)}
    sensors = [
        {"channel": f"{name}{level}", "level": level, "direction": axis, "position_m": at}
        for level in range(3)
        for name, (axis, *at) in places.items()
    ]
    building = make_building(2, plan_m=(40, 20), sensors=sensors)
    share = {"west": 0.5, "east": 1.5, "north": 0.5 - 0.25}
    wave = packet(np.arange(4000) * 0.01)[2]
    measurements = [
        Measurement(sensor, Channel(sensor.channel, sensor.level * share[sensor.channel[:-1]] * wave, 0.01))
        for sensor in building.sensors
        if sensor.channel not in without
    ]
    return building, process(building, measurements).motions


@pytest.mark.parametrize("without", [(), ("west1",)])
def test_a_rigid_floor_gives_the_centre_and_the_edge(without):
    building, motions = twisting_building(without)
    assert np.abs(motions["y"].displacement_m).max(axis=1) == pytest.approx([0, 0.02, 0.04], abs=1e-4)
    assert np.abs(motions["x"].displacement_m).max(axis=1) == pytest.approx([0, 0.01, 0.02], abs=1e-4)
    drifts = edge_drifts(building, motions["y"])
    assert [drift.edge for drift in drifts] == pytest.approx([0.0075] * (2 - len(without)), rel=0.01)


def test_a_basement_stands_in_only_for_a_missing_base():
    building = make_building(4, (-2, -1, 0, 4))
    processed = process(building, evidence_of(building, floors(4, 0.8), without=("x0",)).measurements)
    assert processed.settings["channels"] == ["x-1", "x4", "y0", "y4"]
    assert processed.motions["x"].levels == (0, 4)
    assert any("basement level -1" in text for text in processed.assumptions)


def agency_displacements_m(path):
    blocks = re.findall(r"(?is)(\d+) points of displ data equally[^\n]*\n(.*?)/&", path.read_text("latin-1"))
    for count, block in blocks:
        fields = [line[at : at + 10] for line in block.splitlines() for at in range(0, 80, 10)]
        yield np.array(fields[: int(count)], float) / 100


@pytest.mark.parametrize(
    ("name", "corner_hz", "peak_within", "least_correlation"),
    [
        # These two are filtered already, and a corner far below theirs leaves the band as it is.
        ("CE89146.V2", 0.3 / 4, 0.01, 0.998),
        ("CE58667.V2", 0.07 / 4, 0.01, 0.998),
        # This older file was filtered with a ramp that ends at 0.1 Hz, a shape that ours only approaches.
        ("ce36456p_CE36456.V2", 0.1, 0.03, 0.96),
    ],
)
def test_displacement_agrees_with_the_agency_in_the_same_band(
    name, corner_hz, peak_within, least_correlation
):
    path = shared_path(f"records/formats/{name}")
    for channel, theirs in zip(read_records([path]), agency_displacements_m(path), strict=True):
        ours = integrate(channel.acceleration_m_s2[None], channel.dt_s, corner_hz)[2][0]
        samples = min(len(ours), len(theirs))
        assert np.abs(ours).max() == pytest.approx(np.abs(theirs).max(), rel=peak_within)
        assert np.corrcoef(ours[:samples], theirs[:samples])[0, 1] > least_correlation
