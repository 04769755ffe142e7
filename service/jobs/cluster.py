"""Workers on other machines, through Celery on Redis.

A message says only that there is work. Which job runs is decided in the database, so the order of urgency
holds across machines, a repeated message is harmless, and a Redis that forgets everything loses nothing.
"""

import logging
import os
import socket
import threading
import time
from functools import cache
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from sqlalchemy import func, select

from service.config import Settings
from service.job_kinds import KINDS
from service.jobs.runner import recover_expired, run_next
from service.jobs.work import WorkerSetup
from service.logs import start_logging
from service.store import Store, StoreUnavailable, jobs
from stations import QuaketagError

try:
    import redis
    from celery import Celery, signals
    from kombu.exceptions import OperationalError
except ImportError as error:
    raise QuaketagError("workers.broker_url needs quaketag's `cluster` extra. Install it.") from error

log = logging.getLogger(__name__)

_TASK = "quaketag.run_next"
_TIMEOUTS = {"socket_timeout": 5, "socket_connect_timeout": 5}
_HEARTBEAT_S = 5


class Dispatcher:
    """The service's side: keeps a message in the queue for each job that is ready."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._setup = store, WorkerSetup.of(settings)
        self._app, self._redis = _celery(settings), _redis(settings)
        self._name, self._alive = settings.workers.queue, 0

    def tend(self) -> None:
        recover_expired(self._store)
        with self._store.reading() as session:
            ready = jobs.ready(session, KINDS, background_slots=self._setup.background_slots)
            wanted = session.execute(select(func.count()).select_from(ready.subquery())).scalar_one()
        try:
            self._redis.zremrangebyscore(f"{self._name}:alive", 0, time.time() - 4 * _HEARTBEAT_S)
            self._alive = self._redis.zcard(f"{self._name}:alive")
            for _ in range(wanted - self._redis.llen(f"{self._name}:jobs")):
                self._app.send_task(_TASK, retry=False)
        except (redis.RedisError, OperationalError) as error:
            self._alive = 0
            raise QuaketagError(f"Redis is unavailable: {error}") from error

    def status(self) -> dict[str, int]:
        return {"alive": self._alive, "warm": self._alive}

    def close(self) -> None:
        self._app.close()
        self._redis.close()


def run_worker(settings: Settings, processes: int) -> None:
    """Take jobs until told to stop."""
    app, setup = _celery(settings), WorkerSetup.of(settings)
    Store.open(setup.store_url).close()

    @cache
    def store() -> Store:  # Opened after the fork: processes must not share a connection.
        return Store(setup.store_url)

    def run() -> None:
        try:
            run_next(store(), setup, _own_name())
        except StoreUnavailable as error:
            log.error("%s", error)

    def on_start(**_: Any) -> None:
        threading.Thread(target=_beat, args=(settings, os.getppid()), daemon=True).start()

    def own_logging(**_: Any) -> None:
        start_logging(setup.log_level)

    app.task(name=_TASK, shared=False)(run)
    signals.worker_process_init.connect(on_start, weak=False)
    signals.setup_logging.connect(own_logging, weak=False)

    from threadpoolctl import threadpool_limits

    from service.jobs.warm_up import warm_up

    threadpool_limits(1)
    warm_up()  # Before the fork, so that every process, and every replacement, starts warm.
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", f"--concurrency={processes}", f"--hostname={_own_name()}", *alone])


def _own_name() -> str:
    return f"{os.getpid()}@{socket.gethostname()}"


def _beat(settings: Settings, parent: int) -> None:
    """Show the service that this process is alive, and end it when its parent is gone."""
    client, beaten = _redis(settings), 0.0
    while os.getppid() == parent:
        if time.time() - beaten >= _HEARTBEAT_S:
            beaten = time.time()
            try:
                client.zadd(f"{settings.workers.queue}:alive", {_own_name(): beaten})
            except redis.RedisError as error:
                log.error("Redis is unavailable: %s", error)
        time.sleep(0.2)
    os._exit(0)


def _broker_url(settings: Settings) -> str:
    url = settings.workers.broker_url.get_secret_value() if settings.workers.broker_url else ""
    if not url.startswith(("redis://", "rediss://")):
        raise QuaketagError(
            "workers.broker_url: give the Redis that the service uses, as redis://host:6379/0."
        )
    # kombu would check no certificate.
    parts = urlsplit(url)
    checked = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(parts.query))
    return parts._replace(query=urlencode(checked)).geturl() if parts.scheme == "rediss" else url


def _redis(settings: Settings) -> Any:
    return redis.Redis.from_url(_broker_url(settings), **_TIMEOUTS)


def _celery(settings: Settings) -> Any:
    app = Celery("quaketag", broker=_broker_url(settings), set_as_current=False)
    app.conf.update(
        task_default_queue="jobs",
        task_ignore_result=True,
        # By default a message is acknowledged on receipt and hidden for an hour, so a killed worker loses it.
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        task_time_limit=max(kind.time_limit_s for kind in KINDS.values()) + settings.workers.lease_s,
        broker_transport_options={
            "visibility_timeout": settings.workers.lease_s,
            "global_keyprefix": f"{settings.workers.queue}:",
            **_TIMEOUTS,
        },
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    return app
