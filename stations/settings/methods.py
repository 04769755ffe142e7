"""The registry of estimators. It lives here so that a command can list them without the numerics."""

from enum import StrEnum


class Method(StrEnum):
    """Each but `auto` names a module of `rapid.estimators`, which holds its `ESTIMATOR`."""

    AUTO = "auto"
    MODEL = "model"
    SPLINE = "spline"
    WAVELET = "wavelet"
    SIMPLIFIED = "simplified"
    GROUND_MOTION = "ground_motion"
