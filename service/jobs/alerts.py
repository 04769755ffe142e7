"""The `summary` job, and the `escalate` job for a red that nobody has acknowledged."""

from sqlalchemy.orm import Session

from service.alerts import outbox, summaries
from service.jobs.work import Commit, Work
from service.store.buildings import active_definitions
from service.store.tables import EventRow


def send_summaries(work: Work) -> Commit:
    with work.store.reading() as session:
        buildings = active_definitions(session, work.setup.cache)

    def commit(session: Session) -> None:
        event = session.get_one(EventRow, work.job.request["event_id"])
        summaries.summarize(session, event, buildings, wait=work.job.request["wait"])

    return commit


def escalate(work: Work) -> Commit:
    return lambda session: {"escalated": outbox.escalate(session, work.job.request["alert"])}
