"""Routes for a building's condition, photographs, repairs, assignments and acknowledgements."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import AwareDatetime, Field, field_validator
from sqlalchemy import select

from service.api.access import TheBuilding, TheService, may_read, needs
from service.api.bodies import strictly
from service.api.operations import sends
from service.api.paging import Id, Page, Paged
from service.api.writing import UPLOAD, Body, files_in, within_living_memory
from service.ledger import inspections
from service.store import NotFound, blobs, views
from service.store.condition_view import ConditionView, condition_view
from service.store.database import require
from service.store.photographs import MOST_PHOTOGRAPHS, add_photographs, as_jpeg
from service.store.tables import BuildingRow, InspectionRow, PhotographRow, RepairRow
from service.store.tokens import Scope, Token
from service.store.views import BuildingBrief, InspectionView, RepairView
from stations import QuaketagError

router = APIRouter(tags=["buildings"])
Inspector = Annotated[Token, Depends(needs(Scope.INSPECT))]
_READ = [Depends(may_read)]


class NewRepair(Body):
    repaired_at: AwareDatetime | None = Field(None, description="When it was finished. Now, if left out.")
    notes: str = Field("", max_length=10_000)

    _checked = field_validator("repaired_at")(within_living_memory)


class Assignment(Body):
    assigned_to: str | None = Field(max_length=100, description="A person or a team, or null for nobody.")


def as_jpegs(files: dict[str, bytes]) -> list[bytes]:
    if len(files) > MOST_PHOTOGRAPHS:
        raise QuaketagError(f"An inspection takes up to {MOST_PHOTOGRAPHS} photographs.")
    return [as_jpeg(content, name) for name, content in files.items()]


@router.get("/buildings/{building_id}/condition", dependencies=_READ)
def get_condition(service: TheService, building: TheBuilding) -> ConditionView:
    """The building as it stands after all shakings and inspections since its last repair."""
    with service.store.reading() as session:
        return condition_view(session, session.get_one(BuildingRow, building.id))


@router.post(
    "/buildings/{building_id}/inspections/{inspection_id}/photographs", status_code=201, openapi_extra=UPLOAD
)
async def upload_photographs(
    _: Inspector, service: TheService, building: TheBuilding, inspection_id: Id, request: Request
) -> InspectionView:
    """JPEG, PNG or WebP. Each is stored as a new JPEG, without its metadata."""
    async with request.form() as form:
        files = await files_in(form)

    def store() -> InspectionView:
        jpegs = as_jpegs(files)
        with service.store.writing() as session:
            if (inspection := require(session, InspectionRow, inspection_id)).building_id != building.id:
                raise NotFound(f"Inspection {inspection_id} is of another building.")
            add_photographs(session, inspection.id, jpegs)
            session.refresh(inspection)
            return InspectionView.model_validate(inspection)

    return await run_in_threadpool(store)


@router.get("/photographs/{photograph_id}", dependencies=_READ, **sends("image/jpeg"))
def get_photograph(service: TheService, photograph_id: Id) -> Response:
    with service.store.reading() as session:
        content = blobs.content_of(session, require(session, PhotographRow, photograph_id).sha256)
    guarded = {
        "Content-Security-Policy": "default-src 'none'; sandbox",
        "Cache-Control": "private, max-age=86400",
    }
    return Response(content, media_type="image/jpeg", headers=guarded)


@router.post("/buildings/{building_id}/repairs", status_code=201)
def record_repair(
    token: Inspector,
    service: TheService,
    building: TheBuilding,
    repair: Annotated[NewRepair, strictly(NewRepair)],
) -> RepairView:
    """All earlier damage is mended, so the condition starts afresh. An inspector's yellow or red stands."""
    with service.store.writing() as session:
        return RepairView.model_validate(
            inspections.record_repair(session, building.id, recorded_by=token.name, **dict(repair))
        )


@router.get("/buildings/{building_id}/repairs", dependencies=_READ)
def list_repairs(service: TheService, building: TheBuilding, window: Paged) -> Page[RepairView]:
    query = select(RepairRow).filter_by(building_id=building.id).order_by(RepairRow.id.desc())
    with service.store.reading() as session:
        return window.of_query(session, query, RepairView.model_validate)


@router.put("/buildings/{building_id}/assignment")
def assign_building(
    _: Inspector, service: TheService, building: TheBuilding, assignment: Assignment
) -> BuildingBrief:
    with service.store.writing() as session:
        inspections.assign(session, building.id, assignment.assigned_to)
        return views.portfolio(session, {building.id: building})[0]


@router.post("/buildings/{building_id}/acknowledgement")
def acknowledge_red(token: Inspector, service: TheService, building: TheBuilding) -> BuildingBrief:
    """The reds that have been sent for it so far are not escalated."""
    with service.store.writing() as session:
        inspections.acknowledge(session, building.id, token.name)
        return views.portfolio(session, {building.id: building})[0]
