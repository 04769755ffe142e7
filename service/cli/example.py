"""`quaketag example`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.presentation.files import write_file
from stations import QuaketagError, load_building
from stations.examples import example_names, example_path


def example(
    name: Annotated[
        str | None, typer.Argument(help="The example to print. Without it, all are listed.")
    ] = None,
    folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Copy the example here, with the tables that it names.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the example building files, or print one: quaketag example van-nuys-hotel > hotel.toml"""
    if name is None and folder:
        raise QuaketagError(f"Name the example to copy: {', '.join(example_names())}.")
    if name is None:
        _list(as_json)
        return
    path = example_path(name)
    text, tables = path.read_text(encoding="utf-8"), sorted(path.parent.glob(f"{name}.*.csv"))
    copies = _copy([path, *tables], folder) if folder else []
    if as_json:
        print_json({"name": name, "toml": text, "tables": [each.name for each in tables], "wrote": copies})
    elif folder:
        console().print(f"Wrote {', '.join(copies)}", soft_wrap=True)
    else:
        sys.stdout.write(text)
        if tables:
            console(stderr=True).print("This file needs tables beside it. Add --folder DIR to copy them all.")


def _copy(files: list[Path], folder: Path) -> list[str]:
    """A copy that the user has edited is never replaced."""
    contents = {folder / each.name: each.read_bytes() for each in files}
    for target, content in contents.items():
        if target.is_file() and target.read_bytes() != content:
            raise QuaketagError(f"{target}: the file exists and was left as it is. Choose another folder.")
    for target, content in contents.items():
        write_file(target, content)
    return [str(target) for target in contents]


def _list(as_json: bool) -> None:
    buildings = {each: load_building(example_path(each)) for each in example_names()}
    if as_json:
        rows = [
            {"name": each, "title": building.title, "station": building.station, "stories": building.stories}
            for each, building in buildings.items()
        ]
        print_json({"examples": rows})
        return
    width = max(map(len, buildings))
    for each, building in buildings.items():
        station = f", station {building.station}" if building.station else ""
        console().print(f"{each:{width}}  {building.title}{station}")
