"""`quaketag check`: what is wrong or assumed in a building file, and in a record of the building."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.options import AsJson, buildings_in
from service.cli.output import console, print_json, print_sections
from stations import QuaketagError
from stations.text.phrases import count, some_of

if TYPE_CHECKING:
    from stations import Building

_SECTIONS = {
    "problems": ("Problems", "red"),
    "warnings": ("Warnings", "yellow"),
    "assumptions": ("Assumed", ""),
}


def check(
    building_path: Annotated[
        Path, typer.Argument(metavar="BUILDING.toml|DIR", help="A building file, or a folder of them.")
    ],
    records: Annotated[
        list[Path] | None, typer.Argument(metavar="[RECORD...]", help="A record to try the sensors on.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Tell what is wrong or assumed in a building file or a folder, and in a record if one is given."""
    from stations import load_building

    if building_path.is_dir():
        if records:
            raise QuaketagError(f"{building_path}: a record is tried on one building file, not on a folder.")
        _check_folder(building_path, as_json)
        return
    building = load_building(building_path)
    report = _review_building(building)
    if records:
        _add_record(report, building, records)
    report["ok"] = not report["problems"]
    if as_json:
        print_json(report)
    else:
        _print(report, building)


def _check_folder(folder: Path, as_json: bool) -> None:
    registry = buildings_in(folder)
    problems, reports = list(registry.problems.values()), []
    for name, building in registry.buildings.items():
        try:
            reports.append(own := _review_building(building))
        except QuaketagError as error:
            problems.append(f"{name}: {error}")
            continue
        if building.latitude is None:
            own["warnings"].append("It has no latitude and longitude, so only its own record can assess it.")
        own["ok"] = not own["problems"]
    ok = not problems and all(each["ok"] for each in reports)
    if as_json:
        print_json({"ok": ok, "problems": problems, "buildings": reports})
        return
    sensed, out = sum(bool(each["sensors"]) for each in reports), console()
    out.print(f"{folder}: {count(len(reports), 'building')}, {sensed:,} with sensors.", soft_wrap=True)
    out.print("No problem found." if ok else "There are problems.", style="bold")
    found = (
        ("Problems", "red", problems + _grouped(reports, "problems")),
        ("Warnings", "yellow", _grouped(reports, "warnings")),
    )
    print_sections(out, *found)
    out.print("\nCheck one file to see what is assumed for it.")


def _grouped(reports: list[dict[str, Any]], key: str) -> list[str]:
    """Each sentence once, with the buildings that it is about."""
    names = defaultdict(list)
    for report in reports:
        for text in report[key]:
            names[text].append(report["building_id"])
    return [f"{some_of(own)}: {text}" for text, own in names.items()]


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

    channels = read_records(paths, rate_hz=building.sample_rate_hz)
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
    out = console()
    usable = "" if report["usable_sensors"] is None else f", {report['usable_sensors']} usable in this record"
    out.print(
        f"{building.title}: {building.stories} stories, {report['sensors']} horizontal sensors{usable}."
    )
    out.print("No problem found." if report["ok"] else "There are problems.", style="bold")
    print_sections(out, *((*section, report[key]) for key, section in _SECTIONS.items()))
