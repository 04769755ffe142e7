"""Distances and offsets on a spherical Earth. A place is a latitude and a longitude, in degrees."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

EARTH_RADIUS_KM = 6371.0
_KM_A_DEGREE = EARTH_RADIUS_KM * np.pi / 180

LatLon = tuple[float, float]
Degrees = NDArray[np.float64] | float


def local_km(latitude: Degrees, longitude: Degrees, origin: LatLon) -> NDArray[np.float64]:
    """East and north of the origin, keeping true distance and bearing from it."""
    north, origin_north, east = np.radians(latitude), np.radians(origin[0]), np.radians(longitude - origin[1])
    across = np.cos(north) * np.sin(east)
    along = np.cos(origin_north) * np.sin(north) - np.sin(origin_north) * np.cos(north) * np.cos(east)
    outward = np.sin(origin_north) * np.sin(north) + np.cos(origin_north) * np.cos(north) * np.cos(east)
    distance = EARTH_RADIUS_KM * np.arctan2(np.hypot(across, along), outward)
    bearing = np.arctan2(across, along)
    return np.stack([distance * np.sin(bearing), distance * np.cos(bearing)], axis=-1)


def great_circle_km(place: LatLon, other: LatLon) -> float:
    return float(np.hypot(*local_km(*place, other)))


def distances_km(places: Sequence[LatLon], others: Sequence[LatLon]) -> NDArray[np.float64]:
    """By place and other, in a straight line, which within 500 km is the great circle's to 0.03%."""
    one, other = in_space_km(places), in_space_km(others)
    return np.sqrt(np.maximum(2 * (EARTH_RADIUS_KM**2 - one @ other.T), 0))


def in_space_km(places: Sequence[LatLon]) -> NDArray[np.float64]:
    """Three coordinates a place, from the centre of the Earth."""
    north, east = np.radians(np.array(places, float).reshape(-1, 2)).T
    return np.asarray(
        EARTH_RADIUS_KM * np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def moved(origin: LatLon, east_km: float, north_km: float) -> LatLon:
    """East along the origin's parallel, and north along a meridian."""
    east = east_km / _KM_A_DEGREE / float(np.cos(np.radians(origin[0])))
    return origin[0] + north_km / _KM_A_DEGREE, origin[1] + east
