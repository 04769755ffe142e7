"""The even clock under time stamps, and values that stand for none."""

import numpy as np
import pytest

from ingest import RecordError, read_bytes
from tests.ingest import writers

VALUES = writers.motion(6000)
INDEX = np.arange(len(VALUES))
CHANCE = np.random.default_rng(1)


def read(stamps, values=VALUES, name="time", **how):
    rows = (f"{stamp:.6f},{value:.6f}" for stamp, value in zip(stamps, values, strict=True))
    (channel,) = read_bytes({"a": writers.text([f"{name},roof [m/s2]", *rows])}, **how)
    return channel


def in_bursts(rate_hz, size, apart_s=2e-4, late_s=0.0):
    return (
        (INDEX // size + 1) * size / rate_hz
        + INDEX % size * apart_s
        + CHANCE.uniform(0, late_s, 6000)[INDEX // size]
    )


STAMPS = {
    "rounded to 10 ms": (200, np.round(INDEX / 200 + 1e-9, 2)),
    "rounded to 5 ms": (150, np.round(INDEX / 150 * 200) / 200),
    "whole seconds": (100, (INDEX + 37) // 100 + 0.5),
    "bursts of four": (100, in_bursts(100, 4)),
    "bursts of a second": (100, in_bursts(100, 100, late_s=0.2)),
    "one stamp a burst": (125, in_bursts(125, 25, 0, late_s=0.03)),
    "a slow crystal": (99.6, in_bursts(99.6, 10, late_s=0.02)),
    "late by chance": (100, INDEX / 100 + CHANCE.uniform(0, 0.009, 6000)),
    "out of order": (100, INDEX / 100 + CHANCE.normal(0, 0.004, 6000)),
    "a pause made up": (100, np.maximum(in_bursts(100, 4), (INDEX > 3000) * (31 + INDEX * 1e-6))),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_the_even_clock_is_recovered_and_no_sample_is_touched(kind):
    rate_hz, stamps = STAMPS[kind]
    channel = read(stamps)
    assert 1 / channel.dt_s == pytest.approx(rate_hz, rel=1e-3)
    np.testing.assert_allclose(channel.acceleration_m_s2, VALUES, atol=1e-6)


@pytest.mark.parametrize("lost", [np.s_[2000:2010], np.s_[2000:2500]])
def test_lost_bursts_are_a_gap(lost):
    kept = np.delete(INDEX, lost)
    channel = read(in_bursts(100, 10, late_s=0.004)[kept], VALUES[kept])
    assert channel.dt_s == pytest.approx(0.01, rel=1e-4)
    assert np.flatnonzero(np.isfinite(channel.acceleration_m_s2)).tolist() == kept.tolist()


def test_rows_lost_here_and_there_stay_gaps():
    kept = np.flatnonzero((CHANCE.random(6000) > 0.03) | (INDEX % 5999 == 0))
    channel = read(kept / 100, VALUES[kept])
    assert (channel.dt_s, np.isfinite(channel.acceleration_m_s2).nonzero()[0].tolist()) == (
        0.01,
        kept.tolist(),
    )


def test_whole_seconds_since_1970_start_within_the_first():
    channel = read(1_709_294_400 + (INDEX + 37) // 100)
    assert channel.start_time.timestamp() == pytest.approx(1_709_294_400.37, abs=0.011)


@pytest.mark.parametrize(
    "stamps", [INDEX, 10 * INDEX, INDEX // 3000 / 2], ids=["counter", "ticks", "two stamps"]
)
def test_stamps_that_show_no_rate_ask_for_it(stamps):
    with pytest.raises(RecordError, match="Give its sampling rate"):
        read(stamps)
    assert (read(stamps, rate_hz=250).dt_s, read(stamps, rate_hz=250).samples) == (0.004, 6000)


def test_a_counter_that_skips_leaves_a_gap_and_a_given_rate_yields_to_true_times():
    kept = np.delete(INDEX, np.s_[100:150])
    assert np.isnan(read(kept, VALUES[kept], "sample", rate_hz=100).acceleration_m_s2).sum() == 50
    assert read(INDEX / 100, rate_hz=250).dt_s == 0.01


@pytest.mark.parametrize("fill", [-9999, 9999, -999.99, 99999, -32768, -(2**31), 2**31 - 1, 9.96921e36])
@pytest.mark.parametrize("unit", ["g", "gal", "mg"])
def test_fill_values_are_gaps(fill, unit):
    values = np.where((INDEX // 50 == 3) | (INDEX == 999), fill, VALUES)
    (channel,) = read_bytes({"a": writers.table({f"roof [{unit}]": values})})
    assert np.isnan(channel.acceleration_m_s2).tolist() == (values == fill).tolist()


@pytest.mark.parametrize("rail", [999, 32767])
def test_a_value_that_the_motion_really_reaches_is_no_fill(rail):
    values = np.clip(VALUES * rail / 2, -rail, rail)
    assert np.isfinite(read(INDEX / 100, values).acceleration_m_s2).all()
