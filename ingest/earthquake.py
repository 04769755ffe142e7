"""An earthquake as a catalogue describes it."""

from dataclasses import dataclass
from datetime import datetime

from stations.geodesy import great_circle_km

# An event with no magnitude yet is nearly always tiny, and a lone record says little of far ground.
UNSIZED_REACH_KM = 20.0

Corner = tuple[float, float, float]
"""Longitude, latitude, depth in km."""


@dataclass(frozen=True)
class Earthquake:
    """`rupture` holds one ring of corners a fault segment: along the top edge, then back along the bottom.

    A ring's first corner is not repeated at its end.
    """

    magnitude: float | None
    latitude: float
    longitude: float
    depth_km: float | None = None
    time: datetime | None = None
    id: str | None = None
    place: str | None = None
    rake_deg: float | None = None
    rupture: tuple[tuple[Corner, ...], ...] = ()

    @property
    def rupture_s(self) -> float:
        """About how long the fault takes to break. By judgement, and for magnitude 7 if none is known."""
        return float(min(10 ** ((7.0 if self.magnitude is None else self.magnitude) / 2 - 1.7), 400.0))

    def epicentral_km(self, latitude: float, longitude: float) -> float:
        return great_circle_km((self.latitude, self.longitude), (latitude, longitude))
