"""`quaketag reassess`."""

from typing import Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.cli.service_options import ConfigFile, DataFolder, opened_store


def reassess(
    building: Annotated[list[str] | None, typer.Argument(help="Building ids. All, if none is named.")] = None,
    event: Annotated[
        int | None, typer.Option(min=1, max=2**53, help="Only this event, by its number.")
    ] = None,
    config: ConfigFile = None,
    data: DataFolder = None,
    as_json: AsJson = False,
) -> None:
    """Compute assessments again from the stored records, as after mending a building file.

    A result that differs is stored as a new revision. The service need not be running.
    """
    from service.config import load_settings
    from service.jobs.reassess import reassess as run

    with opened_store(config, data) as store:
        outcomes = run(store, load_settings(config, data=data), building or [], event)
    if as_json:
        print_json({"shakings": [outcome.model_dump() for outcome in outcomes]})
        return
    for outcome in outcomes:
        change = (
            f"{outcome.color_before} -> {outcome.color}, new revision" if outcome.changed else "unchanged"
        )
        console().print(f"{outcome.building_id}, shaking {outcome.shaking_id}: {outcome.error or change}")
    console().print(f"{len(outcomes)} reassessed, {sum(outcome.changed for outcome in outcomes)} changed.")
