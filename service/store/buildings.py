"""Building definitions, stored with the files that they name, so that any worker can rebuild them."""

import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.store import blobs
from service.store.tables import Blob, BuildingRow
from stations import Building, BuildingError

_FILE = "$sha256"


def load_definition(session: Session, digest: str, cache: Path) -> Building:
    """The building as it was defined. The files that it names are written out under `cache`."""
    return _restored(session, blobs.content_of(session, digest), cache)


def active_definitions(session: Session, cache: Path) -> dict[str, Building]:
    query = select(Blob.content).join(BuildingRow).where(BuildingRow.active).order_by(BuildingRow.id)
    found = (_restored(session, content, cache) for content in session.scalars(query).all())
    return {building.id: building for building in found}


def _restored(session: Session, definition: bytes, cache: Path) -> Building:
    def restore(table: dict[str, Any]) -> Any:
        if _FILE not in table:
            return table
        path = cache.absolute() / table[_FILE] / table["name"]
        content = blobs.content_of(session, table[_FILE])
        if not path.is_file() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f".{os.getpid()}")
            partial.write_bytes(content)
            partial.replace(path)
        return path

    try:
        return Building.model_validate(json.loads(definition, object_hook=restore))
    except ValidationError as error:
        raise BuildingError(f"The stored building definition is not valid: {error}") from error


def keep_definition(session: Session, building: Building) -> str:
    definition = _with_files_kept(session, building.model_dump(exclude_unset=True))
    return blobs.keep(session, json.dumps(definition, default=str).encode())


def _with_files_kept(session: Session, value: Any) -> Any:
    if isinstance(value, Path):
        return {_FILE: blobs.keep(session, value.read_bytes()), "name": value.name}
    if isinstance(value, dict):
        return {key: _with_files_kept(session, item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_files_kept(session, item) for item in value]
    return value
