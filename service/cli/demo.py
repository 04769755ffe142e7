"""`quaketag demo`."""

import shlex
import shutil
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from service.cli.options import DEFAULT_SAMPLES, AsJson, Samples, Seed, Verbose
from service.cli.output import console, print_assessment
from service.presentation.files import write_file

_MAGNITUDE = 7.2
_DISTANCE_KM = 5.0


def demo(
    folder: Annotated[Path, typer.Option(help="Where to put the demo's files.")] = Path("quaketag-demo"),
    city: Annotated[bool, typer.Option(help="Also make a small city, to serve.")] = True,
    samples: Samples = DEFAULT_SAMPLES,
    seed: Seed = 0,
    verbose: Verbose = False,
    as_json: AsJson = False,
) -> None:
    """Shake an example building and a small city in the simulator. Needs no data and no network."""
    from ingest import read_records
    from service import pipeline, wording
    from service.demo.record import simulate_earthquake, simulated_csv
    from service.pages.report import report_html
    from stations import load_building
    from stations.examples import example_path

    building_file, record_file = folder / "demo-office.toml", folder / "simulated-record.csv"
    write_file(building_file, example_path("demo-office").read_bytes())
    building = load_building(building_file)
    out = console(stderr=as_json)
    out.print(
        f"Shaking an invented {building.stories}-story steel office with a simulated "
        f"magnitude {_MAGNITUDE} earthquake {_DISTANCE_KM:.0f} km away. The first run compiles for a while."
    )
    event = simulate_earthquake(building, _MAGNITUDE, _DISTANCE_KM, seed)
    write_file(record_file, simulated_csv(event.channels))
    channels = read_records([record_file])
    assessment = pipeline.assess(building, channels, samples=samples, seed=seed)
    print_assessment(assessment, as_json=as_json, verbose=verbose)
    write_file(folder / "report.html", report_html(building, assessment, channels))

    true_drift = max(response.peak_drift.max() for response in event.responses.values())
    out.print(f"\nThe simulator's true largest drift was {wording.percent(true_drift)}.")
    out.print(f"Run it again:  {_command('assess', building_file, record_file)}", soft_wrap=True)
    serve = _make_city(out, folder / "city", samples) if city else None
    out.print(f"\nOpen the report:  {folder / 'report.html'}", style="bold", soft_wrap=True)
    if serve:
        out.print(f"Serve the city:   {serve}", style="bold", soft_wrap=True)


def _make_city(out: Console, folder: Path, samples: int) -> str:
    """Returns the command that serves it."""
    from service.demo.city import LOTS, MAGNITUDE, WITHOUT_SENSORS
    from service.demo.staging import stage_city

    sensed = sum(bool(lot.sensor_levels) for lot in LOTS)
    out.print(
        f"\nShaking an invented city of {len(LOTS) + len(WITHOUT_SENSORS)} buildings, {sensed} with "
        f"sensors, with a "
        f"simulated magnitude {MAGNITUDE}."
    )
    with out.status("") as status:
        city = stage_city(folder, samples, status.update)
    tags = Counter(entry.standing_tag.color for entry in city.portfolio)
    out.print(f"Its tags: {', '.join(f'{amount} {color}' for color, amount in tags.items())}.")
    out.print(f"To try its forms, sign in with:  {city.token}", soft_wrap=True)
    out.print(f"A record to upload to {city.spare_for}:  {city.spare_record}", soft_wrap=True)
    return _command("serve", "--buildings", city.buildings, "--data", city.data)


def _command(*arguments: object) -> str:
    """As it must be typed here: after `make demo`, the program is in .venv and not on the PATH."""
    program = Path(sys.executable).with_name("quaketag")
    if not program.exists() or shutil.which("quaketag") == str(program):
        program = Path("quaketag")
    elif program.is_relative_to(Path.cwd()):
        program = program.relative_to(Path.cwd())
    return shlex.join(map(str, (program, *arguments)))
