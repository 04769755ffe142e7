"""The building file's `[loss]` and `[tag]` tables."""

from typing import Annotated

from pydantic import Field, field_validator

from stations.settings.fields import Choice, Finite, NearbyFile, Positive, PositiveOrInfinite, Share, Table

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
