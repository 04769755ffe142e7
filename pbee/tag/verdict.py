"""The headline tag: its colour, its probabilities and its reasons in plain words."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbee.engine.kernels import Index
from pbee.engine.performance_model import LossModel
from pbee.engine.realizations import Fate
from pbee.engine.tally import Tally
from pbee.library.signs import sign_of
from pbee.tag.bearings import WORDS
from pbee.tag.phrases import SMALLEST_CHANCE_TOLD, likeliest_in
from pbee.tag.rules import Color, TagRule
from stations.caveats import Caveat, Effect, doubts_in
from stations.text.phrases import probability

# Policy: below this chance of yellow or red, a green has margin enough for a rough method.
CLEAR_GREEN = 0.05
_MOST_CAUSES = 4
_FATE_WORDS = {
    Fate.COLLAPSE: "collapse, from story drift beyond what the structure can bear.",
    Fate.RESIDUAL_DRIFT: "a permanent lean too large to repair.",
}


class Withheld(IntEnum):
    """In place of a doubted green. It sorts above red, so that no comparison takes it for safe."""

    UNKNOWN = 3


def verdict(
    tags: NDArray[np.int8], threshold: float, warnings: Iterable[str]
) -> tuple[Color | Withheld, tuple[Caveat, ...]]:
    """The colour shown, and the doubts that bear on it. Every tag is chosen here.

    It is the worst colour that is reached or exceeded with at least the threshold's probability.
    """
    color = max(color for color in Color if np.mean(tags >= color) >= threshold)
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
    model: LossModel,
    tally: Tally,
    fate: NDArray[np.int8],
    tags: NDArray[np.int8],
    warnings: Iterable[str],
    bearings: NDArray[np.int8],
) -> dict[str, Any]:
    policy = model.building.tag
    color, doubts = verdict(tags, policy.probability_threshold, warnings)
    if isinstance(color, Withheld):
        reasons = doubt_reasons(doubts)
    else:
        causes = [(each, float(np.mean(bearings == each)), words) for each, words in WORDS.items()]
        causes = [
            cause for cause in (*causes, *_causes(model, tally, fate)) if cause[1] >= SMALLEST_CHANCE_TOLD
        ]
        # What sets the colour shown comes first.
        causes.sort(key=lambda cause: (cause[0] < color, -cause[1]))
        reasons = [_chance_of(color, tags, policy.probability_threshold)]
        reasons += [f"{probability(chance)} chance of {words}" for _, chance, words in causes[:_MOST_CAUSES]]
    return {
        "color": color.name.lower(),
        "probabilities": {each.name.lower(): float(np.mean(tags == each)) for each in Color},
        "reasons": reasons,
        "doubts": list(dict.fromkeys(doubt.concern.name.lower() for doubt in doubts)),
        "policy": policy.model_dump(),
    }


def _chance_of(color: Color, tags: NDArray[np.int8], threshold: float) -> str:
    chance = probability(float(np.mean(tags >= max(color, Color.YELLOW))))
    damage = "makes the building unsafe" if color == Color.RED else "restricts use or worse"
    shown = f"{max(color, Color.YELLOW).name.lower()} is shown from {threshold:.0%}"
    return f"The chance of damage that {damage} is {chance}; {shown}."


def _causes(model: LossModel, tally: Tally, fate: NDArray[np.int8]) -> list[tuple[Color, float, str]]:
    causes = [(Color.RED, float(np.mean(fate == each)), words) for each, words in _FATE_WORDS.items()]
    for cause, indexes in tally.rules_by_cause.items():
        trips = tally.trips_by_rule_and_story[indexes]
        likeliest = model.rules[indexes[trips.sum(axis=1).argmax()]]
        where = likeliest_in(_likeliest_places(trips.sum(axis=0)), model.building.stories)
        words = f"{_extent(likeliest)}{where}. Look for: {sign_of(likeliest.component, likeliest.states[0])}."
        causes.append((likeliest.color, tally.trips_by_cause[cause] / fate.size, words))
    return causes


def _extent(rule: TagRule) -> str:
    if rule.color == Color.RED:
        return f"unsafe damage to {rule.component.name}"
    return f"damage to {rule.component.name} that restricts use ({100 * rule.median:.3g}% in a story)"


def _likeliest_places(trips_by_story: Index) -> list[int]:
    likeliest = np.argsort(-trips_by_story, kind="stable")[:3].tolist()
    return [place for place in likeliest if trips_by_story[place] > trips_by_story.max() / 2]
