"""An assessment at a glance, for the terminal."""

from collections.abc import Mapping

from rich.console import Console
from rich.table import Table
from rich.text import Text

from service import wording
from service.schema.answer import ON_INSPECTION, left_out_of, totals_in_words
from service.schema.assessment import Assessment, Color
from service.schema.digest import banners, digest
from service.schema.portfolio import Totals

_TAG_STYLE = {
    "green": "bold white on green",
    "yellow": "bold black on yellow",
    "red": "bold white on red",
    "unknown": "bold white on grey37",
}


def print_summary(console: Console, assessment: Assessment, *, verbose: bool = False) -> None:
    tag = assessment.tag
    for banner in banners(assessment):
        console.print(banner, style="bold magenta")
    badge = (f" {tag.color.upper()} ", _TAG_STYLE[tag.color])
    console.print(
        Text.assemble("\n", badge, f" {assessment.building_id}: {wording.TAG_MEANING[tag.color]}\n")
    )

    rows = Table.grid(padding=(0, 2))
    rows.add_column(style="bold", no_wrap=True)
    rows.add_column(overflow="fold")
    for label, lines in digest(assessment, verbose):
        rows.add_row(label, Text("\n".join(lines)))
    console.print(rows)
    console.print(f"\n{wording.DISCLAIMER}", style="italic")


def print_totals(out: Console, title: str, tags: Mapping[Color, int], totals: Totals | None) -> None:
    out.print(
        f"{title}: "
        f"{', '.join(f'{amount:,} {color}' for color, amount in tags.items()) or 'no building in reach'}.",
        style="bold",
    )
    if totals:
        figures = Table.grid(padding=(0, 2))
        for figure in totals_in_words(totals):
            figures.add_row(figure.label, figure.text)
        out.print("", figures)
        out.print(ON_INSPECTION)
        if totals.left_out:
            out.print(left_out_of(totals), style="bold")
