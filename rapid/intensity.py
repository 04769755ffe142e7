"""Intensity measures of one acceleration history."""

from dataclasses import asdict, dataclass
from functools import partial
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from pbee.jit import kernel
from rapid.motions import Floats
from stations.units import G_M_S2

__all__ = ["Intensity", "average_spectral_acceleration_g", "measure_intensity", "spectral_acceleration_g"]

_STEPS_A_CYCLE = 10
_MOST_SUBSTEPS = 10
_AVERAGE_BAND = (0.2, 3.0)
_AVERAGE_STEP_S = 0.01
_AVERAGE_OSCILLATORS = 96


@dataclass(frozen=True)
class Intensity:
    """`sa_g` and `sa_avg_g` are 5% damped, for `period_s`. The duration holds 5 to 95% of Arias intensity."""

    pga_g: float
    pgv_m_s: float
    arias_m_s: float
    significant_duration_s: float
    period_s: float
    sa_g: float
    sa_avg_g: float

    def to_dict(self) -> dict[str, float]:
        return asdict(self)


def measure_intensity(
    acceleration_m_s2: Floats, velocity_m_s: Floats, dt_s: float, period_s: float
) -> Intensity:
    """Measure a processed history. Its velocity is passed in because integration belongs with the filter."""
    arias = np.pi / (2 * G_M_S2) * np.cumsum(acceleration_m_s2**2) * dt_s
    start, end = np.searchsorted(arias, np.array([0.05, 0.95]) * arias[-1])
    return Intensity(
        pga_g=float(np.abs(acceleration_m_s2).max()) / G_M_S2,
        pgv_m_s=float(np.abs(velocity_m_s).max()),
        arias_m_s=float(arias[-1]),
        significant_duration_s=float((end - start) * dt_s),
        period_s=period_s,
        sa_g=float(spectral_acceleration_g(acceleration_m_s2, dt_s, period_s)[0]),
        sa_avg_g=average_spectral_acceleration_g(acceleration_m_s2, dt_s, period_s),
    )


def spectral_acceleration_g(
    acceleration_m_s2: Floats, dt_s: float, periods_s: ArrayLike, damping_ratio: float = 0.05
) -> Floats:
    """Pseudo-spectral acceleration at each period, exact for an input that is linear between samples."""
    periods = np.atleast_1d(np.asarray(periods_s, dtype=np.float64))
    if not (np.all(periods > 0) and 0 <= damping_ratio < 1):
        raise ValueError("periods must be above 0, and the damping ratio from 0 to below 1")
    if not np.isfinite(acceleration_m_s2).all():
        raise ValueError("the history has missing samples")
    # The largest swing may come after the record ends, and a stiff oscillator peaks between samples.
    ground = np.concatenate([[0.0], acceleration_m_s2, np.zeros(ceil(periods.max() / 2 / dt_s) + 1)])
    substeps = min(ceil(_STEPS_A_CYCLE * dt_s / periods.min()), _MOST_SUBSTEPS)
    if substeps > 1:
        samples = np.arange(len(ground))
        ground = np.interp(np.arange(samples[-1] * substeps) / substeps, samples, ground)
    omega = 2 * np.pi / periods
    peak_m = _peak_displacements(ground, *_recurrence(omega, damping_ratio, dt_s / substeps))
    return omega**2 * peak_m / G_M_S2


def average_spectral_acceleration_g(acceleration_m_s2: Floats, dt_s: float, period_s: float) -> float:
    """Geometric mean of Sa every 0.01 s from 0.2 to 3 times the period (Hwang and Lignos 2017, 2.3)."""
    shortest, longest = (factor * period_s for factor in _AVERAGE_BAND)
    # A 5% damped spectrum is smooth over 3% of period, so most of the 0.01 s steps can be interpolated.
    computed = np.geomspace(shortest, longest, _AVERAGE_OSCILLATORS)
    spectrum = spectral_acceleration_g(acceleration_m_s2, dt_s, computed)
    if not spectrum.all():
        return 0.0
    wanted = np.arange(shortest, longest + _AVERAGE_STEP_S / 2, _AVERAGE_STEP_S)
    return float(np.exp(np.interp(wanted, computed, np.log(spectrum)).mean()))


def _recurrence(omega: Floats, damping_ratio: float, dt_s: float) -> tuple[Floats, Floats]:
    """Weights of one step q' = decay q + before a + after a', where displacement is the imaginary part of q.

    Returns their real and imaginary parts, each shaped (3, oscillator).
    """
    pole = omega * complex(-damping_ratio, np.sqrt(1 - damping_ratio**2))
    step = pole * dt_s
    ramp = np.expm1(step) / step
    weights = np.array([np.exp(step), np.exp(step) - ramp, ramp - 1])
    weights[1:] /= pole * pole.imag
    return weights.real.copy(), weights.imag.copy()


@partial(kernel, fastmath=True)
def _peak_displacements(ground: Floats, real: Floats, imag: Floats) -> Floats:
    count = real.shape[1]
    p, q, peak = np.zeros(count), np.zeros(count), np.zeros(count)
    for sample in range(len(ground) - 1):
        before, after = ground[sample], ground[sample + 1]
        for k in range(count):
            next_p = real[0, k] * p[k] - imag[0, k] * q[k] + real[1, k] * before + real[2, k] * after
            q[k] = imag[0, k] * p[k] + real[0, k] * q[k] + imag[1, k] * before + imag[2, k] * after
            p[k] = next_p
            peak[k] = max(peak[k], abs(q[k]))
    return peak
