"""The building's largest drift. It is larger than the largest story's median, since any story may have it."""

from typing import Any

import numpy as np

from pbee.demand.sampling import Sample
from pbee.engine.statistics import statistics
from stations import AXES

MOST_SAMPLES = 4096


def largest_drift(sample: Sample) -> dict[str, Any] | None:
    """Its five statistics, and the story and axis that most often have it."""
    axes = [axis for axis in AXES if ("drift", axis) in sample]
    if not axes:
        return None
    drifts = np.array([sample["drift", axis] for axis in axes], np.float64)
    stories = drifts.max(axis=0).argmax(axis=0)
    story = int(np.bincount(stories).argmax())
    axis = axes[int(np.bincount(drifts[:, story, stories == story].argmax(axis=0)).argmax())]
    place = {"story": story + 1, "axis": axis, "story_probability": float(np.mean(stories == story))}
    return statistics(drifts.max(axis=(0, 1))) | place
