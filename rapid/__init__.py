"""Channels to demands."""

from rapid.errors import InsufficientEvidence, MethodError
from rapid.estimators.interface import METHODS
from rapid.motions import FloorMotions
from rapid.response import Estimate, demands_from_motions, estimate, estimate_demands

__all__ = [
    "METHODS",
    "Estimate",
    "FloorMotions",
    "InsufficientEvidence",
    "MethodError",
    "demands_from_motions",
    "estimate",
    "estimate_demands",
]
