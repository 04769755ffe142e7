"""The words of an alert. The first line has to be enough on a locked phone."""

from collections.abc import Iterator

from ingest.earthquake import Earthquake
from service import wording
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
        result += f" ({wording.probability(summary.chance_of(summary.color))}), {basis}"
        if summary.status == "degraded" and not summary.preliminary:
            result += ", degraded"
    if standing and SEVERITY[standing.color] > SEVERITY[summary.color]:
        held = "more is being assessed" if standing.decided_by == "pending" else None
        result = f"{held or f'still {standing.color.upper()}'}; this shaking {result}"
    return f"{_MARKS[reality]}{one_line(title)}: {result}"


def assessment_lines(
    summary: Summary, standing: Standing | None, earthquake: Earthquake | None
) -> Iterator[str]:
    if standing and standing.color != summary.color:
        yield f"Standing tag: {standing.color}, {wording.TAG_MEANING[standing.color]}. {standing.reason}"
    else:
        yield f"{wording.TAG_MEANING[summary.color].capitalize()}."
    reasons = summary.reasons[:_REASONS_SHOWN]
    if summary.color == "unknown":
        yield from reasons
    if earthquake:
        yield f"Earthquake: {describe_earthquake(earthquake)}."
    if summary.probabilities:
        chances = (f"{c} {wording.probability(summary.chance_of(c))}" for c in ("green", "yellow", "red"))
        yield f"Chances from this shaking: {', '.join(chances)}."
    yield from reasons if summary.color != "unknown" else ()
    for label, spread, say in (
        ("Repair cost", summary.repair_cost_usd, wording.money),
        ("Back inside", summary.reoccupancy_days, wording.days),
        ("All repairs done", summary.recovery_days, wording.days),
    ):
        if spread:
            likely = f"{say(spread.p10)} to {say(spread.p90)}"
            yield f"{label}: {say(spread.p50)} (10th to 90th percentile: {likely})."
    if summary.preliminary:
        yield "Preliminary: estimated from the earthquake alone, with no usable record from the building."
    if summary.faulty_channels:
        yield f"Faulty or missing channels: {', '.join(summary.faulty_channels)}."


def withdrawal_headline(title: str, standing: Standing | None, reality: Reality) -> str:
    standing_now = f"; standing tag {standing.color.upper()}" if standing else ""
    return f"{_MARKS[reality]}{one_line(title)}: assessment WITHDRAWN{standing_now}"


def describe_earthquake(earthquake: Earthquake) -> str:
    size = "magnitude unknown" if earthquake.magnitude is None else f"M{earthquake.magnitude:.1f}"
    time = f"{earthquake.time:%Y-%m-%d %H:%M:%S} UTC" if earthquake.time else None
    return ", ".join(filter(None, (size, earthquake.place, time)))
