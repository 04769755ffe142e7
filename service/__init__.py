"""Running it: the pipeline, store, daemon, alerts, API, pages and command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from service.pipeline import assess
    from service.schema.assessment import Assessment

__all__ = ["Assessment", "assess"]

_HOME = {"Assessment": "service.schema.assessment", "assess": "service.pipeline"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `quaketag --help` does not wait for the numerical libraries.
    if name in _HOME:
        return getattr(import_module(_HOME[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
