"""`quaketag backup`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.cli.service_options import ConfigFile, DataFolder, opened_store


def backup(
    destination: Annotated[
        str, typer.Argument(help="A new folder, or the URL of an empty PostgreSQL database.")
    ],
    config: ConfigFile = None,
    data: DataFolder = None,
    as_json: AsJson = False,
) -> None:
    """Copy the whole store, raw records included. It is safe while the service runs."""
    from service.logs import redact
    from service.store.backup import back_up, copy_into

    with opened_store(config, data) as store:
        rows = copy_into(store, destination) if "://" in destination else back_up(store, Path(destination))
    if as_json:
        print_json({"destination": redact(destination), "rows": rows})
    else:
        counts = ", ".join(f"{table}: {rows[table]}" for table in ("buildings", "records", "assessments"))
        console().print(f"Copied to {redact(destination)} ({counts}).", soft_wrap=True)
