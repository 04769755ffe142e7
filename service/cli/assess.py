"""`quaketag assess`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import (
    DEFAULT_SAMPLES,
    EARTHQUAKE_FORM,
    AsJson,
    BuildingPath,
    OptionalRecords,
    Rate,
    Samples,
    Seed,
    ShakeMapPath,
    UncertaintyPath,
    Verbose,
    earthquake_in,
)
from service.cli.output import console, print_assessment
from service.cli.waiting import telling
from service.pages.units import Units
from service.presentation.files import write_file
from stations import QuaketagError, load_building
from stations.settings.methods import Method


def assess(
    building_file: BuildingPath,
    records: OptionalRecords = None,
    method: Annotated[Method, typer.Option(help="How to estimate floors without sensors.")] = Method.AUTO,
    earthquake: Annotated[
        str | None, typer.Option(metavar=EARTHQUAKE_FORM, help="For a preliminary estimate with no record.")
    ] = None,
    samples: Samples = DEFAULT_SAMPLES,
    seed: Seed = 0,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write one self-contained page.")
    ] = None,
    units: Annotated[Units, typer.Option(help="The report's lengths and areas.")] = Units.METRIC,
    atc138: Annotated[
        bool, typer.Option("--atc138", help="Add the atc138 library's recovery days, as a second opinion.")
    ] = False,
    verbose: Verbose = False,
    as_json: AsJson = False,
    shakemap: ShakeMapPath = None,
    uncertainty: UncertaintyPath = None,
    rate: Rate = None,
) -> None:
    """Estimate a building's tag, repair cost and recovery time from its record."""
    if not (earthquake or shakemap) and (not records or method is Method.GROUND_MOTION):
        needed = "The method ground_motion needs" if records else "Give a RECORD, or"
        raise QuaketagError(f"{needed} --earthquake {EARTHQUAKE_FORM}, or --shakemap.")
    building = load_building(building_file)

    from ingest import Records, read_records

    channels = (
        read_records(records, rate_hz=building.sample_rate_hz if rate is None else rate)
        if records
        else Records()
    )

    from ingest.shakemap import read_files
    from rapid.ground_motion.field import ShakingField
    from service import pipeline, wording

    given = read_files(
        {"grid": shakemap, "uncertainty": uncertainty}, earthquake_in(earthquake) if earthquake else None
    )
    mapped = {}
    if given.shakemap and given.earthquake:
        mapped = ShakingField(given.earthquake, given.shakemap).at_buildings([building])
    with telling(f"Assessing {building.id}"):
        assessment = pipeline.assess(
            building,
            channels,
            method=method.value,
            samples=samples,
            seed=seed,
            earthquake=given.earthquake,
            site=mapped.get(building.id),
            # The summary shows neither the bootstrap nor the leave-one-out error, which take half the time.
            intervals=as_json or report is not None,
            quick=not (as_json or report or verbose),
            atc138=atc138,
        )
    if given.shakemap and given.shakemap.scenario:
        assessment = assessment.model_copy(
            update={"simulated": True, "warnings": [wording.SCENARIO, *assessment.warnings]}
        )
    print_assessment(assessment, as_json=as_json, verbose=verbose)
    if report:
        from service.pages.report import report_html

        write_file(report, report_html(building, assessment, channels, units))
        console(stderr=True).print(f"Wrote {report}", soft_wrap=True)
