"""A declared soft story, against the simulator's own."""

import numpy as np
import pytest

import rapid
from service.demo.record import simulate_earthquake
from tests.support import make_building


@pytest.mark.parametrize("levels", [(0,), (0, 5)], ids=["base", "base and roof"])
def test_declaring_a_soft_story_brings_its_drift_nearer_the_truth(levels):
    facts = {"system": "concrete_moment_frame", "year_built": 1970}
    soft = make_building(5, levels, deficiencies=["soft_story"], **facts)
    errors = []
    for seed in range(4):
        shaken = simulate_earthquake(soft, 6.7, 15, seed=seed)
        estimates = (
            rapid.estimate_demands(each, shaken.channels)
            for each in (soft, make_building(5, levels, **facts))
        )
        errors += [
            [
                np.log(each.profiles["drift", axis].median[0] / shaken.responses[axis].peak_drift[0])
                for axis in "xy"
            ]
            for each in estimates
        ]
    declared, undeclared = np.mean(errors[::2]), np.mean(errors[1::2])
    assert abs(declared) < 0.3
    assert undeclared < min(declared, 0) - 0.1
