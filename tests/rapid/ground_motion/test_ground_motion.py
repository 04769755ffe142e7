import json
import subprocess
import sys
from dataclasses import replace
from math import hypot, sqrt

import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth

from ingest import Earthquake
from ingest.sources.catalog import read_rupture
from rapid.errors import MethodError
from rapid.estimators.ground_motion import Geometry, Source, estimate, estimate_from_source, median_pga_g
from rapid.ground_motion.chiou_youngs import mechanism_of
from rapid.ground_motion.geometry import around_hypocentre, to_rupture
from tests.support import ROOT, make_building, shared_path

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KM = 1 / 111.195
QUAKE = Earthquake(6.5, 0.0, 0.0, 10.0)


def site(east_km=20.0, **facts):
    return make_building(6, latitude=0.0, longitude=east_km * KM, **facts)


@pytest.mark.parametrize(
    ("distances_km", "vs30", "period_s", "sa_g", "sigma"),
    [((8.44, 0, 7.18), 218, 1.5, 0.507, 0.653), ((31.48, 28.82, 13.73), 452.15, 0.9, 0.121, 0.683)],
)
def test_cremen_and_bakers_table_b3(distances_km, vs30, period_s, sa_g, sigma):
    source = Source(6.69, 103, (Geometry(*distances_km, top_km=5, dip_deg=40),))
    found = estimate_from_source(make_building(7, vs30_m_s=vs30, period_s=period_s), "x", source)
    assert found.details["sa_g"] == pytest.approx(sa_g, abs=6e-4)
    assert found.details["sa_beta"] == pytest.approx(sigma, abs=6e-4)
    assert found.details["outside_range"] == []


def test_van_nuys_dispersions_match_their_table_1():
    """The paper has 0.36 for record-to-record (averaged over drift and acceleration), 0.5 and 0.65."""
    hotel = make_building(
        7, system="concrete_moment_frame", vs30_m_s=218, period_s=1.5, yield_strength_g=0.067
    )
    found = estimate_from_source(hotel, "x", Source(6.69, 103, (Geometry(8.44, 0, 7.18, 5, 40),)))
    totals = np.array([found.profiles[kind].beta[-1] for kind in ("drift", "acceleration_g")])
    assert np.sqrt(totals**2 - 0.5**2 - 0.653**2).mean() == pytest.approx(0.36, abs=0.01)
    assert not any(profile.measured.any() for profile in found.profiles.values())


def dipping_fault(reverse=False):
    """40 km long from south to north, dipping 45° east from a depth of 2 km to 12 km."""
    ends = (20, -20) if reverse else (-20, 20)
    top, bottom = ([(east * KM, north * KM, depth) for north in ends] for east, depth in ((0, 2), (10, 12)))
    return (tuple(top + bottom[::-1]),)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("east", "north", "rupture", "joyner_boore"),
    [
        (6, 0, 8 / sqrt(2), 0),
        (-5, 3, hypot(5, 2), 5),
        (40, 0, hypot(30, 12), 30),
        (6, 30, hypot(10, 8 / sqrt(2)), 10),
    ],
)
def test_distances_to_a_dipping_fault(east, north, rupture, joyner_boore, reverse):
    found = to_rupture(dipping_fault(reverse), north * KM, east * KM)
    assert list(vars(found).values()) == pytest.approx([rupture, joyner_boore, east, 2, 45], abs=0.01)


