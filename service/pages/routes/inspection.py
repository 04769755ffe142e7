"""Recording what an inspector found."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from service.api.access import TheBuilding, TheService
from service.api.problems import status_of
from service.api.writing import NewInspection
from service.ledger import shakings
from service.pages.responses import page, page_router, see
from service.pages.visitor import TheVisitor, text_in
from service.store.tokens import Scope
from stations import Building, QuaketagError

_MISTAKES = {
    "color": "Choose the tag that the inspector posted.",
    "inspector": "Give the inspector's name, in up to 200 characters.",
    "inspected_at": "Check the date and time of the inspection, or leave it empty if it was just now.",
    "notes": "Keep the notes under 10,000 characters.",
}

router = page_router()


@router.get("/buildings/{building_id}/inspect")
def show_inspection(request: Request, building: TheBuilding, visitor: TheVisitor) -> Response:
    visitor.require(Scope.INSPECT, building.id)
    return page(request, "inspect.html", building=building, typed=dict.fromkeys(_MISTAKES, ""), error=None)


@router.post("/buildings/{building_id}/inspect")
async def inspect(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    token = visitor.require(Scope.INSPECT, building.id)
    async with request.form(max_files=0) as form:
        visitor.check_form(form)
        typed = {name: text_in(form, name) for name in _MISTAKES}

    def store() -> None:
        inspection = _understood(typed, building)
        with service.store.writing() as session:
            shakings.record_inspection(session, building.id, recorded_by=token.name, **dict(inspection))

    try:
        await run_in_threadpool(store)
    except QuaketagError as error:
        return page(
            request, "inspect.html", status_of(error), building=building, typed=typed, error=str(error)
        )
    return see(f"/buildings/{building.id}", done="inspection")


def _understood(typed: dict[str, str], building: Building) -> NewInspection:
    try:
        at = datetime.fromisoformat(typed["inspected_at"]) if typed["inspected_at"] else None
    except ValueError:
        raise QuaketagError(_MISTAKES["inspected_at"]) from None
    if at and at.tzinfo is None:
        at = at.replace(tzinfo=ZoneInfo(building.time_zone) if building.time_zone else UTC)
    try:
        return NewInspection.model_validate(typed | {"inspected_at": at})
    except ValidationError as error:
        raise QuaketagError(" ".join(_MISTAKES[str(each["loc"][0])] for each in error.errors())) from None
