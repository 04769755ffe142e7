"""The tables of simcenter-dlml and our own ratings, indexed at once and parsed only where used."""

import json
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pbee.errors import LossInputError
from pbee.library.csv_tables import CsvRow, packaged_rows
from pbee.library.names import lookup_key
from stations.prices import DOLLAR_YEAR as DOLLAR_YEAR

_FOLDER = "data/seismic/building/component/FEMA P-58 2nd Edition"
_FILES = ("fragility.csv", "fragility.json", "consequence_repair.csv")


@cache
def library_folder() -> Path:
    """Found without importing dlml, which would import pandas."""
    spec = find_spec("dlml")
    package = Path(spec.origin).parent if spec and spec.origin else None
    if package is None or not all((package / _FOLDER / name).is_file() for name in _FILES):
        lack = f"has no FEMA P-58 tables in {package / _FOLDER}" if package else "is missing"
        raise LossInputError(f"simcenter-dlml {lack}. Install it: pip install 'simcenter-dlml>=3.2,<4'")
    return package / _FOLDER


@cache
def hazus_folder() -> Path:
    """Hazus's curves on story drift, which dlml keeps beside FEMA P-58's."""
    return library_folder().parents[1] / "subassembly" / "Hazus v5.1"


@cache
def _index(path: Path) -> tuple[str, dict[str, list[str]]]:
    heading, *lines = (line for line in path.read_text(encoding="utf-8").splitlines() if line[:1] not in "#")
    by_key: dict[str, list[str]] = {}
    for line in lines:
        by_key.setdefault(lookup_key(line[: line.index(",")]), []).append(line)
    return heading, by_key


@lru_cache(maxsize=8192)
def rows_in(path: Path, label: str) -> list[CsvRow]:
    heading, by_key = _index(path)
    return packaged_rows([heading, *by_key.get(lookup_key(label), [])], "the library")


def fragility_row(component_id: str) -> CsvRow | None:
    return next(iter(rows_in(library_folder() / "fragility.csv", component_id)), None)


def consequence_row(label: str) -> CsvRow | None:
    """`label` is an id with -Cost or -Time after it."""
    return next(iter(rows_in(library_folder() / "consequence_repair.csv", label)), None)


@lru_cache(maxsize=4096)
def rating_rows(component_id: str) -> list[CsvRow]:
    return rows_in(Path(__file__).with_name("damage_classes.csv"), component_id)


def complete_ids() -> list[str]:
    _, by_key = _index(library_folder() / "fragility.csv")
    starts = (lines[0].split(",", 2) for lines in by_key.values())
    return [component_id for component_id, incomplete, _ in starts if incomplete == "0"]


@cache
def descriptions(hazus: bool = False) -> dict[str, Any]:
    folder = hazus_folder() if hazus else library_folder()
    document: dict[str, Any] = json.loads((folder / "fragility.json").read_bytes())
    return document
