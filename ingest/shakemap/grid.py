"""ShakeMap's grid.xml and uncertainty.xml, of versions 3.5 and 4."""

import io
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple, Self
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from ingest.archives import printable
from ingest.earthquake import Earthquake
from ingest.errors import RecordError
from ingest.shakemap.measures import PGA, PGV, measure_named
from stations.geodesy import LatLon
from stations.text.decoding import decode_text, read_xml

Floats = NDArray[np.float64]

# The larger horizontal component over RotD50, by period (Boore and Kishida 2017).
_LARGER_OVER_ROTD50 = ((PGA, 1.0), (1.12, 1.15))
# Half of the last digit that a grid writes, in per cent of g or cm/s.
_LEAST_VALUE = 0.005
_UNITS = ("", "pctg", "%g", "cms", "cm/s")
_MARGIN_DEG = 0.5


class Bounds(NamedTuple):
    west: float
    east: float
    south: float
    north: float


@dataclass(frozen=True, eq=False)
class MapHeader:
    """`stations` is how many the map was made from."""

    earthquake: Earthquake
    version: str
    scenario: bool
    stations: int
    bounds: Bounds
    measures: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class ShakeMap(MapHeader):
    """`values` is by row from the north, column from the west, and then `measures`, twice over.

    The first are log medians of RotD50 in g or m/s, and the second their standard deviations, with NaN
    where the map gives none.
    """

    values: NDArray[np.float32]

    def at(self, places: Sequence[LatLon]) -> tuple[Floats, Floats]:
        """The log medians and their deviations, by place and measure. Off the grid they are NaN."""
        row, column = self._indices(places)
        last_row, last_column = self.values.shape[0] - 1, self.values.shape[1] - 1
        inside = (np.abs(row - last_row / 2) <= last_row / 2 + 1e-6) & (column <= last_column + 1e-6)
        top = np.clip(row.astype(int), 0, last_row - 1)
        left = np.clip(column.astype(int), 0, last_column - 1)
        down, right = (row - top)[:, None], (column - left)[:, None]
        upper, lower = (
            (1 - right) * self.values[at, left] + right * self.values[at, left + 1] for at in (top, top + 1)
        )
        found = np.where(inside[:, None], (1 - down) * upper + down * lower, np.nan)
        return found[:, : len(self.measures)], found[:, len(self.measures) :]

    def around(self, places: Sequence[LatLon]) -> Self:
        """Only the part near `places`. A whole grid can hold a million points."""
        inside = [place for place, found in zip(places, self.at(places)[0], strict=True) if found[0] < np.inf]
        (west, _, _, north), (step_down, step_right) = self.bounds, self._steps
        spans = []
        for at, step, size in zip(self._indices(inside), self._steps, self.values.shape, strict=False):
            low, high = (at.min() - _MARGIN_DEG / step, at.max() + _MARGIN_DEG / step) if inside else (0, 1)
            spans.append((max(math.floor(low), 0), min(math.ceil(high), size - 1)))
        (top, bottom), (left, right) = spans
        bounds = Bounds(
            west + left * step_right,
            west + right * step_right,
            north - bottom * step_down,
            north - top * step_down,
        )
        return replace(self, bounds=bounds, values=self.values[top : bottom + 1, left : right + 1].copy())

    @property
    def _steps(self) -> tuple[float, float]:
        """The spacings that a file states are rounded."""
        (west, east, south, north), (rows, columns, _) = self.bounds, self.values.shape
        return (north - south) / (rows - 1), (east - west) / (columns - 1)

    def _indices(self, places: Sequence[LatLon]) -> tuple[Floats, Floats]:
        latitude, longitude = np.array(places, float).reshape(-1, 2).T
        down, right = self._steps
        return (self.bounds.north - latitude) / down, (longitude - self.bounds.west + 1e-9) % 360 / right


class _Grid(NamedTuple):
    root: Element
    bounds: Bounds
    fields: dict[str, Floats]


def read_grid(data: bytes, name: str, uncertainty: tuple[bytes, str] | None = None) -> ShakeMap:
    """`uncertainty` is that file's content and name. A grid that is not whole raises RecordError."""
    grid = _parse(data, name)
    fields = dict(grid.fields)
    named = {key: measure for key in fields if (measure := measure_named(key)) is not None}
    if "PGA" not in named:
        raise RecordError(f"{name}: it has no PGA column, so it is not a ShakeMap's grid.xml.")
    if uncertainty:
        other = _parse(*uncertainty)
        if "STDPGA" not in other.fields or "PGA" in other.fields:
            raise RecordError(f"{uncertainty[1]}: it is not a ShakeMap's uncertainty.xml.")
        same_event = other.root.get("event_id") == grid.root.get("event_id")
        if not (
            same_event and other.bounds == grid.bounds and other.fields["STDPGA"].shape == fields["PGA"].shape
        ):
            raise RecordError(f"{uncertainty[1]}: it is the uncertainty of another map than {name}.")
        fields |= other.fields
    missing = np.full_like(fields["PGA"], np.nan)
    logs = [
        np.log(
            np.maximum(np.where(fields[key] >= 0, fields[key], np.nan), _LEAST_VALUE) / 100 / _larger(measure)
        )
        for key, measure in named.items()
    ]
    spreads = [np.where((own := fields.get(f"STD{key}", missing)) >= 0, own, np.nan) for key in named]
    try:
        earthquake, stations = _event(grid.root)
    except (KeyError, ValueError, OverflowError):
        raise RecordError(f"{name}: its event has no usable magnitude, place or time.") from None
    return ShakeMap(
        earthquake,
        version=f"{grid.root.get('shakemap_originator', '')} {grid.root.get('shakemap_version', '')}".strip(),
        scenario=grid.root.get("shakemap_event_type", "ACTUAL").upper() != "ACTUAL",
        stations=stations,
        bounds=grid.bounds,
        measures=tuple(named.values()),
        values=np.stack([*logs, *spreads], axis=-1, dtype=np.float32),
    )


