"""The state of the service: its sources, sensors, jobs and undelivered alerts."""

import shutil
from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from service.alerts.courier import refusals
from service.alerts.outbox import FEED
from service.job_kinds import CHECK
from service.ledger.missing import without_records
from service.logs import redact
from service.state import Service
from service.store import StoreUnavailable, jobs, now
from service.store.tables import (
    AlertRow,
    DeliveryOutcome,
    JobRow,
    JobState,
    Json,
    Reality,
    ShakingRow,
    WatchRow,
)
from service.store.views import View
from stations.units import G_M_S2

LOW_DISK_BYTES = 1_000_000_000
_SET_ASIDE_SHOWN = timedelta(days=7)
_MOST_JOBS_SHOWN = 20
_STALLED = timedelta(minutes=15)


class WatchView(View, frozen=True):
    source: str
    building_id: str | None
    heard_at: datetime | None = Field(description="When it last reported that all was well.")
    failing_since: datetime | None
    error: str | None
    silent: bool = Field(description="It has failed for long enough to cause an alert.")


class JobView(View, frozen=True):
    id: int
    kind: str
    building_id: str | None
    state: JobState
    attempts: int
    progress: float
    created_at: datetime
    finished_at: datetime | None
    error: str | None
    request: Json
    result: Json | None


class DeliveryView(View, frozen=True):
    recipient: str
    attempts: int
    outcome: DeliveryOutcome | None
    error: str | None


class AlertView(View, frozen=True):
    uid: str
    subscription: str
    type: str
    building_id: str | None
    reality: Reality
    data: Json
    created_at: datetime
    attempts: int
    next_attempt_at: datetime
    delivered_at: datetime | None = Field(description="When the last of its `deliveries` got an outcome.")
    error: str | None
    deliveries: list[DeliveryView] = Field(default_factory=list)


class SensorView(View, frozen=True):
    building_id: str
    channel: str
    last_packet_at: datetime | None
    gaps: int = Field(description="In its last day of data.")
    noise_g: float | None = Field(description="The median RMS of its last packets.")
    delay_s: float | None = Field(description="From a sample to its arrival. Below zero, its clock is ahead.")
    clock_quality: int | None = Field(description="What the digitiser says, from 0 to 100.")


class ServiceHealth(BaseModel, frozen=True):
    """`down` means that the database is unavailable, and `degraded` that `problems` lists something."""

    status: Literal["ok", "degraded", "down"]
    problems: list[str] = []
    buildings: int | None = None
    workers: dict[str, int] = {}
    jobs: dict[str, int] = {}
    undelivered_alerts: int | None = None
    sources: list[WatchView] = []
    sensors: list[WatchView] = Field([], description="Buildings whose streaming sensors are in trouble.")


def health_of(service: Service) -> ServiceHealth:
    problems = [trouble for troubles in list(service.troubles.values()) for trouble in troubles]
    workers = service.workers.status() if service.workers else {}
    if workers and not workers["alive"]:
        problems.append("No worker is running.")
    if (
        service.settings.data.is_dir()
        and (free := shutil.disk_usage(service.settings.data).free) < LOW_DISK_BYTES
    ):
        problems.append(f"Only {free // 1_000_000} MB are free in the data folder.")
    try:
        with service.store.reading() as session:
            shown = select(WatchRow).where(WatchRow.building_id.is_(None) | WatchRow.error.is_not(None))
            watches = [WatchView.model_validate(row) for row in session.scalars(shown.order_by(WatchRow.id))]
            counts = jobs.count_by_state(session)
            undelivered, undeliverable = _undelivered(session, service)
            problems += undeliverable + _job_problems(session)
            lacking = without_records(session, ShakingRow.missing.is_not(None))
            problems += [f"{each.building_id}: {each.missing}" for each in lacking[-_MOST_JOBS_SHOWN:]]
    except StoreUnavailable as error:
        return ServiceHealth(
            status="down", problems=[str(error)], buildings=len(service.buildings), workers=workers
        )
    problems += [f"{w.building_id or w.source}: {w.error}" for w in watches if w.error]
    return ServiceHealth(
        status="degraded" if problems else "ok",
        problems=list(dict.fromkeys(map(redact, problems))),
        buildings=len(service.buildings),
        workers=workers,
        jobs=counts,
        undelivered_alerts=undelivered,
        sources=[watch for watch in watches if not watch.building_id],
        sensors=[watch for watch in watches if watch.building_id],
    )


def streaming_sensors(service: Service) -> list[SensorView]:
    return [
        SensorView(
            building_id=name,
            channel=each.channel,
            last_packet_at=datetime.fromtimestamp(each.last_packet_s, UTC) if each.last_packet_s else None,
            gaps=each.gaps,
            noise_g=each.noise_m_s2 and each.noise_m_s2 / G_M_S2,
            delay_s=each.delay_s,
            clock_quality=each.clock_quality,
        )
        for name, vitals in sorted(service.vitals.items())
        if name in service.buildings
        for each in vitals.sensors
    ]


def alerts(*, undelivered: bool = False) -> Select[AlertRow]:
    query = select(AlertRow).where(AlertRow.subscription != FEED).order_by(AlertRow.id.desc())
    return query.where(AlertRow.delivered_at.is_(None)) if undelivered else query


def _undelivered(session: Session, service: Service) -> tuple[int, list[str]]:
    """Alerts for a subscription that has been removed stay stored, but are no longer anyone's trouble."""
    owed = session.execute(
        select(AlertRow.subscription, func.count(), func.max(AlertRow.error))
        .where(AlertRow.delivered_at.is_(None), AlertRow.subscription.in_(service.settings.subscriptions))
        .group_by(AlertRow.subscription)
    ).all()
    problems = [f"Alerts waiting for {name}: {count}. {error}" for name, count, error in owed if error]
    refused = refusals(session).items()
    problems += [
        f"Alerts to {name}: {why}" for (name, _), why in refused if name in service.settings.subscriptions
    ]
    return sum(count for _, count, _ in owed), problems


def _job_problems(session: Session) -> list[str]:
    """A job that was set aside is a problem for a week, and a building's bad table until it is mended."""
    lasting = (JobRow.kind == CHECK) | (JobRow.finished_at > now() - _SET_ASIDE_SHOWN)
    set_aside = select(JobRow).where(JobRow.state == "set_aside", JobRow.priority >= 0, lasting)
    problems = [
        f"{job.building_id}: job {job.id} ({job.kind}) was set aside: {job.error}"
        for job in session.scalars(set_aside.order_by(JobRow.id.desc()).limit(_MOST_JOBS_SHOWN))
    ]
    stalled = select(func.count()).where(JobRow.state == "queued", JobRow.priority >= 0)
    if count := session.scalar(stalled.where(JobRow.run_after < now() - _STALLED)):
        problems.append(f"Jobs that have waited over {_STALLED.seconds // 60} minutes: {count}.")
    return problems
