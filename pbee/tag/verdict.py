"""The headline tag: its colour, the chance of not being safe, what to do, and why."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbee.engine.kernels import F64
from pbee.tag.causes import Cause
from pbee.tag.restrictions import likely_closed, restrictions_for
from pbee.tag.rules import Color
from stations import Building
from stations.caveats import Caveat, Effect, doubts_in
from stations.settings.loss import TagPolicy
from stations.text.phrases import ACTIONS, BRIEF_ENTRY

# Policy: below this chance of yellow or red, a green has margin enough for a rough method.
CLEAR_GREEN = 0.05
_MOST_REASONS = 4
_NO_CAUSE = "No one kind of dangerous damage has as much as a 1% chance."


class Withheld(IntEnum):
    """In place of a doubted green. It sorts above red, so that no comparison takes it for safe."""

    UNKNOWN = 3


def verdict(
    tags: NDArray[np.int8],
    threshold: float,
    warnings: Iterable[str],
    green_max_p_red: float = TagPolicy().green_max_p_red,
) -> tuple[Color | Withheld, tuple[Caveat, ...]]:
    """The colour shown, and the doubts that bear on it. Every tag is chosen here.

    It is the worst colour that is reached or exceeded with at least the threshold's probability, and no
    better than yellow where red is likelier than a green may be.
    """
    color = max(color for color in Color if np.mean(tags >= color) >= threshold)
    if np.mean(tags == Color.RED) > green_max_p_red:
        color = max(color, Color.YELLOW)
    clear = np.mean(tags > Color.GREEN) < CLEAR_GREEN
    narrow_green = color == Color.GREEN and not clear
    doubts = doubts_in(warnings, Effect.NEEDS_MARGIN if narrow_green else Effect.WITHHOLDS)
    return Withheld.UNKNOWN if color == Color.GREEN and doubts else color, doubts


def doubt_reasons(doubts: Sequence[Caveat]) -> list[str]:
    """Each kind of doubt, with what would clear it told once."""
    first = {doubt.concern: doubt for doubt in reversed(doubts)}
    told = [doubt for doubt in doubts if first[doubt.concern] is doubt]
    others = [doubt for doubt in doubts if doubt not in told]
    return [doubt.with_remedy for doubt in told] + others


def tag_report(
    building: Building,
    tags: NDArray[np.int8],
    shown: tuple[Color | Withheld, tuple[Caveat, ...]],
    causes: Sequence[Cause],
    p_closed: F64,
) -> dict[str, Any]:
    """`p_closed` is by story: the chance that nobody may use it at first."""
    (color, doubts), policy, names = shown, building.tag, building.names
    chances = {each.name.lower(): float(np.mean(tags == each)) for each in Color}
    report: dict[str, Any] = {
        "color": color.name.lower(),
        "probabilities": chances,
        "action": ACTIONS[color.name.lower()],
        "doubts": list(dict.fromkeys(doubt.concern.name.lower() for doubt in doubts)),
        "policy": policy.model_dump(),
    }
    if isinstance(color, Withheld):
        return report | {"reasons": doubt_reasons(doubts)}
    report |= {
        "p_not_safe": float(np.mean(tags > Color.GREEN)),
        "reasons": [cause.text(names) for cause in causes[:_MOST_REASONS]] or [_NO_CAUSE],
    }
    if color == Color.YELLOW:
        closed = likely_closed(p_closed, policy.probability_threshold)
        report["restrictions"] = list(restrictions_for(causes, closed, policy.probability_threshold, names))
        if doubts or chances["red"] > policy.green_max_p_red or len(closed) == building.stories:
            report["action"] = BRIEF_ENTRY
    return report
