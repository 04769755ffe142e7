"""Recording what an inspector found, a repair, and that a red is in hand."""

import secrets
from datetime import UTC, datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError
from starlette.datastructures import UploadFile

from service.api.access import TheBuilding, TheService
from service.api.inspections import NewRepair, as_jpegs, get_photograph
from service.api.paging import Id
from service.api.problems import status_of
from service.api.writing import NewInspection, files_in, store_inspection
from service.ledger import inspections
from service.pages.checklist import checklist
from service.pages.responses import page, page_router, see
from service.pages.visitor import TheVisitor, text_in
from service.schema.inspection import FOLLOW_UPS, HAZARDS
from service.state import Service
from service.store import photographs
from service.store.tokens import Scope
from stations import Building, QuaketagError

_MISTAKES = {
    "color": "Choose the tag that the inspector posted.",
    "inspector": "Give the inspector's name, in up to 200 characters.",
    "inspected_at": "Check the date and time of the inspection, or leave it empty if it was just now.",
    "notes": "Keep the notes under 10,000 characters.",
    "leans": "Give the lean in per cent, from 0 to 30, and its story.",
    "unusable_dwellings": "Give the dwellings as a whole number.",
}
_PLAIN = (
    "color",
    "inspector",
    "notes",
    "affiliation",
    "extent",
    "damage",
    "unusable_dwellings",
    "restrictions",
    "key",
)
_FINDING = "seen:"

router = page_router()


@router.get("/buildings/{building_id}/inspect")
def show_inspection(
    request: Request,
    service: TheService,
    building: TheBuilding,
    visitor: TheVisitor,
    story: Annotated[list[int] | None, Query(max_length=20)] = None,
) -> Response:
    visitor.require(Scope.INSPECT, building.id)
    return _form(request, service, building, {"key": secrets.token_hex(8)}, story or [])


@router.post("/buildings/{building_id}/inspect")
async def inspect(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    token = visitor.require(Scope.INSPECT, building.id)
    async with request.form() as form:
        visitor.check_form(form)
        typed = {name: text for name in form if (text := text_in(form, name))}
        has_files = any(isinstance(part, UploadFile) and part.filename for _, part in form.multi_items())
        files = await files_in(form) if has_files else {}

    def store() -> Response:
        try:
            store_inspection(service, building, _understood(typed, building), token, as_jpegs(files))
        except QuaketagError as error:
            stories = [
                int(at)
                for name in typed
                if name.startswith(_FINDING) and (at := name.split(":")[1]).isdecimal()
            ]
            return _form(request, service, building, typed, stories, error)
        return see(f"/buildings/{building.id}", done="inspection")

    return await run_in_threadpool(store)


@router.get("/photographs/{photograph_id}")
def show_photograph(service: TheService, photograph_id: Id) -> Response:
    return get_photograph(service, photograph_id)


@router.get("/buildings/{building_id}/repair")
def show_repair(request: Request, building: TheBuilding, visitor: TheVisitor) -> Response:
    visitor.require(Scope.INSPECT, building.id)
    return page(request, "repair.html", building=building, typed={}, error=None)


@router.post("/buildings/{building_id}/repair")
async def repair(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    token = visitor.require(Scope.INSPECT, building.id)
    async with request.form(max_files=0) as form:
        visitor.check_form(form)
        typed = {name: text_in(form, name) for name in ("repaired_at", "notes")}

    def store() -> None:
        try:
            told = NewRepair(repaired_at=_local(typed["repaired_at"], building), notes=typed["notes"])
        except ValueError:
            raise QuaketagError(
                "Check the date and time, and keep the notes under 10,000 characters."
            ) from None
        with service.store.writing() as session:
            inspections.record_repair(session, building.id, recorded_by=token.name, **dict(told))

    try:
        await run_in_threadpool(store)
    except QuaketagError as error:
        return page(
            request, "repair.html", status_of(error), building=building, typed=typed, error=str(error)
        )
    return see(f"/buildings/{building.id}", done="repair")


@router.get("/buildings/{building_id}/acknowledge")
def after_signing_in(building: TheBuilding, visitor: TheVisitor) -> Response:
    visitor.require(Scope.INSPECT, building.id)
    return see(f"/buildings/{building.id}")


@router.post("/buildings/{building_id}/acknowledge")
async def acknowledge(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    token = visitor.require(Scope.INSPECT, building.id)
    async with request.form(max_files=0) as form:
        visitor.check_form(form)

    def store() -> None:
        with service.store.writing() as session:
            inspections.acknowledge(session, building.id, token.name)

    await run_in_threadpool(store)
    return see(f"/buildings/{building.id}")


def _form(
    request: Request,
    service: Service,
    building: Building,
    typed: dict[str, str],
    stories: list[int],
    error: QuaketagError | None = None,
) -> Response:
    with service.store.reading() as session:
        to_see = checklist(session, building, stories)
    values = {"building": building, "typed": typed, "to_see": to_see, "limits": photographs}
    return page(
        request, "inspect.html", status_of(error) if error else 200, error=error and str(error), **values
    )


def _local(text: str, building: Building) -> datetime | None:
    at = datetime.fromisoformat(text) if text else None
    return at and at.replace(
        tzinfo=at.tzinfo or (ZoneInfo(building.time_zone) if building.time_zone else UTC)
    )


def _understood(typed: dict[str, str], building: Building) -> NewInspection:
    told: dict[str, Any] = {name: typed[name] for name in _PLAIN if name in typed}
    told["hazards"] = {name: typed[f"hazard:{name}"] for name in HAZARDS if f"hazard:{name}" in typed}
    told["follow_up"] = [name for name in FOLLOW_UPS if f"follow:{name}" in typed]
    told["findings"] = [
        dict(zip(("story", "component"), name.split(":", 2)[1:], strict=False), grade=grade)
        for name, grade in typed.items()
        if name.startswith(_FINDING)
    ]
    try:
        told["inspected_at"] = _local(typed.get("inspected_at", ""), building)
    except ValueError:
        raise QuaketagError(_MISTAKES["inspected_at"]) from None
    try:
        told["leans"] = (
            [{"story": typed.get("lean_story"), "percent": float(typed["lean"])}] if "lean" in typed else []
        )
    except ValueError:
        raise QuaketagError(_MISTAKES["leans"]) from None
    try:
        return NewInspection.model_validate(told)
    except ValidationError as error:
        names = dict.fromkeys(str(each["loc"][0]) for each in error.errors())
        raise QuaketagError(
            " ".join(_MISTAKES.get(name, f"Check the {name.replace('_', ' ')}.") for name in names)
        ) from None
