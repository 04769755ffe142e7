"""What a building is."""

from collections import Counter
from itertools import accumulate
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationInfo, field_validator, model_validator

from stations.names import Names
from stations.sensor import Sensor
from stations.settings.design import Deficiency, DesignLevel, Importance, Retrofit
from stations.settings.fields import (
    Choice,
    Finite,
    NearbyFile,
    OneOrPerAxis,
    PerAxis,
    Positive,
    Table,
    Year,
)
from stations.settings.isolation import Isolation
from stations.settings.loss import LossSettings, TagPolicy
from stations.settings.recovery import RecoverySettings
from stations.systems import System
from stations.text.decoding import as_text
from stations.units import FOOT_M, SQUARE_FOOT_M2

MAX_STORIES = 200
# Keys in feet, with the key that each stands for and its factor.
IN_FEET = {
    "story_heights_ft": ("story_heights_m", FOOT_M),
    "floor_area_ft2": ("floor_area_m2", SQUARE_FOOT_M2),
}


class Occupancy(Choice):
    OFFICE = "office"
    HOTEL = "hotel"
    RESIDENTIAL = "residential"
    HEALTHCARE = "healthcare"
    SCHOOL = "school"
    RESEARCH = "research"
    RETAIL = "retail"
    WAREHOUSE = "warehouse"
    ASSEMBLY = "assembly"
    PARKING = "parking"
    INDUSTRIAL = "industrial"

    @property
    def lived_in(self) -> bool:
        return self in (Occupancy.RESIDENTIAL, Occupancy.HOTEL)


# The bounds catch a wrong unit (centimetres, per cent), which would otherwise pass as a safe building.
StoryHeight = Annotated[Finite, Field(ge=1.5, le=30)]
FloorArea = Annotated[Finite, Field(ge=5, le=500_000)]
Period = Annotated[Finite, Field(ge=0.02, le=15)]
YieldDrift = Annotated[Finite, Field(gt=0, le=0.05)]
FloorName = Annotated[str, Field(min_length=1, max_length=40)]
StrengthRatio = Annotated[Finite, Field(gt=0, le=3)]


