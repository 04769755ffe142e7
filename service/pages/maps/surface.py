"""Values between buildings by inverse distance weighting, faded where no building is near."""

import io
from functools import lru_cache

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.image import imsave
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial import KDTree

from service.pages.maps.frame import Point
from service.pages.maps.layers import SHADES

Floats = NDArray[np.float64]

_GRID, _ZOOM = 180, 4
# By judgement: a building says little about ground that is farther off than this.
_REACH_KM = (1.0, 15.0)
# With less, the shading would hide under the markers.
_LEAST_REACH_OF_WIDTH = 0.08


def inverse_distance(points: Floats, values: Floats, x: Floats, y: Floats) -> Floats:
    """The mean of `values` at each (x, y), weighted by 1/distance². The paper does not give its power."""
    weighted, total = np.zeros(np.broadcast(x, y).shape), np.zeros(np.broadcast(x, y).shape)
    for (at_x, at_y), value in zip(points, values, strict=True):
        weight = 1 / np.maximum((x - at_x) ** 2 + (y - at_y) ** 2, 1e-18)
        weighted += weight * value
        total += weight
    return weighted / total


def reach_km(points_km: Floats, width_km: float) -> float:
    """How far from a building the map has faded to nothing: twice the usual gap between neighbours."""
    if len(points_km) < 2:
        return _REACH_KM[0]
    gaps = np.asarray(KDTree(points_km).query(points_km, k=2)[0])[:, 1]
    return float(np.clip(max(2 * np.median(gaps), _LEAST_REACH_OF_WIDTH * width_km), *_REACH_KM))


@lru_cache(maxsize=32)
def surface_png(
    points: tuple[Point, ...], values: tuple[float, ...], steps: tuple[float, ...], width_km: float
) -> bytes:
    """An image of the whole frame, from the points in it."""
    points_km = np.array(points) * width_km
    centres = (np.arange(_GRID) + 0.5) / _GRID * width_km
    x, y = np.meshgrid(centres, centres)
    nearest_km = np.asarray(KDTree(points_km).query(np.stack([x, y], axis=-1))[0])
    field, nearest_km = (
        ndimage.zoom(grid, _ZOOM, order=1, mode="nearest", grid_mode=True)
        for grid in (inverse_distance(points_km, np.array(values), x[:1], y[:, :1]), nearest_km)
    )
    pixels = to_rgba_array(SHADES)[np.digitize(field, steps)]
    pixels[..., 3] = np.clip(2 * (1 - nearest_km / reach_km(points_km, width_km)), 0, 1)
    png = io.BytesIO()
    imsave(png, pixels, format="png", metadata={"Software": "quaketag"})
    return png.getvalue()
