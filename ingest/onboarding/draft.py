"""What record headers say about a building."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ingest.association import refuse_mixed_stations
from ingest.channel import Channel
from ingest.formats.directions import FROM_REFERENCE_NORTH
from ingest.matching import DEGREES_FROM_X, degrees_apart
from ingest.onboarding.levels import levels_of, place_in
from stations.building_file import FILL_IN
from stations.prices import LATEST_PRICE_YEAR

_ASKEW_DEG = 15
_BY_ORIENTATION = {"Long": "x", "L": "x", "H1": "x", "Tran": "y", "T": "y", "H2": "y"}


@dataclass(frozen=True)
class Draft:
    """`building` has the keys of a building file, with FILL_IN for what the headers do not say.

    `remarks` has the header's words for each sensor, and `checks` every guess that the user should confirm.
    """

    building: dict[str, Any]
    remarks: dict[str, str]
    checks: tuple[str, ...]
    outside: tuple[str, ...]


def draft_building(channels: Sequence[Channel]) -> Draft:
    """RecordError when the channels come from several stations."""
    refuse_mixed_stations(channels, "Give the records of one building")
    distinct = list({channel.channel: channel for channel in channels}.values())
    inside = [channel for channel in distinct if place_in(_words(channel)).kind != "outside"]
    name = _first([channel.station_name for channel in channels])
    found = levels_of([_words(channel) for channel in inside], name)
    x_azimuth = _x_azimuth(inside)
    sensors, remarks, checks = [], {}, list(found.checks)
    for channel, level in zip(inside, found.levels, strict=True):
        sensor = {
            "channel": channel.channel,
            "level": FILL_IN if level is None else level,
            "direction": _direction(channel, x_azimuth) or FILL_IN,
        }
        sensors.append(
            sensor if channel.unit_known or channel.stage == "counts" else sensor | {"units": FILL_IN}
        )
        guessed = found.roof_guessed and place_in(_words(channel)).kind == "roof"
        remarks[channel.channel] = _remark(channel) + ("; CHECK: level assumed" if guessed else "")
    checks += _other_checks(inside, sensors)
    station = _first([channel.station for channel in channels])
    true_north = all(channel.orientation != FROM_REFERENCE_NORTH for channel in inside)
    place = _first([(each.latitude, each.longitude) for each in inside if each.latitude and each.longitude])
    building = {
        "id": re.sub(r"[^a-z0-9]+", "-", (station or "").lower()).strip("-") or FILL_IN,
        "name": name,
        "station": station,
        "latitude": place and round(place[0], 5),
        "longitude": place and round(place[1], 5),
        "occupancy": FILL_IN,
        "system": FILL_IN,
        "story_heights_m": [FILL_IN] * (found.stories or 1),
        "floor_area_m2": FILL_IN,
        "x_azimuth_deg": x_azimuth if true_north else None,
        "sensors": sensors,
        "loss": {"price_year": LATEST_PRICE_YEAR},
    }
    outside = tuple(f"{each.channel}: {_remark(each)}" for each in distinct if each not in inside)
    known = {key: value for key, value in building.items() if value is not None}
    return Draft(known, remarks, tuple(checks), outside)


def _first(values: Sequence[Any]) -> Any:
    return next(filter(None, values), None)


def _words(channel: Channel) -> str:
    """A table has no header text, but its column names often say the same."""
    return channel.location or (channel.channel if channel.format == "CSV" else "")


def _x_azimuth(channels: Sequence[Channel]) -> int | None:
    """Of the four directions that most sensors point along, the one nearest to east."""
    angles = Counter(round(each.azimuth_deg) % 90 for each in channels if each.azimuth_deg is not None)
    if not angles:
        return None
    angle = angles.most_common(1)[0][0]
    return angle if angle > 45 else angle + 90


def _direction(channel: Channel, x_azimuth: int | None) -> str | None:
    if channel.vertical:
        return "z"
    if channel.azimuth_deg is not None and x_azimuth is not None:
        for direction, from_x in DEGREES_FROM_X.items():
            if degrees_apart(channel.azimuth_deg, x_azimuth + from_x) <= _ASKEW_DEG:
                return direction
    if x_azimuth is not None:
        return None
    axes = re.findall(r"(?<![a-z])[xyz](?![a-z])", channel.channel.lower())
    if channel.format == "CSV" and len(axes) == 1:
        return str(axes[0])
    return _BY_ORIENTATION.get(channel.orientation or "")


def _remark(channel: Channel) -> str:
    if channel.vertical:
        points = "vertical"
    else:
        points = (
            (channel.orientation or "") if channel.azimuth_deg is None else f"azimuth {channel.azimuth_deg:g}"
        )
    return ", ".join(filter(None, (channel.location, points))) or "the header gives no place"


def _other_checks(channels: Sequence[Channel], sensors: Sequence[dict[str, Any]]) -> list[str]:
    checks = []
    pairs = list(zip(channels, sensors, strict=True))
    if any(each.azimuth_deg is None and sensor["direction"] in ("x", "y") for each, sensor in pairs):
        checks.append(
            "Some directions come from names, not azimuths. Write -x or -y where one points backwards."
        )
    if any(each.stage == "counts" and not each.unit_known for each in channels):
        checks.append("Some channels have no unit or direction. Run this again with their StationXML.")
    placed = [(each["level"], each["direction"][-1]) for each in sensors if FILL_IN not in each.values()]
    if any(count > 1 and axis != "z" for (_, axis), count in Counter(placed).items()):
        checks.append(
            "Some floors have parallel sensors. Add plan_m and their position_m to measure twisting."
        )
    return checks
