"""A building and its standing tag; any one of its assessments; their charts, waveforms and report."""

from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Query, Request, Response
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.api.access import TheBuilding, TheService
from service.api.paging import Id, IdFilter
from service.pages import charts
from service.pages.memo import Memo
from service.pages.responses import chart_response, page, page_router, units_of
from service.pages.sheet import Sheet
from service.pages.stored import Stored, stored_assessment, stored_channels
from service.pages.units import Units
from service.state import Service
from service.store import NotFound, now, views
from service.store.condition_view import condition_assessment, stories_to_see
from service.store.conditions import condition_of, harm
from service.store.tables import BuildingRow, RepairRow
from service.store.views import AssessmentBrief, BuildingBrief, InspectionView, RepairView
from stations import Building

if TYPE_CHECKING:
    from service.pages.waveforms import Waveforms

_MOST_HISTORY = 100
_DRILL_IS_NEWS = timedelta(hours=12)

router = page_router()
_charts: Memo[bytes] = Memo(256)
_waveforms: "Memo[Waveforms | None]" = Memo(32)


@router.get("/buildings/{building_id}")
def show_building(
    request: Request, service: TheService, building: TheBuilding, done: str = "", result: IdFilter = None
) -> Response:
    """The top is the building's condition. The detail is of the shaking that did most of the damage."""
    with service.store.reading() as session:
        entry = _entry(session, building)
        past, row = _past(session, building), session.get_one(BuildingRow, building.id)
        shown, held = entry.deciding, condition_of(row)
        if entry.standing_tag.decided_by == "inspection":
            own = (
                each
                for each in past["history"]
                if held and each.assessment_id in held.evidence.assessment_ids
            )
            shown = max(own, key=lambda each: harm(each.summary), default=entry.latest)
        stored = stored_assessment(session, service, shown.assessment_id) if shown else None
        whole = condition_assessment(session, row)
        to_see = stories_to_see(session, row, whole)
        summed = held and not held.assessment_id and entry.condition == held.summary
    top = Sheet(building, whole.for_people()) if whole and summed else stored and stored.sheet
    drills = (each for each in past["history"] if each.reality == "drill")
    return page(
        request,
        "building.html",
        building=building,
        entry=entry,
        drill=next((each for each in drills if now() - each.assessed_at < _DRILL_IS_NEWS), None),
        top=top,
        shakings=len(held.evidence.assessment_ids) if held and summed else 0,
        next_story=building.names.story(to_see[0]) if to_see else None,
        escalates=any(each.escalate_to for each in service.settings.subscriptions.values()),
        done=done,
        result=result,
        **past | _detail(request, stored),
    )


@router.get("/assessments/{assessment_id}")
def show_assessment(request: Request, service: TheService, assessment_id: Id) -> Response:
    with service.store.reading() as session:
        stored = stored_assessment(session, service, assessment_id)
        building = service.building(stored.revision.building_id)
        values = {"building": building, "entry": _entry(session, building), **_past(session, building)}
    return page(request, "assessment.html", **values | _detail(request, stored))


@router.get("/assessments/{assessment_id}/charts/{name}.svg")
def draw_chart(
    service: TheService,
    assessment_id: Id,
    name: str,
    units: Annotated[Units, Query(alias="in")] = Units.METRIC,
) -> Response:
    stored = _stored(service, assessment_id)
    if name not in stored.sheet.charts:
        raise NotFound("This assessment has no such chart.")
    key = (stored.stamp, stored.sheet.building.model_dump_json(), name, units)
    return chart_response(_charts.get(key, lambda: charts.draw(name, stored.sheet, units)))


@router.get("/buildings/{building_id}/periods.svg")
def draw_periods(service: TheService, building: TheBuilding) -> Response:
    from service.pages.charts.periods import periods

    with service.store.reading() as session:
        history = views.period_history(session, building.id)
    names = building.names
    if not history:
        raise NotFound("No record of this building has given its period yet.")
    return chart_response(_charts.get((repr(history), repr(names)), lambda: periods(history, names)))


@router.get("/assessments/{assessment_id}/waveforms")
def show_waveforms(request: Request, service: TheService, assessment_id: Id) -> Response:
    """A page of its own, which the building's page takes in once it is shown: a record is slow to read."""
    from service.pages.waveforms import waveforms_of

    stored = _stored(service, assessment_id)
    key = (stored.stamp, stored.sheet.building.model_dump_json(), *stored.files.values())
    waveforms = _waveforms.get(key, lambda: waveforms_of(stored.sheet, stored_channels(service, stored)))
    return page(request, "waveforms.html", sheet=stored.sheet, revision=stored.revision, waveforms=waveforms)


@router.get("/assessments/{assessment_id}/report.html")
def download_report(request: Request, service: TheService, assessment_id: Id) -> Response:
    from service.pages.report import sheet_as_report

    with service.store.reading() as session:
        stored = stored_assessment(session, service, assessment_id)
        building = service.building(stored.revision.building_id)
        standing = _entry(session, building).standing_tag
    served = {"revision": stored.revision, "standing": standing, "now": now()}
    report = sheet_as_report(stored.sheet, stored_channels(service, stored), units_of(request), **served)
    saved = {"Content-Disposition": f'attachment; filename="{building.id}-{assessment_id}.html"'}
    return Response(report, media_type="text/html", headers=saved)


def _stored(service: Service, assessment_id: int) -> Stored:
    with service.store.reading() as session:
        return stored_assessment(session, service, assessment_id)


def _entry(session: Session, building: Building) -> BuildingBrief:
    return views.portfolio(session, {building.id: building})[0]


def _past(session: Session, building: Building) -> dict[str, Any]:
    history: list[AssessmentBrief] = views.briefs(
        session, views.assessments(building_id=building.id).limit(_MOST_HISTORY)
    )
    inspections = session.scalars(views.inspections(building.id).limit(_MOST_HISTORY))
    return {
        "history": history,
        "history_is_cut": len(history) == _MOST_HISTORY,
        "inspections": [InspectionView.model_validate(row) for row in inspections],
        "repairs": [
            RepairView.model_validate(row)
            for row in session.scalars(select(RepairRow).filter_by(building_id=building.id))
        ],
        "periods": views.period_history(session, building.id),
    }


def _detail(request: Request, stored: Stored | None) -> dict[str, Any]:
    if stored is None:
        return {"sheet": None, "revision": None}
    folder, query = f"/assessments/{stored.revision.assessment_id}", f"v={stored.stamp}"
    return {
        "sheet": stored.sheet,
        "revision": stored.revision,
        "has_record": bool(stored.files),
        "chart_urls": {
            name: f"{folder}/charts/{name}.svg?{query}&in={units_of(request)}" for name in stored.sheet.charts
        },
    }
