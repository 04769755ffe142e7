"""What the commands print."""

import json
import sys
from typing import TYPE_CHECKING, Any

from rich.console import Console

if TYPE_CHECKING:
    from service.schema.assessment import Assessment


def console(*, stderr: bool = False) -> Console:
    """Markup is off because names and messages come from users' files."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_json(document: Any) -> None:
    sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def print_assessment(assessment: "Assessment", *, as_json: bool, verbose: bool = False) -> None:
    from service.presentation.terminal import print_summary

    if as_json:
        print_json(assessment.to_dict())
    else:
        print_summary(console(), assessment, verbose=verbose)
