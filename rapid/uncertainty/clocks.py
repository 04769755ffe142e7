"""What separate clocks do to drift: an error of t seconds is a false displacement of t times the velocity."""

from dataclasses import replace

import numpy as np

from rapid.estimators.interface import AxisEstimate
from rapid.motions import FloorMotions
from rapid.uncertainty.added_dispersion import widen
from stations import Building

# Network time, as on a Raspberry Shake.
USUAL_ERROR_S = 0.01
_MOST_BETA = 1.0


def allow_for_clocks(building: Building, floors: FloorMotions, part: AxisEstimate) -> AxisEstimate:
    """Between two floors on different stations, the false displacement's peak over the measured one's.

    That is the error if both peak together, and so is on the wide side.
    """
    error_s = USUAL_ERROR_S if building.clock_error_s is None else building.clock_error_s
    stations = [floors.stations.get(level) for level in floors.levels]
    beta = np.zeros(building.stories)
    for row, (lower, upper) in enumerate(zip(floors.levels, floors.levels[1:], strict=False)):
        if stations[row] != stations[row + 1]:
            false_m = error_s * np.hypot(*np.abs(floors.velocity_m_s[row : row + 2]).max(axis=1))
            measured_m = np.abs(floors.displacement_m[row + 1] - floors.displacement_m[row]).max()
            beta[lower:upper] = min(np.log1p(false_m / max(measured_m, 1e-12)), _MOST_BETA)
    if not beta.any():
        return part
    assumed = (
        f"Floors on different stations taken to have clocks good to {1000 * error_s:g} ms (clock_error_s)."
    )
    return replace(widen(part, {"drift": beta}), assumptions=(*part.assumptions, assumed))
