"""A building's station code, and how far and when an earthquake was."""

import math
import re
from datetime import UTC, datetime

from ingest.earthquake import Earthquake
from ingest.sources.errors import PermanentFailure
from stations import Building
from stations.units import EARTH_RADIUS_KM


def station_codes(building: Building) -> tuple[str, str]:
    """The network and the station, in capitals."""
    match = re.fullmatch(r"([A-Z0-9]{1,8})[._]([A-Z0-9]{1,8})", (building.station or "").strip().upper())
    if not match:
        raise PermanentFailure(
            f'building "{building.id}": to fetch its records, give station as network and code, '
            'such as station = "CE.54388"'
        )
    return match[1], match[2]


def origin_time(earthquake: Earthquake) -> datetime:
    if earthquake.time is None:
        raise PermanentFailure("an earthquake with no origin time cannot be looked up")
    return earthquake.time.astimezone(UTC)


def epicentral_km(earthquake: Earthquake, latitude: float, longitude: float) -> float:
    """The great-circle distance, by the haversine formula."""
    north, other = math.radians(earthquake.latitude), math.radians(latitude)
    east = math.radians(earthquake.longitude - longitude)
    haversine = math.sin((north - other) / 2) ** 2
    haversine += math.cos(north) * math.cos(other) * math.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
