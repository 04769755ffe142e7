"""What asking a service can come to, and how long to wait before asking again."""

import random
from dataclasses import dataclass, field

from stations import QuaketagError

LONGEST_WAIT_S = 900.0


@dataclass(frozen=True)
class Fetched:
    """Raw files for `ingest.read_bytes`. When not `complete`, asking again later may bring more."""

    files: dict[str, bytes] = field(repr=False)
    complete: bool = True
    notes: tuple[str, ...] = ()


class SourceError(QuaketagError):
    """A service did not give what was asked. The message holds no secret, so it can be logged and shown."""

    def __init__(self, message: str, retry_after_s: float | None = None) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class NotPublished(SourceError):
    """The service works but lacks the data, which may come later or never. Retry until a deadline."""


class TemporaryFailure(SourceError):
    """The service or the way to it is out of order. Retry."""


class PermanentFailure(SourceError):
    """The same request will fail again: someone must change a setting."""


def retry_delay_s(
    failures: int,
    error: SourceError | None = None,
    *,
    first_s: float = 15.0,
    longest_s: float = LONGEST_WAIT_S,
) -> float:
    """The wait after `failures` failures in a row: it doubles, and is never less than the service asked for.

    Up to a quarter is taken off at random, so that the buildings of one earthquake do not retry in step.
    """
    doubled = first_s * 2.0 ** min(max(failures - 1, 0), 30)
    asked = error.retry_after_s if error else None
    return max(min(doubled, longest_s) * random.uniform(0.75, 1.0), asked or 0.0)
