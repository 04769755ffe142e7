"""Asking the service for a layout study. Nothing here loads the numerics."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from service.job_kinds import LAYOUTS
from service.store import NotFound, jobs
from service.store.tables import JobRow, ShakingRecord, ShakingRow
from stations import Building, QuaketagError
from stations.settings.layouts import LayoutOptions

_MOST_EVENTS = 5
# Layouts × events × repeats × realizations × stories. This much stays within a job's time limit.
_MOST_WORK = 10**9


class Simulation(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    magnitude: float = Field(ge=4, le=8.5)
    distance_km: float = Field(ge=0, le=300)


class LayoutRequest(LayoutOptions):
    """With no event named, the latest recorded shaking is studied, or else a simulated earthquake."""

    shaking_ids: tuple[Annotated[int, Field(ge=1, lt=2**31)], ...] = Field(
        (), max_length=_MOST_EVENTS, description="Shakings with records."
    )
    simulate: tuple[Simulation, ...] = Field((), max_length=_MOST_EVENTS)


def queue_layouts(session: Session, building: Building, request: LayoutRequest) -> JobRow:
    """The job's stored request names the shakings that it will use."""
    request.named_layouts(building)
    _check_size(building, request)
    recorded = select(ShakingRow.id).where(
        ShakingRow.building_id == building.id,
        exists().where(ShakingRecord.shaking_id == ShakingRow.id),
    )
    for shaking_id in request.shaking_ids:
        if session.scalar(recorded.where(ShakingRow.id == shaking_id)) is None:
            raise NotFound(f'Building "{building.id}" has no shaking {shaking_id} with a record.')
    if not (request.shaking_ids or request.simulate):
        usable = recorded.where(
            ShakingRow.reality != "drill", ShakingRow.withdrawn.is_(None), ShakingRow.color != "unknown"
        )
        latest = session.scalars(usable.order_by(ShakingRow.occurred_at.desc()).limit(1))
        request = request.model_copy(update={"shaking_ids": tuple(latest)})
    stored = request.model_dump(mode="json")
    return jobs.enqueue(session, LAYOUTS, stored, priority=jobs.BACKGROUND, building_id=building.id)


def _check_size(building: Building, request: LayoutRequest) -> None:
    layouts = min(request.budget, 2 ** (building.stories - 1) + 2) + len(request.compare)
    runs = max(len(request.shaking_ids) + len(request.simulate), 1) * (
        max(len(request.epistemic_betas), 1) + len(request.other_scales)
    )
    # Estimating a layout's demands costs about as much as this many realizations.
    if layouts * runs * (request.samples + 10_000) * building.stories > _MOST_WORK:
        raise QuaketagError(
            "This study is too large for the service. Ask for fewer events, dispersions, samples or a "
            "smaller budget, or run `quaketag layouts`."
        )
