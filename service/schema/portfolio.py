"""The shaking at a building's site, what the building adds to a portfolio, and the portfolio's totals."""

from typing import Literal

from pydantic import BaseModel, Field

from service.schema.loss import Spread
from service.schema.section import Section


class PeakMotion(Section):
    """Lognormal. `beta` is the log standard deviation."""

    median: float
    beta: float


class GroundMotion(Section):
    """RotD50 at the site, with `sa_g` by period. `stations` and `sensors` count the records that revised it.

    Of its variance, `common_share` is one error for all sites, and `spatial_share` is shared with neighbours.
    """

    source: Literal["base", "shakemap", "model", "sensors"]
    pga_g: PeakMotion
    pgv_m_s: PeakMotion
    sa_g: dict[str, PeakMotion]
    stations: int | None
    sensors: int | None
    common_share: float | None
    spatial_share: float | None


class Contribution(Section):
    """`cost_steps_usd` are mean costs, from the mildest outcomes to the worst. The shares are means too.

    `shaking_share` is the part of the demands' variance that comes from not knowing the ground motion.
    """

    cost_steps_usd: list[float]
    price_factor: float
    p_red: float
    p_not_safe: float
    occupants: float
    closed_share: float
    area_m2: float
    unusable_share: list[float]
    shaking_share: float
    common_share: float
    spatial_share: float


class Totals(BaseModel, frozen=True):
    """Over the buildings that have an estimate, with their shaking correlated."""

    buildings: int
    left_out: int = Field(description="Buildings with no estimate. They are in no total, and may be damaged.")
    dollar_year: int
    repair_cost_usd: Spread
    red: Spread
    yellow: Spread
    occupants: float
    people_displaced: Spread = Field(description="Those whose floor is closed at first, at peak occupancy.")
    area_m2: float
    usable_area_m2: dict[int, Spread] = Field(description="In service, by days since the earthquake.")
    assumptions: list[str]
