"""Telling a person, or a log, that a long step is still going on."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, repeat

from service.cli.output import console

_FIRST_AFTER_S, _THEN_EVERY_S = 0.5, 5.0
_COMPILING = "Compiling the numerical code. Only the first run after installing does this"


@contextmanager
def telling(what: str) -> Iterator[None]:
    """A line on standard error now and then. Bad input that is found at once gets its one message alone."""
    from numba.core.event import RecordingListener, install_listener

    over, started = threading.Event(), time.monotonic()
    compiled = RecordingListener()  # type: ignore[no-untyped-call]

    def tell() -> None:
        for wait_s in chain([_FIRST_AFTER_S], repeat(_THEN_EVERY_S)):
            if over.wait(wait_s):
                return
            doing = _COMPILING if compiled.buffer else what
            console(stderr=True).print(
                f"{doing} ({time.monotonic() - started:.1f} s so far).", soft_wrap=True
            )

    (thread := threading.Thread(target=tell, daemon=True)).start()
    try:
        with install_listener("numba:compile", compiled):
            yield
    finally:
        over.set()
        thread.join()
