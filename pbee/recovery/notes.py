"""Sentences that keep an owner from misreading the figures."""

from collections.abc import Mapping

import numpy as np

from pbee.engine.kernels import F64
from pbee.recovery.milestones import GateCause
from pbee.recovery.services import highest_walk_up
from stations import Building
from stations.settings.recovery import Closes
from stations.text.phrases import probability, sentence

_NOTABLE_CHANCE = 0.1
_WHAT_CLOSES = {
    Closes.FLOOR: "a floor",
    Closes.FLOOR_AND_ABOVE: "the floors above them",
    Closes.FLOOR_AND_BELOW: "a floor and those below it",
    Closes.UPPER_FLOORS: "the floors above {walk_up}",
    Closes.BUILDING: "the building",
}
_SAFE_BUT_UNSERVED = (
    "A floor can be safe to enter and still be out of service, for want of power, water, air or an elevator."
)
_NOT_A_CLOSURE = "The last repairs can go on while the building is in service."
OF_GUTIERREZ_TREJO = (
    "One damaged element sets the limit state of the whole building, and from LS2 stops all business until "
    "every repair is done. Delays run in series. So these figures are cautious beside the three milestones.",
    "The injuries are an upper figure, not a forecast: if a tenth of a floor's bookcases fall, a tenth of "
    "its people are injured.",
)


def closure_text(building: Building, cause: GateCause, chance: float) -> str:
    floors = _WHAT_CLOSES[cause.closes].format(walk_up=building.names.story(highest_walk_up(building)))
    does = "closing {}" if cause.milestone == "reoccupancy" else "putting {} out of service"
    return f"{sentence(cause.name)}: {probability(chance)} chance of {does.format(floors)}."


def notes_on(results: Mapping[str, F64]) -> list[str]:
    cautions = {
        _SAFE_BUT_UNSERVED: results["functional_recovery_days"] > results["reoccupancy_days"],
        _NOT_A_CLOSURE: results["recovery_days"] > results["functional_recovery_days"],
    }
    at_once = probability(np.mean(results["functional_recovery_days"] == 0).item())
    notes = [f"The chance that every floor is in service at once is {at_once}."]
    return notes + [text for text, applies in cautions.items() if np.mean(applies) >= _NOTABLE_CHANCE]
