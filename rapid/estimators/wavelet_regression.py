"""Hwang and Lignos's (2017) damage-sensitive feature and regressions for steel moment frames."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from pbee.demand.distribution import Kind
from rapid.motions import Floats

__all__ = ["Regression", "damage_sensitive_feature", "outside_range", "regression_for"]

_MODAL_MULTIPLES = (1.0, 3.0, 5.0)
_OTHER_MULTIPLES = (0.5, 2.0, 4.5)
HIGHEST_MULTIPLE = max(_MODAL_MULTIPLES)
_WAVELET = "morl"
_SCALE = 16
_TALL_FROM_STORIES = 9
# Table 1.
_SA_AVG_G, _PGA_G, _STORIES = (0.02, 1.61), (0.05, 7.17), (2, 20)


@dataclass(frozen=True)
class Regression:
    """One column of table 2 or 3. `height` multiplies h/H and its powers, and `stories` N and N²."""

    intercept: float
    intensity: float
    feature: float
    height: tuple[float, float, float]
    column_beam_ratio: float
    stories: tuple[float, float]
    beta: float

    def median(
        self, intensity_g: float, feature: float, height_share: Floats, column_beam_ratio: float
    ) -> Floats:
        """Eq. 5, for one item of `height_share` a story. N is held within table 1: N² soon runs away."""
        stories = min(max(len(height_share), _STORIES[0]), _STORIES[1])
        logs: Floats = (
            self.intercept
            + self.intensity * np.log(intensity_g)
            + self.feature * feature
            + sum(factor * height_share**power for power, factor in enumerate(self.height, 1))
            + self.column_beam_ratio * column_beam_ratio
            + self.stories[0] * stories
            + self.stories[1] * stories**2
        )
        return np.exp(logs)


_TABLE_2: dict[Kind, Regression] = {
    "drift": Regression(-4.43, 0.69, 0.34, (1.75, -1.34, 0), -0.09, (0.42, -0.04), 0.29),
    "acceleration_g": Regression(0.38, 0.63, 0.12, (-0.06, 0, 0), 0.08, (-0.21, 0.02), 0.20),
    "residual_drift": Regression(-5.22, 0.57, 0.55, (0.22, -0.32, 0), -0.09, (0.42, -0.04), 0.53),
}
_TABLE_3: dict[Kind, Regression] = {
    "drift": Regression(-4.49, 0.52, 0.76, (3.89, -7.16, 3.82), -0.10, (0.11, -0.004), 0.32),
    "acceleration_g": Regression(0.37, 0.61, 0.34, (-0.96, 0.83, 0), 0.03, (-0.07, 0.002), 0.19),
    "residual_drift": Regression(-5.51, 0.32, 0.62, (0.78, -0.99, 0), -0.07, (0.14, -0.005), 0.53),
}


def regression_for(kind: Kind, stories: int) -> Regression:
    """The paper's two tables leave out 8 stories; those take table 2."""
    return (_TABLE_3 if stories >= _TALL_FROM_STORIES else _TABLE_2)[kind]


def outside_range(sa_avg_g: float, pga_g: float, stories: int) -> list[str]:
    """A phrase for each predictor outside table 1."""
    return [
        f"{name} is {value:.3g}{unit}, outside {low:g} to {high:g}{unit}"
        for name, value, unit, (low, high) in (
            ("average spectral acceleration", sa_avg_g, " g", _SA_AVG_G),
            ("PGA", pga_g, " g", _PGA_G),
            ("the number of stories", stories, "", _STORIES),
        )
        if not low <= value <= high
    ]


def damage_sensitive_feature(roof_m_s2: Floats, dt_s: float, first_frequency_hz: float) -> float:
    """Eq. 2 to 4: the share of the roof's wavelet energy that lies away from the undamaged modes."""
    size = fft.next_fast_len(len(roof_m_s2), real=True)
    spectrum = fft.rfft(roof_m_s2 - roof_m_s2.mean(), size)
    modal, other = (
        sum(_wavelet_energy(spectrum, size * dt_s, multiple * first_frequency_hz) for multiple in multiples)
        for multiples in (_MODAL_MULTIPLES, _OTHER_MULTIPLES)
    )
    return other / (modal + other)


def _wavelet_energy(
    spectrum: np.typing.NDArray[np.complex128], duration_s: float, frequency_hz: float
) -> float:
    """Eq. 3 with the real Morlet wavelet, up to a factor that all frequencies share.

    PyWavelets stretches a table of the wavelet, which at large scales becomes a staircase that lets high
    frequencies through. So the record is resampled until the frequency falls at one small scale.
    """
    wavelet, cycles_a_sample = _wavelet()
    step_s = cycles_a_sample / frequency_hz
    samples = max(round(duration_s / step_s), 2)
    history = fft.irfft(spectrum, samples, norm="forward")
    coefficients = np.convolve(history, wavelet)[len(wavelet) // 2 :][:samples]
    return float(np.sum(coefficients**2) * step_s**2)


@cache
def _wavelet() -> tuple[Floats, float]:
    """The transform of one impulse, since PyWavelets builds its table at every call. Also its frequency."""
    import pywt

    impulse = 1.0 * (np.arange(-9 * _SCALE, 9 * _SCALE + 1) == 0)
    return pywt.cwt(impulse, [_SCALE], _WAVELET)[0][0], float(pywt.scale2frequency(_WAVELET, _SCALE))
