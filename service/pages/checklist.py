"""Where an inspector should look, and what for. The form and the printed sheet both show it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from sqlalchemy.orm import Session

from service.schema.assessment import Assessment
from service.store.condition_view import condition_assessment, stories_to_see
from service.store.tables import BuildingRow
from stations import Building, QuaketagError

if TYPE_CHECKING:
    from pbee.library import Component

_SUGGESTED, _MOST_ITEMS = 2, 10


class ItemToSee(NamedTuple):
    name: str
    look_for: str


class StoryToSee(NamedTuple):
    story: int
    name: str
    items: list[ItemToSee]


def checklist(session: Session, building: Building, also: Sequence[int] = ()) -> list[StoryToSee]:
    """The stories `also` asked for, and those that would settle the tag most."""
    from pbee import loss_model  # Slow to import.

    row = session.get_one(BuildingRow, building.id)
    assessment = condition_assessment(session, row)
    suggested = (stories_to_see(session, row, assessment) or [1])[:_SUGGESTED]
    stories = [story for story in dict.fromkeys([*also, *suggested]) if 1 <= story <= building.stories + 1]
    with suppress(QuaketagError):  # A broken component list must not stop an inspection from being recorded.
        groups = loss_model(building).groups
        found = (
            StoryToSee(
                story,
                building.names.story(story),
                _items([g.component for g in groups if g.story == story], assessment),
            )
            for story in stories
        )
        return [each for each in found if each.items]
    return []


def _items(components: Sequence["Component"], assessment: Assessment | None) -> list[ItemToSee]:
    """What bears on the tag, then the structure, then what costs most."""
    from pbee.library.signs import sign_of

    causes = (
        [each["name"] for each in assessment.recovery.get("inspection", {}).get("components", [])]
        if assessment
        else []
    )
    costs = assessment.repair_cost_usd.by_component if assessment and assessment.repair_cost_usd else {}
    ranked = sorted(
        components,
        key=lambda each: (
            each.name not in causes,
            each.component_class != "structural",
            -costs.get(each.id, 0),
        ),
    )
    items: dict[str, ItemToSee] = {}
    for each in ranked:
        mildest, worst = sign_of(each, each.states[0]), sign_of(each, each.states[-1])
        items.setdefault(
            each.name, ItemToSee(each.name, worst if mildest == worst else f"{mildest}; if severe, {worst}")
        )
    return list(items.values())[:_MOST_ITEMS]
