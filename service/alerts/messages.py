"""The words of an alert. The first line has to be enough on a locked phone."""

import unicodedata
from collections.abc import Iterable, Iterator

from ingest.earthquake import Earthquake
from service import wording
from service.schema import answer
from service.schema.assessment import SEVERITY
from service.schema.summary import Summary
from service.store.conditions import harm
from service.store.standing import Standing
from service.store.submissions import STILL_RECORDING
from service.store.tables import Reality
from stations.text.phrases import ACTIONS, BRIEF_ENTRY, POSTED_ACTIONS

MARKS: dict[Reality, str] = {"real": "", "simulated": "SIMULATED: ", "drill": "DRILL: "}
NOT_REAL = "This is not a real earthquake. No real tag has changed."
_REASONS_SHOWN = 3
_SMS_LETTERS, _LEAST_NAME = 160, 20
_LONGEST_LINE = 400


def one_line(text: str) -> str:
    """A name can hold neither a line break, which would forge a header, nor what XML forbids."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return line if len(line) <= _LONGEST_LINE else f"{line[: _LONGEST_LINE - 3]}..."


def body(lines: Iterable[str], url: str) -> str:
    return "\n".join([*map(one_line, filter(None, lines)), url, wording.DISCLAIMER])


def where(title: str, address: str | None) -> str:
    return f"{title}, {address}" if address else title


def short(before: str, place: str, after: str, url: str) -> str:
    """For one SMS, in which an accent would halve the room. Only the place is ever cut."""

    def ascii_of(text: str) -> str:
        bare = "".join(
            letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)
        )
        return bare if bare.isascii() else text

    room = max(_SMS_LETTERS - len(before + after + url) - 1, _LEAST_NAME)
    return f"{one_line(ascii_of(before + ascii_of(place)[:room].rstrip(', ') + after))} {url}"


def assessment_headline(title: str, summary: Summary, standing: Standing | None, reality: Reality) -> str:
    result = summary.color.upper()
    if summary.color == "unknown":
        result += ", green is withheld" if summary.doubts else ", could not be assessed"
    else:
        basis = "preliminary" if summary.preliminary else "measured" if reality == "real" else "not measured"
        chance = f"{wording.not_safe(summary.probabilities)} chance not safe"
        result += f", {wording.TAG_MEANING[summary.color]} ({chance}), {'early, ' * summary.early}{basis}"
        if summary.status == "degraded" and not summary.preliminary:
            result += ", degraded"
    if standing and SEVERITY[standing.color] > SEVERITY[summary.color]:
        held = "more is being assessed" if standing.decided_by == "pending" else None
        result = f"{held or f'still {standing.color.upper()}'}; this shaking {result}"
    return f"{MARKS[reality]}{one_line(title)}: {result}"


def assessment_lines(
    summary: Summary,
    standing: Standing | None,
    earthquake: Earthquake | None,
    time_zone: str | None = None,
    condition: Summary | None = None,
) -> Iterator[str]:
    """Where the building's `condition` is worse than this shaking, the advice and the figures are its."""
    if standing and standing.color != summary.color:
        yield f"Standing tag: {standing.color}, {wording.TAG_MEANING[standing.color]}. {standing.reason}"
    # A milder shaking's own advice would read as leave to go in.
    outranked = standing and SEVERITY[standing.color] > SEVERITY[summary.color]
    earlier = condition if condition and harm(condition) > harm(summary) else None
    shown = earlier or summary
    if standing and outranked and (shown.color != standing.color or standing.decided_by == "inspection"):
        yield standing_action(standing, None)
    else:
        yield from (answer.action_of(shown), *shown.restrictions)
    if earlier and standing and standing.decided_by == "assessment" and (chance := answer.chance_of(earlier)):
        yield f"From all shakings so far: {chance}"
    if chance := answer.chance_of(summary):
        yield f"From this shaking: {chance}"
    yield from shown.reasons[:_REASONS_SHOWN]
    for figure in answer.figures_of(shown):
        if (
            not standing
            or not outranked
            or shown.color == standing.color
            or figure.label not in answer.MILESTONES.values()
        ):
            yield f"{figure.label}: {figure.text}."
    if earthquake:
        yield f"Earthquake: {describe_earthquake(earthquake, time_zone)}."
    if summary.preliminary:
        yield "Preliminary: estimated from the earthquake alone, with no usable record from the building."
    if summary.early:
        yield STILL_RECORDING
    if summary.faulty_channels:
        yield f"Faulty or missing channels: {', '.join(summary.faulty_channels)}."


def standing_action(standing: Standing, condition: Summary | None) -> str:
    if standing.decided_by == "inspection":
        return POSTED_ACTIONS[standing.color]
    if condition and condition.color == standing.color:
        return answer.action_of(condition)
    return BRIEF_ENTRY if standing.color == "yellow" else ACTIONS[standing.color]


def withdrawal_headline(title: str, standing: Standing | None, reality: Reality) -> str:
    standing_now = f"; standing tag {standing.color.upper()}" if standing else ""
    return f"{MARKS[reality]}{one_line(title)}: assessment WITHDRAWN{standing_now}"


def describe_earthquake(earthquake: Earthquake, time_zone: str | None = None) -> str:
    size = "magnitude unknown" if earthquake.magnitude is None else f"M{earthquake.magnitude:.1f}"
    time = wording.clock(earthquake.time, time_zone) if earthquake.time else None
    return ", ".join(filter(None, (size, earthquake.place, time)))
