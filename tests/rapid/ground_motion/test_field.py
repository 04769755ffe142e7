"""The shaking at every site: its sources, and what records do to it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.conditioning import left_out
from ingest import Earthquake
from ingest.shakemap import PGA, Station, read_grid
from rapid.ground_motion import bc_hydro
from rapid.ground_motion.correlation import between_sites, random_fields
from rapid.ground_motion.field import ShakingField
from rapid.ground_motion.site import Site
from rapid.ground_motion.source import site_motion, source_of
from stations.geodesy import moved
from tests.fakes.shakemap import grid_xml
from tests.support import shared_path

HERE = (37.37, -118.4)
QUAKE = Earthquake(6.0, 37.42, -118.4, 8.0)


def pga(field, east_km=0.0):
    found = field.at([Site(moved(HERE, east_km, 0), 400)])[0].to_dict()["pga_g"]
    return found["median"], found["beta"]


def station(pga_g, east_km=0.0, code="A", **facts):
    return Station(code, *moved(HERE, east_km, 0), 400, {PGA: pga_g}, **facts)


def test_the_subduction_model_gives_its_known_figures_at_the_atwood_building():
    """Those of the reference data, for 49 km from the hypocentre."""
    found = bc_hydro.predict("intraslab", 7.1, 45, (14.8, 46.7), 260)
    ratios = np.r_[found.pga_g, found.sa_g(np.array([0.3, 1, 3]))] / [0.329, 0.636, 0.235, 0.047]
    assert ratios == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(
    ("magnitude", "depth_km", "rake_deg", "settings"),
    [
        (7.1, 10, None, {"crustal"}),
        (7.9, 10, 0, {"crustal"}),
        (7.1, 46.7, None, {"intraslab"}),
        (9.0, 29, None, {"interface"}),
        (7.8, 18, None, {"interface", "crustal"}),
        (6.5, 32, None, {"crustal", "interface", "intraslab"}),
    ],
)
def test_the_setting_picks_the_model_and_an_unsure_one_is_a_doubt(magnitude, depth_km, rake_deg, settings):
    source = source_of(replace(QUAKE, magnitude=magnitude, depth_km=depth_km, rake_deg=rake_deg), *HERE)
    assert set(source.settings) == settings
    assert bool(source.not_crustal) == (len(settings) > 1)


@pytest.mark.parametrize("depth_km", [8, 60])
def test_many_sites_get_what_one_would(depth_km):
    rng, quake = np.random.default_rng(0), replace(QUAKE, depth_km=depth_km)
    sites = [
        Site(moved(HERE, km, 0), vs30)
        for km, vs30 in zip(rng.exponential(40, 6), [None, 210, 300, 480, 760, 1100], strict=True)
    ]
    for site, found in zip(sites, ShakingField(quake).at(sites), strict=True):
        exact, _ = site_motion(source_of(quake, *site.place), site.vs30_m_s)
        assert found.log_median == pytest.approx(exact.log_median, abs=0.025)
        assert found.beta == pytest.approx(exact.beta, abs=0.01)


def test_one_record_revises_a_neighbour_as_two_correlated_normals_say():
    """On a uniform map nothing else enters. Loth and Baker's shares for PGA are 0.29, 0.47 and 0.24."""
    shakemap = read_grid(grid_xml(), "grid.xml", (grid_xml(std=0.5), "uncertainty.xml"))
    variance, common, before = 0.5**2 + 0.1**2, 0.3 / (1 + 30 * 0.3), 0.3 / 1.12
    correlation = common + (1 - common) * (0.29 * np.exp(-3 * 2 / 20) + 0.47 * np.exp(-3 * 2 / 70))
    gain = correlation * variance / (variance + 0.3**2)
    field = ShakingField(QUAKE, shakemap, [station(2 * before, beta=0.3, is_sensor=True)])
    assert pga(field, 2) == pytest.approx(
        (before * 2**gain, np.sqrt(variance * (1 - gain * correlation))), rel=2e-3
    )


