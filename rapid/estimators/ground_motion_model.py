"""A released name of `rapid.ground_motion.chiou_youngs`."""

from rapid.ground_motion.chiou_youngs import Mechanism, Prediction, mechanism_of, outside_range, pool, predict

__all__ = ["Mechanism", "Prediction", "mechanism_of", "outside_range", "pool", "predict"]
