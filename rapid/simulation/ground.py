"""Artificial ground motion by the stochastic point-source method (Boore 2003)."""

import numpy as np

from ingest import Earthquake
from rapid.simulation.stick import Array
from stations import Building, QuaketagError
from stations.geodesy import moved

# Round figures typical of California rock and stiff soil.
_STRESS_DROP_PA = 1e7
_SHEAR_SPEED_M_S = 3500.0
_DENSITY_KG_M3 = 2800.0
_KAPPA_S = 0.04
_SITE_HZ = (0.01, 0.1, 0.5, 1.0, 2.0, 5.0, 20.0)
_SITE_GAIN = (1.0, 1.2, 1.8, 2.2, 2.6, 3.0, 3.6)
# Radiation pattern, share on one horizontal component, and the free surface.
_RADIATION = 0.55 * 0.707 * 2
QUIET_BEFORE_S = 8.0
QUIET_AFTER_S = 15.0
_DEPTH_KM = 10.0


def seismic_moment_n_m(magnitude: float) -> float:
    """Hanks and Kanamori (1979)."""
    return float(10 ** (1.5 * magnitude + 9.05))


def corner_frequency_hz(magnitude: float, stress_drop_pa: float = _STRESS_DROP_PA) -> float:
    """Brune (1970)."""
    return float(0.4906 * _SHEAR_SPEED_M_S * (stress_drop_pa / seismic_moment_n_m(magnitude)) ** (1 / 3))


def source_radius_km(magnitude: float, stress_drop_pa: float) -> float:
    """Of a circular crack."""
    return float((7 * seismic_moment_n_m(magnitude) / (16 * stress_drop_pa)) ** (1 / 3) / 1e3)


def fourier_amplitude_m_s(frequency_hz: Array, magnitude: float, distance_km: float) -> Array:
    """The expected Fourier amplitude of acceleration: source, spreading, attenuation and site."""
    frequency = np.maximum(frequency_hz, 1e-6)
    # A large fault is never felt from as near as a point would be.
    path_m = 1e3 * np.hypot(distance_km, 10 ** (0.235 * magnitude - 0.405))
    source = seismic_moment_n_m(magnitude) / (1 + (frequency / corner_frequency_hz(magnitude)) ** 2)
    spreading = 1 / (path_m if path_m < 40e3 else np.sqrt(40e3 * path_m))
    loss = np.exp(-np.pi * frequency * (path_m / (180 * frequency**0.45 * _SHEAR_SPEED_M_S) + _KAPPA_S))
    site = np.interp(np.log(frequency), np.log(_SITE_HZ), _SITE_GAIN)
    medium = _RADIATION / (4 * np.pi * _DENSITY_KG_M3 * _SHEAR_SPEED_M_S**3)
    return np.asarray((2 * np.pi * frequency) ** 2 * medium * source * spreading * loss * site)


def stochastic_ground_motion(
    magnitude: float, distance_km: float, rng: np.random.Generator, dt_s: float = 0.01
) -> Array:
    """One horizontal component in m/s², with quiet time before and after the shaking."""
    window_s = 2 * (1 / corner_frequency_hz(magnitude) + 0.05 * distance_km + 1)
    time = np.arange(0, QUIET_BEFORE_S + 1.5 * window_s + QUIET_AFTER_S, dt_s)
    # Saragoni and Hart's envelope: it peaks at a fifth of the window and has fallen to 5% at its end.
    share = np.maximum(time - QUIET_BEFORE_S, 0) / window_s
    envelope = share**1.25 * np.exp(-6.27 * share)
    spectrum = np.fft.rfft(rng.standard_normal(len(time)) * envelope)
    spectrum /= np.sqrt(np.mean(np.abs(spectrum) ** 2))
    target = fourier_amplitude_m_s(np.fft.rfftfreq(len(time), dt_s).astype(float), magnitude, distance_km)
    return np.fft.irfft(spectrum * target / dt_s, len(time))


def earthquake_near(building: Building, magnitude: float, distance_km: float) -> Earthquake:
    """A made-up earthquake that can be simulated. A building with no place is taken to stand at 0, 0."""
    if not (4 <= magnitude <= 8.5 and 0 <= distance_km <= 300):
        raise QuaketagError(
            f"Cannot simulate magnitude {magnitude:g} at {distance_km:g} km. Give 4 to 8.5, within 300 km."
        )
    site = building.latitude or 0.0, building.longitude or 0.0
    # Toward the equator, which keeps the latitude valid.
    return Earthquake(magnitude, *moved(site, 0, -float(np.copysign(distance_km, site[0]))), _DEPTH_KM)
