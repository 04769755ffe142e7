"""Pelicun's names for demands, such as PID-3-1: type, location and direction, after an optional event."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pbee.demand.distribution import LEVEL_KINDS, Item, Kind
from pbee.engine.distributions import Scatter
from pbee.errors import LossInputError
from pbee.library.units import demand_factor
from stations import AXES
from stations.caveats import Caveat, Concern

_KINDS: dict[str, Kind] = {
    "PID": "drift",
    "PFA": "acceleration_g",
    "PFV": "velocity_m_s",
    "RID": "residual_drift",
    "EDR": "effective_drift",
    "LR": "link_rotation_rad",
    "LBR": "link_beam_rotation_rad",
}
_LABEL = re.compile(r"(?:\w+-)?([a-z][\w.|]*)-(\d{1,4})-(\d)(?:\s*[\[(](.*)[\])])?", re.IGNORECASE)
_UNIT_EXAMPLES = {"acceleration_g": "g, mps2 or inps2", "velocity_m_s": "mps or inps"}
_PER_TIME = {"acceleration_g": "/s2", "velocity_m_s": "/s"}
_VERTICAL = 3


@dataclass(frozen=True)
class Given:
    """One demand of a file: lognormal, unless `shape` gives another factor on `median`."""

    median: float
    beta: float
    shape: Scatter | None = None


def is_label(text: str) -> bool:
    return _LABEL.fullmatch(text.strip()) is not None


def unit_in(label: str) -> str:
    """The unit of `PFA-1-1 [g]`."""
    match = _LABEL.fullmatch(label.strip())
    return (match and match[4]) or ""


def item_of(label: str, place: str, stories: int) -> Item | None:
    """None for a demand that no component uses, such as a spectral acceleration."""
    match = _LABEL.fullmatch(label.strip())
    if match is None:
        raise LossInputError(
            f'{place}: "{label}" is not a demand. Name type, location and direction: PID-3-1.'
        )
    kind, location, direction = _KINDS.get(match[1].upper()), int(match[2]), int(match[3])
    if kind is None or direction == _VERTICAL:
        return None
    lowest = 0 if kind in LEVEL_KINDS else 1
    if not lowest <= location <= stories:
        raise LossInputError(
            f"{place}: {label} is outside the building, whose locations run from {lowest} to {stories}. "
            "Check story_heights_m in the building file."
        )
    if direction not in (1, 2):
        raise LossInputError(f"{place}: {label} has direction {direction}. Give 1 for x or 2 for y.")
    return kind, AXES[direction - 1], location - lowest


def items_of(labels: Sequence[str], places: Sequence[str], stories: int) -> list[Item | None]:
    items = [item_of(label, place, stories) for label, place in zip(labels, places, strict=True)]
    seen = set()
    for item, label, place in zip(items, labels, places, strict=True):
        if item and item in seen:
            raise LossInputError(
                f"{place}: {label} repeats an earlier demand. Give each once, for one event."
            )
        seen.add(item)
    return items


def unit_factor(kind: Kind, unit: str, label: str, place: str, length_unit: str | None = None) -> float:
    """A ratio needs no unit. That of an acceleration or velocity is never guessed."""
    if length_unit and not unit and kind in _PER_TIME:
        unit = length_unit + _PER_TIME[kind]
    factor = demand_factor(kind, unit or "unitless")
    if factor is None:
        found = f'has the unit "{unit}"' if unit else "has no unit"
        raise LossInputError(
            f"{place}: {label} {found}. Under Units, give {_UNIT_EXAMPLES.get(kind, 'unitless')}"
            + (", or give the model's --length-unit." if kind in _PER_TIME and not unit else ".")
        )
    return factor


def unused(labels: Sequence[str], items: Sequence[Item | None], name: str) -> list[Caveat]:
    """A warning, because a misspelt type looks just like one that is not needed."""
    left = [label for label, item in zip(labels, items, strict=True) if item is None]
    more = f" and {len(left) - 5} more" if len(left) > 5 else ""
    return (
        [Concern.UNUSED_INPUT(f"{name} has demands that were not used: {', '.join(left[:5])}{more}.")]
        if left
        else []
    )
