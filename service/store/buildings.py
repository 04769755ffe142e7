"""Building definitions, stored with the files that they name, so that any worker can rebuild them."""

import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.job_kinds import CHECK
from service.store import blobs, jobs
from service.store.tables import BuildingRow, JobRow
from stations import Building, BuildingError, Registry, load_building

_FILE = "$sha256"


def sync_buildings(
    session: Session, registry: Registry, cache: Path
) -> tuple[dict[str, Building], list[str]]:
    """Make the store follow the folder. Returns the buildings to serve, and the mistakes in the files.

    A building whose file has become invalid keeps its last valid definition. One whose file is gone
    is no longer served, but keeps its history.
    """
    rows = {row.id: row for row in session.scalars(select(BuildingRow))}
    served, problems = {}, dict(registry.problems)
    for building in registry.buildings.values():
        path = registry.paths[building.id]
        try:
            digest = _keep_definition(session, building)
        except OSError as error:
            problems[path] = f"{path}: cannot read {error.filename}: {error.strerror}."
            continue
        row = rows.pop(building.id, None) or BuildingRow(id=building.id)
        changed = row.definition_sha256 != digest
        row.definition_sha256, row.active, row.path = digest, True, str(path.absolute())
        session.add(row)
        served[building.id] = building
        if changed:
            _check_tables(session, building)
    broken = {str(path.absolute()) for path in problems}
    for row in rows.values():
        row.active = row.active and row.path in broken
        if row.active:
            try:
                served[row.id] = load_definition(session, row.definition_sha256, cache)
            except BuildingError:
                row.active = False
    session.flush()
    return served, list(problems.values())


def reread_building(session: Session, building_id: str) -> None:
    """Take in an edit that the service has not seen yet. A file that is not on this machine is let be."""
    row = session.get_one(BuildingRow, building_id)
    if Path(row.path).is_file() and (building := load_building(row.path)).id == building_id:
        row.definition_sha256 = _keep_definition(session, building)


def load_definition(session: Session, digest: str, cache: Path) -> Building:
    """The building as it was defined. The files that it names are written out under `cache`."""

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
        return Building.model_validate(json.loads(blobs.content_of(session, digest), object_hook=restore))
    except ValidationError as error:
        raise BuildingError(f"The stored building definition is not valid: {error}") from error


def _check_tables(session: Session, building: Building) -> None:
    key = f"{CHECK}:{building.id}"
    for outdated in session.scalars(select(JobRow).filter_by(key=key, state="set_aside")):
        jobs.finish(outdated)
    if building.components or building.loss.fragilities or building.loss.consequences:
        jobs.enqueue(session, CHECK, {}, priority=0.0, building_id=building.id, key=key)


def _keep_definition(session: Session, building: Building) -> str:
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
