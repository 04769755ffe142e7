"""What a job is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from service.config import Selection, Settings
from service.store import Store
from service.store.buildings import load_definition
from service.store.tables import BuildingRow, JobRow, Json
from stations import Building

Commit = Callable[[Session], Json | None]
"""Stores a job's outcome, in the transaction that ends the job. What it returns is the job's result."""


class WorkerSetup(BaseModel, frozen=True):
    """The part of the settings that a worker needs."""

    store_url: str = Field(repr=False)
    cache: Path
    samples: int
    lease_s: float
    background_slots: int
    log_level: str
    selection: Selection = Selection()

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(
            store_url=settings.store_url,
            cache=settings.building_cache,
            samples=settings.samples,
            lease_s=settings.workers.lease_s,
            background_slots=max(settings.workers.count - 1, 1),
            log_level=settings.log_level,
            selection=settings.selection,
        )


@dataclass
class Work:
    """A job in hand. It computes outside any transaction, and may set `progress` (0 to 1) as it goes."""

    store: Store
    setup: WorkerSetup
    job: JobRow
    progress: float = 0.0

    def building(self, session: Session) -> Building:
        row = session.get_one(BuildingRow, self.job.building_id)
        return load_definition(session, row.definition_sha256, self.setup.cache)
