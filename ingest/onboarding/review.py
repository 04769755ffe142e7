"""Weak points in a building's list of sensors, alone and against a record's headers."""

from collections import Counter
from collections.abc import Sequence

from ingest.association import of_this_building
from ingest.channel import Channel
from ingest.matching import DEGREES_FROM_X, channels_named, degrees_apart
from ingest.onboarding.levels import levels_of, place_in
from stations import AXES, Building, Sensor

_ASKEW_DEG = 20


def review_layout(building: Building) -> list[str]:
    remarks = []
    for axis in AXES:
        sensors = [sensor for sensor in building.sensors if sensor.axis == axis]
        levels = Counter(sensor.level for sensor in sensors)
        if not levels:
            remarks.append(f"No sensor measures {axis}, so no record can show drift in that direction.")
            continue
        if building.isolation and not {-1, 0} <= set(levels):
            remarks.append(f"Measuring the bearings in {axis} takes sensors on both level -1 and level 0.")
        if min(levels) > 0:
            remarks.append(
                f"No sensor measures {axis} at the ground or below, so the base motion is unknown."
            )
        if max(levels) < building.stories:
            remarks.append(f"No sensor measures {axis} above level {max(levels)}; what is above is inferred.")
        unplaced = [each.channel for each in sensors if levels[each.level] > 1 and each.position_m is None]
        if unplaced:
            remarks.append(
                f"Parallel sensors {', '.join(unplaced)} have no position_m, so twisting is not measured."
            )
    if building.sensors and not building.station and building.latitude is None:
        remarks.append(
            "Without station or latitude and longitude, another building's record cannot be refused."
        )
    return remarks


def review_headers(building: Building, channels: Sequence[Channel]) -> list[str]:
    """Where the building file and the headers disagree, and the channels that no sensor uses."""
    here = of_this_building(building, channels)
    matched = {
        sensor: found[0] for sensor in building.sensors if (found := channels_named(sensor.channel, here))
    }
    levels = levels_of([each.location or "" for each in matched.values()], f"{building.stories}-story").levels
    remarks = []
    for (sensor, channel), level in zip(matched.items(), levels, strict=True):
        if level is not None and level != sensor.level:
            remarks.append(
                f'Channel {sensor.channel} has level {sensor.level}, but "{channel.location}" in its header '
                f"suggests level {level}."
            )
        remarks += _direction_remarks(building, sensor, channel)
        if sensor.units and channel.unit_known and not channel.unit_basis:
            remarks.append(
                f"Channel {sensor.channel} has a unit in its file, which is used instead of `units`."
            )
    unused = [
        channel.channel
        for channel in here
        if channel not in matched.values()
        and not channel.vertical
        and place_in(channel.location or "").kind != "outside"
    ]
    if unused:
        remarks.append(f"No sensor uses these channels: {', '.join(unused)}.")
    return remarks


def _direction_remarks(building: Building, sensor: Sensor, channel: Channel) -> list[str]:
    if sensor.axis is None and channel.azimuth_deg is not None:
        return [f"Channel {sensor.channel} has direction z, but is horizontal by its header."]
    if sensor.axis is None or channel.azimuth_deg is None or building.x_azimuth_deg is None:
        return []
    declared = (building.x_azimuth_deg + DEGREES_FROM_X[sensor.direction]) % 360
    if degrees_apart(declared, channel.azimuth_deg) <= _ASKEW_DEG:
        return []
    return [
        f"Channel {sensor.channel} has direction {sensor.direction}, which is azimuth {declared:g}, "
        f"but its header says {channel.azimuth_deg:g}."
    ]
