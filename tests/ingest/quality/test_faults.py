"""Each fault, put into a simulated record whose sound form is known."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import Channel, screen
from tests.ingest.shaking import (
    DT,
    TIME,
    added,
    clipped,
    delayed,
    displacement,
    everywhere,
    floor_motions,
    measured,
    record,
    replaced,
    screened,
    verdicts,
)
from tests.ingest.writers import START
from tests.support import make_building

SOUND = floor_motions(0)
NOISE = np.random.default_rng(5).normal(0, 1e-3, len(TIME))


def drift_error(values, level):
    """The error that `values` put into the drift of the story below, as a share of its peak."""
    drift = displacement(SOUND[level] - SOUND[level - 1])
    return np.abs(displacement(values - SOUND[level])).max() / np.abs(drift).max()


@pytest.mark.parametrize("levels", [(0, 5), (0, 2, 5), range(6)])
def test_a_sound_record_passes_untouched(levels):
    evidence = screened(record(levels), levels)
    assert (evidence.findings, evidence.blind_spots, evidence.degraded) == ((), (), False)
    np.testing.assert_array_equal(measured(evidence, "x5").channel.acceleration_m_s2, SOUND[5])


LEFT_OUT = {
    "constant": ("dead", lambda values: np.full_like(values, 0.3)),
    "all missing": ("dead", lambda values: values * np.nan),
    "only noise": ("dead", lambda values: NOISE),
    "only loud noise": ("dead", lambda values: 300 * NOISE),
    "dies in the shaking": ("dead", replaced(12, 60, 0)),
    "dies in the coda": ("dead", replaced(17, 60, 0)),
    "wakes in the shaking": ("dead", replaced(0, 14, 0)),
    "ends in the shaking": ("cut_off", lambda values: values[:1300]),
    "ends before the shaking": ("cut_off", lambda values: values[:500]),
    "a few samples": ("cut_off", lambda values: values[:20]),
    "long gap": ("gap", replaced(10, 18, np.nan)),
    "jump of the zero": ("drift", lambda values: values + 0.3 * (TIME > 12)),
    "double gain": ("gain", lambda values: 2 * values),
    "g for m/s2": ("gain", lambda values: values / 9.81),
    "cm/s2 for m/s2": ("gain", lambda values: 100 * values),
}


@pytest.mark.parametrize("name", ["x0", "x3"])
@pytest.mark.parametrize("case", LEFT_OUT)
def test_a_channel_beyond_repair_is_left_out_and_no_other(case, name):
    fault, spoil = LEFT_OUT[case]
    evidence = screened(record(**{name: spoil}))
    assert verdicts(evidence) == [(name, fault, "left_out")]
    assert (len(evidence.measurements), evidence.degraded) == (11, True)
    assert evidence.findings[0].reason.startswith(f"Channel {name} (level {name[1]}, x) ")


REPAIRED = {
    "spike at rest": ("spike", added(50, [30.0])),
    "spike in the shaking": ("spike", added(12, [-25.0, -25.0])),
    "wide spike at rest": ("spike", added(3, [10.0] * 6)),
    "short gap": ("gap", replaced(12, 12.3, np.nan)),
    "gap filled with zeros": ("gap", replaced(14, 14.5, 0)),
    "ramp": ("drift", lambda values: values + 0.02 * TIME),
    "curved zero": ("drift", lambda values: values + 3e-4 * TIME**2),
    "reversed": ("polarity", np.negative),
}


@pytest.mark.parametrize("case", REPAIRED)
def test_a_repair_gives_back_the_true_drift_and_widens_the_uncertainty(case):
    fault, spoil = REPAIRED[case]
    evidence = screened(record(x3=spoil))
    mended = measured(evidence, "x3")
    assert verdicts(evidence) == [("x3", fault, "repaired")]
    assert drift_error(mended.channel.acceleration_m_s2, 3) < 0.1
    assert drift_error(np.nan_to_num(spoil(SOUND[3])), 3) > 0.3
    assert (mended.extra_beta > 0, mended.lower_bound, evidence.degraded) == (True, False, True)


@pytest.mark.parametrize("lag_s", [-7, -0.1, 0.1, 0.4, 3])
@pytest.mark.parametrize("names", [("x0",), ("x3",), ("x4", "x5")])
def test_a_clock_offset_is_measured_and_undone(names, lag_s):
    evidence = screened(record(**dict.fromkeys(names, delayed(lag_s))))
    assert verdicts(evidence) == [(name, "clock", "repaired") for name in names]
    moved = measured(evidence, names[0]).channel.start_time - START
    assert moved.total_seconds() == pytest.approx(-lag_s, abs=0.01)


@pytest.mark.parametrize("at_s", [3, 45])
def test_a_gap_filled_with_zeros_is_found_however_faint_the_motion(at_s):
    assert verdicts(screened(record(x3=replaced(at_s, at_s + 2, 0)))) == [("x3", "gap", "repaired")]


def test_a_wrong_start_time_is_a_clock_offset_but_a_later_start_is_not():
    channels = record()
    wrong = replace(channels[2], start_time=START + timedelta(seconds=1))
    later = replace(wrong, acceleration_m_s2=wrong.acceleration_m_s2[100:])
    coarser = replace(channels[4], acceleration_m_s2=SOUND[4][:-500:2], dt_s=2 * DT)
    assert verdicts(screened([*channels[:2], wrong, *channels[3:]])) == [("x2", "clock", "repaired")]
    assert verdicts(screened([*channels[:2], later, channels[3], coarser, *channels[5:]])) == []


def test_channels_with_no_date_are_made_to_begin_together():
    channels = [replace(channel, start_time=None) for channel in record(x3=delayed(0.5))]
    evidence = screened(channels)
    late, sound = (measured(evidence, name).channel.acceleration_m_s2 for name in ("x3", "x2"))
    np.testing.assert_array_equal(late[:2000], SOUND[3][:2000])
    np.testing.assert_array_equal(sound, SOUND[2])


@pytest.mark.parametrize(
    ("spoil", "verdict"),
    [
        (np.negative, ("polarity", "repaired")),
        (delayed(1), ("clock", "repaired")),
        (lambda values: values / 9.81, ("gain", "left_out")),
        (lambda values: values * 3, ("gain", "lower_bound")),
    ],
)
def test_faults_show_with_only_base_and_roof(spoil, verdict):
    (finding,) = screened(record((0, 5), x5=spoil), (0, 5)).findings
    assert (finding.fault, finding.action) == verdict


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("share", [0.7, 0.4])
def test_a_clipped_channel_stays_in_as_a_lower_bound_with_its_peaks_rebuilt(share, noise):
    evidence = screened(record(x5=lambda values: clipped(share)(values) + noise * NOISE))
    mended = measured(evidence, "x5")
    assert verdicts(evidence) == [("x5", "clipped", "lower_bound")]
    assert mended.lower_bound
    assert np.abs(mended.channel.acceleration_m_s2).max() == pytest.approx(np.abs(SOUND[5]).max(), rel=0.1)
    assert drift_error(mended.channel.acceleration_m_s2, 5) < 0.25 * drift_error(clipped(share)(SOUND[5]), 5)


def test_three_equal_samples_of_a_coarse_sensor_are_not_a_rail():
    counts = np.round(SOUND[5] / 0.01)
    top = counts.argmax()
    counts[top - 2 : top + 3] = counts[top] - np.array([10, 0, 0, 0, 10])
    assert screened(record(x5=lambda _: 0.01 * counts)).findings == ()


def test_heavy_clipping_with_no_sound_neighbour_is_a_blind_spot():
    evidence = screened(record((0, 5), x5=clipped(0.2)), (0, 5))
    assert measured(evidence, "x5").lower_bound
    assert "clipped" in evidence.blind_spots[0]


@pytest.mark.parametrize(
    "then",
    [lambda values: values[:1500], replaced(14, 60, 0), replaced(13, 20, np.nan)],
    ids=["cut", "dies", "gap"],
)
def test_a_clipped_channel_that_is_lost_to_another_fault_is_a_blind_spot(then):
    assert screened(record(x5=then)).blind_spots == ()
    evidence = screened(record(x5=lambda values: then(clipped(0.4)(values))))
    assert evidence.findings[0].action == "left_out"
    assert "x5 was clipped but could not be used" in evidence.blind_spots[0]


def test_a_channel_that_sticks_at_its_peak_is_dead_and_not_clipped():
    evidence = screened(record(x5=replaced(SOUND[5].argmax() * DT, 60, SOUND[5].max())))
    assert (verdicts(evidence), evidence.blind_spots) == ([("x5", "dead", "left_out")], ())


RINGING = 25 * np.exp(-TIME[:40] / 0.05) * np.cos(2 * np.pi * 30 * TIME[:40])


@pytest.mark.parametrize(
    "faults",
    [
        {"x3": added(12, RINGING)},
        {"x3": added(12, 25 * np.sin(np.linspace(0, np.pi, 7)))},
        {"x3": added(12, [25.0]), "x4": added(12.01, [15.0])},
    ],
    ids=["rings", "has a width", "is felt next door"],
)
def test_a_real_impact_is_kept(faults):
    evidence = screened(record(**faults))
    assert not evidence.degraded
    np.testing.assert_array_equal(measured(evidence, "x3").channel.acceleration_m_s2, faults["x3"](SOUND[3]))


def test_a_glitch_on_every_channel_at_once_is_no_impact():
    evidence = screened(everywhere(record(), added(12, [25.0])))
    assert {verdict[1:] for verdict in verdicts(evidence)} == {("spike", "repaired")}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda values: values[:700], "shows no earthquake"),
        (lambda values: values[:1000], "cut off during shaking"),
        (lambda values: values[:1500], "cut off during shaking"),
        (replaced(13, 60, 0), "cut off during shaking"),
        (lambda values: values[1200:], "begins during strong shaking"),
    ],
)
def test_a_record_that_misses_part_of_the_shaking_has_a_blind_spot(spoil, cause):
    evidence = screened(everywhere(record((0, 2, 5)), spoil), (0, 2, 5))
    assert cause in evidence.blind_spots[0]
    assert [each.lower_bound for each in evidence.measurements] == [True] * 6


def test_a_record_that_ends_soon_after_the_shaking_has_none():
    assert screened(everywhere(record(), lambda values: values[:2800])).findings == ()


def test_a_shared_gap_after_the_shaking_is_only_repaired():
    evidence = screened(everywhere(record(), replaced(40, 42, np.nan)))
    assert ({verdict[1:] for verdict in verdicts(evidence)}, evidence.blind_spots) == (
        {("gap", "repaired")},
        (),
    )


SHAPES = {
    "steady": np.ones_like(TIME),
    "tapered": np.hanning(len(TIME)),
    "burst": 1.0 * ((TIME >= 10) & (TIME < 30)),
    "decaying": np.exp(-TIME / 6),
}


@pytest.mark.parametrize("decimals", [3, 12])
@pytest.mark.parametrize("hz", [0.3, 1, 4.7])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_made_up_wave_is_checked_like_any_record_and_never_altered(shape, hz, decimals):
    wave = SHAPES[shape] * np.sin(2 * np.pi * hz * TIME)
    channels = [Channel(f"x{level}", np.round((0.5 + level) * wave, decimals), DT) for level in range(3)]
    sensors = [{"channel": f"x{level}", "level": level, "direction": "x"} for level in range(3)]
    evidence = screen(make_building(2, sensors=sensors), channels)
    for each in evidence.measurements:
        np.testing.assert_array_equal(
            each.channel.acceleration_m_s2,
            channels[each.sensor.level].acceleration_m_s2[: each.channel.samples],
        )
    if shape == "steady":
        assert "shows no earthquake" in evidence.blind_spots[0]
        assert not any(each.lower_bound for each in evidence.measurements)


@pytest.mark.parametrize(("seconds", "shape"), [(5, np.hanning), (10, lambda n: np.hanning(n) ** 0.5)])
def test_a_short_but_whole_record_has_no_blind_spot(seconds, shape):
    time = TIME[: round(seconds / DT)]
    wave = shape(len(time)) * np.sin(2 * np.pi * 1.4 * time)
    channels = [Channel(f"{axis}{level}", (1 + level) * wave, DT) for axis in "xy" for level in (0, 5)]
    assert screened(channels, (0, 5)).findings == ()


def test_the_steps_of_a_scanned_film_are_neither_gaps_nor_clipping():
    step = 0.028
    channels = everywhere(record((0,)), lambda values: step * np.round(np.repeat(values, 2) / 4 / step))
    # Resampling leaves a sample part of the way up a step here and there.
    channels = everywhere(channels, added(1, [step / 1000]))
    assert screened([replace(each, stage="film") for each in channels], (0,)).findings == ()
    assert screened(channels, (0,)).degraded


FAULTS = st.sampled_from(
    [spoil for _, spoil in (*LEFT_OUT.values(), *REPAIRED.values())]
    + [
        clipped(0.3),
        delayed(9),
        np.sign,
        np.round,
        np.copy,
        lambda values: values * 1e20,
        lambda values: values[:210],
    ]
)


@pytest.mark.filterwarnings("error")
@given(st.dictionaries(st.sampled_from(["x0", "x2", "x5", "y0", "y5"]), FAULTS, min_size=1))
def test_whatever_the_faults_each_sensor_is_finite_or_accounted_for(faults):
    evidence = screened(record((0, 2, 5), **faults), (0, 2, 5))
    left_out = {finding.channel for finding in evidence.findings if finding.action == "left_out"}
    assert len(left_out) + len(evidence.measurements) == 6
    assert all(np.isfinite(each.channel.acceleration_m_s2).all() for each in evidence.measurements)


def test_a_spike_on_a_steep_slope_is_not_hidden_by_the_outlier_that_it_makes_beside_it():
    slope = [-0.75, -0.76, -0.72, -0.61, -0.48, -0.34, -0.22, -0.14, -0.02, 0.17, 0.37, 0.49, 0.54]
    swing = np.r_[-0.75 * np.hanning(61)[:30], slope, 0.54 * np.hanning(61)[31:]]
    first, *rest = everywhere(record(), added(12, 10 * swing))
    spoilt = everywhere([first], added(12 + 36 * DT, [20.0]))
    assert verdicts(screened([*spoilt, *rest])) == [("x0", "spike", "repaired")]
