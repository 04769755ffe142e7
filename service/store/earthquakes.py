"""An earthquake as stored, and what it means at a building: when its shaking arrives."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from ingest.earthquake import Earthquake
from ingest.sources.queries import origin_time
from service.store.tables import EventRow, Json
from stations import Building
from stations.text.phrases import listed

_AS_JSON = TypeAdapter(Earthquake)
_SHEAR_WAVE_KM_S = 3.5
_USUAL_DEPTH_KM = 10.0
# How far a record's span must reach around the shear waves' arrival. By judgement.
_LATE_START = timedelta(seconds=10)
_LEAST_SHAKING = timedelta(seconds=10)


def to_json(earthquake: Earthquake) -> Json:
    return dict(_AS_JSON.dump_python(earthquake, mode="json"))


def from_json(stored: Json) -> Earthquake:
    return _AS_JSON.validate_python(stored)


def earthquake_of(event: EventRow) -> Earthquake:
    return from_json(event.earthquake)


def ground_failure_text(alerts: Mapping[str, str] | None) -> str | None:
    """A green alert is no news."""
    raised = [f"{level} for {kind}" for kind, level in (alerts or {}).items() if level != "green"]
    told = (
        f"The USGS ground-failure alert for this earthquake is {listed(raised)}. Ground failure is not in "
        f"the "
        "tag: look for cracks, settlement and sliding around the building."
    )
    return told if raised else None


def is_recorded_in(earthquake: Earthquake, building: Building, start: datetime, end: datetime) -> bool:
    """Whether a record spans the arrival of strong shaking. An aftershock's, a minute later, does not."""
    arrival = shaking_span(earthquake, building)[0]
    return start - _LATE_START <= arrival <= end - _LEAST_SHAKING


def shaking_span(earthquake: Earthquake, building: Building) -> tuple[datetime, datetime]:
    """From the arrival of the shear waves, for as long as the fault ruptures."""
    depth_km = _USUAL_DEPTH_KM if earthquake.depth_km is None else earthquake.depth_km
    distance_km = 0.0
    if building.latitude is not None and building.longitude is not None:
        distance_km = earthquake.epicentral_km(building.latitude, building.longitude)
    travel_s = math.hypot(distance_km, depth_km) / _SHEAR_WAVE_KM_S
    arrival = origin_time(earthquake) + timedelta(seconds=travel_s)
    return arrival, arrival + max(timedelta(seconds=earthquake.rupture_s), _LEAST_SHAKING)
