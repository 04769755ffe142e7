"""The effective drift of a slender wall, from story drifts.

Its fragility comes from tests of cantilevers that hinge at the base, and is in terms of the displacement at
the resultant of the lateral forces over that height. A high story's own drift is mostly the rigid rotation
of the wall under it, which does no harm.
"""

import numpy as np
from numpy.typing import NDArray

from pbee.engine.kernels import F32, F64

# The resultant of a cantilever's first-mode forces, as a share of its height.
EFFECTIVE_HEIGHT = 0.7


def effective_drift_weights(heights_m: F64, median_drift: F64, known: NDArray[np.bool_], base: int) -> F32:
    """The matrix that turns story drifts into effective drifts. Rows and `base` count stories from 0.

    Each story is taken as the foot of the wall above it. The foot has turned by the drift of the story under
    it, except at the wall's base. That share comes from the medians, as the difference of two sampled drifts
    would be mostly noise.
    """
    floors_m = np.concatenate([[0], np.cumsum(heights_m)])
    weights = np.zeros((heights_m.size, heights_m.size))
    for story in np.flatnonzero(known):
        resultant_m = floors_m[story] + EFFECTIVE_HEIGHT * (floors_m[-1] - floors_m[story])
        spans_m = np.diff(np.clip(floors_m, floors_m[story], resultant_m)) * known
        row = spans_m / spans_m.sum()
        if row @ median_drift < median_drift[story]:
            # Drift that gathers in one story means shear or sliding there, which a mean would hide.
            row = np.eye(heights_m.size)[story]
        whole = row @ median_drift
        rigid = median_drift[story - 1] if story > base else 0.0
        weights[story] = row * (1 - rigid / whole) if whole > rigid else 0
    return weights.astype(np.float32)
