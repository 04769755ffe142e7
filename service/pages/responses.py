"""What every page's response shares: its frame, its security headers, and errors that people can read."""

import hashlib
from collections.abc import Callable, Coroutine
from functools import cache, partial
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode, urlsplit

from fastapi import APIRouter, Depends, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from service.api.problems import status_of
from service.config import Settings
from service.logs import redact
from service.pages.templating import render, static_file
from service.pages.units import Units
from service.pages.visitor import Visitor, may_read, refuse_other_sites, remember
from service.store import now
from stations import QuaketagError

UNITS_COOKIE = "quaketag_units"
SVG = "image/svg+xml"

_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'; img-src 'self'"
)
_CHART_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"


class PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def as_page(request: Request) -> Response:
            settings = request.app.state.service.settings
            try:
                if request.method == "POST":
                    refuse_other_sites(request, settings)
                response = await handle(request)
            except HTTPException as error:
                response = _refused(request, error.status_code, str(error.detail))
            except QuaketagError as error:
                response = _refused(request, status_of(error), str(error))
            except RequestValidationError:
                response = _refused(request, 404, "There is no page at this address.")
            if (chosen := request.query_params.get("units")) in list(Units):
                remember(request, response, UNITS_COOKIE, str(chosen))
            return _guarded(response, settings)

        return as_page


def page_router(*, open_to_all: bool = False) -> APIRouter:
    guards = [] if open_to_all else [Depends(may_read)]
    return APIRouter(route_class=PageRoute, dependencies=guards, include_in_schema=False)


def units_of(request: Request) -> Units:
    choices = (request.query_params.get("units"), request.cookies.get(UNITS_COOKIE))
    default = request.app.state.service.settings.units
    return Units(next((choice for choice in choices if choice in list(Units)), None) or default)


def link_with(request: Request, path: str | None = None, /, **changes: object) -> str:
    """This page's address, or `path`, with some of this page's query changed. An empty value is dropped."""
    query = dict(request.query_params) | {"units": None} | changes
    return f"{path or request.url.path}?{urlencode({k: v for k, v in query.items() if v})}".removesuffix("?")


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    frame = {
        "visitor": getattr(request.state, "visitor", Visitor()),
        "units": units_of(request),
        "now": now(),
        "link_with": partial(link_with, request),
        "static_url": static_url,
    }
    return HTMLResponse(render(template, **frame | values), status)


def error_page(request: Request, status: int, detail: str) -> Response:
    response = page(
        request, "error.html", status, code=status, title=HTTPStatus(status).phrase, detail=detail
    )
    return _guarded(response, request.app.state.service.settings)


def see(address: str, **query: object) -> RedirectResponse:
    return RedirectResponse(f"{address}?{urlencode(query)}" if query else address, 303)


def chart_response(svg: bytes) -> Response:
    """Its address names what it was drawn from, so the browser may keep it."""
    headers = {"Content-Security-Policy": _CHART_POLICY, "Cache-Control": "private, max-age=86400"}
    return Response(svg, media_type=SVG, headers=headers)


@cache
def static_url(name: str) -> str:
    return f"/static/{name}?v={hashlib.sha256(static_file(name)).hexdigest()[:12]}"


def _refused(request: Request, status: int, detail: str) -> Response:
    if status == 401:
        # Every form posts to its own address, so that is the place to come back to.
        query = f"?{request.url.query}" if request.url.query else ""
        unsaved = {"unsaved": 1} if request.method == "POST" else {}
        return see("/sign-in", next=request.url.path + query, **unsaved)
    return error_page(request, status, redact(detail))


def _guarded(response: Response, settings: Settings) -> Response:
    # A tag from the browser's cache may no longer be true.
    response.headers.setdefault("Cache-Control", "no-store")
    response.headers.setdefault("Content-Security-Policy", _policy(settings))
    response.headers["Referrer-Policy"] = "strict-origin-when-cross-origin"
    return response


def _policy(settings: Settings) -> str:
    if settings.map_tiles is None:
        return _PAGE_POLICY
    tiles = urlsplit(settings.map_tiles.url)
    return f"{_PAGE_POLICY} {tiles.scheme}://{tiles.netloc}"