def test_a_record_tells_most_nearby_and_of_periods_like_its_own():
    bare, informed = ShakingField(QUAKE), ShakingField(QUAKE, None, [station(0.9)])
    gains = [np.divide(pga(informed, km), pga(bare, km)) for km in (0, 1, 10, 100)]
    assert pga(informed)[0] == pytest.approx(0.9, rel=0.02)
    assert (np.diff(gains, axis=0) * (-1, 1) > 0).all()
    before, after = (field.at([Site(HERE, 400)])[0].to_dict()["sa_g"] for field in (bare, informed))
    raised = [after[period]["median"] / before[period]["median"] for period in ("0.3", "1.0", "3.0")]
    assert raised[0] > raised[1] > raised[2] > 1


@pytest.mark.parametrize(
    "again",
    [
        station(0.9, code="B"),
        station(0.8, 0.06, "hall", is_sensor=True),
        station(0.8, 0.4, "12345", is_sensor=True),
    ],
    ids=["listed twice", "a sensor beside it", "a sensor with its code"],
)
def test_no_instrument_counts_twice(again):
    once = station(0.9, code="CE.12345")
    assert pga(ShakingField(QUAKE, None, [once, again]), 1) == pga(ShakingField(QUAKE, None, [once]), 1)


def test_a_station_of_the_map_informs_only_sites_off_the_grid():
    shakemap = read_grid(grid_xml(), "grid.xml")
    used, own = station(0.9, 40, in_shakemap=True), station(0.9, 40.05, "hall", is_sensor=True)
    alone, informed = ShakingField(QUAKE, shakemap), ShakingField(QUAKE, shakemap, [own, used])
    assert pga(informed, 42) == pga(alone, 42)
    assert pga(informed, 47)[0] > 2 * pga(alone, 47)[0]
    (off,) = alone.at([Site(moved(HERE, 47, 0), 400)])
    assert off.source == "model"
    assert "off the ShakeMap's grid" in off.assumptions[-1]
    assert pga(alone, 47) == pga(ShakingField(QUAKE), 47)


def test_a_record_far_too_weak_is_left_out_but_one_too_strong_is_not():
    others = [station(0.3, km, f"S{km}") for km in (1, 2, 3)]
    weak, strong = (ShakingField(QUAKE, None, [station(value), *others]) for value in (0.003, 3.0))
    assert (weak.too_weak, strong.too_weak) == (["A"], [])
    assert pga(weak, 0.2) == pga(ShakingField(QUAKE, None, others), 0.2)


@pytest.mark.parametrize("recorded_g", [0.03, 0.8])
def test_with_no_magnitude_a_record_speaks_only_for_its_surroundings(recorded_g):
    field = ShakingField(replace(QUAKE, magnitude=None), None, [station(recorded_g, is_sensor=True)])
    assert pga(field, 1)[0] == pytest.approx(recorded_g, rel=0.01)
    assert 0.3 < pga(field, 1)[1] < pga(field, 15)[1]
    assert field.at([Site(moved(HERE, 25, 0))]) == [None]


def test_drawn_fields_have_the_correlation_that_they_should():
    distances_km = np.array([0, 2, 10, 30, 200])
    drawn = random_fields(4000, np.random.default_rng(0))([moved(HERE, km, 0) for km in distances_km])
    assert drawn.std(axis=1) == pytest.approx(1, abs=0.05)
    assert np.corrcoef(drawn)[0, 1:] == pytest.approx(between_sites(distances_km[1:], 0.5) / 0.73, abs=0.07)


def test_turkish_stations_are_predicted_from_the_others():
    shared_path("portfolio/shakemap/turkey2023_stationlist.json")
    before, after, held, _ = np.transpose(list(left_out().values()))
    assert (after < 0.9 * before).all()
    assert np.linalg.norm(after) < 0.75 * np.linalg.norm(before)
    assert ((held >= 0.8) & (held <= 0.95)).all()
