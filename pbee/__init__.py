"""Demands to consequences."""

from pbee.demand.distribution import Demands, FloorHistories, Profile, residual_drift
from pbee.demand.files import read_analyses, read_demands
from pbee.engine.outcome import Outcome, simulate
from pbee.engine.performance_model import LossModel, loss_model
from pbee.engine.realizations import Batch, Fate
from pbee.errors import LossInputError
from pbee.tag.rules import Color
from pbee.tag.verdict import Withheld

__all__ = [
    "Batch",
    "Color",
    "Demands",
    "Fate",
    "FloorHistories",
    "LossInputError",
    "LossModel",
    "Outcome",
    "Profile",
    "Withheld",
    "loss_model",
    "read_analyses",
    "read_demands",
    "residual_drift",
    "simulate",
]
