"""The building file's `[loss]` and `[tag]` tables."""

from typing import Annotated

from pydantic import Field, field_validator

from stations.prices import DOLLAR_YEAR, LATEST_PRICE_YEAR, price_factor
from stations.settings.fields import (
    Choice,
    Finite,
    Integer,
    NearbyFile,
    Positive,
    PositiveOrInfinite,
    Share,
    Table,
)

# The bounds catch per cent given for a ratio, which would switch a check off unnoticed.
_LARGEST_DRIFT_LIMIT = 0.3
_LARGEST_LOSS_THRESHOLD = 5


class ResidualCheck(Choice):
    LARGEST = "largest"
    EACH_STORY = "each_story"
    NONE = "none"


class ResidualRule(Choice):
    """For demands estimated from a record. A demand file without residual drift always gets P-58's."""

    BY_SYSTEM = "by_system"
    P58 = "p58"


class LossSettings(Table):
    """Prices and the rules for replacement. A value left as None is derived, and listed as assumed."""

    cost_index: Annotated[Finite, Field(gt=0, le=50)] | None = None
    replacement_cost_usd: Positive | None = None
    replacement_worker_days: Positive | None = None
    total_loss_threshold: PositiveOrInfinite = 1.0
    collapse_drift: PositiveOrInfinite | None = None
    residual_check: ResidualCheck = ResidualCheck.LARGEST
    residual_rule: ResidualRule = ResidualRule.BY_SYSTEM
    residual_drift_limit: Annotated[Finite, Field(gt=0, le=0.1)] | None = None
    link_rotation_per_drift: Annotated[Finite, Field(gt=0, le=30)] | None = None
    link_beam_rotation_per_drift: Annotated[Finite, Field(gt=0, le=30)] | None = None
    fragilities: NearbyFile | None = None
    consequences: NearbyFile | None = None
    damage_classes: NearbyFile | None = None
    skip_incomplete: bool = False
    price_year: Integer | None = None
    replacement_cost_year: Integer | None = None

    @property
    def price_factor(self) -> float:
        """What turns the library's dollars of 2011 into those of the results."""
        return (self.cost_index or 1.0) * price_factor(self.price_year or DOLLAR_YEAR)

    @field_validator("price_year", "replacement_cost_year")
    @classmethod
    def _prices_are_known(cls, year: int | None) -> int | None:
        if year is not None and not DOLLAR_YEAR <= year <= LATEST_PRICE_YEAR:
            raise ValueError(
                f"prices are known for {DOLLAR_YEAR} to {LATEST_PRICE_YEAR}. Give one of those years"
            )
        return year

    @field_validator("collapse_drift")
    @classmethod
    def _drift_is_a_ratio(cls, value: float | None) -> float | None:
        if value is not None and _LARGEST_DRIFT_LIMIT < value < float("inf"):
            raise ValueError("give a ratio (0.05 for 5%), or inf for no collapse")
        return value

    @field_validator("total_loss_threshold")
    @classmethod
    def _threshold_is_a_ratio(cls, value: float) -> float:
        if _LARGEST_LOSS_THRESHOLD < value < float("inf"):
            raise ValueError("give a share of the replacement cost (0.5 for 50%), or inf for no threshold")
        return value


class TagPolicy(Table):
    """Policy, not physics: how much damage makes a yellow, and how likely a colour must be to be shown."""

    yellow_share: Share = 0.1
    probability_threshold: Share = 0.3
    green_max_p_red: Annotated[Finite, Field(ge=0, le=1)] = 0.05
