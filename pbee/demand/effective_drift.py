"""The effective drift of a slender wall, from story drifts.

Its fragility comes from tests of short cantilevers, whose drift is all but the rotation of the hinge at their
foot. In a building that is the rotation gathered over the hinge's height. The rest of a high story's drift is
the rigid rotation of the wall under it, which does no harm.
"""

import numpy as np
from numpy.typing import NDArray

from pbee.engine.kernels import F32, F64

# Eurocode 8 takes a wall's critical region as at most two stories. The next shows its whole rotation.
HINGE_STORIES = 2


def effective_drift_weights(heights_m: F64, median_drift: F64, known: NDArray[np.bool_], base: int) -> F32:
    """The matrix that turns story drifts into hinge rotations. Rows and `base` count stories from 0.

    Each story is taken as the foot of a hinge. The foot has turned by the drift of the story under it,
    except at the wall's base. That share comes from the medians, as the difference of two sampled drifts
    would be mostly noise.
    """
    weights = np.zeros((heights_m.size, heights_m.size), np.float32)
    for story in np.flatnonzero(known):
        # The largest, since drift that gathers in one story means shear or sliding there.
        head = story + np.argmax((median_drift * known)[story : story + HINGE_STORIES + 1])
        rigid = median_drift[story - 1] if story > base else 0.0
        if median_drift[head] > rigid:
            weights[story, head] = 1 - rigid / median_drift[head]
    return weights
