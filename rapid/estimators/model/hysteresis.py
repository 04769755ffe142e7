"""What a story's loop of shear against drift says of the permanent drift that the filter removed."""

import numpy as np

from rapid.estimators.peaks import peak
from rapid.motions import Floats

# Shares of the peak shear: a story is elastic below the first, and may slip above the second.
_ELASTIC_BELOW, _SLIPS_ABOVE = 0.5, 0.8
# In filter corners. An offset is a step, and what is left of a step lies just above the corner.
_SLOWEST_BELOW = 1.5


def loop_features(drift: Floats, shear: Floats, corner_bins: float) -> dict[str, Floats]:
    """From first-mode histories shaped (story, time). `corner_bins` is the filter's corner in FFT bins."""
    force, size = shear / peak(shear)[:, None], peak(drift)
    load = np.abs(force[:, 1:] + force[:, :-1]) / 2
    moved, loaded = np.diff(drift), np.diff(force)
    elastic = loaded * (load < _ELASTIC_BELOW)
    flexibility = np.vecdot(moved, elastic) / (np.vecdot(loaded, elastic) + 1e-30)
    plastic = drift - flexibility[:, None] * force
    # The filter loses an offset, but keeps the quick slips that make it up.
    slipped = np.vecdot(np.diff(plastic), load > _SLIPS_ABOVE)
    transform = np.fft.rfft(plastic)
    passed = 1 / (1 + (np.arange(transform.shape[1]) / (_SLOWEST_BELOW * corner_bins)) ** 8)
    at_peak = np.abs(drift).argmax(axis=1, keepdims=True)
    toward_peak = np.sign(np.take_along_axis(drift, at_peak, axis=1) * flexibility[:, None]) * force
    return {
        "plastic": np.log(peak(plastic) / size + 0.03),
        "slipped": np.log(np.abs(slipped) / size + 0.03),
        "slowest": np.log(peak(np.fft.irfft(transform * passed, drift.shape[1])) / size + 0.01),
        # A story that is then pushed hard the other way straightens again.
        "pushed_back": (-toward_peak * (np.arange(drift.shape[1]) >= at_peak)).max(axis=1),
    }
