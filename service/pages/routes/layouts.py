"""Asking what other sensor layouts would give, and reading the answer."""

import re

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError
from sqlalchemy import select

from service.api.access import TheBuilding, TheService
from service.api.paging import Id
from service.api.problems import status_of
from service.health import JobView
from service.job_kinds import LAYOUTS
from service.jobs.layout_requests import LayoutRequest, queue_layouts
from service.pages.memo import Memo
from service.pages.responses import chart_response, page, page_router, see
from service.pages.visitor import TheVisitor, text_in
from service.state import Service
from service.store import NotFound
from service.store.database import require
from service.store.tables import JobRow
from service.store.tokens import Scope
from service.wording import next_floor_advice, purchase_advice
from stations import Building, QuaketagError

_FIELDS = {
    "compare": "Layouts to compare",
    "keep_existing": "Keep the present sensors",
    "price_usd": "Price of one sensor",
    "scale": "Scale the shaking",
}
_LEVELS = re.compile(r"[0-9]{1,4}([ ,]+[0-9]{1,4})*")
_EARLIER_SHOWN = 10

router = page_router()
_charts: Memo[bytes] = Memo(32)


@router.get("/buildings/{building_id}/layouts")
def show_layout_form(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    visitor.require(Scope.PLAN, building.id)
    return _form(request, service, building, dict.fromkeys(_FIELDS, ""))


@router.post("/buildings/{building_id}/layouts")
async def start_study(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    visitor.require(Scope.PLAN, building.id)
    async with request.form(max_files=0) as form:
        visitor.check_form(form)
        typed = {name: text_in(form, name) for name in _FIELDS}

    def queue() -> Response:
        try:
            wanted = _understood(typed)
            with service.store.writing() as session:
                return see(f"/layouts/{queue_layouts(session, building, wanted).id}")
        except QuaketagError as error:
            return _form(request, service, building, typed, error)

    return await run_in_threadpool(queue)


@router.get("/layouts/{job_id}")
def show_study(request: Request, service: TheService, job_id: Id) -> Response:
    job = _study(service, job_id)
    advice = [say(job.result) for say in (purchase_advice, next_floor_advice) if job.result]
    building = service.building(job.building_id or "")
    return page(request, "layouts.html", job=job, building=building, advice=list(filter(None, advice)))


@router.get("/layouts/{job_id}/errors.svg")
def draw_study(service: TheService, job_id: Id) -> Response:
    from service.pages.charts.layouts import errors

    job = _study(service, job_id)
    if (study := job.result) is None:
        raise NotFound("This comparison has no result yet.")
    return chart_response(_charts.get((job.id, job.created_at), lambda: errors(study)))


def _study(service: Service, job_id: int) -> JobView:
    with service.store.reading() as session:
        job = JobView.model_validate(require(session, JobRow, job_id))
    if job.kind != LAYOUTS:
        raise NotFound(f"There is no layout comparison {job_id}.")
    return job


def _form(
    request: Request,
    service: Service,
    building: Building,
    typed: dict[str, str],
    error: QuaketagError | None = None,
) -> Response:
    query = select(JobRow.id, JobRow.created_at).filter_by(kind=LAYOUTS, building_id=building.id)
    with service.store.reading() as session:
        earlier = session.execute(query.order_by(JobRow.id.desc()).limit(_EARLIER_SHOWN)).all()
    values = {"building": building, "typed": typed, "earlier": earlier, "error": error and str(error)}
    return page(request, "layout_form.html", status_of(error) if error else 200, **values)


def _understood(typed: dict[str, str]) -> LayoutRequest:
    given = {name: value for name, value in typed.items() if value}
    try:
        return LayoutRequest.model_validate(given | {"compare": _named_layouts(typed["compare"])})
    except ValidationError as error:
        mistakes = (f"{_FIELDS[str(each['loc'][0])]}: {each['msg']}." for each in error.errors())
        raise QuaketagError(" ".join(mistakes)) from None


def _named_layouts(text: str) -> dict[str, list[int]]:
    layouts = {}
    for line in filter(str.strip, text.splitlines()):
        name, _, levels = (part.strip() for part in line.rpartition(":"))
        if not _LEVELS.fullmatch(levels):
            raise QuaketagError(f'"{line}" cannot be read. Write a name and its levels, as in Cheap: 0, 3, 7')
        if (name := name or levels) in layouts:
            raise QuaketagError(f'Two layouts are named "{name}". Give each its own name.')
        layouts[name] = [int(level) for level in re.split("[ ,]+", levels)]
    return layouts
