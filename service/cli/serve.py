"""`quaketag serve`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.cli.service_options import ConfigFile, DataFolder

if TYPE_CHECKING:
    from service.state import Service


def serve(
    buildings: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of building files.")
    ] = None,
    data: DataFolder = None,
    port: Annotated[int | None, typer.Option(help="8000 unless set.")] = None,
    host: Annotated[str | None, typer.Option(help="127.0.0.1 unless set.")] = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
) -> None:
    """Run the service: watch the inbox and the sources, assess, alert, and answer over HTTP."""
    from service.config import load_settings
    from service.daemon import serving

    def announce(service: "Service") -> None:
        url, count = service.settings.base_url, len(service.buildings)
        if as_json:
            print_json({"url": url, "buildings": count, "inbox": str(service.inbox)})
        else:
            console().print(f"Serving {count} building{'s' * (count != 1)} at {url}", soft_wrap=True)
            console().print(f"Copy records into {service.inbox}/<building id>/", soft_wrap=True)
        sys.stdout.flush()

    serving.serve(load_settings(config, buildings=buildings, data=data, port=port, host=host), announce)
    # Python would wait for a download that hangs. Whatever is unfinished is in the database.
    os._exit(0)
