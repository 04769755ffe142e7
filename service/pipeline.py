"""The one path from a record to an assessment. The command line, the API and the workers all take it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import ingest
import pbee
import rapid
from ingest import Channel, Earthquake, Records
from pbee.recovery import Recovery, assess_recovery, atc138_opinion
from pbee.tag.rules import Color
from rapid.instrumentation import instrumentation_error
from service.provenance import demands_sha256, provenance
from service.schema.assessment import Assessment
from service.wording import SIMULATED
from stations import Axis, Building
from stations.numerics import one_thread

_NO_RECORD = "ground_motion"


@one_thread()
def assess(
    building: Building,
    channels: Sequence[Channel],
    *,
    method: str = "auto",
    samples: int = 10_000,
    seed: int = 0,
    earthquake: Earthquake | None = None,
    baseline_period_s: Mapping[Axis, float] | None = None,
    intervals: bool = True,
    atc138: bool = False,
) -> Assessment:
    """Assess `building` from its record, or, with no channels, from `earthquake` alone.

    Too little evidence gives the tag `unknown`. A record of another station or time raises RecordError.
    Without `intervals` the numbers are the same, but the slow extras that an alert need not wait for are
    left out: bootstrap intervals, and the error of leaving out each floor.
    """
    evidence = ingest.screen(building, channels, earthquake=earthquake)
    problems = channels.problems if isinstance(channels, Records) else ()
    simulated = any(channel.simulated for channel in channels)
    context: dict[str, Any] = {
        "simulated": simulated,
        "record_start": min((channel.start_time for channel in channels if channel.start_time), default=None),
        "earthquake": earthquake and asdict(earthquake),
        "findings": [finding.to_dict() for finding in evidence.findings] if channels else [],
        "warnings": [*([SIMULATED] if simulated else []), *problems],
        "provenance": provenance(
            building, channels, method=method, samples=samples, seed=seed, baseline_period_s=baseline_period_s
        ),
    }
    if channels and not evidence.measurements and method != _NO_RECORD:
        faults = dict.fromkeys(finding.reason for finding in evidence.findings)
        return _unknown(building, ["No sensor of this building gave a usable channel.", *faults], context)
    try:
        estimate = rapid.estimate(
            building, evidence, method, earthquake=earthquake, baseline_period_s=baseline_period_s
        )
    except rapid.InsufficientEvidence as error:
        return _unknown(building, [str(error)], context)

    outcome = pbee.simulate(pbee.loss_model(building), estimate.demands, samples=samples, seed=seed)
    if outcome.color is Color.GREEN and evidence.blind_spots:
        return _unknown(building, evidence.blind_spots, context)

    event_time = (earthquake and earthquake.time) or context["record_start"]
    results = _results(outcome, assess_recovery(outcome, event_time=event_time), intervals, atc138)
    context["warnings"] += [*evidence.blind_spots, *results.pop("warnings")]
    context["provenance"]["processing"] = estimate.processing
    degraded = evidence.degraded or estimate.degraded or problems or evidence.blind_spots
    return Assessment(
        status="degraded" if degraded else "complete",
        preliminary=set(estimate.demands.method.values()) == {_NO_RECORD},
        response=estimate.to_dict(),
        instrumentation_error=instrumentation_error(
            outcome, estimate.motions, method=method, baseline_period_s=baseline_period_s, leave_out=intervals
        ),
        **results,
        **context,
    )


@one_thread()
def assess_demands(
    building: Building,
    demands: pbee.Demands,
    *,
    samples: int = 10_000,
    seed: int = 0,
    recovery: bool = False,
    atc138: bool = False,
) -> Assessment:
    """Assess `building` under demands that are already known, as far as loss and tag unless asked."""
    outcome = pbee.simulate(pbee.loss_model(building), demands, samples=samples, seed=seed)
    results = _results(outcome, assess_recovery(outcome) if recovery or atc138 else None, True, atc138)
    inputs = provenance(building, demands_sha256=demands_sha256(demands), samples=samples, seed=seed)
    return Assessment.model_validate({"status": "complete", "provenance": inputs} | results)


def unknown_assessment(building: Building, reasons: Iterable[str]) -> Assessment:
    """The assessment of a building whose record could not be used at all."""
    return _unknown(building, reasons, {})


def _unknown(building: Building, reasons: Iterable[str], context: dict[str, Any]) -> Assessment:
    tag = {"color": "unknown", "reasons": list(reasons)}
    return Assessment.model_validate(
        {"building_id": building.id, "status": "insufficient_data", "tag": tag} | context
    )


def _results(
    outcome: pbee.Outcome, recovery: Recovery | None, intervals: bool, atc138: bool
) -> dict[str, Any]:
    demands = outcome.run.demands
    stages = (demands, outcome, recovery) if recovery else (demands, outcome)
    results = outcome.to_dict() | (recovery.to_dict(intervals=intervals) if recovery else {})
    if atc138:
        results["recovery"]["atc138"] = atc138_opinion(outcome)
    return results | {
        "building_id": outcome.model.building.id,
        "demands": demands.to_dict(),
        "assumptions": list(dict.fromkeys(text for stage in stages for text in stage.assumptions)),
        "warnings": list(dict.fromkeys(text for stage in stages for text in stage.warnings)),
    }