@pytest.mark.parametrize(
    ("name", "place"),
    [("ci38457511", (35.62, -117.67)), ("ci38457511", (34.05, -118.25)), ("nc72282711", (38.3, -122.29))],
)
def test_distance_to_mapped_ruptures_against_points_along_their_traces(name, place):
    rupture, _ = read_rupture(json.loads(shared_path(f"services/usgs/rupture_{name}.json").read_text()))
    tops = [np.array(ring[: len(ring) // 2]) for ring in rupture]
    points = [p for top in tops for p in np.linspace(top[:-1], top[1:], 20).reshape(-1, 3)]
    across_km = min(gps2dist_azimuth(*place, p[1], p[0])[0] for p in points) / 1000
    found = to_rupture(rupture, *place)
    assert found.joyner_boore_km == pytest.approx(across_km, rel=0.01)
    assert found.rupture_km == pytest.approx(hypot(across_km, found.top_km), rel=0.01)
    assert found.dip_deg == pytest.approx(90, abs=0.5)


def test_the_hanging_wall_shakes_harder():
    thrust = replace(QUAKE, rake_deg=90, rupture=dipping_fault())
    above, footwall = (to_rupture(thrust.rupture, 0, east * KM) for east in (8, -sqrt(46)))
    assert above.rupture_km == pytest.approx(footwall.rupture_km, rel=1e-3)
    assert median_pga_g(thrust, 0, 8 * KM, 760) > 1.2 * median_pga_g(thrust, 0, -sqrt(46) * KM, 760)


@pytest.mark.parametrize("dip_deg", [40, 90])
def test_an_unmapped_fault_has_size(dip_deg):
    small, large = (
        np.array([g.rupture_km for g in around_hypocentre(magnitude, 40, 9, dip_deg)])
        for magnitude in (3, 7.5)
    )
    assert small == pytest.approx(41, abs=0.5)
    assert large.max() < 41
    assert large.min() < 15


def test_every_unknown_is_listed_and_widens_the_dispersion():
    building, bare = site(vs30_m_s=260, period_s=1), Earthquake(7.2, 0, 0)
    mapped = estimate(building, "x", replace(bare, depth_km=8, rake_deg=0, rupture=dipping_fault()))
    point, no_soil = estimate(building, "x", bare), estimate(site(period_s=1), "x", bare)
    assert mapped.details["sa_beta"] < point.details["sa_beta"] < no_soil.details["sa_beta"]
    for phrase in ("not mapped", "depth is unknown", "faulting is unknown", "vs30_m_s"):
        assert phrase in " ".join(no_soil.assumptions)
        assert phrase not in " ".join(mapped.assumptions)


@pytest.mark.parametrize(
    ("changes", "building", "phrase"),
    [
        ({"depth_km": 33}, site(), "deep"),
        ({"depth_km": 600}, site(), "distance is 591"),
        ({"magnitude": 8.0, "rake_deg": 90}, site(), "subduction"),
        ({"magnitude": 9.1}, site(), "magnitude is 9.1"),
        ({"magnitude": 2.5}, site(), "magnitude is 2.5"),
        ({}, site(500), "distance"),
        ({}, site(vs30_m_s=120), "Vs30 is 120"),
    ],
)
def test_warns_and_widens_outside_the_models_range(changes, building, phrase, caplog):
    found, usual = estimate(building, "x", replace(QUAKE, **changes)), estimate(site(), "x", QUAKE)
    assert phrase in found.warnings[0]
    assert found.details["pga_beta"] > usual.details["pga_beta"]
    assert usual.warnings == ()
    assert not caplog.records
    json.dumps(found.details, allow_nan=False)


def test_needs_a_magnitude_and_a_place():
    with pytest.raises(MethodError, match="magnitude"):
        estimate(site(), "x", replace(QUAKE, magnitude=None))
    with pytest.raises(MethodError, match="latitude"):
        estimate(make_building(), "x", QUAKE)
    assert median_pga_g(replace(QUAKE, magnitude=None), 0, 0) is None


@pytest.mark.parametrize("rake_deg", [None, 90])
@pytest.mark.parametrize("magnitude", [2, 5, 7.5])
def test_quick_pga_falls_with_distance_and_is_near_the_full_prediction(magnitude, rake_deg):
    quake, distances_km = Earthquake(magnitude, 0, 0, 8, rake_deg=rake_deg), (0, 10, 30, 100, 400, 8000)
    quick = [median_pga_g(quake, 0, east * KM) for east in distances_km]
    assert quick[1:] == sorted(quick[1:], reverse=True)
    assert quick == pytest.approx(
        [estimate(site(e), "x", quake).details["pga_g"] for e in distances_km], rel=0.2
    )


def test_the_date_line_is_no_distance():
    across = median_pga_g(replace(QUAKE, longitude=179.9), 0, -179.9)
    assert across == pytest.approx(median_pga_g(QUAKE, 0, 0.2))


def test_mechanisms():
    assert [mechanism_of(rake) for rake in (None, 0, 103, 180, -90, 270)] == [
        "U",
        "SS",
        "RS",
        "SS",
        "NS",
        "NS",
    ]


def test_pygmm_loads_only_when_used_and_opens_no_connection():
    script = """
import sys
def refuse(event, _):
    if event in ("socket.connect", "socket.getaddrinfo", "urllib.Request"):
        raise SystemExit(event)
sys.addaudithook(refuse)
from ingest import Earthquake
from rapid.estimators.ground_motion import median_pga_g
assert "pygmm" not in sys.modules
assert median_pga_g(Earthquake(6.0, 0, 0), 0, 0.1) > 0
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
