"""Entering an earthquake, or starting a drill for every building."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from ingest import Earthquake
from ingest.shakemap import read_products
from service.api.access import TheService
from service.api.events import NewEvent, enter, shakemap_files
from service.api.problems import status_of
from service.pages.responses import page, page_router, see
from service.pages.visitor import TheVisitor, text_in
from service.state import Service
from service.store.tokens import Scope
from stations import QuaketagError

_MISTAKES = {
    "magnitude": "Give a magnitude from 3 to 9.5.",
    "latitude": "Give a latitude from -90 to 90.",
    "longitude": "Give a longitude from -180 to 180, negative in the west.",
    "depth_km": "Give a depth from 0 to 700 km.",
    "place": "Keep the place under 200 characters.",
    "time": "Check the date and time, or leave them empty if it was just now.",
}

router = page_router()


@router.get("/events/new")
def show_form(request: Request, service: TheService, visitor: TheVisitor) -> Response:
    visitor.require(Scope.PLAN)
    return _form(request, service, dict.fromkeys([*_MISTAKES, "kind"], ""))


@router.post("/events/new")
async def start(request: Request, service: TheService, visitor: TheVisitor) -> Response:
    token = visitor.require(Scope.PLAN)
    async with request.form() as form:
        visitor.check_form(form)
        typed, files = (
            {name: text_in(form, name) for name in (*_MISTAKES, "kind")},
            await shakemap_files(form),
        )

    def store() -> int:
        if typed["kind"] not in ("real", "drill"):
            raise QuaketagError("Say whether it is a real earthquake or a drill.")
        described = any(typed[name] for name in ("magnitude", "latitude", "longitude")) or not files
        products = read_products(files, _understood(typed, _zone_of(service)) if described else None)
        return enter(service, token, products, drill=typed["kind"] == "drill").id

    try:
        return see(f"/events/{await run_in_threadpool(store)}")
    except QuaketagError as error:
        return _form(request, service, typed, error)


def _form(
    request: Request, service: Service, typed: dict[str, str], error: QuaketagError | None = None
) -> Response:
    values = {"typed": typed, "error": error and str(error), "zone": _zone_of(service)}
    return page(request, "new_earthquake.html", status_of(error) if error else 200, **values)


def _zone_of(service: Service) -> str | None:
    """The buildings' own, if they have only one."""
    zones = {building.time_zone for building in service.buildings.values()} - {None}
    return zones.pop() if len(zones) == 1 else None


def _understood(typed: dict[str, str], zone: str | None) -> Earthquake:
    try:
        at = datetime.fromisoformat(typed["time"]) if typed["time"] else None
    except ValueError:
        raise QuaketagError(_MISTAKES["time"]) from None
    given = {name: typed[name] for name in _MISTAKES if typed[name]}
    time = at and at.replace(tzinfo=at.tzinfo or (ZoneInfo(zone) if zone else UTC))
    try:
        numbers = {name: _number(name, text) for name, text in given.items() if name not in ("place", "time")}
        return NewEvent.model_validate(given | numbers | {"time": time}).earthquake
    except ValidationError as error:
        raise QuaketagError(" ".join(_MISTAKES[str(each["loc"][0])] for each in error.errors())) from None


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise QuaketagError(_MISTAKES[name]) from None
