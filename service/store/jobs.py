"""The queue of unfinished work. A job ends in the transaction that stores its result, so it ends once."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from sqlalchemy import Select, bindparam, exists, func, select
from sqlalchemy.orm import Session

from service.logs import redact
from service.store.database import Conflict, now, require
from service.store.tables import JobRow, Json

# Priorities are peak accelerations in g, highest first. Work below zero never takes the last worker.
FIRST = 100.0
BACKGROUND = -1.0

_DUE = select(JobRow.id).where(JobRow.state == "queued", JobRow.run_after <= bindparam("now")).limit(1)
_IN_BACKGROUND = select(func.count()).where(JobRow.state == "running", JobRow.priority < 0)
# One job of a kind at a time for a building: each sees what the one before it stored.
_RIVAL = JobRow.__table__.alias().c
_HAS_NO_RIVAL = ~exists().where(
    _RIVAL.state == "running", _RIVAL.kind == JobRow.kind, _RIVAL.building_id == JobRow.building_id
)


def enqueue(
    session: Session,
    kind: str,
    request: Json,
    *,
    priority: float,
    building_id: str | None = None,
    key: str | None = None,
    delay_s: float = 0.0,
) -> JobRow:
    """Add a job, unless one with the same `key` is still waiting."""
    run_after = now() + timedelta(seconds=delay_s)
    if key and (job := session.scalar(select(JobRow).filter_by(key=key, state="queued"))):
        job.priority, job.run_after = max(job.priority, priority), min(job.run_after, run_after)
        return job
    job = JobRow(
        kind=kind,
        key=key,
        building_id=building_id,
        request=request,
        priority=priority,
        created_at=now(),
        run_after=run_after,
    )
    session.add(job)
    session.flush()
    return job


def ready(session: Session, kinds: Collection[str], *, background_slots: int = 1) -> Select[JobRow]:
    """The query for the jobs that may start now, most urgent first."""
    query = select(JobRow).where(JobRow.state == "queued", JobRow.kind.in_(kinds), JobRow.run_after <= now())
    query = query.where(_HAS_NO_RIVAL)
    if session.execute(_IN_BACKGROUND).scalar_one() >= background_slots:
        query = query.where(JobRow.priority >= 0)
    return query.order_by(JobRow.priority.desc(), JobRow.id)


def any_due(session: Session) -> bool:
    """A much cheaper question than `ready`, for those who ask ten times a second for years."""
    return session.scalar(_DUE, {"now": now()}) is not None


def start(job: JobRow, worker: str, lease_s: float) -> None:
    job.state, job.worker, job.attempts = "running", worker, job.attempts + 1
    job.lease_until = now() + timedelta(seconds=lease_s)


def still_held(session: Session, started: JobRow) -> JobRow | None:
    """The job's row, unless it has been taken from whoever made this start."""
    job = session.get_one(JobRow, started.id)
    return job if (job.state, job.attempts) == ("running", started.attempts) else None


def finish(job: JobRow, result: Json | None = None) -> None:
    job.state, job.result, job.error, job.progress, job.finished_at = "done", result, None, 1.0, now()


def postpone(job: JobRow, reason: str, delay_s: float) -> None:
    job.state, job.error, job.run_after = "queued", redact(reason), now() + timedelta(seconds=delay_s)


def set_aside(job: JobRow, reason: str) -> None:
    job.state, job.error, job.finished_at = "set_aside", redact(reason), now()


def retry(session: Session, job_id: int) -> JobRow:
    """Give a job that was set aside a fresh start."""
    job = require(session, JobRow, job_id)
    if job.state != "set_aside":
        raise Conflict(f"Job {job_id} is {job.state}. Only a job that was set aside can be retried.")
    job.state, job.failures, job.crashes, job.run_after, job.finished_at = "queued", 0, 0, now(), None
    return job


def running(session: Session, kinds: Collection[str]) -> Sequence[JobRow]:
    return session.scalars(select(JobRow).where(JobRow.state == "running", JobRow.kind.in_(kinds))).all()


def count_by_state(session: Session) -> dict[str, int]:
    """Unfinished jobs only: the finished ones are many, and of no concern."""
    states = ("queued", "running", "set_aside")
    query = select(JobRow.state, func.count()).where(JobRow.state.in_(states)).group_by(JobRow.state)
    return dict.fromkeys(states, 0) | dict(session.execute(query).all())
