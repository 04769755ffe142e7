"""`quaketag inventory`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import AsJson, BuildingPath
from service.cli.output import console, print_json
from service.presentation.files import write_file
from stations import QuaketagError


def inventory(
    building_file: BuildingPath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.csv", help="Write here, not to standard output."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write the building's component list, generated if it has none, as a CSV to edit."""
    from pbee import loss_model
    from pbee.inventory import component_rows, components_csv
    from stations import load_building

    building = load_building(building_file)
    model = loss_model(building)
    text = components_csv(model.groups, building.stories)
    if output:
        if output.exists() and not force:
            raise QuaketagError(
                f"{output}: the file exists, and may hold your edits. Pass --force to replace it."
            )
        # The byte-order mark tells a spreadsheet that the text is UTF-8.
        write_file(output, text.encode("utf-8-sig"))
    if as_json:
        print_json(
            {
                "building_id": building.id,
                "generated": building.components is None,
                "components": component_rows(model.groups, building.stories),
                "replacement_cost_usd": model.replacement.cost_usd,
                "assumptions": model.assumptions,
                "warnings": model.warnings,
            }
        )
        return
    if not output:
        sys.stdout.write(text)
    notes = [
        *(f"Assumed: {line}" for line in model.assumptions),
        *(f"Warning: {line}" for line in model.warnings),
    ]
    if output:
        notes.append(
            f"Wrote {len(model.components)} components to {output}. To use your edits, give its path, "
            f"from the folder of {building_file.name}, as `components` in that file."
        )
    console(stderr=True).print("\n".join(notes), soft_wrap=True)
