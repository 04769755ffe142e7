"""The one path from a record to an assessment. The command line, the API and the workers all take it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import ingest
import pbee
import rapid
from ingest import Channel, Earthquake, Evidence, Records
from ingest.clocks import doubted_dates, localized, zone_assumptions
from ingest.matching import channels_named
from ingest.versions import shakings_in
from pbee.loss.contribution import contribution_of
from pbee.recovery import Recovery, assess_recovery, atc138_opinion
from pbee.recovery.assess import Aftermath
from pbee.recovery.timeline import Timeline
from pbee.tag.verdict import verdict
from rapid.ground_motion.site import SiteShaking, measured_at_base
from rapid.instrumentation import instrumentation_error
from rapid.ongoing import has_settled, to_common_end
from service.provenance import demands_sha256, provenance
from service.schema.assessment import SEVERITY, Assessment
from service.wording import SIMULATED
from stations import Axis, Building
from stations.caveats import Caveat, Concern, Effect, doubts_in
from stations.numerics import one_thread
from stations.text.phrases import ACTIONS

_NO_RECORD = "ground_motion"
_EARLY_MARGIN = 1.3
_QUICK = (
    "Casualties and the detail of recovery rest on the first {} realizations, until the intervals are added."
)
# Doubts about the building or the method, beside which its base still tells how the ground moved.
_NOT_OF_THE_RECORD = {Concern.STIFFNESS_LOSS, Concern.ROUGH_METHOD, Concern.HEIGHTS_IN_FEET}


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
    arrived: datetime | None = None,
    warnings: Sequence[str] = (),
    baseline_shape: Mapping[Axis, Sequence[float]] | None = None,
    site: SiteShaking | None = None,
    brief: bool = False,
    softened_period_s: Mapping[Axis, float] | None = None,
    keep: Callable[[pbee.Demands], object] | None = None,
    ongoing: bool = False,
    quick: bool = False,
) -> Assessment:
    """Assess `building` from its record, or, with no channels, from `earthquake` alone.

    Too little evidence, or a doubted green, gives the tag `unknown`. Of several shakings on the same
    channels the worst stands. A record of another station or time raises RecordError.
    Without `intervals` the numbers are the same, but the slow extras that an alert need not wait for are
    left out: bootstrap intervals, the error of leaving out each floor, and the ranking of floors.
    A service says when the record `arrived`, and passes on its source's `warnings` and the `baseline_shape`
    of earlier small earthquakes. Where no sensor works, `site` is the shaking by a map or by neighbours.
    A `brief` assessment has the same tag, cost and milestones, and none of the detail behind them.
    `softened_period_s` is what earlier damage has left, and `keep` is handed all demands that are estimated.
    An `ongoing` record gives an `early` assessment, which is green only once the worst is plainly over.
    A `quick` one is for an alert. Its tag, cost and milestones are the same, but the detail of its recovery
    and its instrumentation error rest on the first few hundred realizations.
    """
    assumptions, channels = zone_assumptions(building, channels), localized(building, channels)
    problems = _problems(building, channels)
    channels = to_common_end(channels) if ongoing else channels
    dates = doubted_dates(channels, arrived or datetime.now(UTC), is_news=bool(arrived and not earthquake))
    simulated = any(channel.simulated for channel in channels)
    case = _Common(
        building,
        method,
        samples,
        seed,
        earthquake,
        baseline_period_s,
        baseline_shape,
        intervals,
        atc138,
        site,
        brief,
        softened_period_s,
        keep,
        ongoing,
        quick,
        warnings=(*[SIMULATED] * simulated, *warnings, *dates, *problems),
        assumptions=(
            *assumptions,
            *(
                f"The period in {axis} taken as {period_s:.2f} s, where an earlier shaking left it."
                for axis, period_s in (softened_period_s or {}).items()
            ),
        ),
        degraded=bool(problems or doubts_in([*warnings, *dates])),
        context={
            "simulated": simulated,
            "early": ongoing,
            "earthquake": earthquake and asdict(earthquake),
            "provenance": provenance(
                building,
                channels,
                method=method,
                samples=samples,
                seed=seed,
                baseline_period_s=baseline_period_s,
                baseline_shape=baseline_shape,
                **({"site_shaking": {"log_median": site.log_median, "beta": site.beta}} if site else {}),
            ),
        },
    )
    found = []
    for shaking in shakings_in(building, channels):
        evidence = ingest.screen(building, shaking, earthquake=earthquake, ongoing=ongoing)
        found.append((shaking, _assess_shaking(case, shaking, evidence)))
        if alone := evidence.set_aside:
            found.append((alone, _assess_shaking(case, alone, ingest.screen(building, alone))))
    return found[0][1] if len(found) == 1 else _worst(found)


@dataclass(frozen=True)
class _Common:
    """What holds for every shaking in one set of records."""

    building: Building
    method: str
    samples: int
    seed: int
    earthquake: Earthquake | None
    baseline_period_s: Mapping[Axis, float] | None
    baseline_shape: Mapping[Axis, Sequence[float]] | None
    intervals: bool
    atc138: bool
    site: SiteShaking | None
    brief: bool
    softened_period_s: Mapping[Axis, float] | None
    keep: Callable[[pbee.Demands], object] | None
    ongoing: bool
    quick: bool
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    degraded: bool
    context: dict[str, Any]


def _assess_shaking(case: _Common, channels: Sequence[Channel], evidence: Evidence) -> Assessment:
    building, baseline_s = case.building, case.baseline_period_s
    context: dict[str, Any] = case.context | {
        "record_start": min((channel.start_time for channel in channels if channel.start_time), default=None),
        "findings": [finding.to_dict() for finding in evidence.findings],
        "warnings": case.warnings,
        "assumptions": case.assumptions,
    }
    if channels and not evidence.measurements and case.method != _NO_RECORD:
        faults = dict.fromkeys(finding.reason for finding in evidence.findings)
        return _unknown(building, ["No sensor of this building gave a usable channel.", *faults], context)
    try:
        estimate = rapid.estimate(
            building,
            evidence,
            case.method,
            earthquake=case.earthquake,
            baseline_period_s=baseline_s,
            baseline_shape=case.baseline_shape,
            site=case.site,
            softened_period_s=case.softened_period_s,
        )
    except rapid.InsufficientEvidence as error:
        return _unknown(building, [str(error)], context)
    demands = replace(
        estimate.demands,
        warnings=(*case.warnings, *estimate.demands.warnings),
        assumptions=(*case.assumptions, *estimate.demands.assumptions),
    )
    if case.ongoing and not has_settled(building, estimate.motions):
        demands = replace(
            demands,
            warnings=(*demands.warnings, Concern.STILL_SHAKING("The building is still being shaken.")),
        )
    if case.keep:
        case.keep(demands)
    model = pbee.loss_model(building)
    when = (case.earthquake and case.earthquake.time) or context["record_start"]
    timeline = (
        Timeline(model, demands) if case.brief else Aftermath(model, demands, when, first_batch=case.quick)
    )
    outcome = pbee.simulate(model, demands, samples=case.samples, seed=case.seed, observe=timeline.add)
    context |= {
        "provenance": context["provenance"] | {"processing": estimate.processing},
        "preliminary": set(demands.method.values()) == {_NO_RECORD},
        "response": estimate.to_dict(),
        "ground_motion": _ground_motion(outcome, estimate),
    }
    degraded = case.degraded or estimate.degraded
    if case.ongoing and not _is_sure(outcome):
        return _unknown(building, ["The record is not finished, and its tag is not yet clear."], context)
    if _is_void(outcome):
        return Assessment.model_validate(context | _results(outcome, None, degraded))
    if isinstance(timeline, Aftermath):
        recovery = timeline.recovery(outcome)
        detailed = recovery.limit_state.size
        context["instrumentation_error"] = instrumentation_error(
            outcome,
            estimate.motions,
            method=case.method,
            baseline_period_s=baseline_s,
            leave_out=case.intervals,
            rank=case.intervals,
            **({"most_samples": detailed} if case.quick else {}),
        )
        results = _results(outcome, recovery, degraded, intervals=case.intervals, atc138=case.atc138)
        if detailed < case.samples:
            milestones = timeline.to_dict()
            results["recovery"]["results"] |= milestones["recovery"]["results"]
            results["recovery_days"] = milestones["recovery_days"]
            results["recovery"]["notes"].append(_QUICK.format(detailed))
    else:
        results = _results(outcome, None, degraded, brief=True) | timeline.to_dict()
    contribution = contribution_of(outcome, timeline.open_share, timeline.functional_days)
    return Assessment.model_validate(context | results | {"contribution": contribution | _shared(estimate)})


def _is_sure(outcome: pbee.Outcome) -> bool:
    """Whether a green would stand under a stricter policy, or a yellow or red under a milder one."""
    policy = outcome.model.building.tag
    colors = {
        verdict(
            outcome.tag, min(factor * policy.probability_threshold, 1), (), factor * policy.green_max_p_red
        )[0]
        for factor in (1 / _EARLY_MARGIN, _EARLY_MARGIN)
    }
    return outcome.color == (max(colors) if outcome.color == pbee.Color.GREEN else min(colors))


def _ground_motion(outcome: pbee.Outcome, estimate: rapid.Estimate) -> dict[str, Any] | None:
    """A base that is in doubt is not reported, and so informs no neighbour."""
    doubts = {doubt.concern for doubt in doubts_in(outcome.run.demands.warnings, Effect.NEEDS_MARGIN)}
    measured = (
        None if doubts - _NOT_OF_THE_RECORD else measured_at_base(outcome.model.building, estimate.motions)
    )
    return measured or (estimate.site.to_dict() if estimate.site else None)


def _shared(estimate: rapid.Estimate) -> dict[str, float]:
    """How much of the demands' variance other buildings have too."""
    if not (estimate.site and (sa_beta := estimate.method_details["x"].get("sa_beta"))):
        return dict.fromkeys(("shaking_share", "common_share", "spatial_share"), 0.0)
    return {
        "shaking_share": round(
            sa_beta**2 / float(estimate.demands.profiles["drift", "x"].beta.mean()) ** 2, 4
        ),
        "common_share": estimate.site.common_share,
        "spatial_share": estimate.site.spatial_share,
    }


