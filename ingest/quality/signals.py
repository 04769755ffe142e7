"""Small measures of a time series that several checks share."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ingest.channel import Floats
from ingest.quality import thresholds as th

Mask = NDArray[np.bool_]


def runs(mask: Mask) -> NDArray[np.intp]:
    """The start and stop of each stretch of true values, one stretch a row."""
    padded = np.zeros(len(mask) + 2, np.bool_)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def quantum(values: Floats) -> float:
    """The smallest change between samples: the resolution of the digitiser or of the file's decimals."""
    steps = np.abs(np.diff(values))
    least = np.where(steps > 1e-12 * np.fmax.reduce(steps, initial=0.0), steps, np.inf).min(initial=np.inf)
    return float(least) if np.isfinite(least) else 0.0


def sustained_peak(values: Floats, dt_s: float) -> float:
    """The size that the motion keeps up for a moment in all, which a spike does not. Gaps do not count."""
    known = values[np.isfinite(values)]
    count = min(max(round(th.SUSTAINED_S / dt_s), 1), len(known))
    return float(np.partition(np.abs(known - np.median(known)), -count)[-count]) if count else 0.0


def bridged(values: Floats, lost: Mask) -> Floats:
    """A copy with straight lines across the lost samples."""
    filled = values.copy()
    filled[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), values[~lost])
    return filled


def block_means(values: Floats, size: int) -> Floats:
    """The mean of each whole block of `size` samples."""
    return np.asarray(values[: len(values) // size * size].reshape(-1, size) @ np.full(size, 1 / size))


def sway_of(values: Floats, dt_s: float, period_s: float) -> tuple[Floats, float]:
    """Fewer samples that hold the same displacement, of a building with this period, and their step."""
    size = max(int(min(period_s / dt_s, len(values)) / th.SAMPLES_A_SWAY), 1)
    return block_means(values, size), size * dt_s


def envelope(values: Floats, dt_s: float) -> tuple[Floats, Floats]:
    """The middle times and standard deviations of two-second windows. Offset and drift do not count."""
    size = max(round(th.ENVELOPE_STEP_S / dt_s), 1)
    steps = min(th.STEPS_A_WINDOW, len(values) // size)
    centred, window = values - values.mean(), np.full(steps, 1 / steps)
    mean = np.convolve(block_means(centred, size), window, "valid")
    square = np.convolve(block_means(centred**2, size), window, "valid")
    middles_s = (np.arange(len(mean)) + steps / 2) * size * dt_s
    return middles_s, np.sqrt(np.maximum(square - mean**2, 0.0))


def bandwidth_hz(values: Floats, dt_s: float) -> float:
    """The total width of the frequencies that hold nearly all the energy. A test tone has next to none."""
    power = np.sort(np.abs(np.fft.rfft(values - values.mean())) ** 2)[::-1]
    return float(np.searchsorted(np.cumsum(power), 0.95 * power.sum()) + 1) / (len(values) * dt_s)


def is_tonal(values: Floats, dt_s: float) -> bool:
    return bandwidth_hz(values, dt_s) < th.TONE_BANDWIDTH_HZ


def peak_displacement(acceleration: Floats, dt_s: float, corner_hz: float = th.TRIAL_CORNER_HZ) -> float:
    size = fft.next_fast_len(len(acceleration) + round(30 / dt_s), real=True)
    hz = fft.rfftfreq(size, dt_s)
    fourth = np.square(hz * hz)
    twice_integrated = fourth * hz * hz / (fourth * fourth + corner_hz**8) / (2 * np.pi) ** 2
    spectrum = fft.rfft((acceleration - acceleration.mean()).astype(np.float32), size)
    return float(np.abs(fft.irfft(spectrum * twice_integrated.astype(np.float32), size)).max())
