"""The `quaketag` command."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from service.cli.alerts import alerts
from service.cli.assess import assess
from service.cli.backup import backup
from service.cli.check import check
from service.cli.demo import demo
from service.cli.drill import drill
from service.cli.example import example
from service.cli.importing import import_
from service.cli.init import init
from service.cli.inventory import inventory
from service.cli.layouts import layouts
from service.cli.loss import loss
from service.cli.output import console
from service.cli.portfolio import portfolio
from service.cli.read import read
from service.cli.reassess import reassess
from service.cli.scenario import scenario
from service.cli.serve import serve
from service.cli.tokens import tokens
from service.cli.vulnerability import vulnerability
from service.cli.worker import worker
from stations import QuaketagError
from stations.numerics import keep_freed_memory

BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        console().print(f"quaketag {version('quaketag')}")
        raise typer.Exit


@app.callback()
def _quaketag(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Likely safety tag, repair cost and recovery time of a building, from its own accelerometers."""


_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Assess a building": (demo, example, read, init, check, assess, inventory, loss),
    "Plan": (layouts, scenario, vulnerability),
    "Run the service": (serve, worker, reassess, backup, drill),
}
for panel, commands in _COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.command("import", rich_help_panel="Assess a portfolio")(import_)
app.command(rich_help_panel="Assess a portfolio")(portfolio)
for group in (tokens, alerts):
    app.add_typer(group, rich_help_panel="Run the service")


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A name may have letters that the terminal lacks.
    if arguments is None:  # The process is ours. Looking for cycles among its imports costs a fifth of a run.
        gc.set_threshold(100_000, 20, 20)
        atexit.register(gc.freeze)
        keep_freed_memory()
    try:
        app(arguments, prog_name="quaketag")
    except QuaketagError as error:
        console(stderr=True).print(f"Error: {error}", soft_wrap=True)
        sys.exit(BAD_INPUT)
