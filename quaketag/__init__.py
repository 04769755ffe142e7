"""The likely safety tag, repair cost and recovery time of a building, from its own accelerometers.

Wherever a building, records or demands are asked for, give their paths or the objects. Bad input raises
QuaketagError. The numerical libraries load on first use.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ingest import Channel, Earthquake, read_records
    from pbee import Demands
    from service import Assessment
    from stations import Axis, Building, QuaketagError, load_building

__all__ = [
    "Assessment",
    "Building",
    "Earthquake",
    "QuaketagError",
    "assess",
    "layouts",
    "load_building",
    "loss",
    "read_records",
    "report",
]

AnyPath = str | PathLike[str]
_HOME = {
    **dict.fromkeys(("Building", "QuaketagError", "load_building"), "stations"),
    **dict.fromkeys(("Earthquake", "read_records"), "ingest"),
    "Assessment": "service",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOME:
        return getattr(import_module(_HOME[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def assess(
    building: Building | AnyPath,
    records: AnyPath | Iterable[AnyPath | Channel] = (),
    *,
    method: str = "auto",
    samples: int = 10_000,
    seed: int = 0,
    earthquake: Earthquake | None = None,
    baseline_period_s: Mapping[Axis, float] | None = None,
    intervals: bool = True,
    atc138: bool = False,
) -> Assessment:
    """Assess a building from its records of one earthquake or, with none, from `earthquake` alone.

    Drifts are ratios, accelerations in g, costs in US dollars and times in days. `baseline_period_s` is the
    undamaged period in seconds, by axis. `intervals=False` leaves out the slow extras (bootstrap intervals
    and the error of leaving out each floor), and `atc138` adds that library's recovery days.
    """
    from service import pipeline

    return pipeline.assess(
        loaded := _building(building),
        _channels(records, loaded),
        method=method,
        samples=samples,
        seed=seed,
        earthquake=earthquake,
        baseline_period_s=baseline_period_s,
        intervals=intervals,
        atc138=atc138,
    )


def loss(
    building: Building | AnyPath,
    demands: Demands | AnyPath,
    *,
    correlation: AnyPath | None = None,
    samples: int = 10_000,
    seed: int = 0,
    recovery: bool = False,
    atc138: bool = False,
) -> Assessment:
    """Damage, repair cost in US dollars and tag from known demands, and with `recovery` the days too.

    A demand file is in pelicun's form, with its own units. `correlation` is a file that goes with one.
    """
    from pbee import Demands, LossInputError, read_demands
    from service.pipeline import assess_demands

    building = _building(building)
    if not isinstance(demands, Demands):
        demands = read_demands(building, Path(demands), Path(correlation) if correlation else None)
    elif correlation:
        raise LossInputError("A correlation file goes with a demand file. A Demands object holds its own.")
    return assess_demands(building, demands, samples=samples, seed=seed, recovery=recovery, atc138=atc138)


def layouts(
    building: Building | AnyPath,
    records: AnyPath | Iterable[AnyPath | Channel] = (),
    *,
    earthquake: Earthquake | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Compare sensor layouts on one record, or on a simulated earthquake, as `quaketag layouts --json` does.

    Errors of cost are shares of the replacement cost. `options` are those of `rapid.layouts.LayoutOptions`.
    """
    from rapid.layouts import LayoutOptions, default_event, recorded_event, study_layouts

    building = _building(building)
    channels, chosen = _channels(records, building), LayoutOptions.checked(options)
    if channels:
        event = recorded_event(building, channels, Path(channels[0].file or "record").name, earthquake)
    else:
        event = default_event(building, chosen.seed)
    return study_layouts(building, [event], chosen)


def report(
    building: Building | AnyPath,
    assessment: Assessment,
    records: AnyPath | Iterable[AnyPath | Channel] = (),
    *,
    path: AnyPath | None = None,
    units: str = "metric",
) -> str:
    """One self-contained HTML page, also saved at `path` if given. `units` is "metric" or "us".

    With `records`, it shows their waveforms.
    """
    from service.pages.report import report_html
    from service.pages.units import Units
    from service.presentation.files import write_file
    from stations import QuaketagError

    if units not in set(Units):
        raise QuaketagError(f'There are no units "{units}". Use {" or ".join(Units)}.')
    page = report_html(loaded := _building(building), assessment, _channels(records, loaded), units)
    if path:
        write_file(Path(path), page)
    return page.decode()


def _building(building: Building | AnyPath) -> Building:
    from stations import Building, load_building

    return building if isinstance(building, Building) else load_building(building)


def _channels(records: AnyPath | Iterable[AnyPath | Channel], building: Building) -> Sequence[Channel]:
    from ingest import Channel, RecordError, Records, read_records

    if isinstance(records, Records):
        return records
    given = [records] if isinstance(records, str | PathLike) else list(records)
    if len(channels := [each for each in given if isinstance(each, Channel)]) == len(given):
        return channels
    if len(paths := [each for each in given if isinstance(each, str | PathLike)]) < len(given):
        raise RecordError("Give the records as paths, or as channels from read_records, and not a mixture.")
    return read_records(paths, rate_hz=building.sample_rate_hz)
