"""What is needed to get an assessment's numbers again."""

import hashlib
import json
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ingest import Channel, Records
from pbee import Demands
from rapid.estimators.fitted import fitted
from stations import Building

_PACKAGES = ("quaketag", "numpy", "scipy", "numba", "obspy", "pygmm", "simcenter-dlml")


def provenance(building: Building, channels: Sequence[Channel] = (), **settings: Any) -> dict[str, Any]:
    return {
        "building_sha256": _building_sha256(building),
        "records_sha256": _records_sha256(channels),
        "versions": dict(_versions()),
        **settings,
    }


@cache
def _versions() -> dict[str, str]:
    return {package: version(package) for package in _PACKAGES} | {"demand-model": str(fitted().version)}


def _building_sha256(building: Building) -> str:
    """Of the facts given and the contents of the files named, so comments and folders do not count."""

    def content_of(value: object) -> str:
        return hashlib.sha256(value.read_bytes()).hexdigest() if isinstance(value, Path) else str(value)

    facts = json.dumps(building.model_dump(exclude_defaults=True), sort_keys=True, default=content_of)
    return hashlib.sha256(facts.encode()).hexdigest()


def demands_sha256(demands: Demands) -> str:
    """Of all that the engine draws from, so the layout of the files does not count."""
    arrays = [(kind, axis, one.median.tolist(), one.beta.tolist()) for kind, axis, one in demands.ordered()]
    correlation = None if demands.correlation is None else demands.correlation.tolist()
    rest = sorted(demands.yield_drift.items()), sorted(demands.gaps), sorted(demands.shapes.items())
    return hashlib.sha256(repr((arrays, correlation, rest)).encode()).hexdigest()


def _records_sha256(channels: Sequence[Channel]) -> dict[str, str]:
    if isinstance(channels, Records) and channels.sha256_by_file:
        return dict(channels.sha256_by_file)
    return {
        channel.file or channel.channel: channel.sha256
        or hashlib.sha256(channel.acceleration_m_s2.tobytes()).hexdigest()
        for channel in channels
    }
