import re
from math import exp, hypot, pi

import numpy as np
import pytest
from scipy.integrate import solve_bvp

from rapid.errors import MethodError
from rapid.estimators import simplified, simplified_tables
from rapid.estimators.simplified import Shaking, analyse, displacement_factor
from rapid.estimators.simplified_beam import Beam, influence
from stations import System
from stations.units import G_M_S2
from tests.rapid.linear_building import floor_accelerations, record, shaking
from tests.support import make_building, shared_path

KINDS = {"drift": "drift", "acceleration": "acceleration_g", "velocity": "velocity_m_s"}


def flat(sa_g):
    return Shaking(0.4 * sa_g, 0.5 * sa_g, lambda periods: np.full(len(periods), sa_g))


@pytest.mark.parametrize("alpha", [1.0, 3.75, 12.5])
def test_beam_solves_mirandas_equation_under_a_triangular_load(alpha):
    x = (np.arange(400) + 0.5) / 400
    solution = solve_bvp(
        lambda z, u: np.vstack([u[1], u[2], u[3], alpha**2 * u[2] + z]),
        lambda base, top: np.array([base[0], base[1], top[2], top[3] - alpha**2 * top[1]]),
        np.linspace(0, 1, 50),
        np.zeros((4, 50)),
        tol=1e-7,
    )
    assert influence(x, alpha) @ x / 400 == pytest.approx(solution.sol(x)[0], rel=1e-3)


def test_a_bending_beam_has_a_cantilevers_first_mode():
    beam = Beam.of(make_building(200), 0.05)
    assert beam.participation == pytest.approx(1.566, rel=0.005)
    assert beam.first_mode_weight == pytest.approx(0.613, rel=0.005)


def test_one_story_worked_by_hand():
    building = make_building(1, period_s=0.5, yield_strength_g=0.2, vs30_m_s=400)
    found = analyse(building, "x", flat(0.8)).profiles
    c1, c2 = 1 + 3 / (90 * 0.25), 1 + 9 / (800 * 0.25)
    drift = c1 * c2 * 0.8 * G_M_S2 * (0.5 / (2 * pi)) ** 2 / 4 * exp(0.75 - 0.022 - 0.04 - 2.58 + 2.3)
    velocity = (0.4 + 0.3 * 0.5 / (2 * pi) * 0.2 * G_M_S2) * exp(0.025 - 0.034 + 0.128 - 0.53 + 0.54)
    assert found["drift"].median == pytest.approx([drift])
    assert found["acceleration_g"].median == pytest.approx([0.32, 0.32 * exp(0.66 - 0.125 - 0.32 - 0.039)])
    assert found["velocity_m_s"].median == pytest.approx([0.4, velocity])
    assert [found[kind].beta[-1] for kind in KINDS.values()] == pytest.approx(
        [hypot(0.4, 0.35), hypot(0.2, 0.35), hypot(0.41, 0.35)]
    )


def test_displacement_factor():
    assert displacement_factor(0.1, 3, 200) == pytest.approx((1 + 2 / (0.04 * 60)) * (1 + 4 / 32))
    assert displacement_factor(0.9, 3, 800) == pytest.approx(1 + 2 / (130 * 0.81))
    assert displacement_factor(1.1, 3, 200) == displacement_factor(0.3, 0.5, 200) == 1


def reference_rows(pattern):
    text = shared_path("p58/simplified-method.md").read_text()
    return [
        [cell.strip() for cell in row.split("|")[1:-1]] for row in re.findall(pattern, text, re.MULTILINE)
    ]


