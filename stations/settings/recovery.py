"""The building file's `[recovery]` table."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from stations.settings.fields import Choice, Finite, Integer, Share, Table


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


NotNegative = Annotated[Finite, Field(ge=0)]
Rate = Annotated[Finite, Field(ge=0, le=1)]
Days = Annotated[Finite, Field(ge=0, le=5000)]
SmallCount = Annotated[Integer, Field(ge=1, le=100)]
# The bounds catch centimetres given for metres.
FurnitureSize = Annotated[Finite, Field(ge=0.05, le=10)]
RepairSize = Annotated[Finite, Field(gt=0, le=100)]
# One number for every story, or one for each.
ByStory = Annotated[tuple[NotNegative, ...], BeforeValidator(_as_list), Field(min_length=1)]
CountByStory = Annotated[
    tuple[Annotated[Integer, Field(ge=0, le=10_000)], ...], BeforeValidator(_as_list), Field(min_length=1)
]
# A plain name such as "stairs", or a component id or its beginning.
Selector = Annotated[str, Field(min_length=1)]


class Closes(Choice):
    FLOOR = "floor"
    FLOOR_AND_ABOVE = "floor_and_above"
    FLOOR_AND_BELOW = "floor_and_below"
    UPPER_FLOORS = "upper_floors"
    BUILDING = "building"


class LeastGrade(Choice):
    LIGHT = "light"
    MODERATE = "moderate"
    SEVERE = "severe"


class Furniture(Table):
    """Free-standing pieces of one size. `depth_m` is the narrower side of the base."""

    name: Selector = "bookcases"
    count_per_story: CountByStory
    height_m: FurnitureSize = 2.0
    depth_m: FurnitureSize = 0.5
    cost_usd: NotNegative | None = None
    worker_days: Annotated[Finite, Field(gt=0, le=100)] = 0.1


class Critical(Table):
    """Floors close once `share` of the component has damage of `grade` or worse, until that is repaired."""

    component: Selector
    grade: LeastGrade = LeastGrade.SEVERE
    share: Rate = 0.0
    closes: Closes = Closes.FLOOR


class RepairArea(Table):
    """The rectangle that repairing one element takes up, and where the elements stand on every floor."""

    component: Selector
    size_m: tuple[RepairSize, RepairSize] | None = None
    positions_m: tuple[tuple[NotNegative, NotNegative], ...] = ()


class CasualtyRate(Table):
    """Who is hurt within `affected_area_m2` of one unit of the component, when it is in a hazardous state."""

    component: Selector
    affected_area_m2: NotNegative
    injury_rate: Rate
    death_rate: Rate = 0.0


class Delay(Table):
    median_days: Days
    beta: Annotated[Finite, Field(ge=0, le=2)] = 0.5


class Delays(Table):
    """Lognormal waits before repair: Gutiérrez Trejo's table 11.2. `unsafe_` ones apply from LS4 up.

    The table has no debris removal. A mean of 700 days is what his delays with collapse imply (11.2.6).
    """

    inspection: Delay = Delay(median_days=1, beta=0.54)
    financing: Delay = Delay(median_days=7, beta=0.54)
    engineering: Delay = Delay(median_days=14, beta=0.32)
    contractor: Delay = Delay(median_days=21, beta=0.66)
    permits: Delay = Delay(median_days=7, beta=0.86)
    unsafe_financing: Delay = Delay(median_days=42, beta=1.11)
    unsafe_engineering: Delay = Delay(median_days=28, beta=0.54)
    unsafe_contractor: Delay = Delay(median_days=49, beta=0.35)
    unsafe_permits: Delay = Delay(median_days=56, beta=0.32)
    debris: Delay = Delay(median_days=650, beta=0.4)


class Crews(Table):
    """Gutiérrez Trejo's eq. 8.10 to 8.12. A pair is a trade's crews for up to ten elements, and for more."""

    light: tuple[SmallCount, SmallCount] = (1, 2)
    heavy: tuple[SmallCount, SmallCount] = (2, 3)
    light_workers: SmallCount = 2
    heavy_workers: SmallCount = 3
    per_floor: SmallCount = 2
    days_per_week: Annotated[Finite, Field(ge=1, le=7)] = 7.0


class BySeverity(Table):
    """A number for each level of the Abbreviated Injury Scale."""

    minor: NotNegative
    moderate: NotNegative
    serious: NotNegative
    severe: NotNegative
    critical: NotNegative
    fatal: NotNegative


class RecoverySettings(Table):
    """Better input for recovery and casualties. A value left as None is derived, and listed as assumed."""

    furniture: tuple[Furniture, ...] | None = None
    repair_areas: tuple[RepairArea, ...] = ()
    critical: tuple[Critical, ...] | None = None
    repair_order: tuple[Selector, ...] = ()
    crews: Crews = Crews()
    delays: Delays = Delays()
    reconstruction_days: Annotated[Days, Field(gt=0)] | None = None
    income_per_story_usd_per_day: ByStory | None = None
    relocation_days: Days | None = None
    peak_occupants_per_story: ByStory | None = None
    injuring: tuple[Selector, ...] | None = None
    injury_mix: BySeverity | None = None
    injury_values_usd: BySeverity | None = None
    casualty_rates: tuple[CasualtyRate, ...] = ()
    collapse_death_rate: Share | None = None

    @model_validator(mode="after")
    def _some_injuries_are_survived(self) -> Self:
        if self.injury_mix and sum(self.injury_mix.model_dump(exclude={"fatal"}).values()) == 0:
            raise ValueError("injury_mix: give a weight above zero to a severity that is not fatal")
        return self

    def check_fits(self, stories: int, plan_m: tuple[float, float] | None) -> None:
        """Raises ValueError where a list or a position does not fit the building."""
        lists = [
            ("income_per_story_usd_per_day", self.income_per_story_usd_per_day),
            ("peak_occupants_per_story", self.peak_occupants_per_story),
            *(("furniture.count_per_story", each.count_per_story) for each in self.furniture or ()),
        ]
        for key, values in lists:
            if values and len(values) not in (1, stories):
                raise ValueError(
                    f"recovery.{key}: {len(values)} values for {stories} stories. "
                    "Give one number, or one a story"
                )
        for x, y in (position for area in self.repair_areas for position in area.positions_m):
            if plan_m is None:
                raise ValueError("recovery.repair_areas: positions_m needs the building's plan_m")
            if x > plan_m[0] or y > plan_m[1]:
                raise ValueError(f"recovery.repair_areas: [{x:g}, {y:g}] is outside plan_m {list(plan_m)}")
