"""The web application."""

from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from service import wording
from service.api import downloads, events, inspections, layouts, operations, reading, writing
from service.api.access import Credentials, TheService, may_read
from service.api.limits import Gate
from service.api.metrics import Metrics
from service.api.problems import MEDIA_TYPE, Problem, answer_errors_as_problems
from service.health import ServiceHealth, health_of
from service.pages.site import mount
from service.state import Service
from service.store import StoreUnavailable

API_ROUTERS = (
    reading.router,
    writing.router,
    events.router,
    inspections.router,
    downloads.router,
    operations.router,
    layouts.router,
)

_PROBLEM = {"content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}}
_ERRORS: dict[int | str, dict[str, Any]] = {"4XX": _PROBLEM, "5XX": _PROBLEM}
_TOKEN_OPTIONAL: dict[str, Any] = {"security": [{}]}

_monitoring = APIRouter(tags=["operations"], responses={"4XX": _PROBLEM})


def create_app(service: Service) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet, so only the schema is served.
    app = FastAPI(
        title="quaketag",
        version=version("quaketag"),
        description=wording.DISCLAIMER,
        openapi_url="/api/v1/openapi.json",
        docs_url=None,
        redoc_url=None,
    )
    app.state.service, app.state.metrics = service, Metrics(service)
    app.add_middleware(Gate, settings=service.settings, metrics=app.state.metrics)
    answer_errors_as_problems(app)
    for router in API_ROUTERS:
        app.include_router(router, prefix="/api/v1", responses=_ERRORS)
    app.include_router(_monitoring)
    mount(app)
    return app


@_monitoring.get(
    "/health",
    responses={503: {"model": ServiceHealth}},
    response_model_exclude_unset=True,
    openapi_extra=_TOKEN_OPTIONAL,
)
def get_health(
    request: Request, response: Response, service: TheService, credentials: Credentials
) -> ServiceHealth:
    """503 while the database is unavailable. A caller who may not read gets the status alone."""
    health = health_of(service)
    response.status_code = 503 if health.status == "down" else 200
    try:
        may_read(request, service, credentials)
    except (HTTPException, StoreUnavailable):
        return ServiceHealth(status=health.status)
    return health


@_monitoring.get("/metrics", **operations.sends("text/plain"))
def get_metrics(request: Request, service: TheService, credentials: Credentials) -> Response:
    may_read(request, service, credentials)
    return Response(request.app.state.metrics.text(), media_type=CONTENT_TYPE_LATEST)
