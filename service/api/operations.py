"""Routes for whoever runs the service: jobs, alerts, the CAP feed and stored files."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from sqlalchemy import select

from service import health
from service.alerts import cap
from service.api.access import TheService, may_read, needs
from service.api.paging import Id, Page, Paged
from service.health import AlertView, JobView
from service.store import NotFound, blobs, jobs
from service.store.database import require
from service.store.tables import JobRow, JobState, RecordRow
from service.store.tokens import Scope

router = APIRouter()
_READ, _ADMIN = [Depends(may_read)], [Depends(needs(Scope.ADMIN))]


def sends(media_type: str) -> dict[str, Any]:
    """Route options for a reply that is not JSON."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


@router.get("/jobs", tags=["operations"], dependencies=_READ)
def list_jobs(service: TheService, window: Paged, state: JobState | None = None) -> Page[JobView]:
    query = select(JobRow).order_by(JobRow.id.desc())
    with service.store.reading() as session:
        return window.of_query(
            session, query.filter_by(state=state) if state else query, JobView.model_validate
        )


@router.get("/jobs/{job_id}", tags=["operations"], dependencies=_READ)
def get_job(service: TheService, job_id: Id) -> JobView:
    with service.store.reading() as session:
        return JobView.model_validate(require(session, JobRow, job_id))


@router.post("/jobs/{job_id}/retry", tags=["operations"], dependencies=_ADMIN)
def retry_job(service: TheService, job_id: Id) -> JobView:
    """Run a job that was set aside again, once its cause is mended."""
    with service.store.writing() as session:
        return JobView.model_validate(jobs.retry(session, job_id))


@router.get("/sensors", tags=["operations"], dependencies=_READ)
def list_sensors(service: TheService, window: Paged) -> Page[health.SensorView]:
    """How each streaming sensor is doing."""
    return window.of_list(health.streaming_sensors(service))


@router.get("/alerts", tags=["alerts"], dependencies=_READ)
def list_alerts(service: TheService, window: Paged, undelivered: bool = False) -> Page[AlertView]:
    with service.store.reading() as session:
        return window.of_query(session, health.alerts(undelivered=undelivered), AlertView.model_validate)


@router.get("/cap", tags=["alerts"], dependencies=_READ, **sends("application/atom+xml"))
def get_cap_feed(
    service: TheService, drills: Annotated[bool, Query(description="Drills instead of real alerts.")] = False
) -> Response:
    """An Atom feed of the last week's CAP 1.2 messages."""
    with service.store.reading() as session:
        feed = cap.feed(session, service.settings.base_url, drills=drills)
    return Response(feed, media_type="application/atom+xml")


@router.get("/cap/{uid}", tags=["alerts"], dependencies=_READ, **sends("application/cap+xml"))
def get_cap_message(service: TheService, uid: str) -> Response:
    with service.store.reading() as session:
        return Response(
            cap.message(session, service.settings.base_url, uid), media_type="application/cap+xml"
        )


@router.get("/records/{sha256}", tags=["records"], dependencies=_ADMIN, **sends("application/octet-stream"))
def download_record(service: TheService, sha256: str) -> Response:
    """A stored file, byte for byte."""
    with service.store.reading() as session:
        if not session.scalar(select(RecordRow.id).filter_by(sha256=sha256).limit(1)):
            raise NotFound(f'There is no record with the hash "{sha256}".')
        return Response(blobs.content_of(session, sha256), media_type="application/octet-stream")
