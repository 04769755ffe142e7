"""The base class and value types shared by every table of the building file."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

Axis = Literal["x", "y"]
AXES: tuple[Axis, Axis] = ("x", "y")

T = TypeVar("T")


def _refuse_true_and_false(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


def _beside_building_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    # A file written on Windows names its neighbours with backslashes.
    resolved = (folder / str(path).replace("\\", "/")).absolute()
    if not resolved.is_file():
        raise ValueError(f"there is no file at {resolved}. Paths are relative to the building file")
    return resolved


Number = Annotated[float, BeforeValidator(_refuse_true_and_false)]
Integer = Annotated[int, BeforeValidator(_refuse_true_and_false)]
Finite = Annotated[Number, Field(allow_inf_nan=False)]
Positive = Annotated[Finite, Field(gt=0)]
PositiveOrInfinite = Annotated[Number, Field(gt=0)]
Share = Annotated[Finite, Field(gt=0, le=1)]
Year = Annotated[Integer, Field(ge=1700, le=2200)]
NearbyFile = Annotated[Path, AfterValidator(_beside_building_file)]


class Table(BaseModel):
    """A table of the building file: immutable, and an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", str_strip_whitespace=True, ser_json_inf_nan="strings"
    )


class Choice(StrEnum):
    """A word from a fixed list, in any letter case, with blanks or hyphens for underscores."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        word = "_".join(str(value).lower().replace("-", " ").split())
        return next((member for member in cls if member.value == word), None)


class PerAxis(Table, Generic[T]):
    """One value for each horizontal direction. Index it with an axis: `system["x"]`."""

    x: T
    y: T

    def __getitem__(self, axis: Axis) -> T:
        return self.x if axis == "x" else self.y

    def __reduce__(self) -> tuple[Any, ...]:
        # PerAxis[System] has no importable name, so a worker process could not unpickle it.
        return _per_axis, (self.x, self.y)


def _per_axis(x: Any, y: Any) -> PerAxis[Any]:
    return PerAxis(x=x, y=y)


def _same_on_both_axes(value: Any) -> Any:
    return value if value is None or isinstance(value, dict | PerAxis) else {"x": value, "y": value}


OneOrPerAxis = BeforeValidator(_same_on_both_axes)
