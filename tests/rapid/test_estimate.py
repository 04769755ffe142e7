import json

import numpy as np
import pytest

import rapid
from ingest import Channel, Earthquake, Evidence, Finding
from pbee.demand.distribution import KINDS
from tests.rapid.sensed_building import altered, evidence_of, floors, true_drift
from tests.support import make_building

BUILDING = make_building(6, (0, 3, 6), latitude=34.2, longitude=-118.5)
EARTHQUAKE = Earthquake(6.5, 34.3, -118.5, 10.0)
TRUE = floors(6, 1.0, pga_m_s2=2.0)


def estimate(method="auto", without=(), **options):
    return rapid.estimate(BUILDING, evidence_of(BUILDING, TRUE, without=without), method, **options)


@pytest.fixture(scope="module")
def whole():
    return estimate()


def high(profile):
    return profile.median * np.exp(1.2816 * profile.beta)


@pytest.mark.parametrize(
    ("without", "methods"),
    [
        ((), ("model", "model")),
        (("x0",), ("model", "model")),
        (("x3", "x6"), ("simplified", "model")),
        (("y0", "y3", "y6"), ("model", "other_direction")),
        (("x0", "x3", "x6", "y3", "y6"), ("other_direction", "simplified")),
        (("x0", "x3", "x6", "y0", "y3", "y6"), ("ground_motion", "ground_motion")),
    ],
)
def test_auto_picks_a_method_for_each_direction(without, methods):
    found = estimate(without=without, earthquake=EARTHQUAKE)
    assert tuple(found.demands.method.values()) == methods
    assert found.degraded == bool(without)
    assert set(found.to_dict()["method_reasons"]) == {"x", "y"}
    json.dumps([found.to_dict(), found.demands.to_dict(), found.processing], allow_nan=False)


@pytest.mark.parametrize(
    ("method", "without"),
    [(method, ()) for method in rapid.METHODS] + [("auto", ("x3", "x6")), ("spline", ("y0", "y3", "y6"))],
)
def test_every_method_gives_a_whole_joint_distribution(method, without):
    demands = estimate(method, without, earthquake=EARTHQUAKE).demands
    profiles = list(demands.ordered())
    assert [(kind, axis) for kind, axis, _ in profiles] == [(kind, axis) for kind in KINDS for axis in "xy"]
    assert all((profile.beta > 0).all() for *_, profile in profiles)
    assert np.diag(demands.correlation) == pytest.approx(np.ones(2 * (6 + 7 + 7 + 6)))
    assert np.linalg.eigvalsh(demands.correlation).min() > -1e-8


def test_residual_drift_follows_peak_and_yield_drift():
    building = make_building(6, range(7), yield_drift={"x": 0.002, "y": 0.04})
    demands = rapid.estimate(building, evidence_of(building, TRUE), "spline").demands
    peak = demands.profiles["drift", "x"].median[0]
    assert 0.002 < peak < 0.008
    share = demands.lasting_share["x"].median[0]
    assert 0.1 < share < 0.3
    assert demands.profiles["residual_drift", "x"].median[0] == pytest.approx(
        share * (peak - 0.002), rel=0.05
    )
    assert not demands.profiles["residual_drift", "y"].median.any()
    assert demands.yield_drift == {"x": 0.002, "y": 0.04}
    assert not any("Yield drift" in text for text in demands.assumptions)


def test_the_record_is_described_beside_the_demands(whole):
    document = whole.to_dict()
    assert document["identification"]["x"]["period_s"] == pytest.approx(1.0, rel=0.02)
    assert document["intensity"]["y"]["pga_g"] == pytest.approx(2 / 9.80665, rel=0.02)
    assert len(document["second_opinion"]["x"]["drift"]) == 6
    assert any("Yield drift in x" in text for text in whole.demands.assumptions)


def test_only_steel_moment_frames_get_a_second_opinion():
    building = make_building(6, (0, 6), system={"x": "steel_moment_frame", "y": "concrete_shear_wall"})
    assert list(rapid.estimate(building, evidence_of(building, TRUE)).to_dict()["second_opinion"]) == ["x"]


@pytest.mark.parametrize("method", ["auto", "spline"])
@pytest.mark.parametrize("earthquake", [None, Earthquake(None, 34.3, -118.5)])
def test_no_channel_and_no_usable_earthquake_is_insufficient(method, earthquake):
    with pytest.raises(rapid.InsufficientEvidence, match="No horizontal channel"):
        rapid.estimate(BUILDING, Evidence(), method, earthquake=earthquake)


@pytest.mark.parametrize(
    ("method", "without", "message"),
    [
        ("magic", (), "Use one of auto"),
        ("ground_motion", (), "needs an earthquake"),
        ("spline", ("x6", "y6"), "level 0 and on the roof"),
        ("simplified", ("x0", "y0"), "sensor on level 0"),
        ("model", ("x3", "x6", "y3", "y6"), "above level 0"),
    ],
)
def test_a_method_that_suits_neither_direction_is_an_error(method, without, message):
    with pytest.raises(rapid.MethodError, match=message):
        estimate(method, without)


