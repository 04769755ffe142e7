"""Following the folder of building files: edits, removals, and records for a building that is not there."""

import json
from collections.abc import Collection
from datetime import timedelta
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.alerts import outbox
from service.job_kinds import CHECK
from service.ledger.shakings import evidence_changed
from service.store import blobs, jobs
from service.store.buildings import keep_definition, load_definition
from service.store.database import load_state, now, save_state
from service.store.standing import is_cleared, refresh_standing, standing_of
from service.store.tables import BuildingRow, JobRow, ShakingRow
from stations import Building, BuildingError, Registry, load_building

_NOT_ASSESSED = ("name", "groups", "address", "contact", "importance")
_STRAYS = "strays"
_TELL_AGAIN = timedelta(hours=1)
_MOST_STRAYS = 20


def sync_buildings(
    session: Session, registry: Registry, cache: Path, settled: Collection[str] = ()
) -> tuple[dict[str, Building], list[str]]:
    """Make the store follow the folder. Returns the buildings to serve, and the mistakes in the files.

    A building whose file has become invalid keeps its last valid definition. One whose file is gone
    is no longer served, but keeps its history. Those `settled` are in the store as they are.
    """
    names = [name for name in session.scalars(select(BuildingRow.id)) if name not in settled]
    rows = (
        {name: session.get_one(BuildingRow, name) for name in names}
        if settled
        else {row.id: row for row in session.scalars(select(BuildingRow))}
    )
    served, problems = {}, dict(registry.problems)
    for building in registry.buildings.values():
        if building.id in settled:
            served[building.id] = building
            continue
        path = registry.paths[building.id]
        try:
            digest = keep_definition(session, building)
        except OSError as error:
            problems[path] = f"{path}: cannot read {error.filename}: {error.strerror}."
            continue
        row = rows.pop(building.id, None)
        if row is None or row.definition_sha256 != digest:
            row = row or BuildingRow(id=building.id, definition_sha256=digest)
            row.active, row.path = True, str(path.absolute())
            session.add(row)
            _redefine(session, row, digest)
            _check_tables(session, building)
        row.active, row.path, served[building.id] = True, str(path.absolute()), building
    broken = {str(path.absolute()) for path in problems}
    for row in (row for row in rows.values() if row.active):
        row.active = row.path in broken
        if row.active:
            try:
                served[row.id] = load_definition(session, row.definition_sha256, cache)
            except BuildingError:
                row.active = False
        if not row.active:
            _announce_removal(session, row)
    session.flush()
    return served, list(problems.values())


def reread_building(session: Session, building_id: str) -> None:
    """Take in an edit that the service has not seen yet. A file that is not on this machine is let be."""
    row = session.get_one(BuildingRow, building_id)
    if Path(row.path).is_file() and (building := load_building(row.path)).id == building_id:
        _redefine(session, row, keep_definition(session, building))


def names_tables(building: Building) -> bool:
    loss = building.loss
    return bool(building.components or loss.fragilities or loss.consequences or loss.damage_classes)


def _check_tables(session: Session, building: Building) -> None:
    key = f"{CHECK}:{building.id}"
    for outdated in session.scalars(select(JobRow).filter_by(key=key, state="set_aside")):
        jobs.finish(outdated)
    if names_tables(building):
        jobs.enqueue(session, CHECK, {}, priority=0.0, building_id=building.id, key=key)


def note_stray_records(session: Session, name: str, way: str) -> None:
    """Files came for a building that is not served. Each name is alerted once an hour, and only so many."""
    since = (now() - _TELL_AGAIN).timestamp()
    told = {each: at for each, at in (load_state(session, _STRAYS) or {}).items() if at > since}
    if name not in told and len(told) < _MOST_STRAYS:
        save_state(session, _STRAYS, told | {name: now().timestamp()})
        detail = f"They came {way}, and are not assessed. The building may be damaged. Check its id."
        headline = f'Records came for "{name}", which is no building of this service'
        outbox.announce_health(session, "records.unclaimed", None, headline, detail, to_all=True)


def _redefine(session: Session, row: BuildingRow, digest: str) -> None:
    """The shakings that no inspection has answered are assessed again, unless only a label changed."""
    facts = [json.loads(blobs.content_of(session, each)) for each in (row.definition_sha256, digest)]
    row.definition_sha256 = digest
    before, after = (each | dict.fromkeys(_NOT_ASSESSED) for each in facts)
    live = select(ShakingRow).filter_by(building_id=row.id, withdrawn=None).order_by(ShakingRow.occurred_at)
    for shaking in session.scalars(live).all() if before != after else ():
        if shaking.reality != "drill" and not is_cleared(shaking):
            evidence_changed(session, shaking)
    if row.condition:
        refresh_standing(session, row.id)


def _announce_removal(session: Session, row: BuildingRow) -> None:
    standing = standing_of(row)
    if standing.color != "green" and standing.decided_by != "nothing" and not standing.simulated:
        headline = f"REMOVED from the service while {standing.color.upper()}"
        detail = "Its building file is gone. It is no longer listed or assessed, and is no safer for that."
        outbox.announce_health(session, "building.removed", row.id, headline, detail, to_all=True)
