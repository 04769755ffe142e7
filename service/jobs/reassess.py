"""Assessing stored shakings again. The jobs are ordinary ones, so running workers share them."""

import os
import time
from collections.abc import Sequence

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.config import Settings
from service.job_kinds import ASSESS
from service.jobs.runner import recover_expired, run_next
from service.jobs.work import WorkerSetup
from service.ledger.buildings import reread_building
from service.ledger.shakings import queue_assessment
from service.schema.assessment import Color
from service.store import Store
from service.store.database import require
from service.store.tables import BuildingRow, EventRow, JobRow, ShakingRow


class Reassessment(BaseModel, frozen=True):
    building_id: str
    shaking_id: int
    color_before: Color | None
    color: Color | None
    changed: bool
    error: str | None


def reassess(
    store: Store, settings: Settings, building_ids: Sequence[str], event_id: int | None
) -> list[Reassessment]:
    with store.writing() as session:
        before = _chosen(session, building_ids, event_id)
        for building_id in {shaking.building_id for shaking in before}:
            reread_building(session, building_id)
        # Oldest first, since each baseline rests on earlier shakings.
        job_ids = [queue_assessment(session, shaking, asked=True) for shaking in before]
    setup, first = WorkerSetup.of(settings), min(job_ids, default=0)
    unfinished = select(func.count()).where(JobRow.state.in_(("queued", "running")), JobRow.kind == ASSESS)
    while job_ids:
        if run_next(store, setup, f"reassess-{os.getpid()}"):
            continue
        with store.reading() as session:
            if not session.scalar(unfinished.where(JobRow.id.between(first, max(job_ids)))):
                break
        recover_expired(store)
        time.sleep(0.1)
    with store.reading() as session:
        return [_outcome(session, shaking, job_id) for shaking, job_id in zip(before, job_ids, strict=True)]


def _chosen(session: Session, building_ids: Sequence[str], event_id: int | None) -> Sequence[ShakingRow]:
    query = select(ShakingRow).join(BuildingRow).where(ShakingRow.withdrawn.is_(None), BuildingRow.active)
    if building_ids:
        query = query.where(
            BuildingRow.id.in_([require(session, BuildingRow, id_).id for id_ in building_ids])
        )
    if event_id:
        query = query.where(ShakingRow.event_id == require(session, EventRow, event_id).id)
    return session.scalars(query.where(ShakingRow.reality != "drill").order_by(ShakingRow.occurred_at)).all()


def _outcome(session: Session, before: ShakingRow, job_id: int) -> Reassessment:
    after = session.get_one(ShakingRow, before.id)
    return Reassessment(
        building_id=after.building_id,
        shaking_id=after.id,
        color_before=before.color,
        color=after.color,
        changed=after.assessment_id != before.assessment_id,
        error=session.get_one(JobRow, job_id).error,
    )
