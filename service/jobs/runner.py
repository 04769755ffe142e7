"""Running one job so that a crash at any moment neither loses it nor repeats its effect."""

import logging
import pkgutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from sqlalchemy.orm import Session

from service.job_kinds import KINDS
from service.jobs.work import Work, WorkerSetup
from service.store import Store, StoreUnavailable, jobs, now
from service.store.tables import JobRow
from stations import QuaketagError

log = logging.getLogger(__name__)

RETRY_DELAYS_S = (1.0, 5.0)
# A worker that dies was more likely killed from outside than by its job, so the job gets more chances.
MOST_CRASHES = 10
# From its third crash a job waits this much longer each time. At the head of the queue it would hold up
# the others, and take the blame for every worker that a spell of trouble kills.
CRASH_WAIT_S = 5.0
OUTAGE_WAIT_S = 2.0
_PROGRESS_EVERY_S = 1.0


def run_next(store: Store, setup: WorkerSetup, worker: str) -> bool:
    """Run the most urgent job. False when there is none."""
    job = _claim(store, setup, worker)
    if job is None:
        return False
    work, started = Work(store, setup, job), time.monotonic()
    fields = {"job": job.id, "kind": job.kind, "building": job.building_id}
    try:
        with _lease_renewed(work):
            commit = pkgutil.resolve_name(KINDS[job.kind].run)(work)
        with store.writing() as session:
            if held := jobs.still_held(session, job):
                jobs.finish(held, commit(session))
    except Exception as error:
        log.error("job failed: %s", error, extra=fields, exc_info=not isinstance(error, QuaketagError))
        _record_failure(store, job, error)
    else:
        log.info("job done", extra=fields | {"seconds": round(time.monotonic() - started, 3)})
    return True


def recover_crashed(session: Session, job: JobRow, cause: str) -> None:
    """Take a job back from a worker that died or went quiet."""
    job.crashes += 1
    log.warning("job interrupted: %s", cause, extra={"job": job.id, "building": job.building_id})
    if job.crashes >= MOST_CRASHES:
        _give_up(session, job, f"It was interrupted {job.crashes} times. The last time, {cause}.")
    else:
        jobs.postpone(job, cause, CRASH_WAIT_S * max(job.crashes - 2, 0))


def recover_expired(store: Store) -> list[str]:
    """Take back the jobs whose lease has run out, and name their workers."""

    def expired(session: Session) -> list[JobRow]:
        return [job for job in jobs.running(session, KINDS) if job.lease_until and job.lease_until < now()]

    with store.reading() as session:
        if not expired(session):
            return []
    with store.writing() as session:
        overdue = expired(session)
        for job in overdue:
            recover_crashed(session, job, "its worker stopped answering or ran out of time")
    return [job.worker for job in overdue if job.worker]


def _claim(store: Store, setup: WorkerSetup, worker: str) -> JobRow | None:
    def most_urgent(session: Session) -> JobRow | None:
        return session.scalar(jobs.ready(session, KINDS, background_slots=setup.background_slots).limit(1))

    with store.reading() as session:  # An idle worker never takes the write lock.
        if not jobs.any_due(session) or most_urgent(session) is None:
            return None
    with store.writing() as session:
        if job := most_urgent(session):
            jobs.start(job, worker, setup.lease_s)
        return job


@contextmanager
def _lease_renewed(work: Work) -> Iterator[None]:
    """Until the job's time limit, after which the lease runs out and the job is taken back."""
    over, deadline = threading.Event(), time.monotonic() + KINDS[work.job.kind].time_limit_s

    def renew() -> None:
        renewed, reported = time.monotonic(), 0.0
        while not over.wait(min(_PROGRESS_EVERY_S, work.setup.lease_s / 4)) and time.monotonic() < deadline:
            if work.progress == reported and time.monotonic() - renewed < work.setup.lease_s / 4:
                continue
            with suppress(StoreUnavailable), work.store.writing() as session:
                if job := jobs.still_held(session, work.job):
                    job.lease_until = now() + timedelta(seconds=work.setup.lease_s)
                    job.progress = reported = work.progress
                renewed = time.monotonic()

    threading.Thread(target=renew, name="lease", daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _record_failure(store: Store, started: JobRow, error: Exception) -> None:
    while True:
        try:
            with store.writing() as session:
                if job := jobs.still_held(session, started):
                    _count_failure(session, job, error)
            return
        except StoreUnavailable:
            time.sleep(OUTAGE_WAIT_S)


def _count_failure(session: Session, job: JobRow, error: Exception) -> None:
    if isinstance(error, StoreUnavailable):  # Not the job's fault.
        jobs.postpone(job, str(error), OUTAGE_WAIT_S)
        return
    job.failures += 1
    if isinstance(error, QuaketagError):  # Bad input: another try would end the same way.
        _give_up(session, job, str(error))
    elif job.failures > len(RETRY_DELAYS_S):
        _give_up(session, job, f"{type(error).__name__}: {error}")
    else:
        jobs.postpone(job, f"{type(error).__name__}: {error}", RETRY_DELAYS_S[job.failures - 1])


def _give_up(session: Session, job: JobRow, reason: str) -> None:
    jobs.set_aside(job, reason)
    if give_up := KINDS[job.kind].give_up:
        pkgutil.resolve_name(give_up)(session, job)
