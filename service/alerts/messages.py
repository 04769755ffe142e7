"""The words of an alert. The first line has to be enough on a locked phone."""

from collections.abc import Iterator

from ingest.earthquake import Earthquake
from service import wording
from service.schema import answer
from service.schema.assessment import SEVERITY
from service.schema.summary import Summary
from service.store.standing import Standing
from service.store.tables import Reality

_MARKS: dict[Reality, str] = {"real": "", "simulated": "SIMULATED: ", "drill": "DRILL: "}
_REASONS_SHOWN = 3
_LONGEST_LINE = 400


def one_line(text: str) -> str:
    """A name can hold neither a line break, which would forge a header, nor what XML forbids."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return line if len(line) <= _LONGEST_LINE else f"{line[: _LONGEST_LINE - 3]}..."


def assessment_headline(title: str, summary: Summary, standing: Standing | None, reality: Reality) -> str:
    result = summary.color.upper()
    if summary.color == "unknown":
        result += ", green is withheld" if summary.doubts else ", could not be assessed"
    else:
        basis = "preliminary" if summary.preliminary else "measured" if reality == "real" else "not measured"
        chance = f"{wording.not_safe(summary.probabilities)} chance not safe"
        result += f", {wording.TAG_MEANING[summary.color]} ({chance}), {basis}"
        if summary.status == "degraded" and not summary.preliminary:
            result += ", degraded"
    if standing and SEVERITY[standing.color] > SEVERITY[summary.color]:
        held = "more is being assessed" if standing.decided_by == "pending" else None
        result = f"{held or f'still {standing.color.upper()}'}; this shaking {result}"
    return f"{_MARKS[reality]}{one_line(title)}: {result}"


def assessment_lines(
    summary: Summary, standing: Standing | None, earthquake: Earthquake | None, time_zone: str | None = None
) -> Iterator[str]:
    if standing and standing.color != summary.color:
        yield f"Standing tag: {standing.color}, {wording.TAG_MEANING[standing.color]}. {standing.reason}"
    # A milder shaking's own advice would read as leave to go in.
    outranked = standing and SEVERITY[standing.color] > SEVERITY[summary.color]
    if not outranked:
        yield from (answer.action_of(summary), *summary.restrictions)
    if chance := answer.chance_of(summary):
        yield f"From this shaking: {chance}"
    yield from summary.reasons[:_REASONS_SHOWN]
    for figure in answer.figures_of(summary):
        if not outranked or figure.label not in answer.MILESTONES.values():
            yield f"{figure.label}: {figure.text}."
    if earthquake:
        yield f"Earthquake: {describe_earthquake(earthquake, time_zone)}."
    if summary.preliminary:
        yield "Preliminary: estimated from the earthquake alone, with no usable record from the building."
    if summary.faulty_channels:
        yield f"Faulty or missing channels: {', '.join(summary.faulty_channels)}."


def withdrawal_headline(title: str, standing: Standing | None, reality: Reality) -> str:
    standing_now = f"; standing tag {standing.color.upper()}" if standing else ""
    return f"{_MARKS[reality]}{one_line(title)}: assessment WITHDRAWN{standing_now}"


def describe_earthquake(earthquake: Earthquake, time_zone: str | None = None) -> str:
    size = "magnitude unknown" if earthquake.magnitude is None else f"M{earthquake.magnitude:.1f}"
    time = wording.clock(earthquake.time, time_zone) if earthquake.time else None
    return ", ".join(filter(None, (size, earthquake.place, time)))
