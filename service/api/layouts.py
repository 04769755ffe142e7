"""The API's route to a layout study."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response

from service.api.access import TheBuilding, TheService, needs
from service.api.bodies import strictly
from service.health import JobView
from service.jobs.layout_requests import LayoutRequest, queue_layouts
from service.store.tokens import Scope

router = APIRouter()


@router.post(
    "/buildings/{building_id}/layouts",
    status_code=202,
    tags=["planning"],
    dependencies=[Depends(needs(Scope.PLAN))],
)
def start_layout_study(
    service: TheService,
    building: TheBuilding,
    response: Response,
    request: Annotated[LayoutRequest | None, strictly(LayoutRequest)] = None,
) -> JobView:
    """Compare sensor layouts. The job at `Location` ends with the result of `quaketag layouts --json`."""
    with service.store.writing() as session:
        job = JobView.model_validate(queue_layouts(session, building, request or LayoutRequest()))
    response.headers["Location"] = f"/api/v1/jobs/{job.id}"
    return job
