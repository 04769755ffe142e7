"""An assessment in a few labelled lines, which the terminal and a notebook both show."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Literal, cast

from service import wording
from service.schema import answer
from service.schema.assessment import Assessment, Demand
from service.schema.loss import Spread
from service.schema.summary import Summary
from stations.names import Names
from stations.settings.fields import Axis

_MOST_SHOWN, _MOST_CLOSURES = 4, 2
_NOTABLE_SHARE = 0.05


def banners(assessment: Assessment) -> list[str]:
    preliminary = "PRELIMINARY: from the earthquake alone, with no record."
    return [wording.SIMULATED] * assessment.simulated + [preliminary] * assessment.preliminary


def digest(assessment: Assessment, verbose: bool = False) -> list[tuple[str, Sequence[str]]]:
    """Long lists are cut short unless `verbose`, and the cut is said."""
    sections = _sections(assessment.for_people(), verbose)
    return [(label, lines if verbose else _shortened(lines)) for label, lines in sections if lines]


def digest_html(assessment: Assessment) -> str:
    color, cell = assessment.tag.color, '<td style="text-align:left;vertical-align:top">'
    title = f"{color.upper()}. {assessment.building_id}: {wording.TAG_MEANING[color]}"
    head = "".join(f"<p><b>{escape(line)}</b></p>" for line in (*banners(assessment), title))
    rows = "".join(
        f"<tr>{cell}<b>{label}</b></td>{cell}{'<br>'.join(map(escape, lines))}</td></tr>"
        for label, lines in digest(assessment, verbose=True)
        if label != "Assumed"
    )
    assumed = "<br>".join(map(escape, assessment.assumptions))
    folded = f"<details><summary>{len(assessment.assumptions)} assumptions</summary>{assumed}</details>"
    # Jupyter would otherwise set whatever lies between two dollar signs as mathematics.
    body = f"{head}<table>{rows}</table>{folded}<p><i>{wording.DISCLAIMER}</i></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _sections(assessment: Assessment, verbose: bool) -> list[tuple[str, Sequence[str]]]:
    tag, names = assessment.tag, _names(assessment)
    chances = [f"{color} {wording.probability(chance)}" for color, chance in tag.probabilities.items()]
    summary, when = Summary.of(assessment), assessment.shaken_at
    faults = [each.reason for each in assessment.findings]
    assumed = f"defaults stand in for facts: --verbose lists all {len(assessment.assumptions)}"
    return [
        ("What to do", [answer.action_of(summary), *summary.restrictions]),
        ("Chances", [answer.chance_of(summary) or "", f"({', '.join(chances)})"] if chances else []),
        *((each.label, [each.text]) for each in answer.milestones_of(summary)),
        ("Repair cost", _cost(assessment, summary)),
        ("Why", tag.reasons),
        ("Inspect first", _inspect_first(assessment)),
        ("Out of service", _closures(assessment)),
        ("Shaken", [wording.clock(when, names.time_zone)] if when else []),
        ("Ground", _ground(assessment)),
        ("atc138", _atc138(assessment)),
        ("Worst story", _worst_story(assessment)),
        ("Bearings", _bearings(assessment)),
        ("Worst floor", _largest(assessment, "acceleration")),
        ("Evidence", [_evidence(assessment), *_worth_of_sensors(assessment)]),
        ("Sensors", [] if tag.color == "unknown" and not verbose else faults),
        ("Warnings", [warning for warning in assessment.warnings if not _is_told(warning, assessment)]),
        ("Assumed", assessment.assumptions if verbose or not assessment.assumptions else [assumed]),
    ]


def _is_told(warning: str, assessment: Assessment) -> bool:
    return warning == wording.SIMULATED or any(why.startswith(warning) for why in assessment.tag.reasons)


def _shortened(lines: Sequence[str]) -> Sequence[str]:
    if len(lines) <= _MOST_SHOWN + 1:
        return lines
    return [*lines[:_MOST_SHOWN], f"and {len(lines) - _MOST_SHOWN} more (--verbose lists them)"]


def _spread(result: Spread | None, show: Callable[[float], str]) -> list[str]:
    if result is None:
        return []
    if show(result.p10) == show(result.p90):
        return [f"{show(result.p50)} in at least 80% of outcomes"]
    return [f"median {show(result.p50)}, 80% range {show(result.p10)} to {show(result.p90)}"]


def _names(assessment: Assessment) -> Names:
    """An assessment of release 0.1 has none of its own."""
    return assessment.names or Names(stories=max(map(len, assessment.demands.drift.values()), default=0))


def _cost(assessment: Assessment, summary: Summary) -> list[str]:
    figure, cost, ratio = answer.cost_of(summary), assessment.repair_cost_usd, assessment.repair_cost_ratio
    if not (figure and cost and ratio):
        return []
    dollars = "" if summary.dollar_year or not assessment.loss else f" ({assessment.loss.dollars})"
    return [
        figure.text,
        f"mean {wording.money(cost.mean)}, {wording.percent(ratio.mean)} of replacement{dollars}",
    ]


def _inspect_first(assessment: Assessment) -> list[str]:
    stories = assessment.recovery.get("inspection", {}).get("stories", [])
    return [story["text"] for story in stories[:1] if story["probability"] >= _NOTABLE_SHARE]


def _closures(assessment: Assessment) -> list[str]:
    """What closes floors for safety is among the reasons already."""
    lines = [
        closure.text
        for closure in assessment.recovery.get("closures", [])
        if closure.probability >= _NOTABLE_SHARE and closure.milestone == "functional_recovery"
    ]
    return [] if assessment.tag.color == "red" else lines[:_MOST_CLOSURES]


def _atc138(assessment: Assessment) -> list[str]:
    opinion = assessment.recovery.get("atc138", {})
    labels = {"reoccupancy_days": "reoccupancy", "functional_recovery_days": "functional recovery"}
    figures = [
        f"{label}: {line}"
        for key, label in labels.items()
        for line in _spread(opinion.get(key), wording.days)
    ]
    return [*figures, *opinion.get("warnings", []), *opinion.get("assumptions", [])]


def _worth_of_sensors(assessment: Assessment) -> list[str]:
    error = assessment.instrumentation_error
    if error.get("unmeasured_share", 0) < _NOTABLE_SHARE:
        return []
    cause = f"floors without sensors cause {error['unmeasured_share']:.0%} of the cost's variance"
    if not (best := error.get("next_sensor")):
        return [cause]
    return [f"{cause}; one on {_names(assessment).floor(best['level'])} would help most"]


def _worst_story(assessment: Assessment) -> list[str]:
    if (drift := assessment.largest_drift) is None:
        return _largest(assessment, "drift")
    demands, names = assessment.demands, _names(assessment)
    source = (
        "given"
        if demands.method[drift.axis] == "given"
        else demands.drift[drift.axis][drift.story - 1].source
    )
    low, middle, high = map(wording.percent, (drift.p10, drift.p50, drift.p90))
    return [
        f"drift {middle}, 80% range {low} to {high}, most likely {names.within([drift.story])}, "
        f"swaying {names.along(cast(Axis, drift.axis))} ({source})"
    ]


def _bearings(assessment: Assessment) -> list[str]:
    if (moved := assessment.demands.bearing_displacement_m) is None:
        return []
    low, middle, high = (f"{wording.number(value)} m" for value in (moved.p10, moved.median, moved.p90))
    line = f"moved {middle}, 80% range {low} to {high} ({moved.source})"
    if given := assessment.response.isolation:
        line += f"; capacity {given.displacement_capacity_m:g} m"
        line += f", moat gap {given.moat_gap_m:g} m" if given.moat_gap_m else ""
    return [line]


def _largest(assessment: Assessment, quantity: Literal["drift", "acceleration"]) -> list[str]:
    demands, names = assessment.demands, _names(assessment)
    by_axis, place, first, show = (
        (demands.drift, names.story, 1, wording.percent)
        if quantity == "drift"
        else (demands.acceleration_g, names.floor, 0, wording.in_g)
    )
    items = [(item, axis, at) for axis, profile in by_axis.items() for at, item in enumerate(profile, first)]
    if not items:
        return []
    item, axis, at = max(items, key=lambda found: found[0].median)
    source = "given" if demands.method[axis] == "given" else item.source
    return [
        f"{place(at)}, {names.along(cast(Axis, axis))}: {quantity} {show(item.median)}, "
        f"80% range {show(item.p10)} to {show(item.p90)} ({source})"
    ]


def _ground(assessment: Assessment) -> list[str]:
    if not (ground := assessment.ground_motion):
        return []
    pga, records = (
        Demand(**ground.pga_g, source=ground.source),
        (ground.stations or 0) + (ground.sensors or 0),
    )
    revised = f", revised by {wording.count(records, 'record')}" * bool(records)
    spread = f"80% range {wording.in_g(pga.p10)} to {wording.in_g(pga.p90)}"
    return [f"peak {wording.in_g(pga.median)}, {spread} ({answer.SHAKING_SOURCES[ground.source]}{revised})"]


def _evidence(assessment: Assessment) -> str:
    status = assessment.status.replace("_", " ")
    drifts = [item for profile in assessment.demands.drift.values() for item in profile]
    if not drifts:
        return status
    if "given" in assessment.demands.method.values():
        return "demands as given"
    measured = sum(item.source == "measured" for item in drifts)
    methods = " and ".join(dict.fromkeys(assessment.demands.method.values()))
    return f"{status}; {measured} of {len(drifts)} story drifts measured; method {methods}"
