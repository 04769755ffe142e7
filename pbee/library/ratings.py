"""A component's class and the rating of its damage states: ours, by rule, or the user's."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TypeVar

from pbee.library.components import ComponentClass, Grade, LimitStateCurve, Placard, Rating
from pbee.library.csv_tables import CsvRow
from pbee.library.names import lookup_key
from pbee.library.parsing import flag

_PLACARD_BETA = 0.5
Word = TypeVar("Word", bound=StrEnum)


def rate(
    component_id: str, limit_states: Sequence[LimitStateCurve], rows: Sequence[CsvRow]
) -> tuple[ComponentClass, list[Rating]]:
    """Apply `rows` in order to a cautious rule. A blank cell changes nothing; a blank DS means all."""
    component_class = _class_by_id(component_id)
    ratings = [
        _rating_by_order(index, len(limit_states))
        for index, limit in enumerate(limit_states)
        for _ in limit.weights
    ]
    for row in rows:
        component_class = _choice(row, "Class", component_class)
        for index in _states(row, len(ratings)):
            ratings[index] = _changed(ratings[index], row)
    return component_class, ratings


def _class_by_id(component_id: str) -> ComponentClass:
    key = lookup_key(component_id)
    if key.startswith("e20"):
        return ComponentClass.FURNITURE
    known_as_nonstructural = key[:3] in ("b20", "b30") or (key[:1] in "cdef" and key[1:3].isdigit())
    return ComponentClass.NONSTRUCTURAL if known_as_nonstructural else ComponentClass.STRUCTURAL


def _rating_by_order(index: int, limits: int) -> Rating:
    if index == limits - 1:
        return Rating(Grade.SEVERE, hazard=True, placard=None)
    return Rating(Grade.MODERATE if index else Grade.LIGHT, hazard=False, placard=None)


def _states(row: CsvRow, states: int) -> range:
    text = row.text("DS").upper().removeprefix("DS").strip()
    if text in ("", "ALL"):
        return range(states)
    number = row.parse(text, "DS")
    if number not in range(1, states + 1):
        raise row.error(f"DS is {text}, but {row.label} has damage states 1 to {states}")
    return range(int(number) - 1, int(number))


def _choice(row: CsvRow, column: str, present: Word) -> Word:
    word = row.text(column).lower().replace("-", "").replace("_", "").replace(" ", "")
    try:
        return type(present)(word or present)
    except ValueError:
        raise row.error(f'{column} is "{row.text(column)}". Use {" or ".join(type(present))}') from None


def _changed(rating: Rating, row: CsvRow) -> Rating:
    placard = rating.placard
    if row.text("Placard-Median").lower() == "none":
        placard = None
    elif row.text("Placard-Median") or (placard and row.text("Placard-Beta")):
        median = row.number("Placard-Median", placard.median if placard else None)
        if not 0 < median <= 1:
            raise row.error(f"Placard-Median is {median:g}. Give a share above 0 and up to 1, or none")
        placard = Placard(median, row.number("Placard-Beta", placard.beta if placard else _PLACARD_BETA))
    grade = _choice(row, "Grade", rating.grade)
    return Rating(grade, flag(row, "Hazard", rating.hazard), placard, _choice(row, "Loses", rating.loses))
