"""A process of the local pool. It reads its setup from standard input, and exits when that closes."""

import logging
import os
import signal
import sys
import threading
import time

from service.jobs.runner import OUTAGE_WAIT_S, run_next
from service.jobs.work import WorkerSetup
from service.logs import hide, start_logging
from service.store import Store, StoreUnavailable

log = logging.getLogger("service.jobs.local_worker")
_IDLE_POLL_S = 0.05


def main(name: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the service, which then stops us.
    if not (line := sys.stdin.buffer.readline()):
        return
    threading.Thread(target=_die_with_parent, daemon=True).start()
    setup = WorkerSetup.model_validate_json(line)
    hide([setup.store_url])
    start_logging(setup.log_level)
    to_parent = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    store, warm = Store(setup.store_url), False
    while True:
        try:
            if run_next(store, setup, name):
                continue
        except StoreUnavailable as error:
            log.error("%s", error)
            time.sleep(OUTAGE_WAIT_S)
        if warm:
            time.sleep(_IDLE_POLL_S)
        else:
            from service.jobs.warm_up import warm_up

            warm_up()
            warm = bool(os.write(to_parent, b"warm\n"))


def _die_with_parent() -> None:
    """The pipe closes however the service ends, SIGKILL included. The job in hand is in the database."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
