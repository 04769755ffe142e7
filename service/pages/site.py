"""The pages' place in the web application."""

from fastapi import FastAPI, Response

from service.pages.responses import SVG, error_page, page_router
from service.pages.routes import (
    building,
    earthquakes,
    inspection,
    layouts,
    new_earthquake,
    portfolio,
    sign_in,
    status,
    team,
    upload,
)
from service.pages.templating import static_file
from service.store import NotFound

__all__ = ["mount"]

_STATIC_TYPES = {"site.css": "text/css", "site.js": "text/javascript", "icon.svg": SVG}

_static = page_router(open_to_all=True)


def mount(app: FastAPI) -> None:
    for module in (
        portfolio,
        building,
        new_earthquake,
        earthquakes,
        upload,
        inspection,
        layouts,
        status,
        sign_in,
        team,
    ):
        app.include_router(module.router)
    app.include_router(_static)
    app.state.error_page = error_page


@_static.get("/static/{name}")
async def get_static_file(name: str) -> Response:
    if name not in _STATIC_TYPES:
        raise NotFound("There is no such file.")
    kept = {"Cache-Control": "public, max-age=31536000"}
    return Response(static_file(name), media_type=_STATIC_TYPES[name], headers=kept)
