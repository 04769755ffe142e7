import statistics
from math import exp, hypot, log

import numpy as np
import pytest

import rapid
from rapid.estimators import spline
from rapid.motions import FloorMotions
from tests.support import make_building

WAVE = np.sin(np.linspace(0, 2 * np.pi, 401))


def in_step(displacement_by_level):
    """Floors that move in phase, so that every peak can be worked out by hand."""
    histories = np.outer(list(displacement_by_level.values()), WAVE)
    count = len(histories)
    return FloorMotions(
        "x",
        tuple(displacement_by_level),
        0.01,
        0.1,
        10 * histories,
        histories,
        histories,
        np.zeros(count),
        np.zeros(count, bool),
    )


def lagrange(points, at):
    """Through three or four points, the not-a-knot spline is the one polynomial."""
    return sum(
        value * np.prod([(at - other) / (level - other) for other in points if other != level])
        for level, value in points.items()
    )


def test_two_floors_give_a_line_and_three_a_parabola():
    line = spline.estimate(make_building(4), in_step({0: 0.0, 4: 0.16}))
    assert line.profiles["drift"].median == pytest.approx([0.01] * 4)
    # u = 0.07 n - 0.0075 n²
    parabola = spline.estimate(make_building(4), in_step({0: 0.0, 2: 0.11, 4: 0.16}))
    assert parabola.profiles["drift"].median * 4 == pytest.approx([0.0625, 0.0475, 0.0325, 0.0175])
    assert "tends to miss" in parabola.warnings[0]


def test_the_spline_runs_over_height_and_not_over_level():
    part = spline.estimate(make_building(story_heights_m=[6.0, 3.0, 3.0]), in_step({0: 0.0, 3: 0.12}))
    assert part.profiles["drift"].median == pytest.approx([0.01] * 3)


def test_the_jackknife_of_four_floors_worked_by_hand():
    # Without level 4: u = 0.060 n - 0.005 n². Without level 2: u = 0.045 n - 0.0025 n².
    part = spline.estimate(make_building(6), in_step({0: 0.0, 2: 0.10, 4: 0.14, 6: 0.18}), epistemic_beta=0.1)
    first_story = (0.055 / 4, 0.0425 / 4)
    assert part.profiles["drift"].median[0] == pytest.approx((first_story[0] * first_story[1]) ** 0.5)
    assert part.profiles["drift"].beta[0] == pytest.approx(hypot(log(0.055 / 0.0425) / 2**0.5, 0.1))


def test_the_jackknife_of_five_floors_follows_equation_11():
    points = {0: 0.01, 1: 0.05, 3: 0.09, 5: 0.16, 7: 0.17}
    part = spline.estimate(make_building(7), in_step(points), epistemic_beta=0.2)
    samples = [{level: u for level, u in points.items() if level != left_out} for left_out in (1, 3, 5)]
    for story in range(2, 8):
        logs = [log(abs(lagrange(kept, story) - lagrange(kept, story - 1)) / 4) for kept in samples]
        assert part.profiles["drift"].median[story - 1] == pytest.approx(exp(statistics.mean(logs)))
        assert part.profiles["drift"].beta[story - 1] == pytest.approx(hypot(statistics.stdev(logs), 0.2))
    logs = [log(10 * lagrange(kept, 4) / 9.80665) for kept in samples]
    assert part.profiles["acceleration_g"].median[4] == pytest.approx(exp(statistics.mean(logs)))
    assert part.profiles["drift"].median[0] == pytest.approx(0.01)
    assert part.profiles["drift"].measured.tolist() == [True] + [False] * 6


def test_the_correlation_is_that_of_the_three_floor_layouts_in_both_directions():
    shapes = {"x": [0.01, 0.05, 0.08, 0.09, 0.14, 0.16], "y": [0.01, 0.02, 0.06, 0.09, 0.10, 0.15]}
    motions = {axis: in_step(dict(enumerate(shape))) for axis, shape in shapes.items()}
    demands = rapid.demands_from_motions(make_building(5), motions, "spline")
    drifts = [
        [
            abs(lagrange(points, story + 1) - lagrange(points, story))
            for points in ({level: shape[level] for level in (0, middle, 5)} for shape in shapes.values())
            for story in (0, 4)
        ]
        for middle in range(1, 5)
    ]
    rows = np.ix_(*[[0, 4, 5, 9]] * 2)
    assert demands.correlation[rows] == pytest.approx(np.corrcoef(np.log(drifts).T))


def test_the_benchmark_case_is_exact_on_every_floor():
    building = make_building(6)
    filled = spline.on_every_floor(building, in_step({0: 0.0, 3: 0.1, 6: 0.14}))
    demands = rapid.demands_from_motions(building, {"x": filled, "y": filled}, "spline", exact_measured=True)
    assert demands.profiles["drift", "x"].measured.all()
    assert not demands.profiles["drift", "x"].beta.any()
    assert demands.profiles["drift", "x"].median.sum() * 4 == pytest.approx(0.14)