def test_a_method_that_suits_one_direction_falls_back_in_the_other():
    demands = estimate("spline", ("y6",)).demands
    assert demands.method == {"x": "spline", "y": "model"}
    assert any("spline cannot be used in y" in text for text in demands.warnings)


@pytest.mark.parametrize("without", [("x3",), ("x0",), ("x6",), ("x3", "x6"), ("x0", "x3", "x6")])
def test_a_lost_sensor_widens_the_dispersion(whole, without):
    demands = estimate(without=without).demands
    for kind in ("drift", "acceleration_g"):
        assert demands.profiles[kind, "x"].beta.mean() > whole.demands.profiles[kind, "x"].beta.mean()
    assert demands.profiles["drift", "y"].beta == pytest.approx(
        whole.demands.profiles["drift", "y"].beta, rel=0.1
    )


def test_a_direction_without_sensors_is_presumed_the_worse():
    demands = estimate(without=("x0", "x3", "x6")).demands
    for kind in ("drift", "acceleration_g", "velocity_m_s"):
        unseen, seen = demands.profiles[kind, "x"], demands.profiles[kind, "y"]
        assert (unseen.median > seen.median).all()
        assert unseen.beta.min() > 0.45
        assert not unseen.measured.any()


def test_a_faults_dispersion_reaches_only_what_rests_on_the_channel(whole):
    demands = rapid.estimate(BUILDING, altered(evidence_of(BUILDING, TRUE), "x6", extra_beta=0.3)).demands
    for kind, expected in (("drift", [0] * 3 + [0.09] * 3), ("acceleration_g", [0] * 4 + [0.09] * 3)):
        added = demands.profiles[kind, "x"].beta ** 2 - whole.demands.profiles[kind, "x"].beta ** 2
        assert added == pytest.approx(expected)


def test_a_finding_degrades_the_estimate():
    evidence = Evidence(evidence_of(BUILDING, TRUE).measurements, (Finding("x3", "spike", "repaired", ""),))
    assert rapid.estimate(BUILDING, evidence).degraded


FAULTS = {
    "clipped": (lambda values: np.clip(values, *0.4 * np.array([values.min(), values.max()])), True),
    "cut off": (lambda values: values[:900], True),
    "cut off before the shaking, unmarked": (lambda values: values[:300], False),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("channel", ["x0", "x3", "x6"])
def test_a_clipped_or_cut_channel_never_lowers_a_demand(whole, fault, channel):
    change, marked = FAULTS[fault]
    found = rapid.estimate(
        BUILDING, altered(evidence_of(BUILDING, TRUE), channel, change, lower_bound=marked)
    )
    left_out = rapid.demands_from_motions(BUILDING, estimate(without=(channel,)).motions)
    assert found.degraded
    assert any(channel in text for text in found.demands.warnings)
    for kind in ("drift", "acceleration_g"):
        profile = found.demands.profiles[kind, "x"]
        assert (profile.median >= 0.999 * left_out.profiles[kind, "x"].median).all()
        assert high(profile).max() >= 0.99 * whole.demands.profiles[kind, "x"].median.max()
    # Nor does it invent a collapse, or spoil the other direction.
    assert found.demands.profiles["drift", "x"].median.max() < 3 * true_drift(TRUE).max()
    assert found.demands.profiles["drift", "y"].median == pytest.approx(
        whole.demands.profiles["drift", "y"].median, rel=0.02
    )


def test_a_channel_that_stops_after_the_strong_shaking_costs_nothing(whole):
    found = rapid.estimate(BUILDING, altered(evidence_of(BUILDING, TRUE), "x0", lambda values: values[:2200]))
    assert not found.degraded
    assert found.demands.profiles["drift", "x"].median == pytest.approx(
        whole.demands.profiles["drift", "x"].median, rel=0.05
    )


def test_a_record_clipped_everywhere_stays_above_what_it_shows():
    evidence = evidence_of(BUILDING, TRUE)
    for sensor in BUILDING.sensors:
        evidence = altered(
            evidence, sensor.channel, lambda values: np.clip(values, -1.2, 1.2), lower_bound=True
        )
    profile = rapid.estimate(BUILDING, evidence).demands.profiles["acceleration_g", "x"]
    assert (profile.median[[0, 3, 6]] > 1.2 * 1.2 / 9.80665).all()
    assert not profile.measured.any()


def test_a_very_short_record_is_degraded_and_wide():
    found = rapid.estimate(BUILDING, evidence_of(BUILDING, TRUE[:, 600:800]))
    assert found.degraded
    assert found.demands.profiles["drift", "x"].beta.min() >= 0.4
    assert any("lasts 2.0 s" in text for text in found.demands.warnings)


def test_channels_are_screened_on_the_way_in(whole):
    channels = [measurement.channel for measurement in evidence_of(BUILDING, TRUE).measurements]
    demands = rapid.estimate_demands(BUILDING, [*channels, Channel("other", TRUE[0], 0.01)])
    assert demands.profiles["drift", "x"].median == pytest.approx(whole.demands.profiles["drift", "x"].median)
