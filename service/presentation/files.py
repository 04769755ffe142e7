"""Saving what was made for the user."""

from pathlib import Path

from stations import QuaketagError


def write_file(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise QuaketagError(f"{path}: cannot write the file: {error.strerror}.") from error
