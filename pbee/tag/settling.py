"""Which story an inspector should see next: the one whose state says most about the building's tag."""

import numpy as np
from scipy.special import xlogy

from pbee.engine.tally import Tally

# Judgement, in nats: where the tag is as good as settled, the story with the most cost is worth this much.
_WORTH_OF_COST = 0.05


def stories_to_settle(tally: Tally) -> list[int]:
    """Every story and then the roof, by the mutual information of its own colour and the building's."""
    joint = tally.by_story_and_tags / tally.by_story_and_tags.sum(axis=(1, 2), keepdims=True)
    entropies = [
        -xlogy(each, each).reshape(len(joint), -1).sum(axis=1)
        for each in (joint.sum(axis=1), joint.sum(axis=2), joint)
    ]
    cost = tally.cost_by_story_usd / max(tally.cost_by_story_usd.sum(), 1.0)
    worth = entropies[0] + entropies[1] - entropies[2] + _WORTH_OF_COST * cost
    return [int(place) + 1 for place in np.argsort(-worth, kind="stable")]
