"""Writing the building files. A value that was edited since the last import is never replaced."""

import json
import tomllib
from collections import Counter
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError

from stations.building import IN_FEET, Building
from stations.errors import QuaketagError
from stations.importing.columns import keys_of_columns, require_key
from stations.importing.rows import Facts, RowReader
from stations.importing.sheets import read_sheet
from stations.importing.vocabulary import CHOICES
from stations.registry import load_registry
from stations.text.decoding import decode_text, plain
from stations.text.phrases import count, listed, some_of
from stations.text.validation_messages import describe_mistakes

MEMORY = ".import.json"
_HEADER = "# Imported from a table. Edit it freely: importing again keeps your changes.\n"
_GUESSES = {
    "occupancy": "The use was taken as an office's, or from the kind of facility,",
    "system": "The structure was taken as you said",
    "story_heights_m": "Story heights, or the number of stories, were taken as typical",
    "floor_area_m2": "The floor area was taken as 1,000 m²",
}


class _Memory(BaseModel):
    """The user's corrections, and what the last import wrote for each building."""

    columns: dict[str, str] = {}
    values: dict[str, str] = {}
    buildings: dict[str, Facts] = {}


@dataclass
class ImportReport:
    """`columns` gives each heading's key, or None. `values` gives, by key, how each word was read."""

    columns: dict[str, str | None] = field(default_factory=dict)
    values: dict[str, dict[str, str | None]] = field(default_factory=dict)
    created: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_table(
    path: Path,
    folder: Path,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    *,
    write: bool = True,
) -> ImportReport:
    """`columns` corrects the key of a heading, and `values` the meaning of a word. Both are remembered."""
    report, memory = ImportReport(), _recall(folder)
    table = read_sheet(path, report.warnings)
    _correct(memory, table.header, columns or {}, values or {})
    keys = keys_of_columns(table.header, memory.columns)
    report.columns = {heading: key for heading, key in zip(table.header, keys, strict=True) if heading}
    reader, shelf = RowReader(table, keys, memory.values), _Shelf(folder, memory, report)
    for row in table.lines:
        try:
            shelf.take(reader.facts(row), row.line)
        except QuaketagError as error:
            report.skipped.append(f"Row {row.line} ({reader.label(row)}): {str(error).rstrip('.')}.")
    report.values = {
        key: dict(sorted(words, key=lambda pair: pair[0])) for key, words in reader.words.items()
    }
    if not (table.lines and {"id", "name", "address"} & set(keys)):
        lack = f'no column of ids or names among {listed(table.header)}. Name it: --column "HEADING=id"'
        raise QuaketagError(f"{path}: it has {lack if table.lines else 'no rows'}.")
    shelf.sum_up()
    if write and shelf.taken:
        shelf.save()
    return report


def _recall(folder: Path) -> _Memory:
    try:
        return _Memory.model_validate_json((folder / MEMORY).read_bytes())
    except FileNotFoundError:
        return _Memory()
    except OSError as error:
        raise QuaketagError(f"{folder}: cannot use the folder: {error.strerror}.") from error
    except ValidationError:
        raise QuaketagError(
            f"{folder / MEMORY}: it is damaged. Delete it: every value in the files then stands."
        ) from None


def _correct(
    memory: _Memory, header: tuple[str, ...], columns: Mapping[str, str], values: Mapping[str, str]
) -> None:
    for heading, key in columns.items():
        if plain(heading) not in map(plain, header):
            raise QuaketagError(f'The table has no column "{heading}". It has {listed(header)}.')
        memory.columns[plain(heading)] = require_key(key)
    choices = [choice for own in CHOICES.values() for choice in own]
    for word, meaning in values.items():
        if meaning not in choices:
            raise QuaketagError(f'"{word}" cannot mean "{meaning}". Use one of {", ".join(choices)}.')
        memory.values[plain(word)] = meaning


