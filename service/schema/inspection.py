"""What an inspector reports beside the tag: ATC-20's rapid evaluation in our words, and findings."""

from operator import not_
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from stations.building import MAX_STORIES
from stations.settings.fields import Finite

Hazard = Literal["collapse", "leaning", "structure", "falling", "ground", "other"]
Level = Literal["none", "moderate", "severe"]
Seen = Literal["none", "light", "moderate", "severe", "not_visible"]
DamageRange = Literal["none", "0-1%", "1-10%", "10-30%", "30-60%", "60-100%", "100%"]
FollowUp = Literal["barricades", "structural", "geotechnical", "other"]
Story = Annotated[int, Field(ge=1, le=MAX_STORIES + 1, description="The roof is the story above the last.")]

HAZARDS: dict[Hazard, str] = {
    "collapse": "Any part fallen, or off its foundation",
    "leaning": "The building or a story out of plumb",
    "structure": "Racked walls, or other harm to the structure",
    "falling": "Anything that may fall, such as a parapet",
    "ground": "Cracked, sunken or sliding ground",
    "other": "Any other danger, such as gas or a neighbour",
}
FOLLOW_UPS: dict[FollowUp, str] = {
    "barricades": "Barricades",
    "structural": "A detailed look at the structure",
    "geotechnical": "A detailed look at the ground",
    "other": "Something else, told in the notes",
}
DAMAGE_RANGES = get_args(DamageRange)
POSTED_MEANING = {"green": "No restriction on use", "yellow": "Restricted use", "red": "Unsafe"}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)


class ComponentFinding(_Strict):
    """The worst damage to one kind of component in one story. `not_visible` is not the same as `none`."""

    component: str = Field(min_length=1, max_length=100, description="Its name in an assessment, or its id.")
    story: Story
    grade: Seen


class MeasuredLean(_Strict):
    story: Story
    percent: Finite = Field(ge=0, le=30, description="Out of plumb, over the story's height.")


class InspectionReport(_Strict):
    affiliation: str = Field("", max_length=200, exclude_if=not_)
    extent: Literal["exterior", "interior"] | None = Field(
        None, description="`interior` is both.", exclude_if=not_
    )
    hazards: dict[Hazard, Level] = Field({}, exclude_if=not_)
    damage: DamageRange | None = Field(None, description="Of the building's value.", exclude_if=not_)
    unusable_dwellings: int | None = Field(None, ge=0, le=100_000, exclude_if=lambda value: value is None)
    restrictions: str = Field("", max_length=2000, exclude_if=not_)
    follow_up: list[FollowUp] = Field([], max_length=len(FOLLOW_UPS), exclude_if=not_)
    findings: list[ComponentFinding] = Field([], max_length=500, exclude_if=not_)
    leans: list[MeasuredLean] = Field([], max_length=MAX_STORIES, exclude_if=not_)
