"""How two parallel channels compare at frequencies where they must move alike.

Well below its first frequency a building moves with the ground as one body, and floors close together
move alike up to higher frequencies. There, any difference in sign, time or size is the instruments'.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ingest.channel import Floats
from ingest.quality import thresholds as th

Spectrum = NDArray[np.complex128]


@dataclass(frozen=True)
class Comparison:
    """The second channel is `gain` times the first and `lag_s` later. `match` runs from -1 to 1."""

    match: float
    lag_s: float
    unshifted_match: float
    gain: float

    @property
    def misfit_left(self) -> float:
        """The share of the channels' difference that remains once the lag is removed."""
        return (1 - self.match**2) / max(1 - self.unshifted_match**2, 1e-12)


@dataclass(frozen=True)
class FrequencyAxis:
    """The frequency axis that compared channels share, up to th.HIGHEST_HZ."""

    hz: Floats
    duration_s: float
    _amplitudes: dict[int, tuple[Spectrum, Floats]] = field(default_factory=dict, repr=False, compare=False)

    def compare(self, first: Spectrum, second: Spectrum, below_hz: float) -> Comparison | None:
        """Every octave counts alike, so that one resonance cannot decide. None for too narrow a band."""
        below_hz = min(below_hz, th.HIGHEST_HZ)
        low_hz = max(th.LOWEST_HZ, 3 / self.duration_s, below_hz / 12)
        if below_hz < 1.5 * low_hz or (below_hz - low_hz) * self.duration_s < th.FEWEST_LINES:
            return None
        band = (self.hz >= low_hz) & (self.hz <= below_hz)
        one, two = self.amplitude(first), self.amplitude(second)
        if not (one[band].all() and two[band].all()):
            return None
        floor_one, floor_two = th.WATER_LEVEL * one.max(), th.WATER_LEVEL * two.max()
        emphasis = np.sqrt(1 / self.hz[band])
        a = first[band] / np.hypot(one[band], floor_one) * emphasis
        b = second[band] / np.hypot(two[band], floor_two) * emphasis
        cross = np.zeros(np.flatnonzero(band)[-1] + 1, dtype=complex)
        cross[band[: len(cross)]] = b * a.conj() / (np.linalg.norm(a) * np.linalg.norm(b))
        size = fft.next_fast_len(2 * th.LAG_STEPS_A_SAMPLE * len(cross), real=True)
        correlation = fft.irfft(cross, size) * size / 2
        top = int(np.abs(correlation).argmax())
        before, best, after = correlation[[top - 1, top, (top + 1) % size]]
        between = (before - after) / (2 * (before - 2 * best + after))
        best = np.clip(best - (before - after) * between / 4, -1, 1)
        lag_s = ((top + between + size / 2) % size - size / 2) / (size * self.hz[1])
        gain = _weighted_median(two[band] / one[band], np.abs(a * b))
        return Comparison(float(best), float(lag_s), float(correlation[0]), gain)

    def amplitude(self, spectrum: Spectrum) -> Floats:
        """Smoothed over 15% of each frequency, and over two independent lines at least."""
        if id(spectrum) not in self._amplitudes:  # Holding the spectrum keeps its id from being used again.
            self._amplitudes[id(spectrum)] = spectrum, self._smoothed(spectrum)
        return self._amplitudes[id(spectrum)][1]

    def _smoothed(self, spectrum: Spectrum) -> Floats:
        least = max(round(1 / (self.duration_s * self.hz[1])), 1)
        index = np.arange(len(spectrum))
        reach = np.maximum((0.075 * index).astype(int), least)
        low, high = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(spectrum))
        total = np.concatenate([[0.0], np.cumsum(np.abs(spectrum) ** 2)])
        return np.asarray(np.sqrt(np.maximum(total[high] - total[low], 0.0) / (high - low)))

    def first_resonance_hz(self, lower: Spectrum, upper: Spectrum) -> float | None:
        """The lowest clear peak of their ratio, which no fault of sign, time or size can move."""
        one, two = self.amplitude(lower), self.amplitude(upper)
        clear = (self.hz >= th.LOWEST_HZ) & (two > 1.5 * th.WATER_LEVEL * two.max()) & (one > 0)
        hz, ratio = self.hz[clear], two[clear] / one[clear]
        fallen = np.flatnonzero(ratio < 0.5 * np.maximum.accumulate(ratio))
        return float(hz[ratio[: fallen[0]].argmax()]) if len(fallen) else None


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])
