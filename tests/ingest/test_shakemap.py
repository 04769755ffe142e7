"""ShakeMap's files, against their own numbers."""

import io
import json
import zipfile

import numpy as np
import pytest

from ingest import Earthquake, RecordError
from ingest.shakemap import PGA, PGV, read_files, read_grid, read_products, read_stations
from stations import QuaketagError
from tests.fakes.shakemap import grid_xml
from tests.support import shared_path


def real(name):
    return shared_path(f"portfolio/shakemap/{name}")


def test_a_point_of_the_grid_is_the_files_own_in_rotd50_with_its_uncertainty():
    files = {"grid": real("lomaprieta1989_grid.xml"), "uncertainty": real("lomaprieta1989_uncertainty.xml")}
    products = read_files(files)
    (logs,), (beta,) = products.shakemap.at([(37.2, -122.475)])
    found = dict(zip(products.shakemap.measures, np.exp(logs), strict=True))
    written = {
        PGA: 0.1911 / 1.12,
        PGV: 0.1335 / 1.15,
        0.3: 0.3551 / 1.129,
        1.0: 0.1709 / 1.15,
        3.0: 0.03081 / 1.15,
    }
    assert found == pytest.approx(written, rel=1e-3)
    assert beta[0] == pytest.approx(0.4256, abs=0.01)
    assert np.isfinite(beta).all()
    assert (products.earthquake.magnitude, products.earthquake.time.isoformat()) == (
        6.9,
        "1989-10-18T00:04:15+00:00",
    )


@pytest.mark.parametrize("east", [-118.4, 179.8])
def test_logs_are_interpolated_and_off_the_grid_is_not_zero(east):
    def pga(latitude, longitude):
        return 20 * np.exp(latitude - 37 + 2 * (longitude - east))

    whole = read_grid(grid_xml(pga, middle=(37, east)), "grid.xml")
    place = (37.234, (east + 0.333 + 180) % 360 - 180)
    for grid in (whole, whole.around([place, (0, 0)])):
        logs, _ = grid.at([place, (37.51, east), (37, east - 0.51), (-37, east)])
        assert np.exp(logs[0, 0]) == pytest.approx(pga(37.234, east + 0.333) / 112, rel=1e-3)
        assert np.isnan(logs[1:]).all()
    assert np.isnan(whole.around([(0, 0)]).at([(0, 0), place])[0]).all()


def test_a_zipped_grid_reads_as_the_grid():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("grid.xml", grid_xml())
    assert read_products({"grid": (packed.getvalue(), "grid.xml.zip")}).earthquake.id == "nc1"


def test_the_cut_grid_is_refused_by_name():
    with pytest.raises(
        RecordError, match=r"v4_grid_cut.xml: the grid is cut short. It holds 8 of the 146,400"
    ):
        read_files({"grid": real("v4_grid_cut.xml")})


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"grid": grid_xml()[:-300]}, "cut short"),
        ({"grid": b"<html>Not found</html>"}, "not a ShakeMap grid"),
        ({"grid": grid_xml(std=0.3)}, "no PGA column"),
        ({"grid": grid_xml().replace(b'"PGA" units=""', b'"PGA" units="g"')}, "not in per cent"),
        ({"grid": grid_xml().replace(b"30.0000", b"thirty", 1)}, "damaged"),
        ({"grid": grid_xml().replace(b'magnitude="6.0"', b"")}, "no usable magnitude"),
        ({"grid": grid_xml().replace(b"?>", b"?><!DOCTYPE a>")}, "DOCTYPE"),
        ({"grid": grid_xml(), "uncertainty": grid_xml(std=0.3, event="nc2")}, "another map"),
        ({"grid": grid_xml(), "uncertainty": grid_xml()}, "not a ShakeMap's uncertainty"),
        ({"uncertainty": grid_xml(std=0.3)}, "needs its grid"),
        ({"rupture": b"[]"}, "not a ShakeMap's rupture"),
        ({"stations": b'{"features": [{}]}'}, "not a whole ShakeMap station list"),
        ({"stations": b"latitude,longitude,pga\n1,2,0.3"}, "give the unit"),
        ({"stations": b"latitude,longitude,pga_g\n1,2,30"}, "stronger than any"),
        ({"stations": b"latitude,longitude,pga_g\n,2,0.3"}, "line 2 has no usable latitude"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(files, cause):
    with pytest.raises(QuaketagError, match=f"^file: .*{cause}"):
        read_products({part: (data, "file") for part, data in files.items()})


def test_a_map_of_another_earthquake_is_refused():
    with pytest.raises(RecordError, match="another earthquake"):
        read_products({"grid": (grid_xml(), "grid.xml")}, Earthquake(6, 61, -150))


def test_a_station_list_gives_seismic_stations_without_their_flagged_measures():
    data = real("turkey2023_stationlist.json").read_bytes()
    stations = {each.code: each for each in read_stations(data, "list")}
    assert len(stations) == 260
    # The four horizontal channels of Silifke, in per cent of g. Its verticals are left out.
    assert stations["KO.SLFK"].peaks[PGA] == pytest.approx((1.4359 * 1.4447 * 1.6275 * 1.2337) ** 0.25 / 100)
    flagged = [
        each["id"]
        for each in json.loads(data)["features"]
        for channel in each["properties"]["channels"][:1]
        for own in channel["amplitudes"]
        if (own["name"], own.get("flag")) == ("sa(0.3)", "Outlier")
    ]
    assert flagged
    assert not any(0.3 in stations[code].peaks for code in flagged)
    assert read_files({"stations": real("empty_stationlist.json")}).stations == ()
