"""A rigid block that rocks, and does not slide, on a shaking floor (Housner 1963).

With the tilt φ measured from the corner that it stands on, and side s = ±1:
φ'' = -p² [sin(α - φ) + s (a/g) cos(α - φ)]. It lifts when |a| > g tan α, and each impact multiplies φ' by
1 - 1.5 sin²α.
"""

import math
from typing import NamedTuple

import numpy as np

from pbee.engine.kernels import F64
from pbee.jit import kernel, within_kernels
from stations.units import G_M_S2

# Gutiérrez Trejo 6.2: no block comes back from here.
OVERTURNED_RAD = 1.4
_STEP_S = 0.01
# A block can still fall after the record ends.
_TAIL_S = 10.0
# Impacts come ever faster without end. Below this share of the speed that overturns it, the block rests.
_REST_SPEED = 0.005
_IMPACT_TOLERANCE_RAD = 1e-10


class Block(NamedTuple):
    """Housner's slenderness angle α and frequency parameter p."""

    alpha_rad: float
    p_rad_s: float

    @property
    def uplift_g(self) -> float:
        return math.tan(self.alpha_rad)


class Floor(NamedTuple):
    """A floor's acceleration is `scale` times `history`, in g."""

    history: F64
    dt_s: float
    scale: float


class Rocking(NamedTuple):
    peak_rad: float
    impacts_s: F64


def block_of(height_m: float, depth_m: float) -> Block:
    half_diagonal_m = math.hypot(height_m, depth_m) / 2
    return Block(math.atan2(depth_m, height_m), math.sqrt(3 * G_M_S2 / (4 * half_diagonal_m)))


def rock(block: Block, floor: Floor, tilt_rad: float = 0.0) -> Rocking:
    """The largest tilt and the first impacts of a block that is let go, at rest, from `tilt_rad`."""
    impacts_s = np.empty(64)
    peak_rad, count = _integrate(block, floor, float(tilt_rad), impacts_s)
    return Rocking(peak_rad, impacts_s[:count])


@within_kernels
def _floor_g(floor: Floor, time_s: float) -> float:
    place = time_s / floor.dt_s
    index = int(place)
    if index >= floor.history.size - 1:
        return 0.0
    before = floor.history[index]
    return float(floor.scale * (before + (place - index) * (floor.history[index + 1] - before)))


@within_kernels
def _angular_acceleration(block: Block, tilt: float, push_g: float) -> float:
    lean = block.alpha_rad - tilt
    return -(block.p_rad_s**2) * (math.sin(lean) + push_g * math.cos(lean))


@within_kernels
def _runge_kutta(
    block: Block, floor: Floor, side: float, time_s: float, tilt: float, speed: float, step_s: float
) -> tuple[float, float]:
    half = step_s / 2
    middle_g = side * _floor_g(floor, time_s + half)
    first = _angular_acceleration(block, tilt, side * _floor_g(floor, time_s))
    second = _angular_acceleration(block, tilt + half * speed, middle_g)
    third = _angular_acceleration(block, tilt + half * (speed + half * first), middle_g)
    fourth = _angular_acceleration(
        block, tilt + step_s * (speed + half * second), side * _floor_g(floor, time_s + step_s)
    )
    return (
        tilt + step_s * (speed + step_s * (first + second + third) / 6),
        speed + step_s * (first + 2 * second + 2 * third + fourth) / 6,
    )


@within_kernels
def _impact(
    block: Block, floor: Floor, side: float, time_s: float, tilt: float, speed: float
) -> tuple[float, float]:
    """When within the step the tilt reaches zero, and the speed then: Newton's method, kept in a bracket."""
    low, high, step_s, speed_then = 0.0, _STEP_S, _STEP_S, speed
    for _ in range(30):
        tilt_then, speed_then = _runge_kutta(block, floor, side, time_s, tilt, speed, step_s)
        if abs(tilt_then) < _IMPACT_TOLERANCE_RAD:
            break
        low, high = (step_s, high) if tilt_then > 0 else (low, step_s)
        step_s -= tilt_then / speed_then
        if not low < step_s < high:
            step_s = (low + high) / 2
    return step_s, speed_then


@within_kernels
def _uplift(block: Block, floor: Floor, first_sample: int) -> tuple[int, float]:
    """The next sample beyond the threshold, or the record's length, and when the threshold was crossed."""
    history, threshold = floor.history, math.tan(block.alpha_rad) / floor.scale
    for index in range(first_sample, history.size):
        if abs(history[index]) > threshold:
            before = history[max(index - 1, 0)] * np.sign(history[index])
            share = (threshold - before) / (abs(history[index]) - before) if before < threshold else 0.0
            return index, max(index - 1 + share, 0.0) * floor.dt_s
    return history.size, 0.0


@kernel
def _integrate(block: Block, floor: Floor, tilt: float, impacts_s: F64) -> tuple[float, int]:
    restitution = 1 - 1.5 * math.sin(block.alpha_rad) ** 2
    time_s, speed, side, peak, count, sample = 0.0, 0.0, 1.0, tilt, 0, -1
    resting = tilt == 0
    while time_s < floor.history.size * floor.dt_s + _TAIL_S and peak < OVERTURNED_RAD:
        if resting:
            sample, lifts_s = _uplift(block, floor, max(sample + 1, math.ceil(time_s / floor.dt_s)))
            if sample == floor.history.size:
                break
            time_s, speed, side, resting = max(time_s, lifts_s), 0.0, -np.sign(floor.history[sample]), False
        next_tilt, next_speed = _runge_kutta(block, floor, side, time_s, tilt, speed, _STEP_S)
        if next_tilt > 0:
            time_s, tilt, speed, peak = time_s + _STEP_S, next_tilt, next_speed, max(peak, next_tilt)
            continue
        step_s, speed = _impact(block, floor, side, time_s, tilt, speed)
        time_s, tilt, speed, side = time_s + step_s, 0.0, -restitution * speed, -side
        resting = speed < _REST_SPEED * block.p_rad_s * block.alpha_rad
        if count < impacts_s.size:
            impacts_s[count] = time_s
            count += 1
    return peak, count
