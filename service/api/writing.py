"""Routes that change something: uploads, inspections, dismissals and drills."""

import logging
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, field_validator
from starlette.datastructures import FormData, UploadFile

from ingest import Earthquake
from ingest.archives import printable
from service.api.access import TheBuilding, TheService, needs
from service.api.bodies import strictly
from service.api.paging import Id, IdFilter
from service.ledger import events, shakings
from service.ledger.buildings import note_stray_records
from service.ledger.inspections import require_fit
from service.schema.inspection import InspectionReport
from service.state import Service
from service.store import now, views
from service.store.photographs import add_photographs
from service.store.submissions import submit
from service.store.tokens import Scope, Token
from service.store.views import EventView, InspectionView, ShakingView, SubmissionView
from stations import Building, QuaketagError
from stations.settings.fields import Finite

log = logging.getLogger(__name__)
router = APIRouter()

_FILES = {"type": "array", "minItems": 1, "items": {"type": "string", "format": "binary"}}
_FORM = {"type": "object", "required": ["files"], "properties": {"files": _FILES}}
UPLOAD: dict[str, Any] = {
    "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}
}


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)


def within_living_memory(value: datetime | None) -> datetime | None:
    if value and not 1900 <= value.year <= now().year + 1:
        raise ValueError("check the year")
    return value


class NewInspection(InspectionReport):
    color: Literal["green", "yellow", "red"]
    inspector: str = Field(min_length=1, max_length=200)
    inspected_at: AwareDatetime | None = Field(None, description="Now, if left out.")
    notes: str = Field("", max_length=10_000)
    key: str | None = Field(None, max_length=64, description="Your own. One sent twice is stored once.")

    _checked = field_validator("inspected_at")(within_living_memory)


class Dismissal(Body):
    reason: str = Field(min_length=1, max_length=1000)


class Epicentre(Body):
    magnitude: Finite = Field(ge=3, le=9.5)
    latitude: Finite = Field(ge=-90, le=90)
    longitude: Finite = Field(ge=-180, le=180)
    depth_km: Finite = Field(10, ge=0, le=700)
    place: str | None = Field(None, max_length=200)


class NewDrill(Epicentre):
    buildings: list[str] | None = Field(None, description="Those to estimate, if in reach. All, if left out.")


async def files_in(form: FormData) -> dict[str, bytes]:
    """Every file of a form, under its own name without any folder."""
    files: dict[str, bytes] = {}
    for _, part in form.multi_items():
        if isinstance(part, UploadFile) and (part.filename or part.size):
            name = printable((part.filename or "").replace("\\", "/").rpartition("/")[2])[-200:] or "record"
            files[f"{len(files)}/{name}" if name in files else name] = await part.read()
    if not files:
        raise QuaketagError("Send the files as multipart/form-data, such as: curl -F files=@record.zip")
    return files


def _recipient(service: TheService, building_id: str) -> Building:
    """A recorder may never read its 404, so somebody is told."""
    if building_id not in service.buildings:
        with service.store.writing() as session:
            note_stray_records(session, building_id[:64], "by upload")
    return service.building(building_id)


@router.post("/buildings/{building_id}/records", status_code=202, tags=["records"], openapi_extra=UPLOAD)
async def upload_records(
    token: Annotated[Token, Depends(needs(Scope.UPLOAD))],
    service: TheService,
    building: Annotated[Building, Depends(_recipient)],
    request: Request,
    response: Response,
    drill: Annotated[bool, Query(description="Alert only drill subscribers, and change no tag.")] = False,
    event_id: IdFilter = None,
) -> SubmissionView:
    """The files are stored before this answers, and assessed after. Sending them again is harmless."""
    # Read here, not as a parameter, so that nothing is spooled to disk for a caller with no token.
    async with request.form() as form:
        files = await files_in(form)

    def store() -> SubmissionView:
        with service.store.writing() as session:
            reality: Literal["drill", "real"] = "drill" if drill else "real"
            receipt = submit(session, building.id, files, source="upload", reality=reality, event_id=event_id)
            return views.submission_view(session, receipt.submission_id)

    submission = await run_in_threadpool(store)
    log.info("records uploaded", extra={"building": building.id, "files": len(files), "by": token.name})
    response.headers["Location"] = f"/api/v1/submissions/{submission.id}"
    return submission


@router.post("/buildings/{building_id}/inspections", status_code=201, tags=["buildings"])
def record_inspection(
    token: Annotated[Token, Depends(needs(Scope.INSPECT))],
    service: TheService,
    building: TheBuilding,
    inspection: Annotated[NewInspection, strictly(NewInspection)],
) -> InspectionView:
    """The inspector's tag replaces those of earlier shakings, and the findings correct the condition."""
    return store_inspection(service, building, inspection, token)


def store_inspection(
    service: Service, building: Building, inspection: NewInspection, token: Token, jpegs: Sequence[bytes] = ()
) -> InspectionView:
    report = InspectionReport.model_validate(
        inspection.model_dump(include=set(InspectionReport.model_fields))
    )
    require_fit(building, report)
    told = {name: value for name, value in inspection if name not in InspectionReport.model_fields}
    with service.store.writing() as session:
        row = shakings.record_inspection(session, building.id, recorded_by=token.name, report=report, **told)
        add_photographs(session, row.id, jpegs)
        session.refresh(row)
        return InspectionView.model_validate(row)


@router.post("/shakings/{shaking_id}/dismissal", tags=["assessments"])
def dismiss_shaking(
    token: Annotated[Token, Depends(needs(Scope.ADMIN))],
    service: TheService,
    shaking_id: Id,
    dismissal: Dismissal,
) -> ShakingView:
    """Say that a record was no earthquake. It is kept, and no longer counts towards the standing tag."""
    with service.store.writing() as session:
        shakings.dismiss(session, shaking_id, dismissal.reason, token.name)
        return views.shaking_view(session, shaking_id)


@router.post("/drills", status_code=201, tags=["events"], dependencies=[Depends(needs(Scope.PLAN))])
def start_drill(service: TheService, drill: Annotated[NewDrill, strictly(NewDrill)]) -> EventView:
    """A made-up earthquake. Upload records with its `event_id` and `drill=true` to replace its estimates."""
    named = service.buildings if drill.buildings is None else drill.buildings
    buildings = {building_id: service.building(building_id) for building_id in named}
    earthquake = Earthquake(**drill.model_dump(exclude={"buildings"}))
    with service.store.writing() as session:
        event = events.stage_event(session, earthquake, "drill", buildings, service.settings.selection)
        return EventView.model_validate(event)
