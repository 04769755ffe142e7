"""Wording that the tag's reasons and the inspection list share."""

from collections.abc import Sequence

from stations.text.phrases import listed

# Less likely than this is not worth a reader's time.
SMALLEST_CHANCE_TOLD = 0.01


def likeliest_in(places: Sequence[int], stories: int) -> str:
    """A clause to end a sentence with. Places count from 0, and the roof follows the top story."""
    numbers = [str(place + 1) for place in sorted(places) if place < stories]
    parts = [f"in {'stories' if len(numbers) > 1 else 'story'} {listed(numbers)}"] if numbers else []
    parts += ["on the roof"] * (stories in places)
    return f", most likely {', and '.join(parts)}" if parts else ""
