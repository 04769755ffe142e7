"""A building and its standing tag; any one of its assessments; their charts, waveforms and report."""

from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Query, Request, Response
from sqlalchemy.orm import Session

from service.api.access import TheBuilding, TheService
from service.api.paging import Id, IdFilter
from service.pages import charts
from service.pages.memo import Memo
from service.pages.responses import chart_response, page, page_router, units_of
from service.pages.stored import Stored, stored_assessment, stored_channels
from service.pages.units import Units
from service.schema.assessment import SEVERITY
from service.state import Service
from service.store import NotFound, now, views
from service.store.views import AssessmentBrief, BuildingBrief, InspectionView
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
    """The detail is that of the assessment behind the standing tag, or of the newest after an inspection."""
    with service.store.reading() as session:
        entry = _entry(session, building)
        shown = entry.deciding or (entry.latest if entry.standing_tag.decided_by == "inspection" else None)
        stored = stored_assessment(session, service, shown.assessment_id) if shown else None
        past = _past(session, building)
    drills = (each for each in past["history"] if each.reality == "drill")
    counted = (
        each
        for each in past["history"]
        if each.current and not each.withdrawn and each.reality == (shown and shown.reality)
    )
    return page(
        request,
        "building.html",
        building=building,
        entry=entry,
        drill=next((each for each in drills if now() - each.assessed_at < _DRILL_IS_NEWS), None),
        worst=max(counted, key=lambda each: SEVERITY[each.summary.color], default=None),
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
