"""The sound part of a record, for planning and checking. Only an assessment needs doubtful channels."""

from collections.abc import Mapping, Sequence

import ingest
from ingest import Channel, Earthquake, Evidence, Records
from rapid.errors import InsufficientEvidence
from rapid.estimators.interface import Request
from rapid.motions import FloorMotions
from rapid.observations import observe
from rapid.processing import process
from rapid.uncertainty.channel_triage import Triage, blind_spots_of
from rapid.uncertainty.cross_checks import record_doubts
from stations import AXES, Axis, Building
from stations.caveats import Caveat, Concern


def sound_motions(
    building: Building, channels: Sequence[Channel], name: str, earthquake: Earthquake | None = None
) -> tuple[Mapping[Axis, FloorMotions], list[str]]:
    """The floors that were recorded whole and unclipped, the base among them, and what was left out."""
    evidence = ingest.screen(building, channels)
    triage = Triage.of(building, evidence.measurements)
    faults = [finding.reason for finding in evidence.findings if finding.action != "noted"]
    faults += channels.problems if isinstance(channels, Records) else ()
    if triage.doubtful:
        faults.append(f"Left out as clipped or incomplete: {triage.doubtful_names}.")
    motions = process(building, triage.sound).motions
    for axis in AXES:
        if axis not in motions or motions[axis].levels[0] != 0:
            lack = f"{name}: no sound channel gives the motion of level 0 in {axis}, which is needed."
            raise InsufficientEvidence(" ".join([lack, *faults[:3]]))
    doubts = _doubts(Request(building, earthquake=earthquake), evidence, motions)
    warnings = [f"{name}: {text}" for text in faults]
    warnings += [doubt.concern(f"{name}: {doubt}") for doubt in doubts]
    if any(channel.simulated for channel in channels):
        warnings.insert(0, f"SIMULATED: the record {name} was computed, not measured.")
    return motions, warnings


def doubts_of_record(building: Building, evidence: Evidence) -> tuple[Caveat, ...]:
    """All in a record that would withhold a green, without estimating any demand."""
    try:
        motions = process(building, Triage.of(building, evidence.measurements).sound).motions
    except InsufficientEvidence as error:
        return (Concern.INCOMPLETE_RECORD(str(error)),)
    return _doubts(Request(building), evidence, motions)


def _doubts(request: Request, evidence: Evidence, motions: Mapping[Axis, FloorMotions]) -> tuple[Caveat, ...]:
    return (*blind_spots_of(evidence), *record_doubts(request, motions), *observe(request, motions).warnings)
