"""Arguments that the commands share."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stations import QuaketagError, Registry, load_registry

if TYPE_CHECKING:
    from ingest import Earthquake

DEFAULT_SAMPLES = 10_000
MAX_SAMPLES = 5_000_000
EARTHQUAKE_FORM = "M,LAT,LON[,DEPTH_KM]"

BuildingPath = Annotated[Path, typer.Argument(metavar="BUILDING.toml", help="The building file.")]
RecordPaths = Annotated[
    list[Path], typer.Argument(metavar="RECORD...", help="Record files, folders or zips.")
]
OptionalRecords = Annotated[
    list[Path] | None, typer.Argument(metavar="[RECORD]...", help="One event's files, folders or zips.")
]
Rate = Annotated[
    float | None, typer.Option("--rate", metavar="HZ", help="The sampling rate of files that give none.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Samples = Annotated[int, typer.Option(min=10, max=MAX_SAMPLES, help="Monte Carlo realizations.")]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The same seed gives the same numbers.")]
ShakeMapPath = Annotated[Path | None, typer.Option(metavar="grid.xml", help="A ShakeMap's grid.")]
UncertaintyPath = Annotated[
    Path | None, typer.Option(metavar="uncertainty.xml", help="The grid's uncertainty.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="List every assumption and warning.")]


def buildings_in(folder: Path) -> Registry:
    registry = load_registry(folder)
    if not (registry.buildings or registry.problems):
        raise QuaketagError(f"{folder}: it holds no building file. Make them with `quaketag import`.")
    return registry


def numbers_in(text: str, option: str, form: str, counts: Sequence[int]) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if len(values) not in counts or not all(map(math.isfinite, values)):
        raise QuaketagError(f'{option} "{text}" cannot be read. Write it as {form}.')
    return values


def earthquake_in(text: str) -> "Earthquake":
    from ingest import Earthquake

    magnitude, latitude, longitude, *depth = numbers_in(text, "--earthquake", EARTHQUAKE_FORM, (3, 4))
    if not (2 <= magnitude <= 10 and abs(latitude) <= 90 and abs(longitude) <= 180):
        raise QuaketagError(f'--earthquake "{text}" is out of range. The order is {EARTHQUAKE_FORM}.')
    return Earthquake(magnitude, latitude, longitude, depth[0] if depth else None)
