"""For those who go out: a sheet for each building, a list for a team, and a code to sign in with."""

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from markupsafe import Markup

from service.api.access import TheBuilding, TheService, permit
from service.api.downloads import Chosen
from service.ledger import inspections
from service.pages.checklist import checklist
from service.pages.responses import link_with, page, page_router, see
from service.pages.visitor import TheVisitor, text_in
from service.store import sign_in_codes, views
from service.store.condition_view import condition_assessment, stories_to_see
from service.store.tables import BuildingRow
from service.store.tokens import Scope
from stations import QuaketagError

_MOST_ROWS, _LONGEST_NAME = 100, 100

router = page_router()


@router.get("/buildings/{building_id}/sheet")
def show_field_sheet(request: Request, service: TheService, building: TheBuilding) -> Response:
    with service.store.reading() as session:
        (entry,), to_see = views.portfolio(session, {building.id: building}), checklist(session, building)
    address = f"{service.settings.base_url}/buildings/{building.id}/inspect"
    return page(request, "field_sheet.html", building=building, entry=entry, to_see=to_see, qr=_qr(address))


@router.get("/team")
def show_team_list(request: Request, service: TheService, chosen: Chosen) -> Response:
    with service.store.reading() as session:
        entries = [
            each for each in views.portfolio(session, chosen.among(service.buildings)) if chosen.takes(each)
        ]
        stories = {}
        for entry in entries[:_MOST_ROWS]:
            row, names = session.get_one(BuildingRow, entry.id), service.building(entry.id).names
            assessment = condition_assessment(session, row)
            causes = assessment.recovery.get("inspection", {}).get("components", []) if assessment else []
            stories[entry.id] = [*map(names.story, stories_to_see(session, row, assessment)[:2])], causes[:2]
    return page(
        request, "team.html", entries=entries[:_MOST_ROWS], found=len(entries), stories=stories, chosen=chosen
    )


@router.post("/team")
async def assign(request: Request, service: TheService, visitor: TheVisitor) -> Response:
    token = visitor.token or visitor.require(Scope.INSPECT)
    async with request.form(max_files=0) as form:
        visitor.check_form(form)
        team, names = text_in(form, "team"), [str(name) for name in form.getlist("building")]
    if len(team) > _LONGEST_NAME:
        raise QuaketagError(f"Keep the team's name under {_LONGEST_NAME} characters.")

    def store() -> None:
        with service.store.writing() as session:
            for name in names:
                permit(token, Scope.INSPECT, service.building(name).id)
                inspections.assign(session, name, team)

    await run_in_threadpool(store)
    return see(link_with(request))


@router.get("/team/code")
def show_code_form(request: Request, visitor: TheVisitor) -> Response:
    visitor.require(Scope.ADMIN)
    return page(request, "sign_in_code.html", code=None, error=None, minutes=sign_in_codes.MINUTES)


@router.post("/team/code")
async def make_code(request: Request, service: TheService, visitor: TheVisitor) -> Response:
    visitor.require(Scope.ADMIN)
    async with request.form(max_files=0) as form:
        visitor.check_form(form)
        name = text_in(form, "name")

    def store() -> str:
        with service.store.writing() as session:
            return sign_in_codes.create_code(session, name, (Scope.READ, Scope.INSPECT))

    code = await run_in_threadpool(store)
    link = sign_in_codes.link_for(service.settings.base_url, code)
    return page(
        request,
        "sign_in_code.html",
        code=code,
        link=link,
        qr=_qr(link),
        name=name,
        minutes=sign_in_codes.MINUTES,
    )


def _qr(address: str) -> Markup:
    import segno

    return Markup(
        segno.make_qr(address).svg_inline(omitsize=True, svgclass="qr", light="#fff", title="QR code")
    )
