"""Starting and stopping the whole service."""

import fcntl
import gc
import logging
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn

from service.config import Settings
from service.daemon.tasks import running_tasks
from service.logs import start_logging
from service.state import Service
from service.web import create_app
from stations import QuaketagError

log = logging.getLogger(__name__)


def serve(settings: Settings, on_ready: Callable[[Service], None]) -> None:
    """Run until SIGTERM or Ctrl-C."""
    start_logging(settings.log_level)
    with _listening(settings) as listener, _sole_user_of_data(settings):
        service = Service.open(settings)
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        server = uvicorn.Server(config)
        # uvicorn passes a signal on to the earlier handler, and the default one would skip the clean-up.
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        with running_tasks(service):
            log.info("serving", extra={"url": settings.base_url, "buildings": len(service.buildings)})
            gc.freeze()  # Collecting among everything imported would stall requests for 0.1 s at a time.
            on_ready(service)
            server.run([listener])
    log.info("stopped")


@contextmanager
def _listening(settings: Settings) -> Iterator[socket.socket]:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=1024)
    except OSError as error:
        raise QuaketagError(
            f"Cannot listen on {settings.host}, port {settings.port}: {error.strerror}."
        ) from error
    # Without this, a reply on a kept-alive connection waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with listener:
        yield listener


@contextmanager
def _sole_user_of_data(settings: Settings) -> Iterator[None]:
    settings.make_data_folder()
    try:
        lock = (settings.data / "serve.lock").open("a")
    except OSError as error:
        raise QuaketagError(f"{settings.data}: cannot write in the data folder: {error.strerror}.") from error
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise QuaketagError(f"{settings.data}: another quaketag is serving from this folder.") from error
        yield
