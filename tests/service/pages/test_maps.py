import io
import math

import numpy as np
import pytest
from PIL import Image, ImageColor

from ingest import Earthquake
from service.config import load_settings
from service.pages.maps.frame import Frame
from service.pages.maps.layers import LAYERS, SHADES
from service.pages.maps.plan import plan_of
from service.pages.maps.surface import inverse_distance, surface_png
from service.pages.units import Units
from stations import QuaketagError


def row(latitude, longitude, name="A building"):
    return {"latitude": latitude, "longitude": longitude, "name": name}


def test_inverse_distance_weighting_against_a_hand_calculation():
    points, values = np.array([[0.0, 0], [3, 0]]), np.array([10.0, 40])
    found = inverse_distance(points, values, np.array([0, 1, 1.5, 3, 1e6]), np.zeros(5))
    # At x = 1 the weights are 1 and 1/4, so (10 + 10) / 1.25. Far away it is the plain mean.
    assert found == pytest.approx([10, 16, 25, 40, 25], rel=1e-4)


def test_the_shading_takes_each_buildings_shade_and_fades_away_from_them():
    png = surface_png(((0.1, 0.2), (0.2, 0.2)), (0.001, 0.03), LAYERS["drift"].steps, 40.0)
    image = Image.open(io.BytesIO(png))

    def at(x, y):
        return image.getpixel((int(x * image.width), int(y * image.height)))

    assert at(0.1, 0.2) == ImageColor.getcolor(SHADES[0], "RGBA")
    assert at(0.2, 0.2) == ImageColor.getcolor(SHADES[-1], "RGBA")
    assert at(0.35, 0.2)[3] == pytest.approx(128, abs=5)  # 6 km out, of a reach of 8.
    assert at(0.9, 0.9)[3] == 0


@pytest.mark.parametrize(
    "places", [[(34, -118.3), (34.2, -118)], [(61.1, -150), (61.3, -149.6)], [(-17, 179.9), (-16.9, -179.9)]]
)
@pytest.mark.parametrize(("units", "unit_km"), [(Units.METRIC, 1), (Units.US, 1.609344)])
def test_the_scale_bar_measures_great_circle_distance(places, units, unit_km):
    frame = Frame.around(places)
    south_west, north_east = map(frame.point, places)
    assert 0 < south_west[0] < north_east[0] < 1
    assert 0 < north_east[1] < south_west[1] < 1
    share, label = frame.scale_bar(units)
    measured_km = math.dist(south_west, north_east) / share * float(label.split()[0]) * unit_km
    assert measured_km == pytest.approx(Earthquake(6, *places[0]).epicentral_km(*places[1]), rel=0.005)


def test_tiles_cover_the_frame_and_are_numbered_as_slippy_maps_are():
    latitude, longitude = 51.5007, -0.1246
    tiles = Frame.around([(latitude, longitude)]).tiles("{z}/{x}/{y}")
    (middle,) = (t for t in tiles if all(edge <= 0.5 < edge + t.size for edge in t.corner))
    zoom, x, y = map(int, middle.url.split("/"))
    north = math.radians(latitude)
    assert x == int((longitude + 180) / 360 * 2**zoom)
    assert y == int((1 - math.log(math.tan(north) + 1 / math.cos(north)) / math.pi) / 2 * 2**zoom)
    assert max(min(t.corner for t in tiles)) <= 0
    assert min(max(t.corner for t in tiles)) + middle.size >= 1


def test_a_distant_epicentre_is_pointed_to_and_does_not_shrink_the_city():
    rows = [row(0, 0), row(0.1, 0.1), row(None, None)]
    near, far = (plan_of(rows, Earthquake(7, 0.05, longitude)) for longitude in (-0.05, -3))
    assert near.bearing_deg is None
    assert near.epicentre[0] < near.markers[0].point[0]
    assert far.bearing_deg == pytest.approx(270, abs=0.1)
    assert far.frame == plan_of(rows).frame


def test_a_hidden_marker_has_no_name():
    plan = plan_of([row(0, 0, "Urgent"), row(0, 0.00001, "Beneath"), row(1, 1, "Apart")])
    assert {name.text for name in plan.names} == {"Urgent", "Apart"}
    assert plan.overlaps


@pytest.mark.parametrize(
    "url", ["https://tiles.example/a.png", "https://{s}.example/{z}/{x}/{y}", "https://a; b/{z}/{x}/{y}"]
)
def test_a_tile_address_must_be_a_template_on_one_host(tmp_path, url):
    with pytest.raises(QuaketagError, match=r"map_tiles\.url"):
        load_settings(data=tmp_path, map_tiles={"url": url, "attribution": "A"})


def test_five_thousand_buildings_make_a_small_map_that_hides_no_red_and_zooms_to_each():
    places = np.random.default_rng(0).normal((37.8, -122.2), 0.1, (5000, 2))
    rows = [
        {
            "name": f"Hall {n}",
            "tag": "red" if n % 500 == 499 else "green",
            "latitude": north,
            "longitude": east,
        }
        for n, (north, east) in enumerate(places)
    ]
    plan = plan_of(rows)
    assert len(plan.shown) < 600
    assert sum(1 + marker.others for marker in plan.shown) == 5000
    reds = [marker for marker in plan.shown if marker.row["tag"] == "red"]
    assert all(min(math.dist(each.point, red.point) for red in reds) < 0.06 for each in plan.markers[:10])
    assert {name.text for name in plan.names} <= {red.row["name"] for red in reds} != set()
    marker = max(reds, key=lambda each: each.others)
    while at := plan.closer(marker):
        plan = plan_of(rows, at=at)
        marker = next(each for each in plan.shown if each.row is marker.row)
    assert (plan.zoomed, marker.others) == (True, 0)
