"""An invented city: its buildings, its earthquake, and what goes wrong with its sensors."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import product

import numpy as np

from ingest import Channel, Earthquake
from service.demo.record import simulate_earthquake
from stations import AXES, Building
from stations.geodesy import moved
from stations.prices import LATEST_PRICE_YEAR

MAGNITUDE = 7.0
_EPICENTRE = (34.05, -118.25)


def _dead(channel: Channel) -> Channel:
    return replace(channel, acceleration_m_s2=np.zeros(channel.samples))


def _one_dead(channels: Sequence[Channel]) -> list[Channel]:
    return [_dead(channel) if channel.channel == "level4_x" else channel for channel in channels]


def _all_dead(channels: Sequence[Channel]) -> list[Channel]:
    return [_dead(channel) for channel in channels]


@dataclass(frozen=True)
class DemoBuilding:
    """A building, its place east and north of the epicentre, and what its recorder does to a record."""

    name: str
    occupancy: str
    system: str
    year_built: int
    stories: int
    floor_area_m2: int
    sensor_levels: tuple[int, ...]
    offset_km: tuple[float, float]
    recorder: Callable[[Sequence[Channel]], list[Channel]] = list

    @property
    def id(self) -> str:
        return self.name.lower().replace(" ", "-")

    @property
    def distance_km(self) -> float:
        return math.hypot(*self.offset_km)

    def building_file(self) -> bytes:
        east_km, north_km = self.offset_km
        latitude, longitude = moved(_EPICENTRE, east_km, north_km)
        facts = {
            "id": self.id,
            "name": f"{self.name} (simulated)",
            "groups": ["north" if north_km > 0 else "south"],
            "latitude": round(latitude, 4),
            "longitude": round(longitude, 4),
            "time_zone": "America/Los_Angeles",
            "occupancy": self.occupancy,
            "system": self.system,
            "year_built": self.year_built,
            "story_heights_m": [4.2] + [3.5] * (self.stories - 1),
            "floor_area_m2": self.floor_area_m2,
            "x_azimuth_deg": 90,
        }
        sensors = [
            f'  {{ channel = "level{level}_{axis}", level = {level}, direction = "{axis}" }},'
            for level in self.sensor_levels
            for axis in AXES
        ]
        prices = ["", "[loss]", f"price_year = {LATEST_PRICE_YEAR}", ""]
        lines = [f"{key} = {json.dumps(value)}" for key, value in facts.items()]
        return "\n".join(
            ["# An invented building, for the demonstration.", *lines, "sensors = [", *sensors, "]", *prices]
        ).encode()

    def record(self, building: Building, magnitude: float, start_time: datetime | None) -> list[Channel]:
        """The same magnitude always gives the same motion."""
        seed = 100 * LOTS.index(self) + round(10 * magnitude)
        return self.recorder(
            simulate_earthquake(building, magnitude, self.distance_km, seed, start_time).channels
        )


LOTS = (
    DemoBuilding("Alder Hotel", "hotel", "concrete_moment_frame", 1966, 7, 880, (0, 1, 2, 5, 7), (2, 2)),
    DemoBuilding("Birch Warehouse", "warehouse", "concrete_infill_frame", 1958, 3, 1500, (0, 3), (-5, -3)),
    DemoBuilding(
        "Cedar Tower", "office", "steel_moment_frame", 1985, 12, 1200, (0, 1, 4, 8, 12), (7, -5), _one_dead
    ),
    DemoBuilding(
        "Dogwood Hospital", "healthcare", "steel_braced_frame", 2012, 5, 2400, (0, 1, 2, 3, 4, 5), (-9, 8)
    ),
    DemoBuilding("Elm Apartments", "residential", "concrete_shear_wall", 1995, 10, 700, (0, 5, 10), (4, 13)),
    DemoBuilding("Fir Laboratories", "research", "steel_braced_frame", 1990, 4, 1400, (0, 2, 4), (-3, -15)),
    DemoBuilding("Ginkgo School", "school", "masonry_shear_wall", 2002, 2, 1600, (0, 1, 2), (19, 7)),
    DemoBuilding("Hazel Market", "retail", "steel_moment_frame", 2005, 3, 2000, (0,), (-20, -8)),
    DemoBuilding("Juniper Court", "residential", "light_wood_frame", 2008, 3, 450, (), (-24, 17)),
    DemoBuilding("Larch Offices", "office", "steel_moment_frame", 2010, 6, 1100, (0, 1, 3, 6), (18, -19)),
    DemoBuilding("Maple Library", "school", "concrete_shear_wall", 2015, 4, 900, (0, 4), (27, 24), _all_dead),
    DemoBuilding("Oak Plaza", "office", "concrete_moment_frame", 2016, 9, 1000, (0, 3, 6, 9), (-19, -26)),
)


_STREETS = ("Quince", "Rowan", "Spruce", "Tupelo", "Walnut", "Yew")
_PLAIN = (
    ("House", "residential", "light_wood_frame", 1962, 2, 300),
    ("Hall", "assembly", "unreinforced_masonry", 1924, 2, 450),
    ("Depot", "warehouse", "tilt_up", 1985, 1, 2500),
    ("Offices", "office", "steel_moment_frame", 2003, 3, 800),
    ("Academy", "school", "concrete_shear_wall", 1998, 2, 1200),
    ("Shops", "retail", "masonry_shear_wall", 2009, 1, 900),
)
# Most of a city has no sensors. These stand on a spiral, so that each kind is at every distance.
WITHOUT_SENSORS = tuple(
    DemoBuilding(
        f"{street} {kind}",
        use,
        system,
        year,
        stories,
        area_m2,
        (),
        (away * math.cos(2.4 * n), away * math.sin(2.4 * n)),
    )
    for n, (street, (kind, use, system, year, stories, area_m2)) in enumerate(product(_STREETS, _PLAIN), 1)
    for away in [6 * math.sqrt(n)]
)


def earthquake_at(time: datetime) -> Earthquake:
    return Earthquake(MAGNITUDE, *_EPICENTRE, depth_km=10, time=time, place="Demo City (simulated)")
