"""Sentences that keep an owner from misreading the figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pbee.engine.kernels import F64
from pbee.recovery.closures import HIGHEST_WALK_UP_STORY, UNSAFE_STRUCTURE
from pbee.tag.limit_states import Codes, LimitState
from stations.settings.recovery import Closes
from stations.text.phrases import probability

_NOTABLE_CHANCE = 0.1
_WHAT_CLOSES = {
    Closes.FLOOR: "a floor",
    Closes.FLOOR_AND_ABOVE: "a floor and those above it",
    Closes.UPPER_FLOORS: f"the floors above story {HIGHEST_WALK_UP_STORY}",
    Closes.BUILDING: "the building",
}
_NOT_A_CLOSURE = (
    "Repairs can go on while the building is in use. The recovery time runs until the last of them is done; "
    "it is not a time of closure."
)
_ONE_ELEMENT = (
    "The class tags and limit states follow Gutiérrez Trejo's thesis, where one damaged element sets them "
    "for the whole building and stops all business until every repair is done. They, and the thesis's "
    "delays and losses, are cautious beside the headline tag."
)
_MANY_INJURIES = (
    "The thesis's injuries are an upper figure, not a forecast: if a tenth of a floor's bookcases fall, it "
    "injures a tenth of its people. FEMA P-58 counts only serious injuries, to people beside the damage."
)


def notes_on(
    results: Mapping[str, F64],
    limit_state: Codes,
    closures: Sequence[Mapping[str, Any]],
) -> list[str]:
    open_now = results["reoccupancy_days"] == 0
    chance = probability(open_now.mean())
    notes = [f"The chance that people can go back in at once, without restriction, is {chance}."]
    notes += [
        f"With a chance of {probability(each['probability'])}, damaged {each['name']} put "
        f"{_WHAT_CLOSES[each['closes']]} out of use until they are repaired, whatever the tag."
        for each in closures
        if each["probability"] >= _NOTABLE_CHANCE and each["name"] != UNSAFE_STRUCTURE.name
    ]
    cautions = {
        _NOT_A_CLOSURE: open_now & (results["recovery_days"] > 0),
        _ONE_ELEMENT: open_now & (limit_state >= LimitState.LS2),
        _MANY_INJURIES: results["injuries"] > 0,
    }
    return notes + [text for text, applies in cautions.items() if np.mean(applies) >= _NOTABLE_CHANCE]
