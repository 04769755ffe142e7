from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import ingest
import rapid
from ingest.sources.packets import decode, joined
from tests.fakes.recordings import one_station_a_floor, simulated_recording

ONE = simulated_recording(onset_s=10, length_s=50)
ARRAY = one_station_a_floor(ONE)


def drift(recording, late_s=0.0, **facts):
    packets = [decode(each)[0] for each in recording.packets()]
    channels = ingest.read_bytes({"a.mseed": joined(packets), "a.xml": recording.station_xml})
    late = timedelta(seconds=late_s)
    moved = [replace(c, start_time=c.start_time + late) if "R01" in c.channel else c for c in channels]
    building = recording.building.model_copy(update=facts)
    return rapid.estimate_demands(building, moved).profiles["drift", "x"]


def test_separate_clocks_widen_the_drift_by_enough_to_hold_what_a_late_one_does():
    one, several = drift(ONE), drift(ARRAY)
    assert several.median == pytest.approx(one.median)
    added = np.sqrt(several.beta**2 - one.beta**2)
    for late_s in (-0.01, 0.01):
        error = np.abs(np.log(drift(ARRAY, late_s).median / one.median))
        assert added[0] / 10 < error[0] < added[0]


def test_clocks_that_are_said_to_be_exact_add_nothing():
    assert drift(ARRAY, clock_error_s=0.0).beta == pytest.approx(drift(ONE).beta)
