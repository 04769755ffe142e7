"""Routes that read buildings, events and assessments."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from pydantic_core import to_json

from service.api.access import TheBuilding, TheService, may_read
from service.api.downloads import Inspected
from service.api.paging import Id, IdFilter, Page, Paged
from service.exports import Filter
from service.schema.assessment import Color
from service.store import views
from service.store.database import require
from service.store.tables import EventAlias, EventRow

router = APIRouter(dependencies=[Depends(may_read)])

Drills = Annotated[bool, Query(description="Include drills.")]


def _sent(assessment: dict[str, Any]) -> Response:
    """The standard library's encoder would be almost half of the request's cost."""
    return Response(to_json(assessment), media_type="application/json")


@router.get("/buildings", tags=["buildings"])
def list_buildings(
    service: TheService,
    window: Paged,
    group: str | None = None,
    tag: Color | None = None,
    inspected: Inspected = None,
    assigned: str = "",
) -> Page[views.BuildingBrief]:
    """Buildings with their standing tags, in order of inspection priority."""
    with service.store.reading() as session:
        entries = views.portfolio(session, service.buildings)
    entries = list(filter(Filter(inspected=inspected, assigned=assigned).takes, entries))
    return window.of_list(
        [e for e in entries if (group is None or group in e.groups) and tag in (None, e.standing_tag.color)]
    )


@router.get("/buildings/{building_id}", tags=["buildings"])
def get_building(service: TheService, building: TheBuilding) -> views.BuildingBrief:
    with service.store.reading() as session:
        return views.portfolio(session, {building.id: building})[0]


@router.get("/buildings/{building_id}/latest", tags=["buildings"], response_model=views.ServedAssessment)
def get_latest(service: TheService, building: TheBuilding) -> Response:
    """The newest assessment, with the standing tag beside it. After an aftershock they can differ."""
    with service.store.reading() as session:
        return _sent(views.latest(session, building.id))


@router.get("/buildings/{building_id}/inspections", tags=["buildings"])
def list_inspections(service: TheService, building: TheBuilding, window: Paged) -> Page[views.InspectionView]:
    with service.store.reading() as session:
        return window.of_query(session, views.inspections(building.id), views.InspectionView.model_validate)


@router.get("/buildings/{building_id}/periods", tags=["buildings"])
def list_periods(service: TheService, building: TheBuilding, window: Paged) -> Page[views.PeriodPoint]:
    """The periods identified in each shaking, oldest first."""
    with service.store.reading() as session:
        return window.of_list(views.period_history(session, building.id))


@router.get("/events", tags=["events"])
def list_events(
    service: TheService,
    window: Paged,
    catalog_id: Annotated[str | None, Query(description="Any id that USGS has used for it.")] = None,
    drills: Drills = False,
) -> Page[views.EventView]:
    """The earthquakes that concerned a building, newest first."""
    query = views.events(drills=drills)
    if catalog_id is not None:
        query = query.join(EventAlias).where(EventAlias.alias == catalog_id)
    with service.store.reading() as session:
        return window.of_query(session, query, views.EventView.model_validate)


@router.get("/events/{event_id}", tags=["events"])
def get_event(service: TheService, event_id: Id) -> views.EventView:
    with service.store.reading() as session:
        return views.EventView.model_validate(require(session, EventRow, event_id))


@router.get("/assessments", tags=["assessments"])
def list_assessments(
    service: TheService,
    window: Paged,
    building_id: str | None = None,
    event_id: IdFilter = None,
    drills: Drills = False,
) -> Page[views.AssessmentBrief]:
    """The current revision of each shaking, newest first. Naming a drill's event includes it."""
    query = views.assessments(
        building_id=building_id, event_id=event_id, current=True, drills=drills or event_id is not None
    )
    with service.store.reading() as session:
        return window.of_query(session, query, views.brief_of)


@router.get("/assessments/{assessment_id}", tags=["assessments"], response_model=views.ServedAssessment)
def get_assessment(service: TheService, assessment_id: Id) -> Response:
    with service.store.reading() as session:
        return _sent(views.served_assessment(session, assessment_id))


@router.get("/shakings/{shaking_id}", tags=["assessments"])
def get_shaking(service: TheService, shaking_id: Id) -> views.ShakingView:
    """One building in one earthquake, with its files."""
    with service.store.reading() as session:
        return views.shaking_view(session, shaking_id)


@router.get("/shakings/{shaking_id}/revisions", tags=["assessments"])
def list_revisions(service: TheService, shaking_id: Id, window: Paged) -> Page[views.AssessmentBrief]:
    """Every assessment of the shaking, newest first."""
    with service.store.reading() as session:
        shaking = views.shaking_view(session, shaking_id)
        return window.of_query(session, views.assessments(shaking_id=shaking.id), views.brief_of)


@router.get("/submissions/{submission_id}", tags=["records"])
def get_submission(service: TheService, submission_id: Id) -> views.SubmissionView:
    """What became of the files of one upload."""
    with service.store.reading() as session:
        return views.submission_view(session, submission_id)
