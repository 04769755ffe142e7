"""Whether an estimate is at odds with what the sensors show, or they with any real building."""

from itertools import pairwise

import numpy as np

from rapid.estimators.interface import AxisEstimate
from rapid.estimators.peaks import peak
from rapid.estimators.selection import follows_floors
from rapid.intensity import spectral_acceleration_g
from rapid.motions import FloorMotions
from stations import Building
from stations.structure import structure_of
from stations.units import G_M_S2

# Judgement. A true period a third of the typical one still leaves about a tenth of the sway.
_LEAST_SHARE_OF_EXPECTED_SWAY = 0.005
# Judgement: drift matters from here on, and an estimate this many times too low or too high is refuted.
_NOTABLE_DRIFT = 0.001
_TOO_LOW, _TOO_HIGH = 1.5, 3.0


def contradictions(building: Building, motions: FloorMotions, part: AxisEstimate) -> tuple[str, ...]:
    """Warnings, each of which says that the drift in this direction may be far from the truth."""
    if len(motions.levels) == 1:
        return ()
    refuted = () if follows_floors(part.method) else _refuted(building, motions, part)
    return (*_no_sway(building, motions), *refuted)


def _no_sway(building: Building, motions: FloorMotions) -> tuple[str, ...]:
    lowest, highest = motions.levels[0], motions.levels[-1]
    period_s = structure_of(building, motions.axis).period_s
    sa_g = spectral_acceleration_g(motions.acceleration_m_s2[0], motions.dt_s, period_s)[0]
    share = (building.level_heights_m[highest] - building.level_heights_m[lowest]) / building.height_m
    expected_m = share * sa_g * G_M_S2 * (period_s / (2 * np.pi)) ** 2
    sway_m = peak(motions.displacement_m[1:] - motions.displacement_m[0]).max()
    if sway_m >= _LEAST_SHARE_OF_EXPECTED_SWAY * expected_m:
        return ()
    return (
        f"Levels {lowest} to {highest} move as one in {motions.axis}, which no such building does. If their "
        "channels are copies, or their sensors stand on one floor, drift was not measured at all.",
    )


def _refuted(building: Building, motions: FloorMotions, part: AxisEstimate) -> tuple[str, ...]:
    """Set the mean drift between each two sensors beside the estimate. One that is too low is told first."""
    heights_m = np.diff(np.array(building.level_heights_m)[list(motions.levels)])
    measured = peak(np.diff(motions.displacement_m, axis=0)) / heights_m
    sway_m = part.profiles["drift"].median * building.story_heights_m
    estimated = np.array([sway_m[lower:upper].sum() for lower, upper in pairwise(motions.levels)]) / heights_m
    for verdict, larger, limit in (
        ("low", measured, _TOO_LOW * estimated),
        ("high", estimated, _TOO_HIGH * measured),
    ):
        excess = larger / np.maximum(limit, _NOTABLE_DRIFT)
        if excess[gap := int(excess.argmax())] > 1:
            return (
                f"The method {part.method} is too {verdict} in {motions.axis}: it gives a drift of "
                f"{estimated[gap]:.2%} from level {motions.levels[gap]} to {motions.levels[gap + 1]}, where "
                f"the sensors show {measured[gap]:.2%}. Use the method auto.",
            )
    return ()
