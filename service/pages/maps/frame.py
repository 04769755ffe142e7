"""A square window on the Web Mercator plane. Points in it run from 0 to 1, rightwards and downwards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from service.pages.units import Units
from service.wording import number
from stations.geodesy import EARTH_RADIUS_KM

Point = tuple[float, float]
LatLon = tuple[float, float]

_EQUATOR_KM = 2 * math.pi * EARTH_RADIUS_KM
_FARTHEST_LATITUDE = 85.0
_SMALLEST_KM = 0.3
_MARGIN = 1.2
_TILES_ACROSS = 2.5
_DEEPEST_ZOOM = 18


@dataclass(frozen=True)
class Tile:
    url: str
    corner: Point
    size: float


@dataclass(frozen=True)
class Frame:
    """`centre` and `size` are on the plane, where the whole world is 1 across."""

    centre: Point
    size: float

    @classmethod
    def around(cls, places: Sequence[LatLon]) -> Self:
        first = _on_plane(places[0])[0]
        xs, ys = zip(*(_on_plane(place, near=first) for place in places), strict=True)
        centre = ((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2)
        smallest = _SMALLEST_KM / cls(centre, 1.0).width_km
        return cls(centre, max(_MARGIN * (max(xs) - min(xs)), _MARGIN * (max(ys) - min(ys)), smallest))

    @classmethod
    def at(cls, place: LatLon, width_km: float) -> Self:
        return cls(centre := _on_plane(place), width_km / cls(centre, 1.0).width_km)

    @property
    def width_km(self) -> float:
        """At the middle latitude."""
        return self.size * _EQUATOR_KM / math.cosh(2 * math.pi * (0.5 - self.centre[1]))

    def point(self, place: LatLon) -> Point:
        x, y = _on_plane(place, near=self.centre[0])
        return 0.5 + (x - self.centre[0]) / self.size, 0.5 + (y - self.centre[1]) / self.size

    def scale_bar(self, units: Units) -> tuple[float, str]:
        """A round length of at most a third of the width: its share of the width, and its label."""
        name, unit_m = units.long_unit
        width = 1000 * self.width_km / unit_m
        decade = 10 ** math.floor(math.log10(width / 3))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= width / 3)
        return length / width, f"{number(length)} {name}"

    def tiles(self, template: str) -> list[Tile]:
        zoom = min(max(round(math.log2(_TILES_ACROSS / self.size)), 0), _DEEPEST_ZOOM)
        across = 2**zoom
        left, top = (middle - self.size / 2 for middle in self.centre)
        columns, rows = (
            range(math.floor(edge * across), math.ceil((edge + self.size) * across)) for edge in (left, top)
        )
        return [
            Tile(
                template.replace("{z}", str(zoom)).replace("{x}", str(x % across)).replace("{y}", str(y)),
                ((x / across - left) / self.size, (y / across - top) / self.size),
                1 / across / self.size,
            )
            for x in columns
            for y in rows
            if 0 <= y < across
        ]


def _on_plane(place: LatLon, near: float = 0.5) -> Point:
    """Of the world's repeats, the one nearest to `near`, so that the 180th meridian splits nothing."""
    latitude = math.radians(min(max(place[0], -_FARTHEST_LATITUDE), _FARTHEST_LATITUDE))
    x = place[1] / 360 + 0.5
    return x - round(x - near), 0.5 - math.asinh(math.tan(latitude)) / (2 * math.pi)
