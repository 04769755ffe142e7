"""What stations recorded: a ShakeMap's stationlist.json, or a table with a row a station."""

import json
import math
import re
from collections import defaultdict
from statistics import geometric_mean
from typing import Any

from ingest.errors import RecordError
from ingest.shakemap.measures import PGV, Station, measure_named
from ingest.sources.catalog import MALFORMED
from stations.tables import read_table
from stations.text.decoding import decode_text

_FACTORS = {"g": 1.0, "%g": 0.01, "pctg": 0.01, "m/s": 1.0, "cm/s": 0.01}
# Above anything yet recorded, so a larger figure is in another unit.
_MOST_G, _MOST_M_S = 15.0, 6.0
_LATITUDE, _LONGITUDE = ("latitude", "lat"), ("longitude", "lon", "long")


def read_stations(data: bytes, name: str) -> tuple[Station, ...]:
    """Those that recorded something usable. Reports by people who felt it are left out."""
    text = decode_text(data, name)
    if not text.lstrip().startswith("{"):
        return _from_table(data, name)
    try:
        features = json.loads(text)["features"]
        found = [_listed(each) for each in features if each["properties"]["station_type"] == "seismic"]
    except (*MALFORMED, RecursionError):
        raise RecordError(f"{name}: it is not a whole ShakeMap station list.") from None
    return tuple(station for station in found if station.peaks)


def _listed(feature: dict[str, Any]) -> Station:
    """The geometric mean of the horizontal channels is within a few per cent of RotD50."""
    facts, (longitude, latitude, *_) = feature["properties"], feature["geometry"]["coordinates"]
    values, rejected, beta = defaultdict(list), set(), 0.0
    for channel in facts["channels"]:
        if channel["name"].upper().endswith(("Z", "UP", "UD")):
            continue
        for amplitude in channel["amplitudes"]:
            measure, value = measure_named(amplitude["name"]), _positive(amplitude["value"])
            if str(amplitude.get("flag") or "0") != "0":
                rejected.add(measure)
            elif measure is not None and value and amplitude["units"] in _FACTORS:
                values[measure].append(value * _FACTORS[amplitude["units"]])
                beta = max(beta, _positive(amplitude.get("ln_sigma")) or 0.0)
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        raise ValueError("no place on Earth")
    peaks = {measure: geometric_mean(own) for measure, own in values.items() if measure not in rejected}
    code = str(feature.get("id") or facts["code"])
    return Station(code, latitude, longitude, _positive(facts.get("vs30")), peaks, beta, in_shakemap=True)


def _positive(value: object) -> float | None:
    """The files write "null" for a number that is missing."""
    return float(value) if isinstance(value, int | float) and 0 < value < math.inf else None


def _from_table(data: bytes, name: str) -> tuple[Station, ...]:
    table = read_table(data, name, is_header=lambda cells: any(cell.lower() in _LATITUDE for cell in cells))
    columns = {}
    for index, heading in enumerate(table.header):
        found = re.fullmatch(r"(.+?)[ _\[(]+(g|m[_/]s)[\])]?", heading, re.I)
        measure = measure_named(found[1] if found else heading)
        if measure is not None and not (found and (measure == PGV) == (found[2].lower() != "g")):
            raise RecordError(f'{name}: give the unit of "{heading}", as in pga_g, sa_0.3_g or pgv_m_s.')
        if measure is not None:
            columns[measure] = table.numbers(index)
    north, east = table.column(*_LATITUDE), table.column(*_LONGITUDE)
    if north is None or east is None or not (columns and table.rows):
        raise RecordError(
            f"{name}: a table of stations needs rows of latitude, longitude, and pga_g or sa_0.3_g."
        )
    vs30, code = table.column("vs30_m_s", "vs30"), table.column("station", "code", "id")
    speeds = table.numbers(vs30) if vs30 is not None else [math.nan] * len(table.rows)
    stations = []
    for at, (row, *place) in enumerate(
        zip(table.rows, table.numbers(north), table.numbers(east), strict=True)
    ):
        peaks = {measure: own[at] for measure, own in columns.items() if own[at] > 0}
        if not (abs(place[0]) <= 90 and abs(place[1]) <= 360):
            raise RecordError(f"{name}: line {row.line} has no usable latitude and longitude.")
        if any(value > (_MOST_M_S if measure == PGV else _MOST_G) for measure, value in peaks.items()):
            raise RecordError(f"{name}: line {row.line} is stronger than any earthquake. Give g and m/s.")
        label = row.cells[code] if code is not None else f"line {row.line}"
        stations.append(Station(label, place[0], place[1], _positive(speeds[at]), peaks))
    return tuple(station for station in stations if station.peaks)
