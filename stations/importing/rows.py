"""One row of a list of buildings, as the keys of a building file."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from stations.errors import QuaketagError
from stations.importing.vocabulary import CHOICES, hazus_code, meaning_of
from stations.prices import LATEST_PRICE_YEAR
from stations.tables import Row, TextTable, bare_number, decimal_mark, number_with
from stations.text.decoding import plain
from stations.units import FOOT_M, SQUARE_FOOT_M2

Facts = dict[str, Any]
"""By the building file's key, with a dot for one in a table."""

_EMPTY = {"", "-", "?", "na", "n/a", "nan", "null", "none", "unknown", "tbd"}
_TEXTS = ("name", "address", "time_zone", "station")
_NUMBERS = {
    **{key: key for key in ("latitude", "longitude", "vs30_m_s", "period_s", "occupants", "year_built")},
    "retrofit_year": "retrofit.year",
    "replacement_cost_usd": "loss.replacement_cost_usd",
}
# In these, 50,000 and 50.000 are both thousands unless the column shows otherwise.
_LARGE = ("floor_area", "gross_area", "replacement_cost", "occupants", "vs30", "year", "retrofit")
_NO_BUILDINGS = (
    r"bridge|dam|tunnel|road|highway|pipe|levee|tank|tower|substation|city|county|capital|airport|port"
)
# Judgement, for a row that says nothing of them.
_STORY_HEIGHT_M, _LIVED_IN_HEIGHT_M, _HALL_HEIGHT_M = 3.7, 3.0, 5.5
_FLOOR_AREA_M2, _OCCUPANCY = 1000.0, "office"
_HALLS = ("assembly", "warehouse", "industrial", "retail")


