"""A building's sensors matched to a record's channels, with units and signs applied."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ingest.association import of_one_time, of_this_building, refuse_mixed_stations
from ingest.channel import Channel, is_seed_id, plain_seed_id
from ingest.earthquake import Earthquake
from ingest.evidence import Finding
from ingest.quality.checked_channel import CheckedChannel, finding_on, usable
from ingest.unit_conflicts import factor_for
from stations import Building, Sensor

DEGREES_FROM_X = {"x": 0, "-y": 90, "-x": 180, "y": 270}
"""Clockwise, as azimuths run."""
_ASKEW_DEG = 45


def channels_named(name: str, channels: Sequence[Channel]) -> list[Channel]:
    """By the name that `quaketag read` prints, else by an alias or the end of a SEED id such as `01.HNE`."""
    wanted = _plain(name)
    exact = [channel for channel in channels if _plain(channel.channel) == wanted]
    return exact or [channel for channel in channels if _answers_to(channel, wanted)]


def _answers_to(channel: Channel, wanted: str) -> bool:
    names = map(_plain, (channel.channel, *channel.aliases))
    return any(name == wanted or (is_seed_id(name) and name.endswith(f".{wanted}")) for name in names)


def degrees_apart(first_deg: float, second_deg: float) -> float:
    return abs((first_deg - second_deg + 180) % 360 - 180)


def _plain(name: str) -> str:
    if name.isdecimal() and len(name) < 10:
        return str(int(name))
    return plain_seed_id(name).casefold().replace(" ", "_")


def match_sensors(
    building: Building, channels: Sequence[Channel], earthquake: Earthquake | None
) -> tuple[list[CheckedChannel], list[Finding]]:
    """A trace for each horizontal sensor that has a channel, and a finding for each that has none."""
    sensors = [sensor for sensor in building.sensors if sensor.axis]
    here = of_this_building(building, channels)
    wanted = list(dict.fromkeys(each for sensor in sensors for each in channels_named(sensor.channel, here)))
    if not building.station:
        refuse_mixed_stations(wanted, "Set `station` in the building file")
    current = of_one_time(wanted, earthquake)
    pairs, findings = [], []
    for sensor in sensors:
        found = channels_named(sensor.channel, current)
        if obstacle := _obstacle(sensor, found, channels, here):
            findings.append(finding_on(sensor, obstacle[0], "left_out", obstacle[1]))
        else:
            pairs.append((sensor, found[0]))
    traces = _on_one_clock(pairs)
    for trace in traces:
        _check_header(trace)
    _check_azimuths(usable(traces))
    return traces, findings


def _obstacle(
    sensor: Sensor, found: Sequence[Channel], everything: Sequence[Channel], here: Sequence[Channel]
) -> tuple[str, str] | None:
    """The fault and the reason, when the sensor has no channel that can be used."""
    if len(found) > 1:
        names = ", ".join(f"{channel.channel} in {channel.file}" for channel in found[:3])
        return "ambiguous", f"could be any of {names}. Give its full name in the building file"
    if not found:
        if other := channels_named(sensor.channel, here):
            return "other_time", f"in {other[0].file} is of another time than the rest. It was left out"
        if other := channels_named(sensor.channel, everything):
            return "other_station", f"in {other[0].file} is of another station, {other[0].station}"
        return "missing", "is not in the record"
    if found[0].vertical:
        return "direction", "is vertical by its header. Correct its `direction` in the building file"
    if not found[0].unit_known and sensor.units is None:
        fix = (
            "Give its StationXML with the record" if found[0].stage == "counts" else "Write it in the header"
        )
        example = "" if found[0].stage == "counts" else f', as "{found[0].channel} [m/s2]"'
        return "no_unit", f"has no unit. {fix}{example}, or set the sensor's `units` in the building file"
    return None


def _on_one_clock(pairs: Sequence[tuple[Sensor, Channel]]) -> list[CheckedChannel]:
    """If some channels have no start time, they are taken to start with the earliest of those that have."""
    origin = min((channel.start_time for _, channel in pairs if channel.start_time), default=None)
    first_s = min((channel.offset_s for _, channel in pairs if not channel.start_time), default=0.0)
    traces = []
    for sensor, channel in pairs:
        factor = factor_for(sensor, channel)
        values = np.asarray(channel.acceleration_m_s2, dtype=np.float64) * (factor * sensor.sign)
        timed = origin and channel.start_time
        start_s = (timed - origin).total_seconds() if origin and timed else channel.offset_s - first_s
        trace = CheckedChannel(sensor, channel, values, start_s, np.zeros(len(values), dtype=bool))
        if origin and not timed:
            trace.channel = replace(channel, start_time=origin)
            trace.moved_s = start_s
            trace.report("no_time", "noted", "has no start time, and was taken to start with the others")
        traces.append(trace)
    return traces


def _check_header(trace: CheckedChannel) -> None:
    channel = trace.channel
    if channel.agency_warning:
        trace.report("flagged", "noted", "is flagged by its agency as having a problem", beta=0.2)


def _check_azimuths(traces: Sequence[CheckedChannel]) -> None:
    """Compare each header with the direction of x that most headers agree on."""
    implied = {
        trace: trace.channel.azimuth_deg - DEGREES_FROM_X[trace.sensor.direction]
        for trace in traces
        if trace.channel.azimuth_deg is not None
    }
    for trace, x_azimuth in implied.items():
        apart = np.array([degrees_apart(x_azimuth, other) for other in implied.values()])
        what = f"points to azimuth {trace.channel.azimuth_deg:g}° by its header"
        if np.mean(np.minimum(apart, 180 - apart) > _ASKEW_DEG) > 0.5:
            what = f"{what}, across that axis. Correct its `direction`. It was left out"
            trace.report("direction", "left_out", what)
        elif np.mean(apart > 180 - _ASKEW_DEG) > 0.5:
            # Only noted: a sensor may be wired backwards, and its `direction` set to make up for that.
            trace.report("direction", "noted", f"{what}, the opposite way. Check its `direction`")
