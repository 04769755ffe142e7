"""The registry of archives: the services that are asked for a building's record of an earthquake."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import NamedTuple

from ingest.earthquake import Earthquake
from ingest.sources.errors import Fetched
from stations import Building

Fetch = Callable[[Building, Earthquake, Collection[str]], Fetched]
"""The third argument holds the earthquake's other catalogue ids."""


class ArchiveKind(NamedTuple):
    """Its table in the settings has a `url` and these `secrets`. With `several`, each has a name."""

    secrets: tuple[str, ...]
    several: bool


# Each names a module of this package, with `connect(url, **secrets) -> Fetch`. It is imported on first use.
ARCHIVES = {
    "cesmd": ArchiveKind(secrets=("email",), several=False),
    "fdsn": ArchiveKind(secrets=(), several=True),
}


def connect(kind: str, url: str, **secrets: str) -> Fetch:
    fetch: Fetch = import_module(f"ingest.sources.{kind}").connect(url, **secrets)
    return fetch


def probe(kind: str, url: str, building: Building) -> bool:
    """Raises SourceError for a wrong address. False where the module has no `probe(url, building)`."""
    if ask := getattr(import_module(f"ingest.sources.{kind}"), "probe", None):
        ask(url, building)
    return bool(ask)
