from math import exp, log

import numpy as np
import pytest

from rapid.errors import MethodError
from rapid.estimators import wavelet
from rapid.estimators.wavelet_regression import damage_sensitive_feature, outside_range, regression_for
from rapid.identification import identify
from tests.rapid.linear_building import floor_accelerations, record, shaking
from tests.support import make_building

# Hwang and Lignos's eq. 5 written out from tables 2 and 3, term by term in the order printed, for an
# intensity of 0.3 g, a feature of 0.4, three quarters of the height and a column-beam ratio of 1.5.
LN = log(0.3)
WORKED = {
    ("drift", 4): -4.43 + 0.69 * LN + 0.136 + 1.3125 - 0.75375 - 0.135 + 1.68 - 0.64,
    ("acceleration_g", 4): 0.38 + 0.63 * LN + 0.048 - 0.045 + 0.12 - 0.84 + 0.32,
    ("residual_drift", 4): -5.22 + 0.57 * LN + 0.22 + 0.165 - 0.18 - 0.135 + 1.68 - 0.64,
    ("drift", 8): -4.43 + 0.69 * LN + 0.136 + 1.3125 - 0.75375 - 0.135 + 3.36 - 2.56,
    ("drift", 12): -4.49 + 0.52 * LN + 0.304 + 2.9175 - 4.0275 + 1.6115625 - 0.15 + 1.32 - 0.576,
    ("acceleration_g", 12): 0.37 + 0.61 * LN + 0.136 - 0.72 + 0.466875 + 0.045 - 0.84 + 0.288,
    ("residual_drift", 12): -5.51 + 0.32 * LN + 0.248 + 0.585 - 0.556875 - 0.105 + 1.68 - 0.72,
}


def median(kind, stories):
    return regression_for(kind, stories).median(0.3, 0.4, np.full(stories, 0.75), 1.5)[0]


@pytest.mark.parametrize(("kind", "stories"), WORKED)
def test_regression_matches_worked_values(kind, stories):
    assert median(kind, stories) == pytest.approx(exp(WORKED[kind, stories]), rel=1e-12)


def test_dispersions_are_the_papers():
    kinds = ("drift", "acceleration_g", "residual_drift")
    assert [regression_for(kind, 8).beta for kind in kinds] == [0.29, 0.20, 0.53]
    assert [regression_for(kind, 9).beta for kind in kinds] == [0.32, 0.19, 0.53]


def test_a_very_tall_building_is_not_given_a_vanishing_drift():
    assert median("drift", 50) == median("drift", 20)


def test_range_of_table_1():
    assert outside_range(0.02, 0.05, 2) == outside_range(1.61, 7.17, 20) == []
    assert len(outside_range(0.019, 0.049, 1)) == len(outside_range(1.62, 7.2, 21)) == 3


def feature_by_parseval(roof, dt_s, first_hz):
    """The Morlet wavelet exp(-t²/2) cos 5t has a Gaussian spectrum, so its energies need no transform."""
    omega, power = 2 * np.pi * np.fft.rfftfreq(len(roof), dt_s), np.abs(np.fft.rfft(roof)) ** 2
    scales = 0.8125 / (first_hz * np.array([1, 3, 5, 0.5, 2, 4.5]))
    energies = [scale * power @ np.exp(-((scale * omega - 5) ** 2)) for scale in scales]
    return sum(energies[3:]) / sum(energies)


@pytest.mark.parametrize(("period_s", "dt_s"), [(0.4, 0.01), (1.2, 0.02), (3.0, 0.005)])
def test_feature_matches_closed_form(period_s, dt_s):
    roof = floor_accelerations(shaking(np.random.default_rng(0), 120, dt_s), dt_s, 8, period_s)[-1]
    expected = feature_by_parseval(roof, dt_s, 1 / period_s)
    assert damage_sensitive_feature(roof, dt_s, 1 / period_s) == pytest.approx(expected, abs=0.005)


