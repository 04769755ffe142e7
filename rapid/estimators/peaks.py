"""Peak demands of floor histories, and which of them sensors give directly."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from pbee.demand.distribution import Kind
from rapid.motions import Floats, FloorMotions
from stations import Building
from stations.units import G_M_S2

PEAK_KINDS: tuple[Kind, ...] = ("drift", "acceleration_g", "velocity_m_s")
# Filtering removes permanent drift. The other two are judgement, for a sensor's gain and the filter.
MEASURED_BETA: dict[Kind, float] = {"drift": 0.1, "acceleration_g": 0.03, "velocity_m_s": 0.05}
# Keeps logarithms finite when two floors move as one.
SMALLEST_PEAK = 1e-9


def peak(histories: NDArray[np.floating]) -> Floats:
    """The largest absolute value of each row."""
    largest: Floats = np.maximum(histories.max(axis=-1), -histories.min(axis=-1)).astype(float)
    return np.maximum(largest, SMALLEST_PEAK)


def interpolated_peaks(
    weights: Floats, motions: FloorMotions, story_heights_m: Sequence[float]
) -> dict[Kind, Floats]:
    """Cremen and Baker's eq. 8 and 9, for the floors that `weights` (level, instrumented level) give."""
    drift_weights = np.diff(weights, axis=0) / np.array(story_heights_m)[:, None]
    return {
        "drift": peak(drift_weights @ motions.displacement_m),
        "acceleration_g": peak(weights @ motions.acceleration_m_s2) / G_M_S2,
        "velocity_m_s": peak(weights @ motions.velocity_m_s),
    }


def measured_flags(stories: int, levels: Collection[int]) -> dict[Kind, NDArray[np.bool_]]:
    """A story's drift is measured when both its floors have sensors."""
    sensed = np.isin(np.arange(stories + 1), list(levels))
    return {"drift": sensed[:-1] & sensed[1:], "acceleration_g": sensed, "velocity_m_s": sensed}


def mean_drifts(building: Building, motions: FloorMotions) -> Floats:
    """The peak of the mean drift between each two neighbouring sensors."""
    spans_m = np.diff(np.array(building.level_heights_m)[list(motions.levels)])
    return peak(np.diff(motions.displacement_m, axis=0)) / spans_m
