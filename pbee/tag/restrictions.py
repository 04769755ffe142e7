"""What a yellow restricts: which stories, stairs or sides, and for what damage."""

from collections.abc import Iterator, Sequence
from typing import Any

from pbee.engine.kernels import F64
from pbee.tag.causes import Cause
from pbee.tag.rules import BEARINGS, WHOLE_BUILDING_SIGNS
from stations.names import Names

# A cause is acted on from this share of the chance of the likeliest.
_LEAST_SHARE = 0.25
_MOST_RESTRICTIONS = 4


def restrictions_for(
    causes: Sequence[Cause], closed: Sequence[int], threshold: float, names: Names
) -> Iterator[dict[str, Any]]:
    """`closed` are the stories whose chance of being closed as a whole reaches `threshold`."""
    most = max((cause.probability for cause in causes), default=0)
    for cause in [each for each in causes if each.probability >= _LEAST_SHARE * most][:_MOST_RESTRICTIONS]:
        stories, sides = sorted(cause.stories), [names.sides(axis) for axis in cause.faces]
        yield {
            "cause": cause.name,
            "probability": cause.probability,
            "stories": stories,
            "sides": sides,
            "text": _words(cause, sides, closed, threshold, names),
        }


def likely_closed(chances: F64, threshold: float) -> list[int]:
    return [story for story, chance in enumerate(chances.tolist(), 1) if chance >= threshold]


def _words(cause: Cause, sides: list[str], closed: Sequence[int], threshold: float, names: Names) -> str:
    where = names.within(cause.stories)
    if cause.name == BEARINGS:
        return "Keep people away from the bearings and the moat."
    if cause.name in WHOLE_BUILDING_SIGNS:
        return f"Keep out of {names.span(cause.stories)} until it is checked for {cause.name}."
    if "stairs" in cause.effects:
        above = [story for story in closed if story > min(cause.stories)]
        return (
            f"Keep off the stairs {where}, and out of {names.span(above) or 'any floor left with one exit'}."
        )
    if sides:
        along = sides[0] if len(sides) == 1 else "every side"
        return f"Rope off the ground along {along}, below the {cause.name} {where}."
    if cause.effects & {"falls", "opens"} and all(
        story in closed and chance >= threshold for story, chance in cause.stories.items()
    ):
        return f"Keep out of {names.span(cause.stories)}, for the {cause.name}."
    return f"Keep people away from damaged {cause.name} {where}."
