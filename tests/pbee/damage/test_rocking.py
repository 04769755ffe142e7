import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from pbee.damage.rocking import OVERTURNED_RAD, Floor, block_of, rock

STILL = Floor(np.zeros(100), 0.1, 1.0)
BOOKCASE = block_of(2.0, 0.5)


def pulse(amplitude_g, period_s, cycles, dt_s=0.001):
    time_s = np.arange(0, cycles * period_s + dt_s / 2, dt_s)
    return Floor(np.append(np.sin(2 * np.pi * time_s / period_s), 0.0), dt_s, amplitude_g)


def fall_time_s(block, tilt):
    """From the conservation of energy, with no small-angle assumption."""
    alpha, p = block
    return quad(lambda x: 1 / (p * math.sqrt(2 * (math.cos(alpha - tilt) - math.cos(alpha - x)))), 0, tilt)[0]


def test_a_block_has_housners_parameters():
    assert block_of(2.0, 0.5) == pytest.approx(
        (math.atan(0.25), math.sqrt(3 * 9.80665 / (2 * math.hypot(2, 0.5))))
    )


@pytest.mark.parametrize("share", [0.05, 0.3, 0.6, 0.95])
def test_free_rocking_has_housners_period(share):
    slender = block_of(4.0, 0.2)
    period_s = 4 / slender.p_rad_s * math.acosh(1 / (1 - share))
    assert 4 * rock(slender, STILL, share * slender.alpha_rad).impacts_s[0] == pytest.approx(
        period_s, rel=2e-4
    )


@pytest.mark.parametrize("depth_m", [0.5, 1.2])
def test_impacts_are_located_in_time_and_take_housners_share_of_energy(depth_m):
    block = block_of(2.0, depth_m)
    alpha, tilt = block.alpha_rad, 0.8 * block.alpha_rad
    impacts_s = rock(block, STILL, tilt).impacts_s
    expected_s = fall_time_s(block, tilt)
    for found_s in impacts_s[:4]:
        assert found_s == pytest.approx(expected_s, abs=1e-5)
        energy = (math.cos(alpha - tilt) - math.cos(alpha)) * (1 - 1.5 * math.sin(alpha) ** 2) ** 2
        tilt = alpha - math.acos(math.cos(alpha) + energy)
        expected_s += 2 * fall_time_s(block, tilt)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_block_lifts_only_beyond_g_tan_alpha(sign):
    history = sign * np.abs(pulse(1, 2.0, 0.5).history)
    assert rock(BOOKCASE, Floor(history, 0.001, 0.999 * 0.25)).peak_rad == 0
    assert rock(BOOKCASE, Floor(history, 0.001, 1.001 * 0.25)).peak_rad > 0


def test_a_steady_push_beyond_the_threshold_overturns_it():
    assert rock(BOOKCASE, Floor(np.ones(1000), 0.01, 0.26)).peak_rad >= OVERTURNED_RAD


def test_a_squat_block_comes_to_rest_at_its_first_impact():
    assert rock(block_of(0.5, 1.0), STILL, 0.2).impacts_s.size == 1


def test_forced_rocking_matches_scipys_integrator():
    alpha, p = BOOKCASE
    amplitude_g, period_s = 0.33, 0.7

    def motion(time_s, state, side):
        push = amplitude_g * math.sin(2 * math.pi * time_s / period_s)
        lean = alpha * side - state[0]
        return state[1], -(p**2) * (math.sin(lean) + push * math.cos(lean))

    def upright(time_s, state, side):
        return state[0] * side + 1e-13

    upright.terminal, upright.direction = True, -1
    time_s, speed, side, expected_s = math.asin(0.25 / amplitude_g) * period_s / (2 * math.pi), 0.0, -1, []
    for _ in range(5):
        run = solve_ivp(motion, (time_s, 7), (0, speed), args=(side,), events=upright, rtol=1e-10, atol=1e-13)
        time_s, speed, side = run.t[-1], run.y[1, -1] * (1 - 1.5 * math.sin(alpha) ** 2), -side
        expected_s.append(time_s)
    found = rock(BOOKCASE, pulse(amplitude_g, period_s, 10))
    assert found.impacts_s[:5] == pytest.approx(expected_s, abs=1e-3)