def test_feature_runs_from_0_to_1_as_the_building_softens():
    time = np.arange(0, 200, 0.01)
    swings = [np.sin(2 * np.pi * hz * time) * np.hanning(len(time)) for hz in (1.0, 0.65, 0.5)]
    sound, softer, halved = (damage_sensitive_feature(swing, 0.01, 1.0) for swing in swings)
    assert sound < 0.01 < softer < 0.99 < halved


def frame(pga_m_s2=1.0, levels=(0, 6), **facts):
    building = make_building(6, levels, **facts)
    floors = floor_accelerations(shaking(np.random.default_rng(1), pga_m_s2=pga_m_s2), 0.01, 6, 1.2)
    return building, record(building, floors), floors


def test_estimate_keeps_measured_floors_and_regresses_the_rest():
    building, motions, floors = frame(2.0)
    found = wavelet.estimate(building, motions, 1.2, None)
    acceleration, details = found.profiles["acceleration_g"], found.details
    assert acceleration.measured.tolist() == [True] + [False] * 5 + [True]
    assert acceleration.median[[0, 6]] == pytest.approx(
        np.abs(floors[[0, 6]]).max(axis=1) / 9.80665, rel=0.02
    )
    third_story = -4.43 + 0.69 * log(details["sa_avg_g"]) + 0.34 * details["feature"] + 0.54 - 0.09 + 1.08
    assert found.profiles["drift"].median[2] == pytest.approx(exp(third_story))
    assert details["outside_range"] == []


def test_the_undamaged_period_comes_from_the_best_source():
    building, motions, _ = frame()
    stated, found = make_building(6, (0, 6), period_s=1.1), identify(building, motions)
    for source, period_s, warned, arguments in (
        ("baseline", 1.0, False, (stated, motions, 1.0, found)),
        ("building_file", 1.1, False, (stated, motions, None, found)),
        ("record", 1.2, True, (building, motions, None, found)),
        ("typical", 1.32, True, (building, motions, None, None)),
    ):
        result = wavelet.estimate(*arguments)
        assert result.details["period_source"] == source
        assert result.details["period_s"] == pytest.approx(period_s, rel=0.02)
        assert any("Give period_s" in text for text in result.warnings) == warned


def test_an_elastic_building_is_spared_the_regressed_residual_drift():
    building, motions, _ = frame(1.2)
    elastic = wavelet.estimate(building, motions, 1.2, None)
    assert elastic.profiles["drift"].median.max() > 0.01, "the regression alone would say that it yielded"
    assert "residual_drift" not in elastic.profiles
    assert "residual_drift" in wavelet.estimate(*frame(10.0)[:2], 1.2, None).profiles


def test_another_system_or_weak_shaking_is_outside_the_range():
    found = wavelet.estimate(*frame(0.1, system="concrete_shear_wall")[:2], 1.2, None)
    assert len(found.details["outside_range"]) == 3
    assert "not a steel moment frame" in found.warnings[0]


@pytest.mark.parametrize("levels", [(0,), (0, 5), (1, 6)])
def test_needs_base_and_roof(levels):
    with pytest.raises(MethodError, match="level 0 and on the roof"):
        wavelet.estimate(*frame(levels=levels)[:2], None, None)


@pytest.mark.parametrize("pga_m_s2", [1.0, 4.0])
@pytest.mark.parametrize(("period_s", "warned"), [(1.2, True), (2.0, False)])
def test_the_warning_follows_stiffness_and_not_intensity(pga_m_s2, period_s, warned):
    building, motions, _ = frame(pga_m_s2)
    found = wavelet.estimate(building, motions, period_s, None)
    assert any("as stiff as" in text for text in found.warnings) == warned
    roof_m = np.abs(motions.displacement_m[-1] - motions.displacement_m[0]).max()
    assert np.dot(found.details["roof_scaled_drift"], building.story_heights_m) == pytest.approx(roof_m)
