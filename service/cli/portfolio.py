"""`quaketag portfolio`."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service import wording
from service.cli.options import (
    EARTHQUAKE_FORM,
    AsJson,
    Samples,
    Seed,
    ShakeMapPath,
    UncertaintyPath,
    Verbose,
    buildings_in,
    earthquake_in,
)
from service.cli.output import console, print_json, print_sections
from service.pages.units import Units
from service.presentation.files import write_file
from stations import QuaketagError, Registry
from stations.text.phrases import some_of

if TYPE_CHECKING:
    from service.portfolio.run import PortfolioResult

_MOST_ROWS = 25
_TOLD_EVERY = 250


def portfolio(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of building files.")],
    earthquake: Annotated[
        str | None, typer.Option(metavar=EARTHQUAKE_FORM, help="Needed unless a ShakeMap or rupture says.")
    ] = None,
    rupture: Annotated[Path | None, typer.Option(metavar="rupture.json", help="ShakeMap's fault.")] = None,
    shakemap: ShakeMapPath = None,
    uncertainty: UncertaintyPath = None,
    stations: Annotated[Path | None, typer.Option(metavar="FILE", help="A stationlist.json, or CSV.")] = None,
    records: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of records for each building, named by its id."),
    ] = None,
    samples: Samples = 1000,
    seed: Seed = 0,
    csv: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Also write a row a building.")] = None,
    geojson: Annotated[
        Path | None, typer.Option(metavar="FILE.geojson", help="Also write them as points.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write one page, with a map.")
    ] = None,
    units: Annotated[Units, typer.Option(help="The report's lengths.")] = Units.METRIC,
    verbose: Verbose = False,
    as_json: AsJson = False,
) -> None:
    """Assess every building of a folder in one earthquake, and sum them up."""
    from ingest.shakemap import read_files
    from service.portfolio.run import assess_portfolio

    registry = buildings_in(folder)
    if not registry.buildings:
        raise QuaketagError(next(iter(registry.problems.values())))
    products = read_files(
        {"grid": shakemap, "uncertainty": uncertainty, "stations": stations, "rupture": rupture},
        earthquake_in(earthquake) if earthquake else None,
    )
    found, strays = _records_in(records, registry) if records else ({}, [])
    with _progress(len(registry.buildings)) as advance:
        result = assess_portfolio(
            registry.buildings,
            products,
            found,
            samples=samples,
            seed=seed,
            processes=len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1,
            advance=advance,
        )
    unread = [f"Not assessed, and in no total: {text}" for text in registry.problems.values()]
    result = replace(result, warnings=[*unread, *strays, *result.warnings])
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result, verbose)
    _write(result, units, csv, geojson, report)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    from rich.progress import Progress

    aside = console(stderr=True)
    with Progress(console=aside, transient=True, disable=not aside.is_terminal) as bar:
        task = bar.add_task("Assessing", total=total)

        def advance(more: int) -> None:
            bar.advance(task, more)
            if not aside.is_terminal and (done := int(bar.tasks[0].completed)) % _TOLD_EVERY < more:
                aside.print(f"Assessed {done:,} of {total:,} buildings.")

        yield advance


def _records_in(folder: Path, registry: Registry) -> tuple[dict[str, Path], list[str]]:
    """Each building's folder that holds anything, and a warning for whatever else is there."""
    try:
        held = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
        held = [path for path in held if not path.is_dir() or any(path.iterdir())]
    except OSError as error:
        raise QuaketagError(f"{folder}: cannot read the folder of records: {error.strerror}.") from error
    strays = [
        f"{path} is not named by a building's id, so it was not read."
        for path in held
        if path.name not in registry.buildings
    ]
    return {path.name: path for path in held if path.name in registry.buildings}, strays


def _write(
    result: "PortfolioResult", units: Units, csv: Path | None, geojson: Path | None, report: Path | None
) -> None:
    if not (csv or geojson or report):
        return
    from service import exports
    from service.pages.report import portfolio_report

    rows = exports.rows_of_result(result)
    outputs: list[tuple[Path | None, Callable[[], bytes]]] = [
        (csv, lambda: exports.as_csv(rows)),
        (geojson, lambda: json.dumps(exports.as_geojson(rows)).encode()),
        (report, lambda: portfolio_report(result, rows, units)),
    ]
    for path, content in outputs:
        if path:
            write_file(path, content())
            console(stderr=True).print(f"Wrote {path}", soft_wrap=True)


def _print(result: "PortfolioResult", verbose: bool) -> None:
    from rich.table import Table

    from service.presentation.terminal import print_totals
    from service.schema.answer import SHAKING_SOURCES

    out, entries = console(), list(result.entries.items())
    label = "DRILL: " if result.drill else "SIMULATED: " * result.simulated
    print_totals(
        out,
        label + wording.quake(result.earthquake.magnitude, result.earthquake.place),
        result.tags,
        result.totals,
    )
    table = Table(
        "Tag",
        "Inspect first",
        "Not safe",
        "Red",
        "Cost (80% range)",
        "Ground",
        box=None,
        pad_edge=False,
    )
    for name, entry in entries if verbose else entries[:_MOST_ROWS]:
        own, cost = entry.summary, entry.summary.repair_cost_usd
        table.add_row(
            own.color.upper(),
            result.buildings[name].title,
            *(
                (wording.not_safe(own.probabilities), wording.probability(own.chance_of("red")))
                if own.probabilities
                else "--"
            ),
            f"{wording.money(cost.p50)} ({wording.between(wording.money(cost.p10), wording.money(cost.p90))})"
            if cost
            else "-",
            wording.in_g(own.pga_g) + "*" * (own.shaking_source == "base") if own.pga_g else "-",
        )
    out.print("", table)
    sources = Counter(entry.summary.shaking_source for _, entry in entries)
    told = (
        f"{words}{' (*)' * (name == 'base')} at {sources[name]:,}"
        for name, words in SHAKING_SOURCES.items()
        if sources[name]
    )
    if sources.keys() - {None}:
        out.print(f"The ground's peak acceleration is {wording.listed(told)}.")
    if len(entries) > _MOST_ROWS and not verbose:
        out.print(f"{len(entries) - _MOST_ROWS:,} more follow: --verbose, --csv and --report list them all.")
    unknown: dict[str, list[str]] = {}
    for name, entry in entries:
        if entry.summary.color == "unknown":
            unknown.setdefault(entry.summary.reasons[0], []).append(name)
    reasons = [f"{some_of(names)}: {reason}" for reason, names in unknown.items()]
    print_sections(
        out,
        ("Unknown, so inspect before use", "yellow", reasons if verbose else reasons[:_MOST_ROWS]),
        ("Warnings", "yellow", result.warnings),
        ("Assumed", "", result.assumptions),
    )
    out.print(f"\n{wording.DISCLAIMER}")
