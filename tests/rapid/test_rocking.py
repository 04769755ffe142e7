"""Rigid rotation is taken out of the drift only as far as vertical sensors show it."""

import numpy as np
import pytest

import rapid
from ingest import Channel, Evidence, Measurement
from tests.rapid.linear_building import shaking
from tests.rapid.sensed_building import DT_S, evidence_of, floors, true_drift
from tests.support import make_building

STORIES, WIDTH_M = 4, 30
HEIGHTS_M = 4.0 * np.arange(STORIES + 1)[:, None]
FIXED = floors(STORIES, 0.6)
# The foundation turns in step with the sway, by half the mean drift.
TURNING = 0.5 * (FIXED[-1] - FIXED[0]) / HEIGHTS_M[-1]
ROCKING = FIXED + HEIGHTS_M * TURNING


def drift_with(places, *, turning=TURNING, signs=(1, 1, 1), axis="x", **marks):
    sensors = [each.model_dump() for each in make_building(STORIES, range(STORIES + 1)).sensors]
    upright = [
        {"channel": f"z{n}", "level": 0, "direction": "z", "position_m": at} for n, at in enumerate(places)
    ]
    building = make_building(STORIES, sensors=sensors + upright, plan_m=[WIDTH_M, WIDTH_M])
    heave = shaking(np.random.default_rng(5), 40.0, DT_S, 0.6)
    vertical = [
        Measurement(
            sensor,
            Channel(sensor.channel, sign * (heave - (sensor.position_m[0] - 15) * turning), DT_S),
            **marks,
        )
        for sensor, sign in zip(building.sensors[len(sensors) :], signs, strict=False)
    ]
    horizontal = evidence_of(building, ROCKING, without=[each["channel"] for each in upright]).measurements
    return rapid.estimate(building, Evidence((*horizontal, *vertical))).demands.profiles["drift", axis].median


@pytest.mark.parametrize("places", [[(0, 15), (30, 15)], [(2, 0), (28, 3)], [(0, 0), (30, 0), (10, 30)]])
def test_what_is_left_is_the_drift_on_a_fixed_base(places):
    assert drift_with(places) == pytest.approx(true_drift(FIXED), rel=0.06)
    assert np.all(true_drift(ROCKING) > 1.3 * true_drift(FIXED))


@pytest.mark.parametrize(
    ("places", "flaw"),
    [
        ([(0, 15), (30, 15)], {"axis": "y"}),
        ([(12, 15), (18, 15)], {}),
        ([(0, 0), (30, 30)], {}),
        ([(0, 15), (30, 15)], {"signs": (1, -1)}),
        ([(0, 15), (30, 15)], {"turning": -TURNING}),
        ([(0, 15), (30, 15)], {"extra_beta": 0.2}),
        ([(0, 15)], {}),
    ],
    ids=["other direction", "narrow", "diagonal", "reversed", "swapped", "repaired", "alone"],
)
def test_sensors_that_cannot_show_it_take_nothing_out(places, flaw):
    assert drift_with(places, **flaw) == pytest.approx(true_drift(ROCKING), rel=0.03)
