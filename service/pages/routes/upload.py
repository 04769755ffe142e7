"""Uploading a record, waiting for its assessment, and dismissing one that was no earthquake."""

import logging

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session

from service.api.access import TheBuilding, TheService
from service.api.paging import Id
from service.api.writing import files_in
from service.ledger import shakings
from service.pages.responses import page, page_router, see
from service.pages.visitor import TheVisitor, text_in
from service.schema.assessment import SEVERITY
from service.state import Service
from service.store import views
from service.store.submissions import Receipt, submit
from service.store.tables import Reality
from service.store.tokens import Scope
from stations import Building, QuaketagError

log = logging.getLogger(__name__)
router = page_router()

_LONGEST_REASON = 1000


@router.get("/buildings/{building_id}/upload")
def show_upload(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    visitor.require(Scope.UPLOAD, building.id)
    return _upload_form(request, service, building)


@router.post("/buildings/{building_id}/upload")
async def upload(
    request: Request, service: TheService, building: TheBuilding, visitor: TheVisitor
) -> Response:
    token = visitor.require(Scope.UPLOAD, building.id)
    async with request.form() as form:
        visitor.check_form(form)
        reality: Reality = "drill" if text_in(form, "drill") else "real"
        try:
            files = await files_in(form)
        except QuaketagError:
            return _upload_form(request, service, building, "Choose at least one file.")

    def store() -> Receipt:
        with service.store.writing() as session:
            return submit(session, building.id, files, source="upload", reality=reality)

    receipt = await run_in_threadpool(store)
    log.info("records uploaded", extra={"building": building.id, "files": len(files), "by": token.name})
    return see(f"/submissions/{receipt.submission_id}", **({"again": 1} if receipt.duplicate else {}))


@router.get("/submissions/{submission_id}")
def show_submission(
    request: Request, service: TheService, submission_id: Id, again: bool = False
) -> Response:
    """Waits, and then leads on to the result."""
    with service.store.reading() as session:
        submission = views.submission_view(session, submission_id)
    building = service.building(submission.building_id)
    assessed = [shaking for shaking in submission.shakings if shaking.assessment_id]
    if submission.pending or not assessed:
        return page(request, "submission.html", building=building, submission=submission)
    worst = max(assessed, key=lambda shaking: SEVERITY[shaking.color or "unknown"])
    if worst.reality == "drill":
        return see(f"/assessments/{worst.assessment_id}")
    return see(f"/buildings/{building.id}", done="again" if again else "upload", result=worst.assessment_id)


@router.get("/shakings/{shaking_id}/dismiss")
def show_dismissal(request: Request, service: TheService, shaking_id: Id, visitor: TheVisitor) -> Response:
    visitor.require(Scope.ADMIN)
    with service.store.reading() as session:
        return _dismissal_form(request, service, session, shaking_id)


@router.post("/shakings/{shaking_id}/dismiss")
async def dismiss(request: Request, service: TheService, shaking_id: Id, visitor: TheVisitor) -> Response:
    token = visitor.require(Scope.ADMIN)
    async with request.form(max_files=0) as form:
        visitor.check_form(form)
        reason = text_in(form, "reason")

    def store() -> Response:
        with service.store.writing() as session:
            if not 0 < len(reason) <= _LONGEST_REASON:
                error = f"Give the reason, in up to {_LONGEST_REASON:,} characters."
                return _dismissal_form(request, service, session, shaking_id, reason, error)
            shaking = shakings.dismiss(session, shaking_id, reason, token.name)
            return see(f"/buildings/{shaking.building_id}", done="dismissal")

    return await run_in_threadpool(store)


def _upload_form(
    request: Request, service: Service, building: Building, error: str | None = None
) -> Response:
    values = {"building": building, "most_mb": service.settings.max_upload_mb, "error": error}
    return page(request, "upload.html", 422 if error else 200, **values)


def _dismissal_form(
    request: Request,
    service: Service,
    session: Session,
    shaking_id: int,
    reason: str = "",
    error: str | None = None,
) -> Response:
    shaking = views.shaking_view(session, shaking_id)
    values = {"building": service.building(shaking.building_id), "shaking": shaking, "reason": reason}
    return page(request, "dismiss.html", 422 if error else 200, error=error, **values)
