"""Reading a building file."""

import re
import tomllib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from stations.building import Building
from stations.errors import BuildingError, QuaketagError
from stations.text.decoding import decode_text
from stations.text.validation_messages import describe_mistakes

FILL_IN = "FILL IN"
"""What a drafted file holds in place of a value that only the user knows."""
_HINTS = {
    r"\xa0": "The line holds a no-break space. Type it again with ordinary spaces.",
    r"[\u201c\u201d\u2018\u2019]": 'The line holds curly quotes. Use straight ones: ".',
    r"= *\d+,\d+ *$": "Write decimals with a point, and no thousands mark.",
    r'= *".*\\': "Write paths with forward slashes.",
    r"= *[A-Za-z]": 'Put words in quotes: "like this".',
}


def load_building(path: str | PathLike[str]) -> Building:
    """Read and validate a building file. A mistake raises BuildingError with the file, key and fix."""
    path = Path(path)
    try:
        text = decode_text(path.read_bytes(), str(path))
        document = tomllib.loads(text)
    except OSError as error:
        raise BuildingError(f"{path}: cannot read the building file: {error.strerror}.") from error
    except QuaketagError as error:
        raise BuildingError(str(error)) from error
    except tomllib.TOMLDecodeError as error:
        raise BuildingError(
            f"{path}: not a valid TOML building file: {error}.{_hint(text, error)}"
        ) from error
    if blanks := list(_left_blank(document, "")):
        raise BuildingError(
            f'{path}: {", ".join(dict.fromkeys(blanks))}: replace "{FILL_IN}" with the value.'
        )
    try:
        return Building.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        raise BuildingError(f"{path}: {describe_mistakes(error, Building, document)}") from error


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The cause, where it is a habit of word processors or of other languages."""
    at = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(at[1]) - 1] if at else ""
    return next((f" {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")


def _left_blank(value: Any, key: str) -> Iterator[str]:
    if value == FILL_IN:
        yield key
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield from _left_blank(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _left_blank(inner, f"{key}[{number}]" if isinstance(inner, dict) else key)
