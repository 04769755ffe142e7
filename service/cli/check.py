"""`quaketag check`: what is wrong or assumed in a building file, and in a record of the building."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.options import AsJson, BuildingPath
from service.cli.output import console, print_json

if TYPE_CHECKING:
    from stations import Building

_SECTIONS = {
    "problems": ("Problems", "red"),
    "warnings": ("Warnings", "yellow"),
    "assumptions": ("Assumed", ""),
}


def check(
    building_path: BuildingPath,
    records: Annotated[
        list[Path] | None, typer.Argument(metavar="[RECORD...]", help="A record to try the sensors on.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Tell what is wrong or assumed in a building file, and in a record if one is given."""
    from stations import load_building

    building = load_building(building_path)
    report = _review_building(building)
    if records:
        _add_record(report, building, records)
    report["ok"] = not report["problems"]
    if as_json:
        print_json(report)
    else:
        _print(report, building)


def _review_building(building: "Building") -> dict[str, Any]:
    from ingest.onboarding import review_layout
    from pbee import loss_model
    from stations import AXES
    from stations.caveats import doubts_in
    from stations.plausibility import odd_dimensions
    from stations.structure import structure_of

    model = loss_model(building)
    problems = [*odd_dimensions(building), *doubts_in(model.warnings)]
    typical = [line for axis in AXES for line in structure_of(building, axis).assumptions.values()]
    return {
        "building_id": building.id,
        "sensors": sum(sensor.axis is not None for sensor in building.sensors),
        "usable_sensors": None,
        "problems": [each.with_remedy for each in problems],
        "warnings": [*review_layout(building), *(each for each in model.warnings if each not in problems)],
        "assumptions": list(dict.fromkeys([*typical, *model.assumptions])),
        "findings": [],
    }


def _add_record(report: dict[str, Any], building: "Building", paths: list[Path]) -> None:
    from ingest import read_records, screen
    from ingest.onboarding import review_headers
    from rapid.recorded import doubts_of_record

    channels = read_records(paths)
    evidence = screen(building, channels)
    doubts = [each.with_remedy for each in doubts_of_record(building, evidence)]
    faults = [finding.reason for finding in evidence.findings if finding.action != "noted"]
    noted = [finding.reason for finding in evidence.findings if finding.action == "noted"]
    report["assumptions"] += evidence.assumptions
    report["usable_sensors"] = len(evidence.measurements)
    report["findings"] = [finding.to_dict() for finding in evidence.findings]
    report["problems"] += [*channels.problems, *doubts, *faults]
    report["warnings"] = [*review_headers(building, channels), *noted, *report["warnings"]]


def _print(report: dict[str, Any], building: "Building") -> None:
    from rich.table import Table

    out = console()
    usable = "" if report["usable_sensors"] is None else f", {report['usable_sensors']} usable in this record"
    out.print(
        f"{building.title}: {building.stories} stories, {report['sensors']} horizontal sensors{usable}."
    )
    out.print("No problem found." if report["ok"] else "There are problems.", style="bold")
    for key, (heading, style) in _SECTIONS.items():
        if report[key]:
            out.print(f"\n{heading}", style=f"bold {style}")
            bullets = Table.grid(padding=(0, 1))
            bullets.add_column()
            bullets.add_column(overflow="fold")
            for line in report[key]:
                bullets.add_row("-", line)
            out.print(bullets)
