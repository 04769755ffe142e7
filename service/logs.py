"""Logs as one JSON object a line, and the removal of secrets from any text that leaves the process."""

import json
import logging
import re
import sys
from collections.abc import Iterable
from datetime import UTC, datetime
from urllib.parse import quote

_HIDDEN = "[hidden]"
_SHORTEST_SECRET = 4
_LOOKS_SECRET = re.compile(r"(?<=://)[^/\s]+(?=@)|(?<=email=)[^&\s]+|\b(?:whsec|qtk)_[\w+/=-]{16,}")
# These log whole URLs, which can be credentials. What they have to report reaches us as errors.
_TALKATIVE = ("httpx", "httpcore", "urllib3", "requests")
_ROUTINE = ("alembic", "apscheduler", "celery", "kombu", "matplotlib", "numba", "uvicorn")
_STANDARD_FIELDS = {*logging.makeLogRecord({}).__dict__, "message", "color_message", "data"}

_secrets: list[str] = []


def hide(secrets: Iterable[str]) -> None:
    """Keep these values out of everything that passes through `redact`."""
    spellings = {form for secret in secrets for form in (secret, quote(secret), quote(secret, safe=""))}
    known = {form for form in spellings if len(form) >= _SHORTEST_SECRET}.union(_secrets)
    _secrets[:] = sorted(known, key=len, reverse=True)


def redact(text: str) -> str:
    for secret in _secrets:
        text = text.replace(secret, _HIDDEN)
    return _LOOKS_SECRET.sub(_HIDDEN, text)


class JsonLines(logging.Formatter):
    """Fields passed as `extra` become keys."""

    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        entry |= {key: value for key, value in record.__dict__.items() if key not in _STANDARD_FIELDS}
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(
            {
                key: value if isinstance(value, int | float | None) else redact(str(value))
                for key, value in entry.items()
            }
        )


def silence_libraries() -> None:
    for name in _TALKATIVE:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    # Its log is read for why a delivery failed, and goes nowhere else.
    apprise = logging.getLogger("apprise")
    apprise.propagate = False
    apprise.setLevel(logging.DEBUG)


def start_logging(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    silence_libraries()
    for name in _ROUTINE:
        logging.getLogger(name).setLevel(logging.ERROR)
