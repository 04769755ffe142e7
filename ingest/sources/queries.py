"""What a request to a service names: a building's station, and an earthquake's time."""

import re
from datetime import UTC, datetime

from ingest.channel import is_seed_id
from ingest.earthquake import Earthquake
from ingest.sources.errors import PermanentFailure
from stations import Building


def station_codes(building: Building) -> tuple[str, str]:
    """The network and the station, in capitals."""
    match = re.fullmatch(r"([A-Z0-9]{1,8})[._]([A-Z0-9]{1,8})", (building.station or "").strip().upper())
    if not match:
        raise PermanentFailure(
            f'building "{building.id}": to fetch its records, give station as network and code, '
            'such as station = "CE.54388"'
        )
    return match[1], match[2]


def stations_of(building: Building) -> tuple[str, ...]:
    """As NET.STA: those that its sensors name in full, and its own for any that do not."""
    named = [
        ".".join(each.channel.upper().split(".")[:2]) if is_seed_id(each.channel) else None
        for each in building.sensors
    ]
    return tuple(sorted({each or ".".join(station_codes(building)) for each in named or [None]}))


def origin_time(earthquake: Earthquake) -> datetime:
    if earthquake.time is None:
        raise PermanentFailure("an earthquake with no origin time cannot be looked up")
    return earthquake.time.astimezone(UTC)
