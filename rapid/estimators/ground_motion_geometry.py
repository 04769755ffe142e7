"""A released name of `rapid.ground_motion.geometry`."""

from rapid.ground_motion.geometry import Geometry, around_hypocentre, to_rupture
from stations.geodesy import local_km

__all__ = ["Geometry", "around_hypocentre", "local_km", "to_rupture"]
