"""Whether channels come from this building, and from one earthquake."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from ingest.channel import Channel, is_seed_id
from ingest.earthquake import Earthquake
from ingest.errors import RecordError
from stations import Building
from stations.geodesy import great_circle_km

_FARTHEST_KM = 3.0
# Waves that matter arrive within minutes of the origin time.
_LATEST_ARRIVAL = timedelta(minutes=5)


def same_station(first: str, second: str) -> bool:
    """`NP.8040`, `np-8040`, `NP8040` and `8040` are one station. Leading zeros do not count."""
    (network, code), (other_network, other_code) = _network_and_code(first), _network_and_code(second)
    return code == other_code and (network == other_network or not network or not other_network)


def _network_and_code(station: str) -> tuple[str, str]:
    text = station.strip().upper()
    match = re.fullmatch(r"(\w{1,2})[ ._-]+(\w+)", text) or re.fullmatch(r"([A-Z]{2})(\d+)", text)
    return (match[1], match[2].lstrip("0")) if match else ("", text.lstrip("0"))


def refuse_mixed_stations(channels: Sequence[Channel], fix: str) -> None:
    """Channels named by SEED id do not count: within one building, each may have its own station code."""
    coded = [(each.file, each.station) for each in channels if each.station and not is_seed_id(each.channel)]
    for file, station in coded:
        first_file, first_station = coded[0]
        if not same_station(station, first_station):
            raise RecordError(
                f"{file}: this is a record of another station, {station}, than "
                f"{first_file}, {first_station}. {fix}."
            )


def of_this_building(building: Building, channels: Sequence[Channel]) -> list[Channel]:
    """The channels that may be this building's. RecordError when all are another station's."""
    # A full SEED id names its own station, and dense arrays give every floor a different one.
    named = {sensor.channel.casefold() for sensor in building.sensors if is_seed_id(sensor.channel)}
    own = [
        channel
        for channel in channels
        if named & {name.casefold() for name in (channel.channel, *channel.aliases)}
        or _is_here(building, channel)
    ]
    if channels and not own:
        first = channels[0]
        where = f"is station {building.station}"
        if not (building.station and first.station):
            where = f"is {_distance_km(building, first):,.0f} km from where it was made"
        raise RecordError(
            f"{first.file or 'The record'}: this is a record of another station, "
            f'{first.station or "unnamed"}. Building "{building.id}" {where}.'
        )
    return own


def _is_here(building: Building, channel: Channel) -> bool:
    if building.station and channel.station:
        return same_station(building.station, channel.station)
    return _distance_km(building, channel) <= _FARTHEST_KM


def _distance_km(building: Building, channel: Channel) -> float:
    """Zero when either place is unknown. Headers write an unknown place as 0, 0."""
    if (
        building.latitude is None
        or building.longitude is None
        or not channel.latitude
        or not channel.longitude
    ):
        return 0.0
    return great_circle_km((building.latitude, building.longitude), (channel.latitude, channel.longitude))


def of_one_time(channels: Sequence[Channel], earthquake: Earthquake | None) -> list[Channel]:
    """The channels of the earthquake, or of the time that most share. Those with no time are kept.

    RecordError when none is of the earthquake's time, or when it is not clear which record is meant.
    """
    records = _overlapping([channel for channel in channels if channel.start_time])
    if not records:
        return list(channels)
    if earthquake and earthquake.time:
        chosen = _of_earthquake(records, earthquake.time)
    else:
        chosen, *others = sorted(records, key=len, reverse=True)
        names = {channel.channel for channel in chosen}
        for other in others:
            if len(other) == len(chosen) or names & {channel.channel for channel in other}:
                raise RecordError(
                    f"{other[0].file}: this record is of another time, {_when(other)}, than "
                    f"{chosen[0].file}, {_when(chosen)}. Give the records of one earthquake."
                )
    return [channel for channel in channels if channel.start_time is None or channel in chosen]


def _of_earthquake(records: Sequence[list[Channel]], origin: datetime) -> list[Channel]:
    for record in records:
        start, end = _span(record)
        if start <= origin + _LATEST_ARRIVAL and end >= origin:
            return record
    raise RecordError(
        f"{records[0][0].file}: this record is of another time, {_when(records[0])}, than the earthquake "
        f"of {origin:%Y-%m-%d %H:%M:%S %Z}."
    )


def _overlapping(channels: Sequence[Channel]) -> list[list[Channel]]:
    records: list[list[Channel]] = []
    for channel in sorted(channels, key=lambda channel: _span([channel])):
        if records and _span([channel])[0] <= _span(records[-1])[1]:
            records[-1].append(channel)
        else:
            records.append([channel])
    return records


def _span(record: Sequence[Channel]) -> tuple[datetime, datetime]:
    times = [time for channel in record for time in (channel.start_time, channel.end_time) if time]
    return min(times), max(times)


def _when(record: Sequence[Channel]) -> str:
    return f"{_span(record)[0]:%Y-%m-%d %H:%M:%S} UTC"
