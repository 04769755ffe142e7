"""Missing evidence: an earthquake shook a building that has sensors, and no source has their record."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, exists, select
from sqlalchemy.orm import Session

from ingest.streaming.trigger import ALWAYS_VOTES_G
from service.ledger.shakings import evidence_changed
from service.store.tables import ShakingRecord, ShakingRow


def without_records(session: Session, *where: ColumnElement[bool], **equal: Any) -> Sequence[ShakingRow]:
    """Those of real earthquakes that no inspection or repair has answered."""
    live = select(ShakingRow).filter_by(
        reality="real", withdrawn=None, cleared_color=None, repair_id=None, **equal
    )
    recorded = exists().where(ShakingRecord.shaking_id == ShakingRow.id)
    return session.scalars(live.where(ShakingRow.event_id.is_not(None), ~recorded, *where)).all()


def would_trigger(shaking: ShakingRow) -> bool:
    """Most small earthquakes start no recorder."""
    return (shaking.expected_pga_g or 0.0) >= ALWAYS_VOTES_G


def note_missing(session: Session, shaking: ShakingRow, why: str | None) -> None:
    """The estimate from the earthquake alone is made again, and cannot be green while there is a `why`."""
    if why != shaking.missing:
        shaking.missing = why
        evidence_changed(session, shaking)