def or_by_the_earthquake(unusable: Assessment, preliminary: Assessment) -> Assessment:
    """An unusable record must not hide what the earthquake alone says, unless it says that all is well."""
    if preliminary.tag.color not in ("yellow", "red"):
        return unusable
    why = [f"The building's record could not be used. {reason}" for reason in unusable.tag.reasons]
    changes = {"status": "degraded", "findings": unusable.findings, "warnings": why + preliminary.warnings}
    return preliminary.model_copy(update=changes | {"simulated": unusable.simulated})


def _problems(building: Building, channels: Sequence[Channel]) -> list[Caveat]:
    """Where one file holds a whole record, an unreadable file like it may hold another earthquake."""
    needed = [channels_named(sensor.channel, channels) for sensor in building.sensors if sensor.axis]
    whole = set.intersection(*({each.file for each in found} for found in needed)) if needed else set()
    read, suffixes = {channel.file for channel in channels}, {Path(file).suffix.lower() for file in whole}
    found = []
    for problem in channels.problems if isinstance(channels, Records) else ():
        file = problem.partition(": ")[0]
        unread = file not in read and Path(file).suffix.lower() in suffixes
        found.append((Concern.UNREAD_RECORD if unread else Concern.ALLOWED_FOR)(problem))
    return found


def _worst(found: Sequence[tuple[Sequence[Channel], Assessment]]) -> Assessment:
    def harm(pair: tuple[Sequence[Channel], Assessment]) -> tuple[int, float]:
        return SEVERITY[pair[1].tag.color], pair[1].repair_cost_usd.mean if pair[1].repair_cost_usd else 0.0

    channels, worst = max(found, key=harm)
    shared = set.intersection(*({each.file for each in shaking} for shaking, _ in found))
    files = sorted({each.file for each in channels} - shared or shared)
    warning = (
        f"The records disagree, so they were assessed as {len(found)} shakings. The worst stands: that in "
        f"{files[0]}{f' and {len(files) - 1} more' * (len(files) > 1)}."
    )
    status = "degraded" if worst.status == "complete" else worst.status
    return worst.model_copy(update={"status": status, "warnings": [warning, *worst.warnings]})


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
    results = _results(
        outcome, assess_recovery(outcome) if recovery or atc138 else None, False, atc138=atc138
    )
    inputs = provenance(building, demands_sha256=demands_sha256(demands), samples=samples, seed=seed)
    return Assessment.model_validate({"provenance": inputs} | results)


