"""Channels that come more than once with different samples are of different shakings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ingest.channel import Channel
from ingest.duplicates import rivals_of
from ingest.errors import RecordError
from ingest.matching import channels_named
from ingest.quality import thresholds as th
from ingest.quality.signals import sustained_peak
from ingest.unit_conflicts import factor_for
from stations import Building, Sensor
from stations.units import acceleration_factor


def shakings_in(building: Building, channels: Sequence[Channel]) -> list[Sequence[Channel]]:
    """A set of channels for each version of the building's own, the strongest first. Mostly there is one.

    The nth set takes each channel's nth version by file name, and the last from a channel that has fewer.
    """
    versions = {
        channel: found
        for sensor in building.sensors
        for channel in channels_named(sensor.channel, channels)
        if sensor.axis and len(found := _versions(sensor, channel, channels)) > 1
    }
    if not versions:
        return [channels]
    count = max(map(len, versions.values()))
    if count > th.MOST_VERSIONS:
        raise RecordError(f"{next(iter(versions)).file}: a channel comes {count} times. Give one earthquake.")
    rivals = {rival for channel in versions for rival in rivals_of(channel, channels)}
    kept = [versions.get(channel, [channel]) for channel in channels if channel not in rivals]
    shakings = [[each[min(number, len(each) - 1)] for each in kept] for number in range(count)]
    return sorted(shakings, key=lambda shaking: -strongest_m_s2(building, shaking))


def strongest_m_s2(building: Building, channels: Sequence[Channel]) -> float:
    """Of the horizontal sensors. A channel with no unit may be of any strength."""
    peaks = [
        sustained_peak(channel.acceleration_m_s2, channel.dt_s) * abs(factor_for(sensor, channel))
        for sensor in building.sensors
        for channel in channels_named(sensor.channel, channels)
        if sensor.axis
    ]
    return float(np.nan_to_num(np.max(peaks, initial=0.0), nan=np.inf))


def _versions(sensor: Sensor, channel: Channel, channels: Sequence[Channel]) -> list[Channel]:
    stated = acceleration_factor(sensor.units or "")
    rescaled = [
        replace(channel, file=file, acceleration_m_s2=channel.acceleration_m_s2 * stated / agreeing)
        for file, agreeing in channel.unitless_copies
        if stated and not 1 / th.SAME_SIZE < stated / agreeing < th.SAME_SIZE
    ]
    found = sorted([channel, *rivals_of(channel, channels), *rescaled], key=lambda each: each.file)
    return [
        replace(each, channel=channel.channel, aliases=channel.aliases, unitless_copies=()) for each in found
    ]
