"""`quaketag init`: draft a building file from record headers."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import AsJson, Rate, RecordPaths
from service.cli.output import console, print_json
from stations import QuaketagError


def init(
    records: RecordPaths,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the draft to a new file.")
    ] = None,
    as_json: AsJson = False,
    rate: Rate = None,
) -> None:
    """Draft a building file from the headers of a record."""
    from ingest import read_records
    from ingest.onboarding import as_toml, draft_building

    found = read_records(records, rate_hz=rate)
    draft = draft_building(found)
    text = as_toml(draft)
    if output:
        _write_new(output, text)
    if as_json:
        print_json({**draft.building, "checks": draft.checks, "problems": found.problems, "toml": text})
        return
    if output:
        console().print(
            f'Wrote {output}. Replace every "FILL IN", then run: quaketag check {output}', soft_wrap=True
        )
    else:
        sys.stdout.write(text)
    for problem in found.problems:
        console(stderr=True).print(f"Problem: {problem}", soft_wrap=True)


def _write_new(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise QuaketagError(f"{path}: the file exists and was left as it is. Choose another name.") from error
    except OSError as error:
        raise QuaketagError(f"{path}: cannot write the file: {error.strerror}.") from error