class RowReader:
    """`meanings` corrects words, by their `plain` form. `words` counts how each word was read, by key."""

    def __init__(self, table: TextTable, keys: Sequence[str | None], meanings: Mapping[str, str]) -> None:
        self._table, self._meanings = table, meanings
        self._columns: dict[str, list[int]] = defaultdict(list)
        for column, key in enumerate(keys):
            if key:
                self._columns[key].append(column)
        self._marks = [
            decimal_mark(_bare(row.cells[column]) for row in table.lines) for column in range(len(keys))
        ]
        self.words: dict[str, Counter[tuple[str, str | None]]] = defaultdict(Counter)

    def label(self, row: Row) -> str:
        return " ".join(self._text(row, "id", "name")) or next(filter(None, row.cells))[:40]

    def facts(self, row: Row) -> Facts:
        """Raises QuaketagError with the reason why the row cannot be taken."""
        if len(row.cells) > len(self._table.header):
            raise QuaketagError(f"it has {row.written} values for {len(self._table.header)} columns")
        kind = "".join(self._text(row, "facility_type"))
        if re.search(rf"\b({_NO_BUILDINGS})s?\b", plain(kind).replace("_", " ")):
            raise QuaketagError(f"it is no building, but of the type {kind}")
        if (part := "".join(self._text(row, "component"))) and part.upper() != "SYSTEM":
            raise QuaketagError(f"it is no building, but its component {part}")
        facts: Facts = {"id": self._id(row, kind)}
        facts |= {key: text for key in _TEXTS for text in self._text(row, key)}
        facts |= {"contact": ", ".join(self._text(row, "contact")) or None}
        facts |= {
            "groups": [name.strip() for text in self._text(row, "groups") for name in text.split(";")] or None
        }
        facts |= {name: self._number(row, key) for key, name in _NUMBERS.items()}
        facts |= {key: self._word(key, self._text(row, key)) for key in CHOICES if key != "system"}
        self._add_structure(row, kind, facts)
        facts["loss.price_year"] = LATEST_PRICE_YEAR
        return {key: value for key, value in facts.items() if value is not None}

    def _text(self, row: Row, *keys: str) -> list[str]:
        cells = (row.cells[column] for key in keys for column in self._columns.get(key, ()))
        return [cell for cell in cells if cell.casefold() not in _EMPTY]

    def _id(self, row: Row, kind: str) -> str:
        if not (given := self._text(row, "id") or self._text(row, "name") or self._text(row, "address")):
            raise QuaketagError("it has no id, name or address")
        text = given[0] if given[0].isascii() and self._text(row, "id") else plain(given[0])
        text = (
            text.removesuffix(".0") if re.fullmatch(r"\d+\.0", text) else text
        )  # As a spreadsheet saves 12.
        # ShakeCast's ids are unique only within a type.
        is_shakecast = any("external" in plain(self._table.header[at]) for at in self._columns.get("id", ()))
        text = f"{plain(kind)}-{text}" if kind and is_shakecast else text
        if not (name := re.sub(r"[^A-Za-z0-9._-]+", "-", text).strip("._-")[:64]):
            raise QuaketagError("its id has no Latin letter or digit. Add a column of ids")
        return name

    def _number(self, row: Row, key: str) -> float | None:
        if not (texts := self._text(row, key)):
            return None
        cell, column = _bare(texts[0]), self._columns[key][0]
        mark = self._marks[column] or ("," if ("," in cell) != key.startswith(_LARGE) else ".")
        sign = -1 if key in ("latitude", "longitude") and cell.endswith(("s", "w")) else 1
        try:
            value = number_with(cell.rstrip("nsew°") if key in ("latitude", "longitude") else cell, mark)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise QuaketagError(f'"{texts[0]}" under "{self._table.header[column]}" is not a number')
        value = -abs(value) if sign < 0 else value
        # Lists write 0 for what they do not know.
        known = value or key in ("latitude", "longitude", "occupants")
        return (int(value) if value.is_integer() else value) if known else None

    def _word(self, key: str, texts: Sequence[str]) -> str | None:
        if not texts:
            return None
        told = self._meanings.get(plain(texts[-1]))
        meaning = told if told in CHOICES[key] else meaning_of(key, texts[-1])
        self.words[key][texts[-1], meaning] += 1
        return meaning

    def _add_structure(self, row: Row, kind: str, facts: Facts) -> None:
        given = [kind] * bool(hazus_code(kind)) + self._text(row, "system")
        named = [
            each for each in given if meaning_of("system", each) or plain(each) in self._meanings
        ] or given
        facts["system"] = self._word("system", named or [""])
        if facts["system"] is None:
            # No system is a safe guess: the weakest would cry wolf, and any other could hide it.
            what = f'the structure "{named[-1]}" is not known' if named else "it names no structure"
            raise QuaketagError(
                f'{what}. Say what it is, as in --value "{"".join(named[-1:])}=concrete_shear_wall"'
            )
        if (facts["latitude"], facts["longitude"]) == (0, 0):
            facts["latitude"] = facts["longitude"] = None
        codes = [code for each in given if (code := hazus_code(each))]
        facts["design_level"] = facts["design_level"] or next(
            filter(None, (c.design_level for c in codes)), None
        )
        assumed = [] if named else ["system"]
        if facts["occupancy"] is None:
            facts["occupancy"] = (
                self._word("occupancy", [kind] if meaning_of("occupancy", kind) else []) or _OCCUPANCY
            )
            assumed.append("occupancy")
        self._add_size(row, facts, next(filter(None, (code.stories for code in codes)), None), assumed)
        facts["assumed"] = assumed or None

    def _add_size(self, row: Row, facts: Facts, typical_stories: int | None, assumed: list[str]) -> None:
        def metric(key: str, metres: str, feet: str, factor: float) -> float | None:
            return (
                self._number(row, f"{key}_{metres}")
                or (self._number(row, f"{key}_{feet}") or 0) * factor
                or None
            )

        height_m, story_m = (metric(key, "m", "ft", FOOT_M) for key in ("height", "story_height"))
        gross_m2, floor_m2 = (
            metric(key, "m2", "ft2", SQUARE_FOOT_M2) for key in ("gross_area", "floor_area")
        )
        usual_m = _LIVED_IN_HEIGHT_M if facts["occupancy"] in ("residential", "hotel") else _STORY_HEIGHT_M
        counted = self._number(row, "stories")
        stories = counted or (height_m and max(round(height_m / (story_m or usual_m)), 1)) or typical_stories
        if not stories or not 1 <= stories <= 200:
            raise QuaketagError(
                f"it has {stories} stories" if stories else "it has no number of stories, and no height"
            )
        stories = math.ceil(stories)
        usual_m = _HALL_HEIGHT_M if stories == 1 and facts["occupancy"] in _HALLS else usual_m
        story_m, floor_m2 = (
            story_m or (height_m and height_m / stories),
            floor_m2 or (gross_m2 and gross_m2 / stories),
        )
        facts["story_heights_m"] = [round(story_m or usual_m, 2)] * stories
        facts["floor_area_m2"] = round(float(floor_m2 or _FLOOR_AREA_M2), 1)
        assumed += ["story_heights_m"] * (not (story_m and counted)) + ["floor_area_m2"] * (not floor_m2)


def _bare(cell: str) -> str:
    return bare_number(re.sub(r"(?i)^(us)?\$|usd", "", cell.strip())).replace(" ", "").removeprefix("$")
