"""The service's recurring tasks. Each has a thread of its own, so one that fails or hangs stops no other."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, timedelta
from functools import partial

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from service.alerts.channels import open_channel, recipients_of
from service.alerts.courier import Courier
from service.daemon.feed import USGS, Feed
from service.daemon.fetching import Fetcher, fetch_forecast, fetch_rupture, fetch_shakemap
from service.daemon.inbox import Inbox
from service.job_kinds import KINDS
from service.jobs.pool import LocalPool
from service.jobs.work import WorkerSetup
from service.ledger import watches
from service.state import Service, Workers
from service.store import now
from service.store.thinning import thin
from stations import QuaketagError

log = logging.getLogger(__name__)

_DOWNLOADS_AT_ONCE = 3
_GRACE_S = 5.0


@dataclass(frozen=True)
class Task:
    name: str
    every_s: float
    run: Callable[[], None]


@contextmanager
def running_tasks(service: Service) -> Iterator[None]:
    """Keep the tasks running. On leaving, give those in mid-flight a moment to end."""
    stop = threading.Event()
    workers = service.workers = _workers(service)
    sources, on_stop = _source_tasks(service, stop)
    tasks = [
        Task("workers", 0.2, workers.tend),
        Task("inbox", 0.1, Inbox(service).scan),
        Task("building files", 5.0, service.reload_if_changed),
        Task("stalled work", 30.0, partial(_watch_workers, service, time.monotonic())),
        Task("thinning", 6 * 3600.0, partial(_thin, service, stop)),
        *_delivery_tasks(service, stop),
        *sources,
    ]
    scheduler = BackgroundScheduler(
        executors={"default": ThreadPoolExecutor(len(tasks))},
        job_defaults={"coalesce": True, "misfire_grace_time": None},
        timezone=UTC,
    )
    for task in tasks:
        scheduler.add_job(_run, "interval", (service, task, stop), seconds=task.every_s, next_run_time=now())
    scheduler.start()
    threading.Thread(target=_outlive_clock_changes, args=(scheduler, stop), daemon=True).start()
    try:
        yield
    finally:
        stop.set()
        for call in on_stop:
            call()
        draining = threading.Thread(target=scheduler.shutdown, daemon=True)
        draining.start()
        draining.join(_GRACE_S)
        workers.close()


def _run(service: Service, task: Task, stop: threading.Event) -> None:
    if stop.is_set():
        return
    try:
        task.run()
    except Exception as error:
        expected = isinstance(error, QuaketagError | OSError)
        trouble = str(error) if expected else f"{task.name}: {type(error).__name__}: {error}"
        if not expected and service.troubles.get(task.name) != [trouble]:
            log.error("task failed", extra={"part": task.name}, exc_info=error)
        service.report(task.name, [trouble])
    else:
        service.report(task.name, [])


def _outlive_clock_changes(scheduler: BackgroundScheduler, stop: threading.Event) -> None:
    """APScheduler goes by the wall clock, so setting that back would stop every task for as long."""
    last = now()
    while not stop.wait(1.0):
        if now() < last:
            for job in scheduler.get_jobs():
                job.modify(next_run_time=now())
        last = now()


def _workers(service: Service) -> Workers:
    settings = service.settings
    if settings.workers.broker_url:
        from service.jobs.cluster import Dispatcher

        return Dispatcher(service.store, settings)
    return LocalPool(service.store, WorkerSetup.of(settings), settings.workers.count)


def _delivery_tasks(service: Service, stop: threading.Event) -> Iterator[Task]:
    for name, subscription in service.settings.subscriptions.items():
        for recipient in recipients_of(send := open_channel(name, subscription)):
            courier = Courier(service.store, name, send, stop, recipient)
            yield Task(f"alerts to {name} {recipient}".strip(), 0.1, courier.deliver_due)


def _source_tasks(service: Service, stop: threading.Event) -> tuple[list[Task], list[Callable[[], None]]]:
    """The tasks, and what to call at the end. With no source configured there are none."""
    settings, archives = service.settings, service.settings.archives
    patience_s = {name: archive.silent_after_s for name, archive in archives.items()}
    tasks, on_stop = [], []
    if feed := settings.usgs:
        patience_s[USGS] = feed.silent_after_s
        tasks.append(Task(USGS, feed.interval_s, Feed(service, feed, archives).poll))
        tasks.append(Task("ruptures", min(feed.interval_s, 10.0), partial(fetch_rupture, service, feed)))
        tasks.append(Task("ShakeMaps", min(feed.interval_s, 5.0), partial(fetch_shakemap, service, feed)))
        tasks.append(Task("forecasts", min(feed.interval_s, 30.0), partial(fetch_forecast, service, feed)))
    for name, archive in archives.items():
        fetcher = Fetcher(service, name, archive, stop)
        tasks += [Task(f"{name} ({n + 1})", 0.5, fetcher.fetch_due) for n in range(_DOWNLOADS_AT_ONCE)]
        tasks.append(Task(f"{name} address", 5.0, fetcher.probe))
    if servers := {f"seedlink.{name}": server for name, server in settings.seedlink.items()}:
        from service.daemon.streaming import Listener  # Brings in obspy.

        patience_s |= {name: server.silent_after_s for name, server in servers.items()}
        listener = Listener.of_all(service, servers, stop)
        tasks += [Task("seedlink", 2.0, listener.listen), Task("seedlink review", 2.0, listener.review)]
        tasks.append(Task("missing evidence", 2.0, listener.find_missing))
        on_stop.append(listener.review)
    with service.store.writing() as session:
        watches.keep_watch_on(session, patience_s)
    if patience_s:
        tasks.append(
            Task("silence", min(10.0, *patience_s.values()), partial(_raise_alarms, service, patience_s))
        )
    return tasks, list(on_stop)


def _raise_alarms(service: Service, patience_s: dict[str, float]) -> None:
    with service.store.writing() as session:
        watches.raise_alarms(session, patience_s)


def _thin(service: Service, stop: threading.Event) -> None:
    for building_id in service.buildings if (days := service.settings.thin_after_days) else ():
        if not stop.wait(0.01):  # Others get their turn to write.
            with service.store.writing() as session:
                thin(session, building_id, now() - timedelta(days=days or 0))


def _watch_workers(service: Service, started: float) -> None:
    if time.monotonic() - started > watches.STALLED_AFTER.total_seconds():  # Work waits after any downtime.
        with service.store.writing() as session:
            watches.watch_workers(session, KINDS)
