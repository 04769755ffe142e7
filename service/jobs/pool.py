"""The local pool: worker processes that are replaced when they die, and whose jobs are then taken back."""

import logging
import os
import selectors
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass

from service.job_kinds import KINDS
from service.jobs.runner import recover_crashed, recover_expired
from service.jobs.work import WorkerSetup
from service.store import Store, jobs

log = logging.getLogger(__name__)

_LOCAL = "local-"
_RESTART_AFTER_S = 1.0
# The workers already fill the cores.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass
class _Worker:
    name: str
    process: "subprocess.Popen[bytes]"
    started: float

    @property
    def is_warm(self) -> bool:
        # It writes to its pipe once, when warm. Left unread, that keeps the pipe readable.
        pipe = self.process.stdout
        with suppress(ValueError, OSError), selectors.DefaultSelector() as selector:
            if pipe and self.process.poll() is None:
                selector.register(pipe, selectors.EVENT_READ)
                return bool(selector.select(0))
        return False

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:
            pass


class LocalPool:
    def __init__(self, store: Store, setup: WorkerSetup, count: int) -> None:
        self._store, self._setup, self._count = store, setup, count
        self._workers: list[_Worker] = []
        self._dead: dict[str, int] = {}
        self._resumed = False

    def tend(self) -> None:
        """Call it every moment or so."""
        for worker in self._workers[:]:
            code = worker.process.poll()
            if code is not None and time.monotonic() - worker.started > _RESTART_AFTER_S:
                log.error("worker died", extra={"worker": worker.name, "exit_code": code})
                worker.end()
                self._workers.remove(worker)
                self._dead[worker.name] = code
        while len(self._workers) < self._count:
            self._workers.append(self._start())
        if self._dead or not self._resumed:
            self._take_back_jobs()
        overdue = recover_expired(self._store)
        for worker in self._workers:
            if worker.name in overdue:
                worker.process.kill()

    def status(self) -> dict[str, int]:
        workers = self._workers[:]
        alive = sum(worker.process.poll() is None for worker in workers)
        return {"alive": alive, "warm": sum(worker.is_warm for worker in workers)}

    def close(self) -> None:
        """Jobs in hand start again with the service."""
        for worker in self._workers:
            worker.end()

    def _start(self) -> _Worker:
        name = f"{_LOCAL}{uuid.uuid4().hex[:8]}"
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "service.jobs.local_worker", name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            bufsize=0,
        )
        if process.stdin:
            with suppress(BrokenPipeError):  # Then it has died, which the next round finds.
                process.stdin.write(self._setup.model_dump_json().encode() + b"\n")
        log.info("worker started", extra={"worker": name, "pid": process.pid})
        return _Worker(name, process, time.monotonic())

    def _take_back_jobs(self) -> None:
        ours = {worker.name for worker in self._workers}
        with self._store.writing() as session:
            for job in jobs.running(session, KINDS):
                if job.worker in self._dead:
                    recover_crashed(session, job, f"its worker died with code {self._dead[job.worker]}")
                elif job.worker and job.worker.startswith(_LOCAL) and job.worker not in ours:
                    jobs.postpone(job, "the service was stopped", 0.0)
        self._dead.clear()
        self._resumed = True
