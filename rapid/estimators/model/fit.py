"""Tune the ensemble's period and damping to the record, and weigh its members by their fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rapid.estimators.model.modes import modal_gains, relative_response
from rapid.estimators.model.prior import Ensemble
from rapid.estimators.model.spectra import (
    FIRST_MODE_BIN,
    GRID_HZ,
    LOG_STEP,
    RATIOS,
    Complexes,
    Indexes,
    Spectra,
)
from rapid.motions import Floats

_DAMPING_RATIOS = (0.012, 0.025, 0.045, 0.08, 0.14, 0.24)
_PERIOD_BETA = 0.55
_SCOUTS = 24
_KEPT = 32
# More floors than this add time and little to the choice of members.
_MOST_FLOORS = 8
# Members taken at a time, so that their responses stay in the processor's cache.
_BATCH = 48
# In bins: a band with its own noise level, the reach of a member's own tuning, and the first mode's bands.
_BAND, _NEAR, _FIRST_MODE_BANDS = 20, 8, 7
# Tuned on simulations: how sharply fit is rewarded, and the misfit below which it no longer counts.
_SHARPNESS = 0.25
_LEAST_MISFIT = 0.01
# Judgement: by ductility, the odds for a member that has yielded against one that has not.
_YIELDED_LOG_ODDS = (0.2, 1.2), (-2.5, 2.5)
# Judgement: how closely, in log drift, a building keeps the shape that earlier shakings showed.
_SHAPE_BETA = 0.07


@dataclass(frozen=True, eq=False)
class Fit:
    """The best members and their weights. RATIOS begins at bin `shift` of GRID_HZ, give or take `offsets`.

    `misfit` is the share of the floors' relative acceleration that the best member leaves unexplained:
    near the first mode, and above it.
    """

    members: Indexes
    weights: Floats
    shift: int
    offsets: Indexes
    damping_ratio: float
    misfit: tuple[float, float]

    @property
    def period_s(self) -> float:
        return float(np.exp(-LOG_STEP * (self.weights @ self.offsets)) / GRID_HZ[self.shift + FIRST_MODE_BIN])


@dataclass(frozen=True, eq=False)
class _Powers:
    """Of the reference floor, of the others with it, and of the others. Each is shaped (floor, GRID_HZ)."""

    reference: Floats
    between: Complexes
    own: Floats

    def at(self, shifts: Indexes, weights: Floats) -> "_Powers":
        """Weighted, on RATIOS at each shift: shaped (shift, floor, RATIOS)."""
        reference, between, own = (
            sliding_window_view(values * weights, len(RATIOS), axis=1).swapaxes(0, 1)[shifts]
            for values in (self.reference, self.between, self.own)
        )
        return _Powers(*(np.ascontiguousarray(values) for values in (reference, between, own)))


def member_log_odds(ensemble: Ensemble, ductility: float, baseline_shape: Sequence[float]) -> Floats:
    """`ductility` is the largest mean drift between two sensors, over the yield drift."""
    log_odds: Floats = ensemble.yielded * np.interp(ductility, *_YIELDED_LOG_ODDS)
    # A shape of another length is of the building as its file once was.
    if len(baseline_shape) == ensemble.drift_shape.shape[1]:
        log_odds -= np.mean((ensemble.drift_shape - baseline_shape) ** 2, axis=1) / (2 * _SHAPE_BETA**2)
    return log_odds


def fit_ensemble(
    ensemble: Ensemble, spectra: Spectra, levels: Sequence[int], expected_period_s: float, log_odds: Floats
) -> Fit:
    """A few members scout every period and damping; then all of them compete near the best.

    `log_odds` are each member's, before the record's spectra are heard.
    """
    shifts = np.arange(_NEAR, len(GRID_HZ) - len(RATIOS) - _NEAR)
    surprise = (np.log(GRID_HZ[shifts + FIRST_MODE_BIN] * expected_period_s) / _PERIOD_BETA) ** 2 / 2
    if len(levels) == 1:
        return _fit_to_one_floor(spectra, shifts, surprise)
    rows = np.unique(np.rint(np.linspace(0, len(levels) - 1, _MOST_FLOORS)).astype(int))
    levels, powers = [levels[row] for row in rows], _powers(spectra, rows[1:])
    plausible = surprise <= max(6.0, surprise.min())
    shift, damping_ratio = _scout(ensemble, powers, levels, shifts[plausible], surprise[plausible])

    near = shift + np.arange(-_NEAR, _NEAR + 1)
    whitened, plain = powers.at(near, _whitening(powers)), powers.at(near, np.ones_like(powers.own))
    own, reference = _in_bands(plain.own).sum(axis=-1), _in_bands(plain.reference).sum(axis=-1)
    tunings, errors = [], []
    for members in np.array_split(np.arange(len(ensemble.shapes)), len(ensemble.shapes) // _BATCH):
        transfer = _transfer(ensemble, members, damping_ratio, levels)
        squared = np.abs(transfer) ** 2
        tuning = _total_error(transfer, squared, whitened).argmin(axis=1)
        agreement = _by_band(transfer.view(np.float32), plain.between[tuning].view(np.float32))
        tunings.append(tuning)
        errors.append(_by_band(squared, plain.reference[tuning]) - 2 * agreement + own[tuning])
    tuning, error = np.concatenate(tunings), np.maximum(np.concatenate(errors), 0)

    # Each band has its own unknown noise, so a band that no member can explain has little say.
    power = (own + 0.05 * reference)[tuning] + 1e-20
    shares = error / (power + 1e-3 * power.max(axis=2, keepdims=True))
    cost = np.log(shares + _LEAST_MISFIT).sum(axis=(1, 2), dtype=float) / np.sqrt(len(levels) - 1)
    cost -= log_odds / _SHARPNESS
    best = np.argsort(cost)[:_KEPT]
    weights = np.exp(-_SHARPNESS * (cost[best] - cost[best[0]]))
    low, high = (
        float(error[best[0], :, bands].sum() / power[best[0], :, bands].sum())
        for bands in (slice(_FIRST_MODE_BANDS), slice(_FIRST_MODE_BANDS, None))
    )
    return Fit(best, weights / weights.sum(), shift, tuning[best] - _NEAR, damping_ratio, (low, high))


def _scout(
    ensemble: Ensemble, powers: _Powers, levels: Sequence[int], shifts: Indexes, surprise: Floats
) -> tuple[int, float]:
    members = np.tile(np.arange(_SCOUTS), len(_DAMPING_RATIOS))
    transfer = _transfer(ensemble, members, np.repeat(_DAMPING_RATIOS, _SCOUTS), levels)
    whitening = _whitening(powers)
    motion = (np.maximum(powers.own, 1e-12 * powers.reference) * whitening).sum() + 1e-20
    error = 1 + _total_error(transfer, np.abs(transfer) ** 2, powers.at(shifts, whitening)) / motion
    least = error.reshape(len(_DAMPING_RATIOS), _SCOUTS, -1).min(axis=1)
    # The expected period only settles what the record leaves open.
    cost = np.log(np.maximum(least, 0) + _LEAST_MISFIT) + 0.02 * surprise
    best = int(cost.min(axis=0).argmin())
    nearness = np.exp(-20 * (cost[:, best] - cost[:, best].min()))
    return int(shifts[best]), float(np.exp(np.average(np.log(_DAMPING_RATIOS), weights=nearness)))


def _fit_to_one_floor(spectra: Spectra, shifts: Indexes, surprise: Floats) -> Fit:
    """With nothing to compare it with, the floor's strongest plausible sway is taken for the first mode."""
    sway = np.convolve(spectra.cross[:, 0, 0].real / GRID_HZ**2.5, np.hanning(15), "same")
    shift = shifts[np.argmax(np.log(sway[shifts + FIRST_MODE_BIN] + 1e-300) - surprise)]
    offsets = np.rint(np.linspace(-_NEAR, _NEAR, _KEPT)).astype(int)
    return Fit(np.arange(_KEPT), np.full(_KEPT, 1 / _KEPT), int(shift), offsets, 0.05, (1.0, 1.0))


