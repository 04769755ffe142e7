"""Each sensor's record as an outline of its least and greatest values, which keeps every peak."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ingest import Channel
from ingest.matching import channels_named
from service.pages.sheet import Sheet
from service.schema.assessment import ChannelFinding
from stations import Sensor
from stations.units import G_M_S2, acceleration_factor

COLUMNS = 500
HALF_HEIGHT = 50
_MOST_UNLISTED = 60


@dataclass(frozen=True)
class Trace:
    """`outline` is an SVG path. It is empty when the record has nothing for the sensor."""

    channel: str
    sensor: Sensor | None
    findings: list[ChannelFinding]
    outline: str = ""
    peak_g: float | None = None
    own_scale: bool = False


@dataclass(frozen=True)
class Waveforms:
    """The traces share one time axis, and one scale of ±`scale_g` unless they say otherwise."""

    traces: list[Trace]
    duration_s: float
    scale_g: float


@dataclass(frozen=True)
class _Row:
    name: str
    sensor: Sensor | None
    channel: Channel | None
    values: NDArray[np.float64]
    in_g: bool


def waveforms_of(sheet: Sheet, channels: Sequence[Channel]) -> Waveforms | None:
    """The horizontal sensors from the roof down or, if none of them is in the record, what it does hold."""
    if not channels:
        return None
    sensors = sorted((s for s in sheet.building.sensors if s.axis), key=lambda s: (-s.level, s.axis))
    rows = [_row(s.channel, s, next(iter(channels_named(s.channel, channels)), None)) for s in sensors]
    if not any(row.channel for row in rows):
        rows = [_row(channel.channel, None, channel) for channel in channels[:_MOST_UNLISTED]]

    # A channel that was left out may be wild in size or in time, and must not flatten the others.
    sound = [row for row in rows if row.in_g and row.sensor and sheet.state_of(row.sensor) != "unused"]
    scale_g = max((_largest(row.values) for row in sound), default=0.0)
    starts_s = _starts_s([row.channel for row in rows if row.channel])
    duration_s = max(start_s + channel.duration_s for channel, start_s in starts_s.items()) or 1.0

    def trace(row: _Row) -> Trace:
        findings = [finding for finding in sheet.assessment.findings if finding.channel == row.name]
        if row.channel is None or np.isnan(row.values).all():
            return Trace(row.name, row.sensor, findings)
        peak = _largest(row.values)
        own_scale = not row.in_g or peak > scale_g
        place = (starts_s[row.channel] + np.arange(len(row.values)) * row.channel.dt_s) / duration_s
        path = outline(place, row.values / ((peak if own_scale else scale_g) or 1.0))
        return Trace(row.name, row.sensor, findings, path, peak if row.in_g else None, own_scale)

    return Waveforms([trace(row) for row in rows], duration_s, scale_g)


def outline(place: NDArray[np.float64], height: NDArray[np.float64]) -> str:
    """`place` rises within 0 to 1 and `height` lies within ±1. Missing samples leave a gap."""
    column = np.minimum((place * COLUMNS).astype(int), COLUMNS - 1)
    columns, firsts = np.unique(column, return_index=True)
    tops, bottoms = (-HALF_HEIGHT * pick.reduceat(height, firsts) for pick in (np.fmax, np.fmin))
    present = np.flatnonzero(~np.isnan(tops))
    shapes = []
    for run in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1):
        there = [f"{columns[at]} {round(tops[at])}" for at in run]
        back = [f"{columns[at]} {round(bottoms[at])}" for at in run[::-1]]
        shapes.append(f"M{' '.join(there + back)}Z")
    return "".join(shapes)


def _row(name: str, sensor: Sensor | None, channel: Channel | None) -> _Row:
    if channel is None:
        return _Row(name, sensor, None, np.empty(0), in_g=False)
    factor = 1.0 if channel.unit_known else acceleration_factor((sensor and sensor.units) or "")
    values = np.where(np.isfinite(channel.acceleration_m_s2), channel.acceleration_m_s2, np.nan)
    if not np.isnan(values).all():
        values = (values - np.nanmedian(values)) * ((factor or 1.0) / G_M_S2)
    return _Row(name, sensor, channel, values, in_g=factor is not None)


def _largest(values: NDArray[np.float64]) -> float:
    return float(np.fmax.reduce(np.abs(values), initial=0.0))


def _starts_s(channels: Sequence[Channel]) -> dict[Channel, float]:
    """Each start after the earliest. Clocks that disagree by more than a record's length are ignored."""
    starts = {each: each.start_time.timestamp() if each.start_time else each.offset_s for each in channels}
    earliest = min(starts.values())
    if max(starts.values()) - earliest > max(each.duration_s for each in channels):
        return dict.fromkeys(channels, 0.0)
    return {channel: start - earliest for channel, start in starts.items()}
