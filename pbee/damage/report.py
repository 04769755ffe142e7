"""Damage-state probabilities by component and story: what an inspector should look for, and where."""

from typing import Any

import numpy as np

from pbee.engine.kernels import F64
from pbee.engine.performance_model import LossModel
from pbee.engine.tally import Tally
from pbee.library import DamageState


def damage_report(model: LossModel, tally: Tally, samples: int) -> list[dict[str, Any]]:
    """An entry a component, over all realizations.

    In each story, item 0 of a list is "undamaged" and item n is damage state n, and the list sums to 1.
    `probabilities` is the chance that any one piece is in that state. `worst` is the chance that it is the
    highest state found in the story.
    """
    cells, first_state = model.cells, model.packed.layout.first_state
    shares = np.zeros(tally.worst_by_state_and_story.shape)
    cell_states = first_state[cells.component] + cells.state
    np.add.at(shares, (cell_states, cells.story - 1), tally.blocks_by_cell * cells.story_share / samples)
    worst = tally.worst_by_state_and_story / samples
    report = []
    for index, component in enumerate(model.components):
        states = slice(first_state[index], first_state[index + 1])
        stories = np.unique(cells.story[cells.component == index]).tolist()
        report.append(
            {
                "component": component.id,
                "name": component.name,
                "description": component.description,
                "class": component.component_class.value,
                "states": [_describe(state) for state in component.states],
                "stories": [
                    {
                        "story": story,
                        "roof": story > model.building.stories,
                        "probabilities": _with_undamaged(shares[states, story - 1]),
                        "worst": _with_undamaged(worst[states, story - 1]),
                    }
                    for story in stories
                ],
            }
        )
    return report


def _describe(state: DamageState) -> dict[str, Any]:
    return {
        "state": state.number,
        "grade": state.rating.grade.value,
        "hazard": state.rating.hazard,
        "description": state.description,
    }


def _with_undamaged(damaged: F64) -> list[float]:
    """Rounded to keep stored assessments small, with the likeliest item taking up the difference."""
    values = [round(value, 6) for value in (max(1 - float(damaged.sum()), 0.0), *damaged.tolist())]
    likeliest = values.index(max(values))
    values[likeliest] = round(values[likeliest] + 1 - sum(values), 6)
    return values
