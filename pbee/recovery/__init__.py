"""From damage to decisions: inspection, usable area, recovery time and casualties."""

from pbee.engine.statistics import bca_interval, summarize
from pbee.recovery.assess import assess_recovery
from pbee.recovery.atc138.opinion import SecondOpinionError, atc138_opinion
from pbee.recovery.course import CURVE_DAYS
from pbee.recovery.result import RESULTS, Recovery
from pbee.tag.limit_states import LimitState

__all__ = [
    "CURVE_DAYS",
    "RESULTS",
    "LimitState",
    "Recovery",
    "SecondOpinionError",
    "assess_recovery",
    "atc138_opinion",
    "bca_interval",
    "summarize",
]
