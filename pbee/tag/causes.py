"""What makes a building not safe, and where. The tag's reasons and the inspection list are both read here."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbee.damage.effects import Cell
from pbee.engine.kernels import F64
from pbee.engine.performance_model import LossModel
from pbee.engine.tally import Tally
from pbee.library import ComponentClass
from pbee.library.signs import sign_of
from pbee.tag.rules import BEARINGS, WHOLE_BUILDING_SIGNS, Color
from pbee.tag.safety import facing
from pbee.tag.settling import stories_to_settle
from stations import AXES, Axis
from stations.names import Names
from stations.text.phrases import listed, probability, sentence

# Less likely than this is not worth a reader's time.
SMALLEST_CHANCE_TOLD = 0.01
_NEARLY_CERTAIN = 0.95
_MOST_ITEMS, _MOST_NAMED = 10, 3


@dataclass(frozen=True)
class Cause:
    """`stories` holds the chance in each story where it is likely, the likeliest first.

    `effects` are those of its likeliest damage, and `faces` the directions toward which that may fall.
    """

    name: str
    component_class: ComponentClass
    probability: float
    p_red: float
    stories: dict[int, float]
    look_for: str
    effects: frozenset[str] = frozenset()
    faces: tuple[Axis, ...] = ()

    def text(self, names: Names) -> str:
        what = "" if self.name in WHOLE_BUILDING_SIGNS else " of dangerous damage"
        where = f", most likely {names.within(list(self.stories)[:_MOST_NAMED])}" if self.stories else ""
        chance = probability(self.probability)
        return f"{sentence(self.name)}: {chance} chance{what}{where}. Look for: {self.look_for}."

    def to_dict(self, names: Names) -> dict[str, Any]:
        return {
            "name": self.name,
            "class": self.component_class.value,
            "probability": self.probability,
            "stories": [{"story": story, "probability": chance} for story, chance in self.stories.items()],
            "look_for": f"{self.look_for}.",
            "text": self.text(names),
        }


def causes_of(model: LossModel, tally: Tally, samples: int, color: Color) -> list[Cause]:
    """What sets the colour shown comes first. Among near-certainties, structure does."""
    found = [
        _cause(model, tally, samples, index)
        for index in np.flatnonzero(tally.by_cause[0] >= SMALLEST_CHANCE_TOLD * samples).tolist()
    ]

    def weight(cause: Cause) -> tuple[float, float, bool]:
        chances = min(cause.probability, _NEARLY_CERTAIN), min(cause.p_red, _NEARLY_CERTAIN)
        first, second = chances[::-1] if color == Color.RED else chances
        return first, second, cause.component_class == ComponentClass.STRUCTURAL

    return sorted(found, key=weight, reverse=True)[:_MOST_ITEMS]


def _cause(model: LossModel, tally: Tally, samples: int, index: int) -> Cause:
    name, (any_color, red) = model.causes[index], (tally.by_cause[:, index] / samples).tolist()
    cells = [cell for cell in model.dangerous_cells if cell.name == name]
    chances = tally.by_cause_and_story[index] / samples
    order = _ranked(chances, _damage_by_story(model, tally, cells))
    stories = {place + 1: float(chances[place]) for place in order if chances[place] > chances.max() / 2}
    if name in WHOLE_BUILDING_SIGNS:
        where = {} if name == BEARINGS else stories
        return Cause(name, ComponentClass.STRUCTURAL, any_color, red, where, WHOLE_BUILDING_SIGNS[name])
    likeliest = max(cells, key=lambda cell: tally.blocks_by_cell[cell.row])
    component, effects = likeliest.group.component, likeliest.impact.effects
    sign = sign_of(component, component.states[model.cells.state[likeliest.row]])
    toward = {
        axis: sum(tally.blocks_by_cell[cell.row] for cell in cells if axis in facing(cell.group))
        for axis in AXES
    }
    faces = tuple(axis for axis in AXES if "drops" in effects and toward[axis] > max(toward.values()) / 3)
    return Cause(name, component.component_class, any_color, red, stories, sign, effects, faces)


def _damage_by_story(model: LossModel, tally: Tally, cells: list[Cell]) -> F64:
    """Damaged shares summed over the realizations, with worse states counting for more."""
    rows = np.array([cell.row for cell in cells], np.int64)
    shares = (tally.blocks_by_cell * model.cells.story_share * (model.cells.state + 1))[rows]
    return np.bincount(model.cells.story[rows] - 1, shares, model.building.stories + 1).astype(np.float64)


def _ranked(chances: F64, *ties: F64) -> list[int]:
    order: list[int] = np.lexsort(
        (*(-each for each in ties[::-1]), -np.minimum(chances, _NEARLY_CERTAIN))
    ).tolist()
    return order


def inspection_list(
    model: LossModel, tally: Tally, samples: int, causes: list[Cause]
) -> dict[str, list[Any]]:
    names = model.building.names
    return {
        "components": [cause.to_dict(names) for cause in causes],
        "stories": list(_stories(model, tally, samples, causes))[:_MOST_ITEMS],
        "to_settle": stories_to_settle(tally),
    }


def _stories(model: LossModel, tally: Tally, samples: int, causes: list[Cause]) -> Iterator[dict[str, Any]]:
    chances, red = tally.by_story / samples
    structural = ComponentClass.STRUCTURAL
    framing = [cell for cell in model.dangerous_cells if cell.group.component.component_class == structural]
    for place in _ranked(chances, np.minimum(red, _NEARLY_CERTAIN), _damage_by_story(model, tally, framing)):
        counts = {
            each.name: tally.by_cause_and_story[model.causes.index(each.name), place] for each in causes
        }
        most = max(counts.values(), default=0)
        there = [name for name, count in counts.items() if count > most / 10 and name != BEARINGS]
        if chances[place] >= SMALLEST_CHANCE_TOLD and there:
            words, there = model.building.names.story(place + 1), there[:_MOST_NAMED]
            yield {
                "story": place + 1,
                "place": words,
                "probability": float(chances[place]),
                "components": there,
                "text": f"{sentence(words)}: {probability(chances[place])} chance of dangerous damage "
                f"({listed(there)}).",
            }
