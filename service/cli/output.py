"""What the commands print."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment
from rich.table import Table

from stations.text.decoding import as_text

if TYPE_CHECKING:
    from service.schema.assessment import Assessment


class _TextConsole(Console):
    def render(self, renderable: RenderableType, options: ConsoleOptions | None = None) -> Iterator[Segment]:
        for text, style, control in super().render(renderable, options):
            yield Segment(text if control else as_text(text, keep="\n\t"), style, control)

    def on_broken_pipe(self) -> None:
        """A reader that leaves early, as `head` does, must not cost the files still to be written."""
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), self.file.fileno())


def console(*, stderr: bool = False) -> Console:
    """Markup and control characters stay text, because names and messages come from users' files."""
    return _TextConsole(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_sections(out: Console, *sections: tuple[str, str, Sequence[str]]) -> None:
    """Each is a heading, its colour and its lines. An empty one is left out."""
    for heading, style, lines in sections:
        if lines:
            out.print(f"\n{heading}", style=f"bold {style}")
            bullets = Table.grid(padding=(0, 1))
            bullets.add_column()
            bullets.add_column(overflow="fold")
            for line in lines:
                bullets.add_row("-", line)
            out.print(bullets)


def print_json(document: Any) -> None:
    try:
        sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")
        sys.stdout.flush()
    except BrokenPipeError:
        console().on_broken_pipe()


def print_assessment(assessment: "Assessment", *, as_json: bool, verbose: bool = False) -> None:
    from service.presentation.terminal import print_summary

    if as_json:
        print_json(assessment.to_dict())
    else:
        print_summary(console(), assessment, verbose=verbose)