class _Shelf:
    """The folder's files, and what is to become of them."""

    def __init__(self, folder: Path, memory: _Memory, report: ImportReport) -> None:
        self._folder, self._memory, self._report = folder, memory, report
        self._paths = load_registry(folder).paths if folder.is_dir() else {}
        self._texts: dict[Path, str] = {}
        self._lines: dict[str, int] = {}
        self.taken: dict[str, Building] = {}

    def take(self, facts: Facts, line: int) -> None:
        name, report = facts["id"], self._report
        # Some disks take two names for one if they differ only in case.
        if (first := self._lines.setdefault(name.casefold(), line)) != line:
            raise QuaketagError(f'its id "{name}" is already that of row {first}')
        path = self._paths.get(name, self._folder / f"{name}.toml")
        if name not in self._paths and path.exists():
            raise QuaketagError(f"{path} is there already, and is not a valid file of this building")
        before = decode_text(path.read_bytes(), str(path)) if name in self._paths else None
        kept: list[str] = []
        text = (
            _as_toml(facts)
            if before is None
            else _merged(before, facts, self._memory.buildings.get(name, {}), kept)
        )
        document = tomllib.loads(text)
        try:
            self.taken[name] = Building.model_validate(document, context={"folder": path.parent})
        except ValidationError as error:
            raise QuaketagError(describe_mistakes(error, Building, document)) from None
        if kept:
            report.warnings.append(f"{name}: the table differs in {listed(kept)}, but your edit was kept.")
        self._memory.buildings[name] = facts
        (report.created if before is None else report.unchanged if text == before else report.updated).append(
            name
        )
        self._texts |= {} if text == before else {path: text}

    def sum_up(self) -> None:
        report, taken = self._report, self.taken.values()
        for key, amount in Counter(key for each in taken for key in each.assumed).items():
            report.assumptions.append(f"{_GUESSES[key]} for {count(amount, 'building')} ({key}).")
        if undated := sum(each.year_built is None for each in taken):
            report.assumptions.append(f"With no year built, {count(undated, 'building')} will count as old.")
        if years := {each.loss.price_year for each in taken if each.loss.price_year}:
            report.assumptions.append(
                f"Costs are in US dollars of {listed(sorted(years))} (loss.price_year)."
            )
        if unplaced := [each.id for each in taken if each.latitude is None]:
            report.warnings.append(
                f"With no position, these are unknown unless they have a record: {some_of(unplaced)}."
            )
        if gone := [
            name
            for name in self._memory.buildings
            if name.casefold() not in self._lines and name in self._paths
        ]:
            report.warnings.append(
                f"Imported before, but not in this table, and left as they are: {some_of(gone)}."
            )

    def save(self) -> None:
        """Each file appears whole, since a running service may read it at any moment."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            for path, text in (self._texts | {self._folder / MEMORY: self._memory.model_dump_json()}).items():
                partial = path.resolve().with_name(f".{path.name}.part")
                partial.write_text(text, encoding="utf-8")
                partial.replace(path.resolve())
        except OSError as error:
            raise QuaketagError(f"{error.filename}: cannot write there: {error.strerror}.") from error


def _as_toml(facts: Facts) -> str:
    """JSON's strings, numbers and lists are TOML's too. This is far quicker than tomlkit."""
    tables: dict[str, list[str]] = {"": []}
    for key, value in facts.items():
        table, _, name = key.rpartition(".")
        lines = tables.setdefault(table, [f"\n[{table}]"])
        lines.append(f"{name} = {json.dumps(value, ensure_ascii=False).replace(chr(127), '')}")
    return _HEADER + "\n".join(line for lines in tables.values() for line in lines) + "\n"


def _merged(text: str, facts: Facts, last: Facts, kept: list[str]) -> str:
    """The file with each change of the table, but where it was edited. Those keys are added to `kept`."""
    held = tomllib.loads(text)
    in_feet = {metric: held[key] for key, (metric, _) in IN_FEET.items() if key in held}
    own = {key: in_feet.get(key) or _holder(held, key).get(key.rpartition(".")[2]) for key in last | facts}
    changed = [key for key in own if key != "assumed" and facts.get(key) not in (last.get(key), own[key])]
    kept += [key for key in changed if own[key] != last.get(key)]
    changes = {key: facts.get(key) for key in changed if key not in kept}
    if not last:  # A file that was written by hand keeps its dollars.
        changes.pop("loss.price_year", None)
        kept[:] = (key for key in kept if key not in facts.get("assumed", ()))
    guessed = [key for key in facts.get("assumed", ()) if (own | changes)[key] == facts[key]]
    guessed = [key for key in guessed if key in changes or key in held.get("assumed", ())]
    if guessed != held.get("assumed", []):
        changes["assumed"] = guessed or None
    if not changes:
        return text
    document = tomlkit.parse(text)
    for key, value in changes.items():
        table, _, name = key.rpartition(".")
        if value is None:
            del _holder(document, key)[name]
            if table and not document[table]:
                del document[table]
        else:
            (document.setdefault(table, {}) if table else document)[name] = value
    return tomlkit.dumps(document)


def _holder(document: MutableMapping[str, Any], key: str) -> Any:
    table = key.rpartition(".")[0]
    return document.get(table, {}) if table else document
