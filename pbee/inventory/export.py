"""An inventory written as a component list, to edit and read back."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Sequence

from pbee.engine.distributions import Scatter
from pbee.inventory.groups import Group
from pbee.library import Component
from pbee.library.units import CUSTOMARY


def component_rows(groups: Sequence[Group], stories: int) -> list[dict[str, str | float | int]]:
    """Groups gathered into as few rows of a component list as say the same."""
    places: dict[tuple[str, float, int, Scatter | None, int, int], list[int]] = defaultdict(list)
    repeats: dict[Group, int] = defaultdict(int)
    for group in groups:
        repeats[group] += 1
        key = (
            group.component.id,
            group.quantity,
            group.blocks,
            group.scatter,
            repeats[group],
            group.direction,
        )
        places[key].append(group.story)
    directions: dict[tuple[str, float, int, Scatter | None, int, str], list[int]] = defaultdict(list)
    for key, where in places.items():
        directions[*key[:-1], _location_text(sorted(where), stories)].append(key[-1])
    components = {group.component.id: group.component for group in groups}
    return [
        _written_row(components[component_id], location, ways, quantity, blocks, scatter)
        for (component_id, quantity, blocks, scatter, _, location), ways in directions.items()
    ]


def _written_row(
    component: Component,
    location: str,
    ways: list[int],
    quantity: float,
    blocks: int,
    scatter: Scatter | None,
) -> dict[str, str | float | int]:
    unit = CUSTOMARY[component.unit.measure]
    amount = quantity * component.unit.size / unit.size
    row: dict[str, str | float | int] = {
        "ID": component.id,
        "Units": unit.label,
        "Location": location,
        "Direction": ",".join(map(str, sorted(ways))),
        "Theta_0": _tidy(amount),
        "Blocks": blocks,
    }
    if scatter and scatter.family == "uniform":
        row |= {
            "Family": "uniform",
            "Theta_0": _tidy(amount * scatter.lower),
            "Theta_1": _tidy(amount * scatter.upper),
        }
    elif scatter:
        row |= {"Family": scatter.family, "Theta_1": scatter.spread}
        bounds = {"TruncateLower": scatter.lower, "TruncateUpper": scatter.upper}
        row |= {column: _tidy(amount * bound) for column, bound in bounds.items() if 0 < bound < math.inf}
    return row | {"Comment": f"{component.name.capitalize()}: {' '.join(component.description.split())}"}


def _tidy(value: float) -> float | int:
    rounded = float(f"{value:.10g}")
    return int(rounded) if rounded.is_integer() else rounded


def _location_text(where: list[int], stories: int) -> str:
    if where == [stories + 1]:
        return "roof"
    if where == list(range(1, stories + 1)):
        return "all"
    if len(where) > 1 and where == list(range(where[0], where[-1] + 1)):
        return f"{where[0]}--{where[-1]}"
    return ",".join(map(str, where))


def components_csv(groups: Sequence[Group], stories: int) -> str:
    rows = component_rows(groups, stories)
    columns = sorted(
        dict.fromkeys(column for row in rows for column in row), key=lambda name: name == "Comment"
    )
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
