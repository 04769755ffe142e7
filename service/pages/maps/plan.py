"""What a map shows and where: buildings, their names where there is room, and the epicentre."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from ingest.earthquake import Earthquake
from service.exports import Row
from service.pages.maps.frame import Frame, Point

# An epicentre that would shrink the buildings by more than this is pointed to from the edge.
_MOST_WIDENING = 1.5
_EDGE = 0.44
_MOST_NAMES = 40
# Beyond this many, markers are small, and one stands for all in its cell of a grid.
_CROWD, _CELLS = 60, 24
_ZOOM, _CLOSEST_KM = 4, 0.1
# Not assessed yet could be anything, like unknown.
URGENCY = {"red": 0, "unknown": 1, None: 1, "yellow": 2, "green": 3, "none": 4}
_LONGEST_NAME = 20
# In pixels: the map's least width on a phone and on a desk, and the room that a marker and a letter take.
_WIDTHS = {"phone": 330, "desk": 600}
_MARKER, _LETTER, _LINE = 11, 6.2, 14
# A name that ended beside another marker would seem to be its name.
_CLEAR = 5

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Marker:
    """`others` is how many more buildings it stands for."""

    row: Row
    point: Point
    others: int = 0


@dataclass(frozen=True)
class Name:
    """`side` is where it stands beside its marker, and `screen` the width that it was fitted to."""

    text: str
    point: Point
    side: str
    screen: str


@dataclass(frozen=True)
class MapPlan:
    """`bearing_deg` is set when the epicentre is off the map, and `epicentre` is then at the edge."""

    frame: Frame
    markers: list[Marker]
    epicentre: Point | None = None
    bearing_deg: float | None = None
    zoomed: bool = False

    @property
    def crowded(self) -> bool:
        return len(self.markers) > _CROWD

    @cached_property
    def shown(self) -> list[Marker]:
        """The worst of each cell stands for it, so that no red is hidden."""
        if self.crowded:
            return [replace(own[0], others=len(own) - 1) for own in self._by_cell(self.markers)]
        touching = _MARKER / _WIDTHS["phone"]
        return [
            replace(
                each, others=sum(math.dist(each.point, other.point) < touching for other in self.markers) - 1
            )
            for each in self.markers
        ]

    def closer(self, marker: Marker) -> str | None:
        """Where to look to tell apart the buildings of one marker, as `plan_of` takes it."""
        width_km = self.frame.width_km / _ZOOM
        at = f"{marker.row['latitude']:.5f},{marker.row['longitude']:.5f},{width_km:.3g}"
        return at if marker.others and width_km >= _CLOSEST_KM else None

    def samples(self, column: str) -> list[tuple[Point, float]]:
        """What the shading is drawn from: the mean of each cell."""
        return [
            (own[0].point, fmean(each.row[column] for each in own))
            for own in self._by_cell(self.valued(column))
        ]

    def _by_cell(self, markers: Sequence[Marker]) -> list[list[Marker]]:
        cells: dict[object, list[Marker]] = defaultdict(list)
        for index, marker in enumerate(markers):
            cells[tuple(int(at * _CELLS) for at in marker.point) if self.crowded else index].append(marker)
        return list(cells.values())

    def valued(self, column: str) -> list[Marker]:
        return [marker for marker in self.markers if marker.row[column] is not None]

    @property
    def overlaps(self) -> bool:
        """Whether, on a phone, a marker hides another."""
        return any(marker.others for marker in self.shown)

    @property
    def names(self) -> list[Name]:
        return [name for screen in _WIDTHS for name in self._names_on(screen)]

    def _names_on(self, screen: str) -> list[Name]:
        """The most urgent buildings choose first. No name covers anything, or is that of a hidden marker."""
        width = _WIDTHS[screen]
        named = [each for each in self.shown if each.row.get("tag") == "red" or not self.crowded]
        points = [marker.point for marker in named] + ([self.epicentre] if self.epicentre else [])
        taken = [_box(width * x, width * y, _MARKER, _MARKER) for x, y in points]
        names = []
        for rank, marker in enumerate(named[:_MOST_NAMES]):
            if any(width * math.dist(marker.point, above) < _MARKER for above in points[:rank]):
                continue
            text = _shortened(marker.row["name"])
            x, y, half = width * marker.point[0], width * marker.point[1], _LETTER * len(text) / 2 + _CLEAR
            aside, over = _MARKER + 2 + half, _MARKER + 1 + _LINE / 2
            sides = {"right": (aside, 0), "left": (-aside, 0), "below": (0, over), "above": (0, -over)}
            for side, (right, down) in sides.items():
                box = _box(x + right, y + down, half, _LINE / 2)
                if min(box) > 0 and max(box) < width and not any(_overlap(box, other) for other in taken):
                    taken.append(box)
                    names.append(Name(text, marker.point, side, screen))
                    break
        return names


def plan_of(rows: Sequence[Row], earthquake: Earthquake | None = None, at: str = "") -> MapPlan | None:
    """`rows` are those of the exports. `at` is a latitude, a longitude and a width in km to zoom to.

    None when no building has a position.
    """
    placed = sorted(
        (row for row in rows if row["latitude"] is not None), key=lambda row: URGENCY[row.get("tag")]
    )
    places = [(row["latitude"], row["longitude"]) for row in placed]
    if not places:
        return None
    frame, epicentre, bearing_deg = _window(at) or Frame.around(places), None, None
    if earthquake:
        origin = (earthquake.latitude, earthquake.longitude)
        wider = Frame.around([*places, origin])
        if not _window(at) and (len(places) == 1 or wider.size <= _MOST_WIDENING * frame.size):
            frame = wider
        if _is_inside(frame.point(origin)):
            epicentre = frame.point(origin)
        else:
            right, down = (at - 0.5 for at in frame.point(origin))
            shrink = _EDGE / max(abs(right), abs(down))
            epicentre = (0.5 + shrink * right, 0.5 + shrink * down)
            bearing_deg = math.degrees(math.atan2(right, -down)) % 360
    markers = [Marker(row, frame.point(place)) for row, place in zip(placed, places, strict=True)]
    inside = [marker for marker in markers if _is_inside(marker.point)]
    return MapPlan(frame, inside, epicentre, bearing_deg, zoomed=bool(_window(at)))


def _window(at: str) -> Frame | None:
    try:
        latitude, longitude, width_km = map(float, at.split(","))
    except ValueError:
        return None
    sound = abs(latitude) <= 90 and abs(longitude) <= 180 and _CLOSEST_KM <= width_km <= 20_000
    return Frame.at((latitude, longitude), width_km) if sound else None


def _is_inside(point: Point) -> bool:
    return all(0 <= at <= 1 for at in point)


def _shortened(name: str) -> str:
    name = name.partition(" (")[0] or name
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1].rstrip() + "…"


def _box(x: float, y: float, half_width: float, half_height: float) -> Box:
    return x - half_width, y - half_height, x + half_width, y + half_height


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
