"""From channels as read to evidence about one building."""

from collections.abc import Sequence

import numpy as np

from ingest.channel import Channel
from ingest.duplicates import rivals_of
from ingest.earthquake import Earthquake
from ingest.evidence import Evidence, Finding
from ingest.matching import match_sensors
from ingest.quality import run_checks
from ingest.quality.checked_channel import CheckedChannel, usable
from stations import Building
from stations.numerics import one_thread

_NAMES_SHOWN = 8
# Judgement: filtering one record in two ways changes its peak by less.
_STRONGER = 1.25


@one_thread()
def screen(
    building: Building, channels: Sequence[Channel], *, earthquake: Earthquake | None = None
) -> Evidence:
    """Match channels to the building's sensors, apply units and signs, and check their quality.

    RecordError for a record of another station or time. With no usable channel, the findings say why.
    """
    if not channels:
        return Evidence()
    traces, unmatched = match_sensors(building, channels, earthquake)
    if not traces and all(finding.fault == "missing" for finding in unmatched):
        return Evidence(findings=(_nothing_matches(building, channels),))
    blind_spots = _stronger_rivals(traces, channels) + run_checks(building, traces) + _cut_files(traces)
    _begin_together(usable(traces))
    return Evidence(
        tuple(trace.measurement() for trace in usable(traces)),
        (*unmatched, *(finding for trace in traces for finding in trace.findings)),
        tuple(blind_spots),
    )


def _nothing_matches(building: Building, channels: Sequence[Channel]) -> Finding:
    wanted = [sensor.channel for sensor in building.sensors if sensor.axis]
    lists = f"lists the sensors {_some(wanted)}" if wanted else "lists no horizontal sensor"
    has = _some([channel.channel for channel in channels])
    reason = f"No channel matches a sensor: the building file {lists}, and the record has the channels {has}."
    return Finding("", "missing", "left_out", reason)


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _cut_files(traces: Sequence[CheckedChannel]) -> list[str]:
    """A cut file costs only itself, unless the evidence rests on what is left of it."""
    files = dict.fromkeys(trace.channel.file for trace in usable(traces) if trace.channel.cut_short)
    whole = [trace for trace in usable(traces) if not trace.channel.cut_short]
    if len(whole) > len(usable(traces)) / 2:
        return []
    return [f"{file} is cut short, so the record may lack the strongest motion." for file in files]


def _stronger_rivals(traces: Sequence[CheckedChannel], channels: Sequence[Channel]) -> list[str]:
    """Two earthquakes with no dates look like two versions of one, and the weaker may have been picked."""

    def peak(channel: Channel) -> float:
        return float(np.nanmax(np.abs(channel.acceleration_m_s2 - np.nanmedian(channel.acceleration_m_s2))))

    files = dict.fromkeys(
        rival.file
        for trace in traces
        for rival in rivals_of(trace.channel, channels)
        if peak(rival) > _STRONGER * peak(trace.channel)
    )
    return [
        f"{file} has stronger motion on the same channels and was not used. Assess it alone."
        for file in files
    ]


def _begin_together(traces: Sequence[CheckedChannel]) -> None:
    """Channels with no date have no way to say that they start apart, so the earlier ones are trimmed."""
    if traces and traces[0].channel.start_time is None:
        latest_s = max(trace.start_s for trace in traces)
        for trace in traces:
            trace.keep(min(round((latest_s - trace.start_s) / trace.dt_s), len(trace.values) - 2))
