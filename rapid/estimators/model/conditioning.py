"""Every floor's motion, given the measured ones: Gaussian conditioning, frequency by frequency.

At each frequency the floors' motions have a covariance with three parts: the weighted members' response to
the ground; their modes' response to unknown forces, which stand for yielding and whatever else a linear beam
leaves out; and a little independent drift in each story. The conditional mean passes through the measured
floors exactly, whichever they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rapid.estimators.model.fit import Fit
from rapid.estimators.model.modes import modal_gains, relative_response
from rapid.estimators.model.prior import Ensemble
from rapid.estimators.model.spectra import GRID_HZ, RATIOS, Complexes, Spectra, grid_position
from rapid.motions import Floats

# Tuned on simulations: the variance of the unknown forces, its growth with a mode's frequency, and the
# share of independent story drift.
_FORCE_VARIANCE = 0.01
_FORCE_SLOPE = 1.5
_STORY_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Conditioned:
    """`operator` (RATIOS, level, measured row) gives each level's motion relative to the reference floor.

    The powers, shaped (RATIOS, level or story), are those of acceleration: what the sensors leave unknown of
    each level and across each story, and what the members alone predict across each story. `left_out_power`
    and `measured_power` have a column for each measured floor but the reference: what the other sensors
    fail to predict of it, and its whole relative motion.
    """

    operator: Complexes
    unknown_level_power: Floats
    unknown_story_power: Floats
    predicted_story_power: Floats
    left_out_power: Floats
    measured_power: Floats
    shift: int

    @property
    def frequency_hz(self) -> Floats:
        frequency_hz: Floats = GRID_HZ[self.shift : self.shift + len(RATIOS)]
        return frequency_hz

    def apply(self, frequency_hz: Floats, measured: Complexes) -> Complexes:
        """Relative motion shaped (level, frequency), at as many frequencies as are given."""
        frequency_hz = frequency_hz[: measured.shape[1]]
        position = np.clip(grid_position(frequency_hz) - self.shift, 0, len(RATIOS) - 1.001)
        below = position.astype(int)
        share = (position - below).astype(np.float32)
        relative = np.zeros((self.operator.shape[1], measured.shape[1]), np.complex64)
        # Below the grid a building bends in step with the ground's acceleration, which falls as the square.
        measured = measured.copy()
        measured[0] *= np.minimum(frequency_hz / self.frequency_hz[0], 1) ** 2
        # The operator is linear between its bins, so each bin's frequencies take one product.
        operator = self.operator.astype(np.complex64)
        ends = np.concatenate([operator[:-1], operator[1:]], axis=2)
        shares = np.concatenate([measured * (1 - share), measured * share]).astype(np.complex64)
        edges = [0, *(np.flatnonzero(np.diff(below)) + 1).tolist(), len(below)]
        for start, stop in pairwise(edges):
            relative[:, start:stop] = ends[below[start]] @ shares[:, start:stop]
        return relative


def condition(
    ensemble: Ensemble, fit: Fit, spectra: Spectra, levels: Sequence[int], heights_m: Floats
) -> Conditioned:
    covariance = _covariance(ensemble, fit, levels[0], heights_m)
    # The covariance's last row is the reference floor's own motion, and the others are relative to it.
    observed = [len(heights_m), *levels[1:]]
    cross = covariance[:, :-1, observed]
    inverse = np.linalg.inv(covariance[:, observed][:, :, observed])
    operator = cross @ inverse
    remaining = (covariance[:, :-1, :-1] - operator @ cross.conj().mT).real

    # The data say how large the unknown part is at each frequency: as large as the part that they reveal.
    measured = spectra.cross[fit.shift : fit.shift + len(RATIOS)].copy()
    measured[0] += spectra.cross[: fit.shift].sum(axis=0)
    measured[-1] += spectra.cross[fit.shift + len(RATIOS) :].sum(axis=0)
    prior = np.asarray(covariance.real, np.float64)
    ground: Floats = np.asarray(measured[:, 0, 0].real, np.float64) / prior[:, -1, -1]
    scale = ground
    if len(levels) > 1:
        scale = np.maximum((inverse * measured.mT).sum(axis=(1, 2)).real - ground, 0) / (len(levels) - 1)
    return Conditioned(
        operator,
        scale[:, None] * np.maximum(np.diagonal(remaining, axis1=1, axis2=2), 0),
        scale[:, None] * _across_stories(remaining),
        ground[:, None] * _across_stories(prior[:, :-1, :-1]),
        _diagonal(inverse @ measured @ inverse)[:, 1:] / _diagonal(inverse)[:, 1:] ** 2,
        _diagonal(measured)[:, 1:],
        fit.shift,
    )


def _diagonal(matrices: Complexes) -> Floats:
    return np.asarray(np.diagonal(matrices, axis1=1, axis2=2).real, np.float64)


def _across_stories(covariance: Floats) -> Floats:
    own, next_up = (np.diagonal(covariance, offset, axis1=1, axis2=2) for offset in (0, 1))
    return np.maximum(own[:, 1:] + own[:, :-1] - 2 * next_up, 0)


def _covariance(ensemble: Ensemble, fit: Fit, reference: int, heights_m: Floats) -> Complexes:
    """Shaped (RATIOS, level + 1, level + 1), for a ground acceleration of unit variance."""
    gains = modal_gains(ensemble, fit.members, fit.damping_ratio, fit.offsets)
    response = relative_response(ensemble, fit.members, gains, range(len(heights_m))).astype(complex)
    driven = _relative_to(response.transpose(2, 0, 1), reference, 1.0) * np.sqrt(fit.weights)[:, None]
    covariance: Complexes = driven.mT @ driven.conj()

    forces = _FORCE_VARIANCE * fit.weights[:, None] * ensemble.frequency_ratio[fit.members] ** _FORCE_SLOPE
    power = (forces[:, :, None] * np.abs(gains) ** 2).reshape(-1, len(RATIOS))
    shapes = _relative_to(ensemble.shapes[fit.members].mT.reshape(-1, len(heights_m)), reference, 0.0)
    products = (shapes[:, :, None] * shapes[:, None]).reshape(len(shapes), -1)
    covariance += (power.T @ products).reshape(covariance.shape)

    stories = np.tri(len(heights_m), len(heights_m) - 1, -1) * np.sqrt(np.diff(heights_m) / heights_m[-1])
    walk = _relative_to(stories.T, reference, 0.0)
    covariance += _STORY_SHARE * power.sum(axis=0)[:, None, None] * (walk.T @ walk)
    return covariance


def _relative_to(values: NDArray[Any], reference: int, ground: float) -> NDArray[Any]:
    """Along the last axis: each level less the reference floor, and then that floor's absolute motion."""
    floor = values[..., reference : reference + 1]
    return np.concatenate([values - floor, floor + ground], axis=-1)
