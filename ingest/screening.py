"""From channels as read to evidence about one building."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ingest.channel import Channel
from ingest.clocks import localized, zone_assumptions
from ingest.earthquake import Earthquake
from ingest.evidence import Evidence, Finding, Measurement
from ingest.matching import channels_named, match_sensors
from ingest.quality import run_checks
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, usable
from ingest.unit_conflicts import check_unit
from ingest.versions import shakings_in, strongest_m_s2
from stations import AXES, Building
from stations.caveats import Caveat, Concern
from stations.numerics import one_thread
from stations.units import G_M_S2

_NAMES_SHOWN = 8
_KNOCKED_OUT = ("cut_off", "gap", "drift")


@one_thread()
def screen(
    building: Building,
    channels: Sequence[Channel],
    *,
    earthquake: Earthquake | None = None,
    ongoing: bool = False,
) -> Evidence:
    """Match channels to the building's sensors, apply units and signs, and check their quality.

    RecordError for a record of another station or time. With no usable channel, the findings say why.
    An `ongoing` record is one so far, so its end is no fault.
    """
    if not channels:
        return Evidence()
    assumptions = zone_assumptions(building, channels)
    channels, *others = shakings_in(building, localized(building, channels))
    traces, unmatched = match_sensors(building, channels, earthquake)
    if not traces and all(finding.fault == "missing" for finding in unmatched):
        return Evidence(findings=(_nothing_matches(building, channels),))
    blind_spots = _other_versions(building, traces, channels, others)
    blind_spots += [doubt for trace in usable(traces) for doubt in check_unit(trace)]
    blind_spots += (
        run_checks(building, traces, ongoing=ongoing) + _cut_files(traces) + _lost_in_shaking(traces)
    )
    untimed = (
        [] if earthquake and earthquake.time else [f.channel for f in unmatched if f.fault == "other_time"]
    )
    set_aside = _set_aside(
        building, traces, [each for name in untimed for each in channels_named(name, channels)]
    )
    if set_aside:
        names = _some([channel.channel for channel in set_aside])
        text = f"Channels {names} show far stronger motion than the rest, and were left out."
        blind_spots.append(Concern.STRONGER_MOTION_UNUSED(text))
    as_recorded = [replace(trace) for trace in usable(traces)]
    for trace in as_recorded:
        trace.move(-trace.unsure_shift_s)
    return Evidence(
        _measurements(usable(traces)),
        (*unmatched, *(finding for trace in traces for finding in trace.findings)),
        tuple(blind_spots),
        assumptions,
        _measurements(as_recorded) if any(trace.unsure_shift_s for trace in as_recorded) else (),
        set_aside,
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


def _cut_files(traces: Sequence[CheckedChannel]) -> list[Caveat]:
    """A cut file costs only itself, unless the evidence rests on what is left of it."""
    files = dict.fromkeys(trace.channel.file for trace in usable(traces) if trace.channel.cut_short)
    whole = [trace for trace in usable(traces) if not trace.channel.cut_short]
    if len(whole) > len(usable(traces)) / 2:
        return []
    return [
        Concern.INCOMPLETE_RECORD(f"{file} is cut short, so the record may lack the strongest motion.")
        for file in files
    ]


def _other_versions(
    building: Building,
    traces: Sequence[CheckedChannel],
    used: Sequence[Channel],
    others: Sequence[Sequence[Channel]],
) -> list[Caveat]:
    """The strongest version is used. Another may still have done more harm, unless it is much weaker."""
    blind_spots = []
    for other in others:
        for trace in traces:
            for version in channels_named(trace.name, other):
                if version not in used:
                    what = f"{trace.channel.file} was used, and {version.file} was not"
                    trace.report("duplicate", "noted", f"comes twice with different values: {what}")
        if strongest_m_s2(building, other) >= th.HARMLESS_VERSION * strongest_m_s2(building, used):
            file = next(channel.file for channel in other if channel not in used)
            text = f"{file} has other strong motion on the same channels, and was not used."
            blind_spots.append(Concern.STRONGER_MOTION_UNUSED(text))
    return blind_spots


def _set_aside(
    building: Building, traces: Sequence[CheckedChannel], of_other_times: Sequence[Channel]
) -> tuple[Channel, ...]:
    """One channel out of scale is a fault. Every direction, or an undated file, may be another earthquake."""
    if not of_other_times and all(trace.usable for trace in traces):
        return ()
    limit = th.STRONGER_UNUSED * max((trace.sustained_peak for trace in usable(traces)), default=math.inf)
    files = {trace.channel.file for trace in usable(traces)}
    strong = [
        trace
        for trace in traces
        if any((each.fault, each.action) == ("gain", "left_out") for each in trace.findings)
        and limit < trace.sustained_peak < th.POSSIBLE_G * G_M_S2
    ]
    whole = {trace.sensor.axis for trace in strong} == {trace.sensor.axis for trace in traces}
    found = [t.channel for t in strong if whole or not (t.channel.start_time or t.channel.file in files)]
    return tuple(found) or tuple(of_other_times) * (strongest_m_s2(building, of_other_times) > limit)


def _lost_in_shaking(traces: Sequence[CheckedChannel]) -> list[Caveat]:
    """A sensor that was dead all along says nothing of the shaking. One that it knocked out does."""
    blind_spots = []
    for axis in AXES:
        upper = [trace for trace in traces if trace.sensor.axis == axis and trace.level > 0]
        failed = [t.name for t in upper if any(each.fault in _KNOCKED_OUT for each in t.findings)]
        if failed and not usable(upper):
            text = f"No sensor above the base lasted through the shaking in {axis}: {_some(failed)} failed."
            blind_spots.append(Concern.SENSORS_OVERWHELMED(text))
    return blind_spots


def _measurements(traces: Sequence[CheckedChannel]) -> tuple[Measurement, ...]:
    """Channels with no date have no way to say that they start apart, so the earlier ones are trimmed."""
    if traces and traces[0].channel.start_time is None:
        latest_s = max(trace.start_s for trace in traces)
        for trace in traces:
            trace.keep(min(round((latest_s - trace.start_s) / trace.dt_s), len(trace.values) - 2))
    return tuple(trace.measurement() for trace in traces)
