"""Reading a building file."""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from stations.building import IN_FEET, Building
from stations.errors import BuildingError, QuaketagError
from stations.text.decoding import read_toml
from stations.text.validation_messages import describe_mistakes

FILL_IN = "FILL IN"
"""What a drafted file holds in place of a value that only the user knows."""


def load_building(path: str | PathLike[str]) -> Building:
    """Read and validate a building file. A mistake raises BuildingError with the file, key and fix."""
    path = Path(path)
    try:
        document = read_toml(path, "building file")
    except QuaketagError as error:
        raise BuildingError(str(error)) from error
    if blanks := list(_left_blank(document, "")):
        raise BuildingError(
            f'{path}: {", ".join(dict.fromkeys(blanks))}: replace "{FILL_IN}" with the value.'
        )
    try:
        return Building.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        mistakes = describe_mistakes(error, Building, document)
        for key, (metric, _) in IN_FEET.items():
            if key in document:
                mistakes = re.sub(rf"{metric}(?=(\[\d+\])?: should)", f"{key}, as {metric}", mistakes)
        raise BuildingError(f"{path}: {mistakes}") from error


def _left_blank(value: Any, key: str) -> Iterator[str]:
    if value == FILL_IN:
        yield key
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield from _left_blank(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _left_blank(inner, f"{key}[{number}]" if isinstance(inner, dict) else key)
