"""What people call a building's stories, floors and directions.

There is one scheme. Stories count from 1, and a floor takes the name of the story that stands on it.
"""

import re
from collections.abc import Iterable
from itertools import groupby

from pydantic import BaseModel

from stations.settings.fields import Axis
from stations.text.phrases import listed

_POINTS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")


class Names(BaseModel, frozen=True):
    """`floor_names` are the owner's own, one a story, if there are any."""

    stories: int
    floor_names: tuple[str, ...] = ()
    x_azimuth_deg: float | None = None
    time_zone: str | None = None

    def label(self, story: int) -> str:
        """For an axis or a column. The roof is the story above the last."""
        if story > self.stories:
            return "Roof"
        return self.floor_names[story - 1] if self.floor_names else str(story)

    def story(self, story: int) -> str:
        if story > self.stories:
            return "the roof"
        label = self.label(story)
        if not self.floor_names:
            return f"story {label}"
        # "12" or "M" says nothing alone in a sentence, and "Lobby" does.
        return f"floor {label}" if len(label) <= 3 else label

    def floor(self, level: int) -> str:
        """Level 0 is the floor of story 1."""
        if level < 0:
            return f"basement {-level}"
        story = self.story(level + 1)
        return story if level == self.stories or self.floor_names else f"the floor of {story}"

    def span(self, stories: Iterable[int]) -> str:
        """Such as "stories 1, 3 to 6 and the roof"."""
        wanted = sorted(set(stories))
        inside = [story for story in wanted if story <= self.stories]
        word = self.story if self.floor_names or len(inside) == 1 else str
        parts = []
        for _, pairs in groupby(enumerate(inside), lambda pair: pair[1] - pair[0]):
            run = [story for _, story in pairs]
            parts += [f"{word(run[0])} to {word(run[-1])}"] if len(run) > 2 else list(map(word, run))
        return "stories " * (word is str and bool(parts)) + listed(parts + ["the roof"] * (inside != wanted))

    def within(self, stories: Iterable[int]) -> str:
        span = self.span(stories)
        return f"{'on' if span == 'the roof' or span.startswith('floor ') else 'in'} {span}"

    def direction(self, axis: Axis) -> str:
        """Such as "east-west", or the axis itself where the compass is not known."""
        return "-".join(self._ends(axis)) or axis

    def along(self, axis: Axis) -> str:
        return "-".join(self._ends(axis)) or f"in {axis}"

    def sides(self, facing: Axis) -> str:
        """The two outer walls that look along an axis."""
        return f"the {listed(ends)} sides" if (ends := self._ends(facing)) else f"the sides facing {facing}"

    def glossed(self, text: str) -> str:
        """A sentence in the building file's own axes and levels, with what people call the first of each."""
        if self.x_azimuth_deg is not None:
            for axis in ("x", "y"):
                text = re.sub(rf"\b[iI]n {axis}\b", rf"\g<0> ({self.direction(axis)})", text, count=1)

        def gloss(match: re.Match[str]) -> str:
            return f"{match[0]} ({self.floor(int(match[1]))})" if int(match[1]) <= self.stories else match[0]

        return re.sub(r"\blevel (\d+)\b(?![.,]\d)", gloss, text, count=1)

    def _ends(self, axis: Axis) -> tuple[str, ...]:
        if self.x_azimuth_deg is None:
            return ()
        point = round((self.x_azimuth_deg - 90 * (axis == "y")) / 45) % 4
        return (_POINTS[7], _POINTS[3]) if point == 3 else (_POINTS[point], _POINTS[point + 4])
