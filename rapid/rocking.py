"""Rigid rotation that vertical sensors measured, taken out of the drift, since it strains nothing.

Rotation that no sensor measured stays in: taking it out on a guess would make a building read safer.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ingest import Measurement
from rapid.errors import InsufficientEvidence
from rapid.estimators.interface import AxisEstimate
from rapid.estimators.peaks import peak
from rapid.motions import Floats, FloorMotions
from rapid.processing.floors import floor_of
from rapid.processing.integration import integrate
from rapid.processing.timebase import align
from stations import AXES, Building

# A narrower pair may stand on one wall or footing, which can rock while the rest of the floor racks.
_LEAST_SPAN_SHARE = 0.5
# Sensors this far off a line, for their span, can tell the two directions' rotations apart.
_OFF_LINE = 0.2
# Tilt that does not follow the sway this closely is noise, a floor's own bending or a faulty sensor.
_LEAST_CORRELATION = 0.7
# Judgement: the most of a story's drift that is taken out, and the dispersion of what is.
_MOST_RIGID_SHARE, _TILT_BETA = 0.8, 0.15


def without_rigid_rotation(
    building: Building, measurements: Sequence[Measurement], motions: FloorMotions, part: AxisEstimate
) -> AxisEstimate:
    tilts = _tilts(building, measurements, motions)
    if not any(tilts.values()):
        return part
    # Bending gathers fastest low down, so a straight line between the measured floors takes out too little.
    known = {0: 0.0} | tilts
    heights_m = np.array(building.level_heights_m)
    drift = part.profiles["drift"]
    rigid = np.interp(heights_m[:-1], heights_m[list(known)], list(known.values()))
    rigid = np.minimum(rigid, _MOST_RIGID_SHARE * drift.median)
    median = drift.median - rigid
    high = drift.median * np.exp(np.hypot(drift.beta, _TILT_BETA * rigid / drift.median)) - rigid
    left = replace(drift, median=median, beta=np.log(high / median))
    sizes = ", ".join(f"{tilt:.2g} rad at level {level}" for level, tilt in tilts.items() if tilt)
    note = f"Drift in {motions.axis} is without the rigid rotation that vertical sensors measured: {sizes}."
    return replace(
        part,
        profiles={**part.profiles, "drift": left},
        assumptions=(*part.assumptions, note),
        details={**part.details, "rigid_rotation_rad": round(float(rigid.max()), 6)},
    )


def _tilts(
    building: Building, measurements: Sequence[Measurement], motions: FloorMotions
) -> dict[int, float]:
    """By floor, the rotation that goes with the building's largest sway."""
    sound = [each for each in measurements if not (each.extra_beta or each.lower_bound)]
    along = [each for each in sound if each.sensor.axis == motions.axis and each.sensor.level >= 0]
    upright = [each for each in sound if each.sensor.axis is None and each.sensor.position_m]
    tilts: dict[int, float] = {}
    if len({each.sensor.level for each in along}) < 2:
        return tilts
    low, high = (pick(along, key=lambda each: each.sensor.level) for pick in (min, max))
    span_m = building.level_heights_m[high.sensor.level] - building.level_heights_m[low.sensor.level]
    # Under bearings the ground turns by itself.
    for level in sorted({m.sensor.level for m in upright if m.sensor.level >= 0 or not building.isolation}):
        floor = [each for each in upright if each.sensor.level == level]
        if (slope := _slope_weights(building, floor, AXES.index(motions.axis))) is None:
            continue
        try:
            aligned = align([each.channel for each in (low, high, *floor)])
        except InsufficientEvidence:
            continue
        rows = aligned.acceleration_m_s2
        # A building that leans toward +x goes down on that side.
        turning = np.array([(rows[1] - rows[0]) / span_m, -slope @ rows[2:]])
        sway, tilt = integrate(turning, aligned.dt_s, motions.corner_hz)[2]
        if tilt @ sway > _LEAST_CORRELATION * np.sqrt((tilt @ tilt) * (sway @ sway)):
            tilts[floor_of(floor[0].sensor)] = float(
                min(tilt @ sway / (sway @ sway) * peak(sway), peak(tilt))
            )
    return tilts


def _slope_weights(building: Building, floor: Sequence[Measurement], index: int) -> Floats | None:
    """Weights on one floor's vertical channels that give its slope along an axis, if they can."""
    places = np.array([each.sensor.position_m for each in floor], float)
    places -= places.mean(axis=0)
    width_m = building.plan_m[index] if building.plan_m else np.sqrt(building.floor_area_m2[0])
    span_m, across_m = np.ptp(places[:, index]), np.ptp(places[:, 1 - index])
    if span_m < _LEAST_SPAN_SHARE * width_m:
        return None
    if across_m <= _OFF_LINE * span_m:
        return np.asarray(places[:, index] / (places[:, index] @ places[:, index]))
    widest, narrowest = np.linalg.svd(places, compute_uv=False)
    return np.linalg.pinv(places)[index] if narrowest > _OFF_LINE * widest else None