def test_coefficients_match_the_reference_tables():
    rows = reference_rows(r"^\| (?:drift|velocity|acceleration) \| (?:Braced|Moment|Wall).*")
    assert len(rows) == 18
    settled = {
        "**A -0.27 / B -0.027**": -0.27,
        "**A -0.075 / B 0.075**": 0.075,
        "**A 0.66 / B -0.66**": 0.66,
        "**A 1.91 / B 1.19**": 1.19,
        "**A 0.077 / B -0.077**": -0.077,
    }
    for index, (demand, system, *cells, _) in enumerate(rows):
        a = [settled.get(cell) or float(cell) for cell in cells]
        x = np.linspace(0.1, 1, 9 if index < 9 else 10)
        found = simplified_tables.correction(KINDS[demand], system.split()[0].lower(), 1.3, 2.7, x)
        assert np.log(found) == pytest.approx(
            np.polyval([a[5], a[4], a[3], a[0] + 1.3 * a[1] + 2.7 * a[2]], x)
        )


def test_dispersions_match_the_reference_table():
    rows = np.array(reference_rows(r"^(?:\| [\d.]+ ){6}\|$"), dtype=float)
    assert len(rows) == 35
    for period_s, strength_ratio, *analysis, modelling in rows:
        found = simplified_tables.record_to_record(period_s, strength_ratio)
        assert [found[kind] for kind in KINDS.values()] == pytest.approx(analysis)
        assert simplified_tables.modelling_dispersion(strength_ratio) == modelling


@pytest.mark.parametrize("system", System)
@pytest.mark.parametrize("stories", [1, 5, 12, 40])
def test_stronger_shaking_never_gives_smaller_demands(system, stories):
    building = make_building(stories, system=system, year_built=1930)
    runs = [analyse(building, "x", flat(sa_g)).profiles for sa_g in np.geomspace(0.001, 3, 25)]
    for kind in KINDS.values():
        assert (np.diff([run[kind].median for run in runs], axis=0) > 0).all()


def test_faint_shaking_gives_faint_velocity():
    assert analyse(make_building(6), "x", flat(1e-4)).profiles["velocity_m_s"].median.max() < 2e-4


def test_a_typical_period_widens_the_dispersion_and_is_listed():
    building = make_building(6)
    typical = analyse(building, "x", flat(0.1))
    known = analyse(building, "x", flat(0.1), baseline_period_s=typical.details["period_s"])
    # Under a flat spectrum drift goes with the period squared, which doubles the period's 0.25.
    assert typical.profiles["drift"].beta[2] == pytest.approx(
        hypot(known.profiles["drift"].beta[2], 0.5), rel=0.05
    )
    assert any("(period_s)" in text for text in typical.assumptions)
    assert not any("(period_s)" in text for text in known.assumptions)


@pytest.mark.parametrize(
    ("stories", "facts", "sa_g", "phrase"),
    [
        (20, {"period_s": 1.9}, 0.1, "2 to 15 stories"),
        (8, {"period_s": 2.5}, 0.05, "period of 2.5 s"),
        (4, {"yield_strength_g": 0.02}, 0.2, "10.0 times the strength"),
        (4, {"yield_drift": 0.001}, 0.5, "is over 0.4%"),
        (10, {"system": "steel_braced_frame"}, 0.1, "the other doubles drift"),
    ],
)
def test_warns_outside_its_range(stories, facts, sa_g, phrase):
    assert phrase in " ".join(analyse(make_building(stories, **facts), "x", flat(sa_g)).warnings)
    assert analyse(make_building(4), "x", flat(sa_g)).warnings == ()


def test_estimate_uses_the_base_alone():
    building = make_building(6, (0, 6), period_s=1.2)
    floors = floor_accelerations(shaking(np.random.default_rng(0), pga_m_s2=1), 0.01, 6, 1.2, 0.05)
    motions = record(building, floors)
    found = simplified.estimate(building, motions).profiles
    assert found["acceleration_g"].measured.tolist() == [True] + [False] * 6
    assert found["acceleration_g"].median[0] == pytest.approx(1 / G_M_S2, rel=0.02)
    sway_m = np.abs(motions.displacement_m[1] - motions.displacement_m[0]).max()
    assert found["drift"].median.sum() * 4 == pytest.approx(sway_m, rel=0.3)
    with pytest.raises(MethodError, match="level 0"):
        simplified.estimate(building, motions.keep([6]))
