"""What a larger earthquake would do: chapters 4, 5 and 10 of Gutiérrez Trejo (2021)."""

from rapid.scenario.hazard import Hazard, read_hazard, with_hazard
from rapid.scenario.pairs import Pair, SmallEarthquake, draw_pairs, small_earthquake
from rapid.scenario.stripes import Stripe, given_stripe, simulated_stripe
from rapid.scenario.studies import intensity_stripes, scenario_report, vulnerability_report
from rapid.scenario.summation import ScenarioError

__all__ = [
    "Hazard",
    "Pair",
    "ScenarioError",
    "SmallEarthquake",
    "Stripe",
    "draw_pairs",
    "given_stripe",
    "intensity_stripes",
    "read_hazard",
    "scenario_report",
    "simulated_stripe",
    "small_earthquake",
    "vulnerability_report",
    "with_hazard",
]
