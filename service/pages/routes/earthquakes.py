"""The earthquakes, each one's map, the map of every building, and their downloads."""

from typing import Annotated

from fastapi import Query, Request, Response
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service import exports
from service.api.access import TheService
from service.api.downloads import Chosen, Rows, export_csv, export_geojson
from service.api.paging import Id
from service.exports import Row
from service.pages.maps.layers import LAYERS, Layer
from service.pages.maps.plan import URGENCY, MapPlan, plan_of
from service.pages.maps.view import about_surface, has_surface, surface_image
from service.pages.responses import link_with, page, page_router
from service.state import Service
from service.store import NotFound, views
from service.store.database import require
from service.store.earthquakes import ground_failure_text
from service.store.tables import EventRow, ShakingRow
from service.store.views import EventView

_EVENTS_A_PAGE = 50
_MOST_ROWS = 200

router = page_router()


@router.get("/events")
def show_events(
    request: Request, service: TheService, number: Annotated[int, Query(alias="page", ge=1, le=10**6)] = 1
) -> Response:
    with service.store.reading() as session:
        query = views.events(drills=True).offset((number - 1) * _EVENTS_A_PAGE).limit(_EVENTS_A_PAGE + 1)
        events = [EventView.model_validate(row) for row in session.scalars(query)]
        tallies: dict[int | None, dict[str | None, int]] = {event.id: {} for event in events}
        counted = (
            select(ShakingRow.event_id, ShakingRow.color, func.count(ShakingRow.building_id.distinct()))
            .where(ShakingRow.event_id.in_(tallies), ShakingRow.withdrawn.is_(None))
            .group_by(ShakingRow.event_id, ShakingRow.color)
        )
        for event_id, color, amount in sorted(session.execute(counted), key=lambda row: URGENCY[row[1]]):
            tallies[event_id][color] = amount
    return page(
        request,
        "events.html",
        events=events[:_EVENTS_A_PAGE],
        tallies=tallies,
        number=number,
        more=len(events) > _EVENTS_A_PAGE,
    )


@router.get("/events/{event_id}")
def show_event(
    request: Request, service: TheService, event_id: Id, layer: str = "shaking", at: str = ""
) -> Response:
    with service.store.reading() as session:
        event, rows = _event(session, service, event_id)
        summed = exports.event_totals(session, service.buildings, event_id)
    plan, chosen = plan_of(rows, event.earthquake, at), LAYERS.get(layer)
    image = f"/events/{event_id}/{layer}.png"
    return page(
        request,
        "event.html",
        event=event,
        rows=rows,
        most_rows=_MOST_ROWS,
        plan=plan,
        layers=LAYERS,
        layer_name=layer if chosen else "tags",
        surface=about_surface(plan, chosen, lambda stamp: link_with(request, image, layer=None, v=stamp)),
        tiles=service.settings.map_tiles,
        ground_failure=ground_failure_text(event.ground_failure),
        tags=summed.tags,
        totals=summed.totals,
    )


@router.get("/events/{event_id}/{layer}.png")
def draw_surface(service: TheService, event_id: Id, layer: str, at: str = "") -> Response:
    with service.store.reading() as session:
        event, rows = _event(session, service, event_id)
    return _image(plan_of(rows, event.earthquake, at), LAYERS.get(layer))


@router.get("/map")
def show_map(request: Request, service: TheService, chosen: Chosen, at: str = "") -> Response:
    event, rows = _standing(service, chosen)
    plan = plan_of(rows, None, at)
    return page(
        request,
        "map.html",
        group=chosen.group,
        rows=rows,
        plan=plan,
        event=event,
        surface=about_surface(
            plan, LAYERS["shaking"], lambda stamp: link_with(request, "/map/shaking.png", v=stamp)
        ),
        tiles=service.settings.map_tiles,
    )


@router.get("/map/shaking.png")
def draw_latest_shaking(service: TheService, chosen: Chosen, at: str = "") -> Response:
    return _image(plan_of(_standing(service, chosen)[1], None, at), LAYERS["shaking"])


@router.get("/downloads/buildings.csv")
def download_csv(rows: Rows) -> Response:
    return export_csv(rows)


@router.get("/downloads/buildings.geojson")
def download_geojson(rows: Rows) -> Response:
    response = export_geojson(rows)
    response.headers["Content-Disposition"] = 'attachment; filename="buildings.geojson"'
    return response


def _event(session: Session, service: Service, event_id: int) -> tuple[EventView, list[Row]]:
    event = EventView.model_validate(require(session, EventRow, event_id))
    rows = exports.export_rows(session, service.buildings, event_id)
    for row in rows:
        placed = row["latitude"] is not None
        row["distance_km"] = (
            event.earthquake.epicentral_km(row["latitude"], row["longitude"]) if placed else None
        )
    return event, rows


def _standing(service: Service, chosen: exports.Filter) -> tuple[EventView | None, list[Row]]:
    """Standing tags may come of different earthquakes, so the shaking is that of the latest alone."""
    with service.store.reading() as session:
        rows = exports.export_rows(session, service.buildings, None, chosen)
        newest = session.scalar(views.events().filter_by(deleted=False).limit(1))
        event = EventView.model_validate(newest) if newest else None
        latest = views.briefs(session, views.assessments(event_id=event.id, current=True)) if event else []
    shaking = {brief.building_id: brief.summary.pga_g for brief in latest}
    for row in rows:
        row["tag"] = "none" if row["standing_decided_by"] == "nothing" else row["standing_tag"]
        row["pga_g"] = shaking.get(row["building_id"])
    return event, rows


def _image(plan: MapPlan | None, layer: Layer | None) -> Response:
    if not (plan and layer and has_surface(plan, layer)):
        raise NotFound("There is no such map of this earthquake.")
    kept = {"Cache-Control": "private, max-age=3600"}
    return Response(surface_image(plan, layer), media_type="image/png", headers=kept)