class Building(Table):
    """A validated building file. An optional fact is None until the user gives it.

    Level 0 is the base of story 1 and level `stories` is the roof.
    """

    schema_version: Literal[1] = 1
    id: str
    name: str | None = None
    groups: tuple[str, ...] = ()
    station: str | None = None
    latitude: Annotated[Finite, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Finite, Field(ge=-180, le=180)] | None = None
    time_zone: str | None = None
    vs30_m_s: Annotated[Finite, Field(ge=50, le=3000)] | None = None

    occupancy: Occupancy
    system: Annotated[PerAxis[System], OneOrPerAxis]
    year_built: Year | None = None
    story_heights_m: Annotated[tuple[StoryHeight, ...], Field(min_length=1, max_length=MAX_STORIES)]
    floor_area_m2: tuple[FloorArea, ...]
    plan_m: tuple[Positive, Positive] | None = None
    x_azimuth_deg: Annotated[Finite, Field(ge=0, le=360)] | None = None

    period_s: Annotated[PerAxis[Period] | None, OneOrPerAxis] = None
    yield_drift: Annotated[PerAxis[YieldDrift] | None, OneOrPerAxis] = None
    yield_strength_g: Annotated[PerAxis[StrengthRatio] | None, OneOrPerAxis] = None

    sensors: tuple[Sensor, ...] = ()
    components: NearbyFile | None = None
    loss: LossSettings = LossSettings()
    tag: TagPolicy = TagPolicy()
    recovery: RecoverySettings = RecoverySettings()
    dimensions_confirmed: bool = False
    isolation: Isolation | None = None
    design_level: DesignLevel | None = None
    retrofit: Retrofit | None = None
    deficiencies: tuple[Deficiency, ...] = ()
    floor_names: tuple[FloorName, ...] = ()
    address: str | None = None
    contact: str | None = None
    occupants: Annotated[Finite, Field(ge=0, le=500_000)] | None = None
    importance: Importance = Importance.NORMAL
    sample_rate_hz: Annotated[Finite, Field(ge=1, le=100_000)] | None = None
    clock_error_s: Annotated[Finite, Field(ge=0, le=0.5)] | None = None
    assumed: tuple[Literal["occupancy", "system", "story_heights_m", "floor_area_m2"], ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_feet(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = dict(given)
        for key, (metric, factor) in IN_FEET.items():
            if key not in given:
                continue
            if metric in given:
                raise ValueError(f"{key}, {metric}: give one of them")
            values = given.pop(key)
            several = isinstance(values, list | tuple)
            if not all(type(each) in (int, float) for each in (values if several else [values])):
                raise ValueError(f"{key}: give numbers, without quotes or units")
            given[metric] = [each * factor for each in values] if several else values * factor
        return given

    @field_validator("id")
    @classmethod
    def _safe_in_paths_and_urls(cls, value: str) -> str:
        allowed = value.isascii() and all(letter.isalnum() or letter in "._-" for letter in value)
        if not (allowed and value[:1].isalnum() and len(value) <= 64):
            raise ValueError(
                "use up to 64 letters, digits, dots, hyphens or underscores, starting with a letter or digit"
            )
        return value

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        if value is not None:
            try:
                ZoneInfo(value)
            except (ZoneInfoNotFoundError, ValueError, OSError) as error:
                raise ValueError(
                    f'"{value}" is not a time zone. Use an IANA name such as "America/Los_Angeles"'
                ) from error
        return value

    @field_validator("floor_area_m2", mode="before")
    @classmethod
    def _one_area_a_story(cls, value: Any, info: ValidationInfo) -> Any:
        stories = len(info.data.get("story_heights_m", ()))
        if not isinstance(value, list | tuple):
            return (value,) * max(stories, 1)
        if stories and len(value) != stories:
            raise ValueError(f"{len(value)} areas for {stories} stories. Give one number, or one a story")
        return value

    @field_validator("floor_names", mode="before")
    @classmethod
    def _numbers_are_names_too(cls, value: Any) -> Any:
        several = isinstance(value, list | tuple)
        return [str(each) if type(each) is int else each for each in value] if several else value

    @model_validator(mode="after")
    def _facts_agree(self) -> Self:
        if self.floor_names and not len(self.floor_names) == len(set(self.floor_names)) == self.stories:
            raise ValueError(
                f"floor_names: give {self.stories} different names, from story 1 up, without basements or "
                f"roof"
            )
        if self.retrofit and self.retrofit.year < (self.year_built or 0):
            raise ValueError(f"retrofit: its year, {self.retrofit.year}, is before year_built")
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("latitude, longitude: give both or neither")
        for channel, count in Counter(sensor.channel.casefold() for sensor in self.sensors).items():
            if count > 1:
                raise ValueError(f'sensors: channel "{channel}" is listed {count} times. List it once')
        for sensor in self.sensors:
            self._check_place(sensor)
        self.recovery.check_fits(self.stories, self.plan_m)
        return self

    def _check_place(self, sensor: Sensor) -> None:
        if sensor.level > self.stories:
            raise ValueError(
                f'sensors: channel "{sensor.channel}" has level {sensor.level}, above the roof. '
                f"The ground floor is level 0 and the roof level {self.stories}"
            )
        if sensor.position_m and self.plan_m and sensor.level >= 0:
            # Facade-mounted sensors stand slightly outside the plan.
            inside = (
                -0.1 <= at / size <= 1.1 for at, size in zip(sensor.position_m, self.plan_m, strict=True)
            )
            if not all(inside):
                raise ValueError(
                    f'sensors: channel "{sensor.channel}" has position_m {list(sensor.position_m)}, outside '
                    f"plan_m {list(self.plan_m)}. Measure from the corner where x and y are smallest"
                )

    @property
    def title(self) -> str:
        return as_text(self.name or self.id)

    @property
    def names(self) -> Names:
        return Names(
            stories=self.stories,
            floor_names=tuple(map(as_text, self.floor_names)),
            x_azimuth_deg=self.x_azimuth_deg,
            time_zone=self.time_zone,
        )

    @property
    def materials(self) -> set[str]:
        """Of the lateral systems in both directions."""
        return {self.system.x.traits.material, self.system.y.traits.material}

    @property
    def stories(self) -> int:
        return len(self.story_heights_m)

    @property
    def level_heights_m(self) -> tuple[float, ...]:
        """The height of levels 0 to the roof above the base."""
        return tuple(accumulate(self.story_heights_m, initial=0.0))

    @property
    def height_m(self) -> float:
        return sum(self.story_heights_m)

    @property
    def total_area_m2(self) -> float:
        return sum(self.floor_area_m2)
