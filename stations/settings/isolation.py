"""The building file's `[isolation]` table."""

from typing import Annotated

from pydantic import Field

from stations.settings.fields import Finite, Table

# The bound catches centimetres and inches, which would switch the check off unnoticed.
Travel = Annotated[Finite, Field(ge=0.02, le=3)]


class Isolation(Table):
    """The bearings lie between level -1 and level 0."""

    displacement_capacity_m: Travel
    moat_gap_m: Travel | None = None
