"""Arguments and files that the planning commands share."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.output import console
from service.presentation.files import write_file
from stations import Building, QuaketagError

if TYPE_CHECKING:
    from rapid.scenario import SmallEarthquake

OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="FOLDER", help="Write the JSON, CSV tables and plots here.")
]


def _is_a_number(value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise typer.BadParameter("give a number.")
    return value


def bounded(help: str, low: float, high: float) -> Any:
    """An option in a range. NaN compares as inside any range, and so needs a check of its own."""
    return typer.Option(min=low, max=high, help=help, callback=_is_a_number)


FromMagnitude = Annotated[float | None, bounded("The moment magnitude of the recorded earthquake.", 2, 9)]
StressDrop = Annotated[float, bounded("The stress drop of the recorded earthquake.", 1, 1000)]
StressRatio = Annotated[
    float, bounded("The larger earthquake's stress drop over the recorded one's.", 0.1, 10)
]
Pairs = Annotated[int, typer.Option(min=2, max=200, help="Pairs of horizontal motions at each intensity.")]
MostCorrelation = Annotated[float, bounded("The largest correlation allowed within a pair.", 0.01, 1)]
SimulatorBeta = Annotated[float, bounded("Dispersion added to the simulator's demands.", 0, 1.5)]


def record_name(paths: Sequence[Path]) -> str:
    first = paths[0].resolve()
    name = f"{first.parent.name}/{first.name}" if first.is_dir() else first.name
    return name if len(paths) == 1 else f"{name} and {len(paths) - 1} more"


def check_folder(folder: Path | None) -> None:
    """Before the work, so that a long study is not lost to a folder that cannot be made."""
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise QuaketagError(f"{folder}: cannot make the folder: {error.strerror}.") from error


def save_results(folder: Path, name: str, document: Any, files: Mapping[str, bytes]) -> None:
    contents = {f"{name}.json": json.dumps(document, indent=2, allow_nan=False).encode(), **files}
    for file_name, content in contents.items():
        write_file(folder / file_name, content)
    console(stderr=True).print(f"Wrote {', '.join(contents)} in {folder}", soft_wrap=True)


def recorded_small_earthquake(
    building: Building,
    records: Sequence[Path] | None,
    magnitude: float | None,
    stress_drop_bars: float,
    stress_ratio: float,
) -> "SmallEarthquake":
    from ingest import read_records
    from rapid.scenario import small_earthquake

    if not records or magnitude is None:
        raise QuaketagError("Give the RECORD of a small earthquake and its magnitude, with --from-magnitude.")
    channels, name = read_records(records, rate_hz=building.sample_rate_hz), record_name(records)
    return small_earthquake(building, channels, name, magnitude, 1e5 * stress_drop_bars, stress_ratio)
