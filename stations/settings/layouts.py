"""What a layout study can be asked. It lives here so that the API can check it without the numerics."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from stations.building import Building
from stations.errors import QuaketagError
from stations.settings.fields import Axis

Layout = tuple[int, ...]
"""The levels that have a sensor in both directions, ascending."""


class LayoutError(QuaketagError):
    """A study that cannot be run as asked. The message says what to change."""


class LayoutOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: Literal["auto", "model", "spline"] = Field("auto", description="For two or more floors.")
    epistemic_betas: tuple[Annotated[float, Field(ge=0, le=1.5)], ...] = Field(
        (),
        max_length=6,
        description="Dispersion added to inferred demands. The first is the study's; each other repeats it.",
    )
    scale: float = Field(1.0, ge=0.01, le=100, description="A factor on the shaking.")
    other_scales: tuple[Annotated[float, Field(ge=0.01, le=100)], ...] = Field(
        (), max_length=3, description="Each repeats the study at that factor, to compare intensities."
    )
    component: str | None = Field(None, description="Whose damage to follow. The costliest that feels drift.")
    direction: Axis | None = Field(None, description="Follow the component in one direction only.")
    compare: dict[Annotated[str, Field(min_length=1, max_length=60)], tuple[int, ...]] = Field(
        {}, max_length=50, description="Layouts to score, by name."
    )
    keep_existing: bool = Field(False, description="Study only layouts that hold the present sensors.")
    price_usd: float | None = Field(None, gt=0, le=1e9, description="Of one sensor. A floor takes two.")
    most_floors: int | None = Field(None, ge=1, description="Skip denser layouts, but for the full one.")
    budget: int = Field(300, ge=20, le=5000, description="With more layouts than this, search among them.")
    samples: int = Field(10_000, ge=10, le=200_000, description="Monte Carlo realizations of each layout.")
    seed: int = Field(0, ge=0, le=2**63 - 1)

    @classmethod
    def checked(cls, given: dict[str, Any], name: Callable[[str], str] = str) -> Self:
        """A mistake raises LayoutError, with the option as `name` words it."""
        try:
            return cls(**given)
        except ValidationError as error:
            first = error.errors()[0]
            raise LayoutError(f"{name(str(first['loc'][0]))}: {first['msg']}.") from None

    def named_layouts(self, building: Building) -> dict[str, Layout]:
        for name, levels in self.compare.items():
            if outside := [level for level in levels if not 0 <= level <= building.stories]:
                raise LayoutError(
                    f'The layout "{name}" has level {outside[0]}. In {building.id} the ground floor is '
                    f"level 0 and the roof level {building.stories}."
                )
        return {name: tuple(sorted(set(levels))) for name, levels in self.compare.items()}
