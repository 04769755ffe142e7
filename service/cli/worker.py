"""`quaketag worker`."""

from typing import Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.cli.service_options import ConfigFile, DataFolder
from stations import QuaketagError


def worker(
    config: ConfigFile = None,
    data: DataFolder = None,
    processes: Annotated[int, typer.Option(min=1, max=256, help="Jobs at once. One a core is best.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Assess for a service on another machine, through its PostgreSQL and Redis."""
    from service.config import load_settings
    from service.logs import start_logging

    settings = load_settings(config, data=data)
    if not (settings.workers.broker_url and settings.database_url):
        raise QuaketagError("A worker needs the service's database_url and workers.broker_url. Set both.")
    from service.jobs.cluster import run_worker

    start_logging(settings.log_level)
    if as_json:
        print_json({"queue": settings.workers.queue, "processes": processes})
    else:
        console().print(f"Taking jobs from the queue {settings.workers.queue}, {processes} at a time.")
    run_worker(settings, processes)
