"""What a building is: the validated model, its sensors, the registry, units and the root error."""

from stations.building import Building, Occupancy
from stations.building_file import load_building
from stations.errors import BuildingError, QuaketagError
from stations.registry import Registry, load_registry
from stations.sensor import Sensor
from stations.settings.fields import AXES, Axis
from stations.systems import System

__all__ = [
    "AXES",
    "Axis",
    "Building",
    "BuildingError",
    "Occupancy",
    "QuaketagError",
    "Registry",
    "Sensor",
    "System",
    "load_building",
    "load_registry",
]