def _larger(measure: float) -> float:
    return float(np.interp(1.0 if measure == PGV else measure, *_LARGER_OVER_ROTD50))


def _parse(data: bytes, name: str) -> _Grid:
    """The numbers bypass the XML parser, which would copy them several times."""
    head, opened, rest = decode_text(data, name).partition("<grid_data>")
    body, closed, _ = rest.partition("</grid_data>")
    if "<shakemap_grid" not in head or not opened:
        raise RecordError(f"{name}: it is not a ShakeMap grid.")
    root = read_xml(f"{head}</shakemap_grid>".encode(), name)
    try:
        given = _child(root, "grid_specification")
        west, east, south, north = (float(given[key]) for key in ("lon_min", "lon_max", "lat_min", "lat_max"))
        shape = int(given["nlat"]), int(given["nlon"])
        columns = {each.attrib["name"].upper(): each for each in root.iterfind("{*}grid_field")}
        indices = {key: int(each.attrib["index"]) - 1 for key, each in columns.items()}
        with warnings.catch_warnings(action="ignore"):  # An empty table is refused below.
            table = np.loadtxt(io.BytesIO(body.encode()), ndmin=2) if closed else np.empty((0, 0))
    except (KeyError, ValueError) as error:
        raise RecordError(f"{name}: the grid is damaged ({str(error).partition(';')[0]}).") from None
    if len(table) != shape[0] * shape[1]:
        held = f"{len(table):,}" if closed else "only some"
        raise RecordError(
            f"{name}: the grid is {'cut short' if len(table) < shape[0] * shape[1] else 'damaged'}. It holds "
            f"{held} of the {shape[0] * shape[1]:,} points that it states. Download it again."
        )
    east += 360 * (east < west)
    if (
        min(shape) < 2
        or not (west < east and south < north)
        or sorted(indices.values()) != [*range(table.shape[1])]
    ):
        raise RecordError(f"{name}: the grid is damaged: its extent or columns do not fit its numbers.")
    for key, each in columns.items():
        if measure_named(key) is not None and each.get("units", "").lower() not in _UNITS:
            raise RecordError(f'{name}: {key} is in "{each.get("units")}", not in per cent of g or cm/s.')
    fields = {key: table[:, index].reshape(shape) for key, index in indices.items()}
    if "LAT" in fields and not (
        fields["LAT"][0, 0] > fields["LAT"][-1, 0] and np.ptp(fields["LAT"][0]) < 1e-3
    ):
        raise RecordError(f"{name}: the grid's points do not run in rows from the north-west.")
    return _Grid(root, Bounds(west, east, south, north), fields)


def _child(root: Element, tag: str) -> dict[str, str]:
    found = root.find(f"{{*}}{tag}")
    return {} if found is None else found.attrib


def _event(root: Element) -> tuple[Earthquake, int]:
    """The earthquake, and how many stations the map was made from."""
    facts = _child(root, "event")
    network, code = facts.get("event_network", "").lower(), facts.get("event_id") or root.get("event_id", "")
    earthquake = described(
        [facts[key] for key in ("magnitude", "lat", "lon", "depth")],
        facts["event_timestamp"],
        facts.get("event_description"),
        code if code.startswith(network) else network + code,
    )
    return earthquake, int(
        facts.get("seismic_stations") or _child(root, "event_specific_uncertainty").get("numsta", "0")
    )


def described(
    numbers: Sequence[str], time: str | None, place: str | None, name: str | None = None
) -> Earthquake:
    """`numbers` are its magnitude, latitude, longitude and depth. Raises ValueError."""
    magnitude, latitude, longitude, depth_km = map(float, numbers)
    if not (0 < magnitude <= 10 and abs(latitude) <= 90 and abs(longitude) <= 360 and abs(depth_km) < 1000):
        raise ValueError("out of range")
    at = datetime.fromisoformat(re.sub(r"(UTC|GMT)$", "", time)) if time else None
    return Earthquake(
        magnitude,
        latitude,
        (longitude + 180) % 360 - 180 if abs(longitude) > 180 else longitude,
        depth_km,
        at and at.replace(tzinfo=at.tzinfo or UTC).astimezone(UTC),
        id=name,
        place=printable(place) if place else None,
    )
