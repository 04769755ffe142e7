"""Reading pelicun's component list, CMP_marginals.csv."""

import re
from dataclasses import replace
from pathlib import Path

from pbee.errors import IncompleteComponentError, LossInputError
from pbee.inventory.groups import Group, Inventory
from pbee.library import Component, Library
from pbee.library.csv_tables import REMARKS, CsvRow, heading_key, read_rows
from pbee.library.marginals import COLUMNS, marginal
from pbee.library.names import WHOLE_BUILDING, lookup_key
from pbee.library.units import EXAMPLES, quantity_unit
from pbee.library.whole_story import HAZUS_FAMILIES, family_of
from stations.caveats import Concern

MAX_BLOCKS = 10_000
_REQUIRED = ("Units", "Location", "Direction", "Theta_0")
_KNOWN = {heading_key(name) for name in ("", "ID", "Blocks", *REMARKS, *_REQUIRED, *COLUMNS)}
_WITH_HEIGHT = re.compile(r"(STR\.(?:[A-Z]+\d|URM))[LMH](?=\.)", re.I)
_DIRECTION_WORDS = {"x": 1, "y": 2, "none": 0}


def read_components(
    path: Path, library: Library, stories: int, *, skip_incomplete: bool = False
) -> Inventory:
    groups: list[Group] = []
    rows = read_rows(path, _REQUIRED)
    unknown = sorted({key for row in rows for key in row.cells} - _KNOWN)
    warnings = (
        [Concern.UNUSED_INPUT(f"{path.name} has columns that were not used: {', '.join(unknown)}.")]
        if unknown
        else []
    )
    rows, assumptions = _by_story(rows, library)
    components, skipped = _components(rows, library, skip_incomplete)
    if skipped:
        # Structure that is left out may be what sets the tag.
        concern = (
            Concern.UNREPRESENTED_SYSTEM
            if any(key.startswith("B.10") for key in skipped)
            else Concern.PARTIAL_INPUT
        )
        warnings.append(
            concern(
                f"{path.name}: {', '.join(skipped)} left out as incomplete, so damage and cost are too low."
            )
        )
    for row in rows:
        key = lookup_key(row.label)
        if key in WHOLE_BUILDING:
            warnings.append(
                Concern.UNUSED_INPUT(
                    f'{path.name}: "{row.label}" was left out, as loss.{WHOLE_BUILDING[key]} does that job.'
                )
            )
        elif key in components:
            groups += _groups(row, components[key], stories)
    if not groups:
        raise LossInputError(f"{path}: lists no component with a quantity above zero.")
    return Inventory(tuple(groups), assumptions=assumptions, warnings=tuple(warnings))


def _by_story(rows: list[CsvRow], library: Library) -> tuple[list[CsvRow], tuple[str, ...]]:
    """A type with a height, as STR.S1M.MC, marks a list of Hazus's curves for the building as a whole."""
    tall = [
        row.label
        for row in rows
        if _WITH_HEIGHT.match(row.label) and lookup_key(row.label) not in library.fragilities
    ]
    if not tall:
        return rows, ()
    everywhere = {"location": "all", "direction": "0"}
    spread = [
        replace(row, label=_WITH_HEIGHT.sub(r"\1", row.label), cells={**row.cells, **everywhere})
        if family_of(row.label.upper()) in HAZUS_FAMILIES
        else row
        for row in rows
    ]
    return spread, (
        f"{tall[0]} is a whole building's type. Hazus's story curves stand for it in every story, as "
        "components with no direction.",
    )


def _components(
    rows: list[CsvRow], library: Library, skip_incomplete: bool
) -> tuple[dict[str, Component], list[str]]:
    """Every component that is refused is named at once, so that one round of edits mends the list."""
    components: dict[str, Component] = {}
    refusals: dict[str, str] = {}
    incomplete: dict[str, str] = {}
    for row in rows:
        key = lookup_key(row.label)
        if key not in (*WHOLE_BUILDING, *components, *refusals):
            try:
                components[key] = library.component(row.label)
            except LossInputError as error:
                refusals[key] = f"{row.place}: {error}"
                incomplete |= {key: row.label} if isinstance(error, IncompleteComponentError) else {}
    if told := [text for key, text in refusals.items() if not (skip_incomplete and key in incomplete)]:
        other_way = "To leave incomplete ones out, give --skip-incomplete or set loss.skip_incomplete."
        raise LossInputError("\n".join(told + [other_way] * bool(incomplete and not skip_incomplete)))
    return components, list(incomplete.values())


def _groups(row: CsvRow, component: Component, stories: int) -> list[Group]:
    unit = quantity_unit(row.text("Units"))
    if unit is None or unit.measure != component.unit.measure:
        raise row.error(
            f'Units is "{row.text("Units")}", but {component.id} is measured in {component.unit.label}. '
            f"Use {EXAMPLES[component.unit.measure]}"
        )
    amount, scatter = marginal(row)
    blocks = row.number("Blocks", 1.0)
    if not (blocks.is_integer() and 1 <= blocks <= MAX_BLOCKS):
        raise row.error(f"Blocks is {blocks:g}. Give a whole number from 1 to {MAX_BLOCKS}")
    quantity = amount * unit.size / component.unit.size
    places = [(story, direction) for story in _stories(row, stories) for direction in _directions(row)]
    return [Group(component, *place, quantity, int(blocks), scatter) for place in places if quantity > 0]


def _stories(row: CsvRow, stories: int) -> list[int]:
    text = re.sub(r"\ball\b", "1--top", row.text("Location").lower())
    numbers = _numbers(text, {"top": stories, "roof": stories + 1})
    if not numbers or not all(1 <= number <= stories + 1 for number in numbers):
        raise row.error(
            f'Location is "{row.text("Location")}". Give stories from 1 to {stories}, '
            'as in 2, "1,3" or 2--5, or all, top or roof'
        )
    return numbers


def _directions(row: CsvRow) -> list[int]:
    numbers = _numbers(row.text("Direction").lower() or "1", _DIRECTION_WORDS)
    if not numbers or max(numbers) > 2:
        raise row.error(
            f'Direction is "{row.text("Direction")}". Give 1 for x, 2 for y, "1,2", or 0 for neither'
        )
    return numbers


def _numbers(text: str, words: dict[str, int]) -> list[int]:
    """Expand `1,3--5`. Empty when the text is anything else, or repeats a number."""
    numbers: list[int] = []
    for part in re.split("[,;]", text):
        ends = [str(words.get(end.strip(), end.strip())) for end in re.split("--?|[–—]", part)]
        if len(ends) > 2 or not all(re.fullmatch(r"\d{1,4}(\.0+)?", end) for end in ends):
            return []
        first, last = int(float(ends[0])), int(float(ends[-1]))
        if first > last:
            return []
        numbers += range(first, last + 1)
    return numbers if len(set(numbers)) == len(numbers) else []
