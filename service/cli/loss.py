"""`quaketag loss`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

from service.cli.options import DEFAULT_SAMPLES, AsJson, BuildingPath, Samples, Seed, Verbose
from service.cli.output import console, print_assessment
from service.wording import in_unit, money, probability

if TYPE_CHECKING:
    from service.schema.loss import Loss

_SPLITS = ("By outcome", "If repaired", "  by component", "  by story")
_MOST_PARTS = 5
# The summary below these has the three milestones.
_HEADLINE = (
    "open_share",
    "usable_share",
    "closure_loss_usd",
    "occupants",
    "p58_injuries",
    "p58_deaths",
    "total_loss_by_tag_usd",
)


def loss(
    building_file: BuildingPath,
    demands: Annotated[
        Path,
        typer.Option(metavar="FILE", help="Pelicun's demand marginals, or a row of peaks for each analysis."),
    ],
    correlation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The correlation matrix of the log demands.")
    ] = None,
    samples: Samples = DEFAULT_SAMPLES,
    seed: Seed = 0,
    recovery: Annotated[
        bool, typer.Option("--recovery", help="Go on to recovery time and casualties.")
    ] = False,
    atc138: Annotated[
        bool, typer.Option("--atc138", help="Go on to recovery, with the atc138 library's second opinion.")
    ] = False,
    verbose: Verbose = False,
    as_json: AsJson = False,
    length_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="m, cm, mm, ft or in, for demands that name no unit.")
    ] = None,
    skip_incomplete: Annotated[
        bool,
        typer.Option("--skip-incomplete", help="Leave out components that lack figures, with a warning."),
    ] = False,
) -> None:
    """Estimate damage, repair cost and tag by FEMA P-58, from demands that you already have."""
    from pbee import read_demands
    from service import pipeline
    from stations import load_building

    building = load_building(building_file)
    if skip_incomplete:
        building = building.model_copy(
            update={"loss": building.loss.model_copy(update={"skip_incomplete": True})}
        )
    assessment = pipeline.assess_demands(
        building,
        read_demands(building, demands, correlation, length_unit=length_unit),
        samples=samples,
        seed=seed,
        recovery=recovery or atc138,
        atc138=atc138,
    )
    if not as_json:
        _print_breakdown(assessment.loss, verbose)
        if assessment.for_people().recovery:
            _print_recovery(assessment.recovery, verbose)
    print_assessment(assessment, as_json=as_json, verbose=verbose)


def _print_breakdown(report: "Loss", verbose: bool) -> None:
    """Above the summary, so that the tag is what stays on the screen."""
    rows = Table.grid(padding=(0, 2))
    rows.add_column(style="bold", no_wrap=True)
    rows.add_column()
    for label, costs in zip(_SPLITS, report.splits_usd().values(), strict=True):
        parts = [
            f"{name.replace('_', '-')} {money(cost)}"
            for name, cost in sorted(costs.items(), key=lambda pair: -pair[1])
            if cost >= 1
        ]
        if not verbose and len(parts) > _MOST_PARTS + 1:
            parts[_MOST_PARTS:] = [f"and {len(parts) - _MOST_PARTS} smaller"]
        if parts:
            rows.add_row(label, ", ".join(parts))
    if rows.row_count:
        console().print(f"Mean cost, in {report['dollars']}", rows, sep="\n")


def _print_recovery(report: Mapping[str, Any], verbose: bool) -> None:
    from pbee.recovery import RESULTS

    his = report["gutierrez_trejo"]
    own = [name for name, each in RESULTS.items() if "Gutiérrez Trejo" not in each.label]
    _print_results("Recovery", {name: report["results"][name] for name in (own if verbose else _HEADLINE)})
    if verbose:
        console().print(*report["notes"], sep="\n")
        _print_results("By Gutiérrez Trejo", his["results"])
        states = (f"{each['name']} {probability(each['probability'])}" for each in report["limit_states"])
        console().print(f"Limit states: {', '.join(states)}", *his["notes"], sep="\n")


def _print_results(title: str, results: Mapping[str, Any]) -> None:
    from pbee.recovery import RESULTS

    table = Table(title, "Mean", "80% range", box=None, padding=(0, 2), pad_edge=False)
    for name, result in results.items():
        mean, low, high = (in_unit(result[key], RESULTS[name].unit) for key in ("mean", "p10", "p90"))
        table.add_row(RESULTS[name].label, mean, f"{low} to {high}")
    console().print("", table, sep="\n")
