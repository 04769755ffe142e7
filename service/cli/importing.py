"""`quaketag import`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json, print_sections
from stations import QuaketagError

if TYPE_CHECKING:
    from stations.importing import ImportReport

Corrections = list[str] | None


def import_(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="CSV or xlsx, or ShakeCast's CSV or XML.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The folder of building files.")],
    column: Annotated[
        Corrections, typer.Option(metavar="HEADING=KEY", help="Read a column otherwise, or as ignore.")
    ] = None,
    value: Annotated[
        Corrections, typer.Option(metavar="WORD=MEANING", help="Read a use or a structure otherwise.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how it is read, and write nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write a building file for each row of a table. Importing again updates them, and keeps your edits."""
    from stations.importing import import_table

    report = import_table(
        table, output, _pairs(column, "--column"), _pairs(value, "--value"), write=not dry_run
    )
    taken = report.created or report.updated or report.unchanged
    if not as_json:
        _print(report, output, dry_run)
    elif taken:
        print_json(asdict(report))
    if not taken:
        raise QuaketagError(f"{table}: no row could be taken. {report.skipped[0]}")


def _pairs(given: Corrections, option: str) -> dict[str, str]:
    if wrong := [text for text in given or () if "=" not in text]:
        raise QuaketagError(
            f'{option} "{wrong[0]}" cannot be read. Write it as "what the table says=its meaning".'
        )
    return {left.strip(): right.strip() for left, _, right in (text.rpartition("=") for text in given or ())}


def _print(report: "ImportReport", output: Path, dry_run: bool) -> None:
    words = []
    for key, read in report.values.items():
        for meaning in sorted(set(read.values()), key=lambda each: each or "~"):
            own = ", ".join(word or "(empty)" for word in read if read[word] == meaning)
            words.append(f"{own} = {meaning or 'not understood'} ({key})")
    out = console()
    print_sections(
        out,
        (
            'Columns (change one with --column "HEADING=KEY")',
            "",
            [f"{h} = {key or 'not read'}" for h, key in report.columns.items()],
        ),
        ('Values (change one with --value "WORD=MEANING")', "", words),
        ("Assumed", "", report.assumptions),
        ("Warnings", "yellow", report.warnings),
        ("Not taken", "red", report.skipped),
    )
    counts = {
        "new": report.created,
        "updated": report.updated,
        "unchanged": report.unchanged,
        "not taken": report.skipped,
    }
    told = ", ".join(f"{len(names):,} {what}" for what, names in counts.items() if names)
    out.print(f"\n{'Nothing was written' if dry_run else output}: {told}.", style="bold", soft_wrap=True)
