"""Who hears of an assessment, and which changes are worth a second message."""

from service.config import Rule
from service.schema.assessment import SEVERITY
from service.schema.summary import Summary

# What makes a change material. By judgement: each is far beyond Monte Carlo noise.
PROBABILITY_STEP = 0.2
COST_FACTOR = 2.0
COST_RATIO_STEP = 0.01


def is_met(rule: Rule, summary: Summary) -> bool:
    """Any one threshold is enough, and `unknown` meets them all."""
    cost = summary.repair_cost_usd.mean if summary.repair_cost_usd else 0.0
    return (
        summary.color == "unknown"
        or SEVERITY[summary.color] >= SEVERITY[rule.min_tag]
        or (rule.min_p_red is not None and summary.chance_of("red") >= rule.min_p_red)
        or (rule.min_cost_usd is not None and cost >= rule.min_cost_usd)
    )


def is_material(told: Summary, new: Summary) -> bool:
    """Whether `new` differs enough from what was last told, however many revisions lie between."""
    if (told.color, told.preliminary, told.early) != (new.color, new.preliminary, new.early):
        return True
    for colors in (("red",), ("yellow", "red")):
        if abs(new.chance_of(*colors) - told.chance_of(*colors)) >= PROBABILITY_STEP:
            return True
    if not (told.repair_cost_ratio and new.repair_cost_ratio):
        return False
    low, high = sorted((told.repair_cost_ratio.mean, new.repair_cost_ratio.mean))
    return high >= COST_FACTOR * low and high - low >= COST_RATIO_STEP
