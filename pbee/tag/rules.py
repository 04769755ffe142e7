"""The damage that makes a realization red or yellow."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from pbee.library import Component, ComponentClass, DamageState, Grade
from pbee.library.components import Loses

# Causes that are no component, with what to look for.
COLLAPSE, LEAN, BEARINGS = "collapse", "a lean beyond repair", "bearings near or past their limit"
WHOLE_BUILDING_SIGNS = {
    COLLAPSE: "crushed or fallen stories",
    LEAN: "columns and door frames out of plumb",
    BEARINGS: "torn or offset bearings, crushed moat walls and broken pipes across the gap",
}
# Judgement: the share of a story's members whose failure loses the building.
_LOSING_SHARE = 0.25


class Color(IntEnum):
    GREEN = 0
    YELLOW = 1
    RED = 2


@dataclass(frozen=True)
class TagRule:
    """`color` follows once the share of `component` in `states` reaches a lognormal limit. So does what
    it `loses`.
    """

    color: Color
    component: Component
    states: tuple[DamageState, ...]
    median: float
    beta: float
    loses: Loses = Loses.NOTHING


def tag_rules(component: Component, yellow_share: float) -> Iterator[TagRule]:
    yield from _placard_rules(component)
    for loses in (Loses.BUILDING, Loses.COLLAPSE):
        if any(state.rating.loses == loses for state in component.states):
            failed = tuple(
                state for state in component.states if state.rating.loses in (loses, Loses.COLLAPSE)
            )
            yield TagRule(Color.RED, component, failed, _LOSING_SHARE, 0.0, loses)
    states = tuple(state for state in component.states if _restricts_use(component, state))
    if states:
        yield TagRule(Color.YELLOW, component, states, yellow_share, 0.0)


def _placard_rules(component: Component) -> Iterator[TagRule]:
    """A state's share includes worse states, or more damage could lift a placard.

    Worse means in a higher limit state, or in the same one with a placard limit as strict.
    """
    rules: dict[tuple[tuple[int, ...], float, float], TagRule] = {}
    for state in component.states:
        if (placard := state.rating.placard) is None:
            continue
        counted = tuple(
            other
            for other in component.states
            if other.limit_state > state.limit_state
            or (
                other.limit_state == state.limit_state
                and other.rating.placard is not None
                and other.rating.placard.median <= placard.median
            )
        )
        key = (tuple(other.number for other in counted), placard.median, placard.beta)
        rules[key] = TagRule(Color.RED, component, counted, placard.median, placard.beta)
    yield from rules.values()


def _restricts_use(component: Component, state: DamageState) -> bool:
    if component.component_class == ComponentClass.STRUCTURAL:
        return state.rating.grade != Grade.LIGHT
    severe_hazard = state.rating.grade == Grade.SEVERE and state.rating.hazard
    return severe_hazard and component.component_class == ComponentClass.NONSTRUCTURAL
