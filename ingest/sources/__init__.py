"""Clients of outside services, a module a service. They keep no state and have no default address."""

from ingest.sources.errors import (
    Fetched,
    NotPublished,
    PermanentFailure,
    SourceError,
    TemporaryFailure,
    retry_delay_s,
)

__all__ = ["Fetched", "NotPublished", "PermanentFailure", "SourceError", "TemporaryFailure", "retry_delay_s"]