def _powers(spectra: Spectra, rows: Indexes) -> _Powers:
    """On a scale that suits single precision."""
    scale = spectra.cross[:, 0, 0].real.max() + spectra.cross[:, -1, -1].real.max() + 1e-300
    reference, between, own = (
        (spectra.cross[:, first, second].T / scale).astype(np.complex64)
        for first, second in ((0 * rows, 0 * rows), (rows, 0 * rows), (rows, rows))
    )
    return _Powers(reference.real, between, own.real)


def _whitening(powers: _Powers) -> Floats:
    """Weights that let every octave count, whatever its share of the power."""
    smooth = np.array(
        [np.convolve(row, np.hanning(61), "same") for row in powers.own + 0.3 * powers.reference]
    )
    weights: Floats = (1 / (smooth + 0.01 * smooth.max(axis=1, keepdims=True) + 1e-20)).astype(np.float32)
    return weights


def _transfer(
    ensemble: Ensemble, members: Indexes, damping_ratio: float | Floats, levels: Sequence[int]
) -> Complexes:
    """From the reference floor's motion to the other floors' motion relative to it."""
    gains = modal_gains(ensemble, members, damping_ratio)
    if levels[0] == 0:
        return relative_response(ensemble, members, gains, levels[1:])
    response = relative_response(ensemble, members, gains, levels)
    return (response[:, 1:] - response[:, :1]) / (1 + response[:, :1])


def _total_error(transfer: Complexes, squared: Floats, powers: _Powers) -> Floats:
    """Each member's squared error at each shift, less that of predicting no motion at all."""
    flat, shifts = transfer.reshape(len(transfer), -1), len(powers.own)
    agreement = flat.view(np.float32) @ powers.between.reshape(shifts, -1).view(np.float32).T
    error: Floats = squared.reshape(flat.shape) @ powers.reference.reshape(shifts, -1).T - 2 * agreement
    return error


def _in_bands(values: Floats) -> Floats:
    return values.reshape(*values.shape[:-1], len(RATIOS) // _BAND, -1)


def _by_band(first: Floats, second: Floats) -> Floats:
    """The sum of their product in each band."""
    summed: Floats = np.einsum("...i,...i", _in_bands(first), _in_bands(second))
    return summed
