"""Routes for an earthquake that a user tells of, and for an event's totals."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import AwareDatetime, Field
from starlette.datastructures import FormData, UploadFile

from ingest import Earthquake
from ingest.archives import printable
from ingest.shakemap import Products, read_products
from ingest.shakemap.products import PARTS, Part
from service import exports
from service.api.access import TheService, may_read, needs, permit
from service.api.bodies import strictly
from service.api.paging import Id
from service.api.writing import Dismissal, Epicentre
from service.ledger import uncatalogued
from service.state import Service
from service.store.tokens import Scope, Token
from service.store.views import EventView
from stations import QuaketagError

router = APIRouter(tags=["events"])

_FILES = {part: {"type": "string", "format": "binary"} for part in PARTS}
_FORM = {"type": "object", "required": ["grid"], "properties": _FILES}
_UPLOAD: dict[str, Any] = {
    "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}
}


class NewEvent(Epicentre):
    time: AwareDatetime | None = Field(None, description="Now, if left out.")

    @property
    def earthquake(self) -> Earthquake:
        if self.time and not 1900 <= self.time.year < 3000:
            raise QuaketagError("Check the year of the earthquake.")
        return Earthquake(**dict(self))


async def shakemap_files(form: FormData) -> dict[Part, tuple[bytes, str]]:
    sent = {part: file for part in PARTS if isinstance(file := form.get(part), UploadFile) and file.filename}
    return {part: (await file.read(), printable(file.filename or part)[-200:]) for part, file in sent.items()}


def enter(service: Service, token: Token, products: Products, *, drill: bool) -> EventView:
    """A real earthquake changes tags and alerts everyone, so it takes more than a drill does."""
    permit(token, Scope.PLAN if drill or (products.shakemap and products.shakemap.scenario) else Scope.ADMIN)
    with service.store.writing() as session:
        event = uncatalogued.enter_event(
            session, products, service.buildings, service.settings.selection, drill=drill
        )
        return EventView.model_validate(event)


@router.post("/events", status_code=201)
def enter_earthquake(
    token: Annotated[Token, Depends(needs(Scope.ADMIN))],
    service: TheService,
    event: Annotated[NewEvent, strictly(NewEvent)],
) -> EventView:
    """A real earthquake that the catalogue has not told of. The two are linked when it does."""
    return enter(service, token, Products(event.earthquake), drill=False)


@router.post("/shakemaps", status_code=201, openapi_extra=_UPLOAD)
async def upload_shakemap(
    token: Annotated[Token, Depends(needs(Scope.PLAN))],
    service: TheService,
    request: Request,
    drill: Annotated[bool, Query(description="A scenario map is a drill in any case.")] = False,
) -> EventView:
    """The files join their earthquake, or start it. Unless it is a drill, this needs the scope admin."""
    async with request.form() as form:
        files = await shakemap_files(form)
    if "grid" not in files:
        raise QuaketagError("Send the map as multipart/form-data, such as: curl -F grid=@grid.xml")
    return await run_in_threadpool(lambda: enter(service, token, read_products(files), drill=drill))


@router.post("/events/{event_id}/withdrawal")
def withdraw_earthquake(
    token: Annotated[Token, Depends(needs(Scope.ADMIN))],
    service: TheService,
    event_id: Id,
    dismissal: Dismissal,
) -> EventView:
    """Take back an earthquake that no catalogue has. Its estimates are withdrawn, and its records stand."""
    with service.store.writing() as session:
        return EventView.model_validate(
            uncatalogued.withdraw_event(session, event_id, dismissal.reason, token.name)
        )


@router.get("/events/{event_id}/totals", dependencies=[Depends(may_read)])
def get_totals(service: TheService, event_id: Id) -> exports.EventTotals:
    """Cost, tags, people and area over the buildings that the event shook, with their ranges."""
    with service.store.reading() as session:
        return exports.event_totals(session, service.buildings, event_id)