def unknown_assessment(building: Building, reasons: Iterable[str]) -> Assessment:
    """The assessment of a building whose record could not be used at all."""
    return _unknown(building, reasons, {})


def _unknown(building: Building, reasons: Iterable[str], context: dict[str, Any]) -> Assessment:
    names = building.names
    tag = {"color": "unknown", "reasons": list(map(names.glossed, reasons)), "action": ACTIONS["unknown"]}
    return Assessment.model_validate(
        {"building_id": building.id, "names": names, "status": "insufficient_data", "tag": tag} | context
    )


def _is_void(outcome: pbee.Outcome) -> bool:
    return bool(doubts_in(outcome.doubts, Effect.VOIDS))


def _results(
    outcome: pbee.Outcome,
    recovery: Recovery | None,
    degraded: bool,
    *,
    intervals: bool = True,
    atc138: bool = False,
    brief: bool = False,
) -> dict[str, Any]:
    demands, results = outcome.run.demands, outcome.to_dict(brief=brief)
    names = outcome.model.building.names
    results["tag"]["reasons"] = list(map(names.glossed, results["tag"]["reasons"]))
    stages = (demands, outcome, recovery) if recovery else (demands, outcome)
    if _is_void(outcome):
        results = {"tag": results["tag"] | {"probabilities": {}}, "status": "insufficient_data"}
    else:
        results["status"] = "degraded" if degraded or outcome.doubts else "complete"
        results |= recovery.to_dict(intervals=intervals) if recovery else {}
        if atc138:
            results["recovery"]["atc138"] = atc138_opinion(outcome)
    return results | {
        "building_id": outcome.model.building.id,
        "names": names,
        "demands": demands.to_dict(),
        "assumptions": list(dict.fromkeys(text for stage in stages for text in stage.assumptions)),
        "warnings": list(
            dict.fromkeys(names.glossed(str(text)) for stage in stages for text in stage.warnings)
        ),
    }
