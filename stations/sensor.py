"""An accelerometer's place in a building."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from stations.settings.fields import Axis, Finite, Integer, Table
from stations.units import acceleration_factor

Direction = Literal["x", "-x", "y", "-y", "z"]


class Sensor(Table):
    """One recorded channel: its level, the way it points and, if known, where it stands in plan."""

    channel: Annotated[str, Field(min_length=1)]
    level: Integer
    direction: Direction
    position_m: tuple[Finite, Finite] | None = None
    units: str | None = None

    @field_validator("channel", mode="before")
    @classmethod
    def _number_names_a_channel(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("direction", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.strip().lower().removeprefix("+") if isinstance(value, str) else value

    @field_validator("units")
    @classmethod
    def _is_acceleration(cls, value: str | None) -> str | None:
        if value is not None and acceleration_factor(value) is None:
            raise ValueError(f'"{value}" is not a unit of acceleration. Use "g", "m/s2", "cm/s2" or the like')
        return value

    @property
    def axis(self) -> Axis | None:
        """The horizontal axis measured, or None for a vertical sensor."""
        if self.direction == "z":
            return None
        return "x" if self.direction.endswith("x") else "y"

    @property
    def sign(self) -> float:
        """The factor that turns the channel into motion along the positive axis."""
        return -1.0 if self.direction.startswith("-") else 1.0
