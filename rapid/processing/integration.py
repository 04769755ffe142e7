"""One zero-phase high-pass filter, the choice of its corner, and double integration."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, pi

import numpy as np
from scipy import fft

from rapid.motions import Floats
from rapid.processing.timebase import fast_length

FILTER_ORDER = 4
_LOWEST_CORNER_HZ = 0.05
_HIGHEST_CORNER_HZ = 1.0
_NOISE_SHARE_OF_PEAK = 0.02


def high_pass_gain(frequency_hz: Floats, corner_hz: float) -> Floats:
    """A Butterworth filter run forward and backward."""
    power = (frequency_hz / corner_hz) ** (2 * FILTER_ORDER)
    return power / (1 + power)


def integrate(acceleration_m_s2: Floats, dt_s: float, corner_hz: float) -> tuple[Floats, Floats, Floats]:
    """Filtered acceleration, velocity and displacement of rows of acceleration.

    A record may start or stop in motion, and a sensor has an offset. Left alone, each rings through the
    filter as false displacement, and a taper would shave peaks near the ends. So the offset, and the
    velocity and displacement at both ends, are fitted to leave the least displacement. The whole operation
    is linear and the same for every row, so motion that floors share cancels exactly in a drift.
    """
    samples = acceleration_m_s2.shape[1]
    (size, omega, artefacts), spectra, amounts = _fitted(acceleration_m_s2, dt_s, corner_hz)

    def less(count: int) -> Floats:
        """The spectra less the first artefacts, with real and imaginary parts side by side."""
        return np.asarray(spectra - amounts[:, :count] @ artefacts[:count])

    return (
        # The impulses at the ends stand for motion outside the record, not for acceleration within it.
        fft.irfft(less(1).view(complex), size)[:, :samples],
        fft.irfft((less(3) / omega).view(complex) * -1j, size)[:, :samples],
        fft.irfft((less(5) / -(omega**2)).view(complex), size)[:, :samples],
    )


def displacement_of(acceleration_m_s2: Floats, dt_s: float, corner_hz: float) -> Floats:
    """As `integrate` gives it, in half the time."""
    (size, omega, artefacts), spectra, amounts = _fitted(acceleration_m_s2, dt_s, corner_hz)
    moving = (spectra - amounts @ artefacts) / -(omega**2)
    return np.asarray(fft.irfft(moving.view(complex), size)[:, : acceleration_m_s2.shape[1]])


def _fitted(rows: Floats, dt_s: float, corner_hz: float) -> tuple[tuple[int, Floats, Floats], Floats, Floats]:
    size, omega, gain, artefacts = _filter(rows.shape[1], dt_s, corner_hz)
    spectra = fft.rfft(rows - rows.mean(axis=1, keepdims=True), size).view(float) * gain
    weighted = artefacts / np.square(omega * omega)
    amounts = np.linalg.lstsq(weighted @ artefacts.T, weighted @ spectra.T, rcond=1e-12)[0].T
    return (size, omega, artefacts), spectra, amounts


@lru_cache(maxsize=1)
def _filter(samples: int, dt_s: float, corner_hz: float) -> tuple[int, Floats, Floats, Floats]:
    """Both directions and the twist have the same one. Each frequency stands twice, for its two parts."""
    size = fast_length(samples + ceil(1.5 * FILTER_ORDER / corner_hz / dt_s))
    frequency_hz = np.fft.rfftfreq(size, dt_s).astype(np.float64)
    gain = np.repeat(high_pass_gain(frequency_hz, corner_hz), 2)
    omega = np.repeat(2 * pi * np.maximum(frequency_hz, frequency_hz[1]), 2)
    unknowns = np.zeros((5, samples))
    unknowns[0] = 1 / samples
    unknowns[1, 0] = unknowns[2, -1] = 1
    unknowns[3, :2] = unknowns[4, -2:] = 1 / dt_s, -1 / dt_s
    return size, omega, gain, fft.rfft(unknowns, size).view(float) * gain


def highest_corner_hz(period_s: float) -> float:
    """A corner that still passes the first mode when the true period is twice `period_s`."""
    return min(1 / (3 * period_s), _HIGHEST_CORNER_HZ)


def choose_corner_hz(differences_m_s2: Sequence[Floats], dt_s: float, period_s: float) -> float:
    """The lowest corner at which noise is a small share of every displacement between floors.

    Far below its first mode a building moves as a rigid body, so what the difference between two floors
    holds there is noise, whether or not the record has a quiet start. White noise of one-sided density S
    leaves a displacement variance of about S / (4 (2 pi)^4 corner^3).
    """
    rows = np.array(differences_m_s2)
    samples = rows.shape[1]
    highest = highest_corner_hz(period_s)
    lowest = min(max(min(_LOWEST_CORNER_HZ, 0.2 / period_s), 1 / (samples * dt_s)), highest)
    window = np.hanning(samples)
    size = fast_length(2 * samples)
    spectra = fft.rfft((rows - (rows @ window / window.sum())[:, None]) * window, size)
    frequency_hz = np.fft.rfftfreq(size, dt_s)
    power = np.abs(spectra[:, 1 : max(np.searchsorted(frequency_hz, 1.5 * lowest), 4)]) ** 2
    density = power.mean(axis=1) * 2 * dt_s / (window @ window)
    peak_m = np.abs(displacement_of(rows, dt_s, highest)).max(axis=1)
    allowed_variance = np.maximum(_NOISE_SHARE_OF_PEAK * peak_m, 1e-12) ** 2
    needed = (density / (4 * (2 * pi) ** 4 * allowed_variance)).max() ** (1 / 3)
    return round(float(np.clip(needed, lowest, highest)), 4)
