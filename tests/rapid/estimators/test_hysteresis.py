import numpy as np
import pytest

from rapid.estimators.model.hysteresis import loop_features

SWAY = np.sin(np.linspace(0, 20 * np.pi, 8000))


def slip_share(drift, force):
    return np.exp(loop_features(drift[None], force[None], 1.0)["slipped"][0]) - 0.03


def test_an_elastic_story_does_not_slip():
    assert slip_share(0.004 * SWAY, -300 * SWAY) == pytest.approx(0, abs=1e-9)


def test_a_slip_at_the_peak_force_is_counted_whole():
    """One slip of twice the elastic drift, so it is two thirds of the peak."""
    slip = 2 * np.clip((np.arange(SWAY.size) - 3350) / 100, 0, 1)
    assert slip_share(SWAY + slip, SWAY) == pytest.approx(2 / 3, rel=1e-3)
