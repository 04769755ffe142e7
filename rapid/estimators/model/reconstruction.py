"""The physical estimate: every floor's history, and how much of it the sensors leave open."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import fft

from rapid.estimators.model.conditioning import Conditioned, condition
from rapid.estimators.model.fit import Fit, fit_ensemble, member_log_odds
from rapid.estimators.model.prior import Ensemble, ensemble_of
from rapid.estimators.model.spectra import RATIOS, Complexes, Spectra, transform
from rapid.estimators.peaks import mean_drifts
from rapid.motions import Floats, FloorMotions
from rapid.processing.timebase import fast_length
from stations import Building
from stations.structure import structure_of

# Drift and velocity have nothing to speak of above this many times the first frequency.
_SMOOTH_ABOVE = 25
# Drift this far below the first frequency is not vibration: it is what the filter leaves of permanent drift.
_SLOW_BELOW = 0.45
_HIGHER_MODES_ABOVE = 1.8
_RINGING_PERIODS = 10


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """Histories are shaped (level or story, time), over `spectra.span`. They differ in their time steps.

    Each `unknown` is the power that the sensors leave open, over the power of the history itself.
    `predicted_drift` is the same ratio for what the members would give from the reference floor alone.
    """

    ensemble: Ensemble
    fit: Fit
    spectra: Spectra
    conditioned: Conditioned
    acceleration_m_s2: Floats
    velocity_m_s: Floats
    drift: Floats
    slow_drift: Floats
    slow_acceleration_m_s2: Floats
    first_mode_drift: Floats
    first_mode_acceleration_m_s2: Floats
    unknown_acceleration: Floats
    unknown_velocity: Floats
    unknown_drift: Floats
    predicted_drift: Floats


def reconstruct(
    building: Building,
    motions: FloorMotions,
    baseline_period_s: float | None = None,
    baseline_shape: Sequence[float] = (),
) -> Reconstruction:
    structure = structure_of(building, motions.axis)
    ensemble = ensemble_of(
        structure.system, building.story_heights_m, building.floor_area_m2, structure.first_story_share
    )
    spectra = transform(motions)
    ductility = mean_drifts(building, motions).max(initial=0) / structure.yield_drift
    log_odds = member_log_odds(ensemble, ductility, baseline_shape)
    fit = fit_ensemble(ensemble, spectra, motions.levels, baseline_period_s or structure.period_s, log_odds)
    conditioned = condition(ensemble, fit, spectra, motions.levels, np.array(building.level_heights_m))

    ratio = spectra.frequency_hz * fit.period_s
    smooth = int(np.searchsorted(ratio, _SMOOTH_ABOVE))
    acceleration = conditioned.apply(spectra.frequency_hz, spectra.acceleration) + spectra.acceleration[0]
    velocity = (
        conditioned.apply(spectra.frequency_hz, spectra.velocity[:, :smooth]) + spectra.velocity[0, :smooth]
    )
    sway = np.diff(conditioned.apply(spectra.frequency_hz, spectra.displacement[:, :smooth]), axis=0)
    drift = sway / np.array(building.story_heights_m, np.float32)[:, None]
    low = int(np.searchsorted(ratio, 2 * _HIGHER_MODES_ABOVE))

    def below(transforms: Complexes, corner: float) -> Floats:
        return _history(spectra, transforms[:, :low] / (1 + (ratio[:low] / corner) ** 8), 4 * low)

    omega = 2 * np.pi * conditioned.frequency_hz
    # The lowest bin also holds everything below the grid, where acceleration says nothing of displacement.
    integrate = np.where(RATIOS[0] < RATIOS, omega**-2, 0)
    return Reconstruction(
        ensemble,
        fit,
        spectra,
        conditioned,
        _history(spectra, acceleration, 3 * acceleration.shape[1]),
        _history(spectra, velocity, 2 * smooth),
        _history(spectra, drift, 2 * smooth),
        below(drift, _SLOW_BELOW),
        below(acceleration, _SLOW_BELOW),
        below(drift, _HIGHER_MODES_ABOVE),
        below(acceleration, _HIGHER_MODES_ABOVE),
        conditioned.unknown_level_power.sum(axis=0) / _power(acceleration),
        integrate @ conditioned.unknown_level_power / _power(velocity),
        integrate**2 @ conditioned.unknown_story_power / _power(sway),
        integrate**2 @ conditioned.predicted_story_power / _power(sway),
    )


def floor_accelerations(found: Reconstruction, motions: FloorMotions) -> Floats:
    """Every level over the whole record, from one linear operator, so that they integrate to its drifts."""
    measured = motions.acceleration_m_s2
    samples = measured.shape[1]
    size = fast_length(samples + ceil(_RINGING_PERIODS * found.fit.period_s / motions.dt_s))
    transforms = fft.rfft(np.vstack([measured[0], measured[1:] - measured[0]]).astype(np.float32), size)
    relative = found.conditioned.apply(np.fft.rfftfreq(size, motions.dt_s).astype(float), transforms)
    histories: Floats = fft.irfft(relative, size)[:, :samples] + measured[0]
    histories[list(motions.levels)] = measured
    return histories


def _history(spectra: Spectra, transforms: Complexes, samples: int) -> Floats:
    size = min(fast_length(samples), spectra.size)
    histories: Floats = fft.irfft(transforms.astype(np.complex64), size) * (size / spectra.size)
    return histories


def _power(transforms: Complexes) -> Floats:
    power: Floats = (transforms.real**2 + transforms.imag**2).sum(axis=1, dtype=float) + 1e-30
    return power
