"""Keeping watch on sources and streaming sensors, and alerting once when one falls silent or returns."""

from collections.abc import Collection, Mapping
from datetime import timedelta

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session

from service.alerts.outbox import announce_health
from service.logs import redact
from service.store.database import load_state, now, save_state
from service.store.tables import JobRow, WatchRow

STALLED_AFTER = timedelta(minutes=5)


def keep_watch_on(session: Session, sources: Collection[str]) -> None:
    """At start-up: forget the sources that are no longer configured, and list the new ones."""
    for watch in session.scalars(select(WatchRow).where(WatchRow.source.not_in(sources))):
        session.delete(watch)
    for source in sources:
        _watch(session, source, None)


def heard_from(session: Session, source: str, building_id: str | None = None) -> None:
    watch = _watch(session, source, building_id)
    if watch.silent:
        kind, subject = ("sensor", "sensors are") if building_id else ("source", f"Source {source} is")
        announce_health(
            session, f"{kind}.restored", building_id, f"{subject} working again", f"Was: {watch.error}"
        )
    watch.heard_at, watch.error, watch.failing_since, watch.silent = now(), None, None, False


def failing(session: Session, source: str, error: str, building_id: str | None = None) -> None:
    watch = _watch(session, source, building_id)
    watch.error, watch.failing_since = redact(error), watch.failing_since or now()


def raise_alarms(session: Session, patience_s: Mapping[str, float]) -> None:
    """Alert on whatever has been failing for longer than its source's patience."""
    for watch in session.scalars(select(WatchRow).filter_by(silent=False)).all():
        patience = timedelta(seconds=patience_s.get(watch.source, 0))
        if watch.failing_since and now() - watch.failing_since >= patience:
            watch.silent = True
            kind, subject = (
                ("sensor", "sensors") if watch.building_id else ("source", f"Source {watch.source}")
            )
            detail = (
                f"Since {watch.failing_since:%Y-%m-%d %H:%M} UTC: {watch.error}. An earthquake may be missed."
            )
            announce_health(session, f"{kind}.silent", watch.building_id, f"{subject} SILENT", detail)


def forget_sensors(session: Session, source: str, but: Collection[str]) -> None:
    """Of the buildings that a stream no longer serves."""
    gone = WatchRow.building_id.is_not(None) & WatchRow.building_id.not_in(but)
    session.execute(delete(WatchRow).where(WatchRow.source == source, gone))


def watch_workers(session: Session, kinds: Collection[str]) -> None:
    """Alert when work waits and none gets done, since then no other alert will come."""
    since = now() - STALLED_AFTER
    ours = JobRow.kind.in_(kinds)
    waiting = exists().where(ours, JobRow.state == "queued", JobRow.priority >= 0, JobRow.run_after < since)
    moving = exists().where(ours, JobRow.finished_at > since)
    stalled = bool(session.scalar(select(waiting)) and not session.scalar(select(moving)))
    if stalled == (load_state(session, "workers") or {}).get("stalled", False):
        return
    save_state(session, "workers", {"stalled": stalled})
    if stalled:
        detail = "Records or earthquakes are waiting, and no worker takes them. Buildings may be damaged."
        announce_health(session, "workers.silent", None, "Assessment has STOPPED", detail)
    else:
        announce_health(
            session, "workers.restored", None, "Assessment is working again", "Results will follow."
        )


def _watch(session: Session, source: str, building_id: str | None) -> WatchRow:
    watch = session.scalar(select(WatchRow).filter_by(source=source, building_id=building_id))
    if watch is None:
        watch = WatchRow(source=source, building_id=building_id)
        session.add(watch)
    return watch
