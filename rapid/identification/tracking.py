"""The first-mode period through the record."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rapid.identification.signals import SignalPair, roll_off
from rapid.identification.spectral import ModeFit

_WINDOW_CYCLES = 6
_MOST_WINDOWS = 60
_LEAST_AMPLITUDE = 0.03
_LEAST_EXPLAINED = 0.8
_LEAST_SIGNAL_OVER_NOISE = 10


@dataclass(frozen=True)
class PeriodWindow:
    """`time_s` is the window's middle, and `amplitude` its modal displacement over the largest window's."""

    time_s: float
    period_s: float
    amplitude: float


def track_period(pair: SignalPair, fit: ModeFit) -> tuple[PeriodWindow, ...]:
    """Fit the mode's equation of motion, u'' + c u' + k u = -participation × base, in moving windows.

    The mode shape is held at that of the whole record, which leaves only c and k to each window.
    Windows with too little motion, or that the equation does not explain, are left out.
    """
    first_hz = fit.mode.frequency_hz
    used = slice(1, int(np.searchsorted(pair.frequency_hz, 2.1 * first_hz)))
    frequency, base = pair.frequency_hz[used], pair.base[used]
    gain = roll_off(frequency, 0.5 * first_hz, 0.25 * first_hz) * roll_off(
        frequency, 1.4 * first_hz, 2.1 * first_hz
    )
    modal = pair.relative[used] - fit.residual * (frequency / first_hz) ** 2 * base
    derivative = 2j * np.pi * frequency
    spectra = gain * np.array([modal / derivative**2, modal / derivative, -modal - fit.participation * base])
    histories, dt_s = pair.histories(np.pad(spectra, ((0, 0), (1, 0))), 4 * first_hz)

    length = round(_WINDOW_CYCLES / first_hz / dt_s)
    if histories.shape[1] < length:
        return ()
    energy = np.cumsum(histories[0] ** 2)
    moving = np.searchsorted(energy, np.array([1e-5, 1 - 1e-4]) * energy[-1])
    hop = max(length // 3, int(np.ptp(moving)) // _MOST_WINDOWS)
    windows = sliding_window_view(histories, length, axis=1)[:, ::hop].transpose(1, 0, 2)
    sums = (windows * np.hanning(length)) @ windows.transpose(0, 2, 1)
    solution = (np.linalg.pinv(sums[:, :2, :2], hermitian=True) @ sums[:, :2, 2:])[..., 0]
    stiffness = solution[:, 0]
    amplitude = np.sqrt(sums[:, 0, 0] / sums[:, 0, 0].max())
    explained = (solution * sums[:, :2, 2]).sum(axis=1) > _LEAST_EXPLAINED * sums[:, 2, 2]
    # Noise alone fits the equation well, at too long a period, which would read as damage.
    noise = pair.noise_density * np.sum((gain * (first_hz / frequency) ** 2) ** 2) / pair.padded_s
    signal = sums[:, 0, 0] * (2 * np.pi * first_hz) ** 4 / (length / 2)
    clear = (signal > _LEAST_SIGNAL_OVER_NOISE * noise) & (amplitude > _LEAST_AMPLITUDE)
    return tuple(
        PeriodWindow(
            time_s=float((index * hop + length / 2) * dt_s),
            period_s=float(2 * np.pi / np.sqrt(stiffness[index])),
            amplitude=float(amplitude[index]),
        )
        for index in np.flatnonzero(explained & (stiffness > 0) & clear)
    )
