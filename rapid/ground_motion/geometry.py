"""Distances from a site to a fault: a mapped rupture, or the likely ones around a hypocentre."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from ingest.earthquake import Corner
from rapid.motions import Floats
from stations.geodesy import local_km

_CRUST_KM = 20.0
_HYPOCENTRE_DOWN_DIP = 0.6
_ALONG_STRIKE = (0.2, 0.5, 0.8)
# From the down-dip direction round to the up-dip one; the other half circle is its mirror image.
_BEARINGS_DEG = (15, 45, 75, 105, 135, 165)


@dataclass(frozen=True)
class Geometry:
    """Distances to the rupture, to its surface projection, and across strike from its top edge.

    `x_km` is positive on the hanging wall. `top_km` is the depth to the top of the rupture.
    """

    rupture_km: float
    joyner_boore_km: float
    x_km: float
    top_km: float
    dip_deg: float


def to_rupture(rupture: tuple[tuple[Corner, ...], ...], latitude: float, longitude: float) -> Geometry:
    """Rx is measured from the nearest patch, and the dip is the mean by area."""
    corners = _patches(rupture)
    plan = local_km(corners[..., 1], corners[..., 0], (latitude, longitude))
    patches = np.concatenate([plan, corners[..., 2:]], axis=-1)
    distances_km = _distance_to_patches(patches)
    normals = np.cross(patches[:, 2] - patches[:, 0], patches[:, 3] - patches[:, 1])
    dips_deg = np.degrees(np.arctan2(np.hypot(normals[:, 0], normals[:, 1]), np.abs(normals[:, 2])))
    areas = np.linalg.norm(normals, axis=1)

    start, end, *bottom = plan[distances_km.argmin()]
    across = np.array([start[1] - end[1], end[0] - start[0]])
    across /= max(float(np.linalg.norm(across)), 1e-9)
    down_dip = np.copysign(1, across @ (np.mean(bottom, axis=0) - start))
    return Geometry(
        rupture_km=float(distances_km.min()),
        joyner_boore_km=float(_distance_to_patches(patches * (1, 1, 0)).min()),
        x_km=float(-down_dip * across @ start),
        top_km=float(corners[..., 2].min()),
        dip_deg=float(np.average(dips_deg, weights=areas + 1e-12)),
    )


def around_hypocentre(
    magnitude: float, epicentral_km: float, depth_km: float, dip_deg: float
) -> list[Geometry]:
    """Equally likely rectangular ruptures that hold the hypocentre, with any strike.

    Their area is 10^(M - 4) km², about that of Wells and Coppersmith (1994). They are half again as long as
    wide, until they fill the brittle crust and can only grow longer.
    """
    area_km2, sine, cosine = 10 ** (magnitude - 4), np.sin(np.radians(dip_deg)), np.cos(np.radians(dip_deg))
    width_km = min(np.sqrt(area_km2 / 1.5), _CRUST_KM / sine)
    length_km = area_km2 / width_km
    up_dip_km = min(_HYPOCENTRE_DOWN_DIP * width_km, depth_km / sine)
    top_km = depth_km - up_dip_km * sine

    share, bearing = np.array(list(product(_ALONG_STRIKE, np.radians(_BEARINGS_DEG)))).T
    x_km = epicentral_km * np.cos(bearing) + up_dip_km * cosine
    past_end_km = np.maximum(epicentral_km * np.sin(bearing) - share * length_km, 0)
    nearest_km = np.clip(x_km * cosine - top_km * sine, 0, width_km)
    rupture_km = np.hypot(past_end_km, np.hypot(x_km - nearest_km * cosine, top_km + nearest_km * sine))
    joyner_boore_km = np.hypot(past_end_km, x_km - np.clip(x_km, 0, width_km * cosine))
    return [
        Geometry(float(rupture), float(joyner_boore), float(across), float(top_km), dip_deg)
        for rupture, joyner_boore, across in zip(rupture_km, joyner_boore_km, x_km, strict=True)
    ]


@lru_cache(maxsize=16)
def _patches(rupture: tuple[tuple[Corner, ...], ...]) -> Floats:
    """Quadrilaterals, shaped (patch, corner, coordinate): two corners on top and then two below."""
    patches = []
    for ring in rupture:
        corners = ring[:-1] if len(ring) % 2 else ring
        for index in range(len(corners) // 2 - 1):
            patches.append([corners[index], corners[index + 1], corners[-index - 2], corners[-index - 1]])
    return np.array(patches, dtype=np.float64)


def _distance_to_patches(patches: Floats) -> Floats:
    """From the origin, through two triangles a patch, since four mapped corners need not share a plane."""
    corners = patches[:, [[0, 1, 2], [0, 2, 3]]]
    edges = np.roll(corners, -1, axis=2) - corners
    along = np.clip(-(corners * edges).sum(-1) / np.maximum((edges**2).sum(-1), 1e-12), 0, 1)
    to_edge = np.linalg.norm(corners + along[..., None] * edges, axis=-1).min(axis=-1)
    normal = np.cross(edges[:, :, 0], edges[:, :, 1])
    size = np.linalg.norm(normal, axis=-1)
    faces_origin = ((np.cross(corners, edges) * normal[:, :, None]).sum(-1) >= 0).all(axis=-1) & (size > 1e-6)
    to_plane = np.abs((corners[:, :, 0] * normal).sum(-1)) / np.maximum(size, 1e-6)
    distance: Floats = np.where(faces_origin, to_plane, to_edge).min(axis=1)
    return distance
