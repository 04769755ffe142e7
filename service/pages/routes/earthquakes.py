"""The earthquakes, each one's map, the map of every building, and their downloads."""

from typing import Annotated, Any

from fastapi import Query, Request, Response
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service import exports
from service.api.access import TheService
from service.api.downloads import Rows, export_csv, export_geojson
from service.api.paging import Id
from service.exports import Row
from service.pages.maps.layers import LAYERS, Layer
from service.pages.maps.plan import MapPlan, plan_of
from service.pages.responses import page, page_router
from service.state import Service
from service.store import NotFound, views
from service.store.database import require
from service.store.tables import EventRow, ShakingRow
from service.store.views import EventView

_EVENTS_A_PAGE = 50
_MOST_ROWS = 200
# Not assessed yet could be anything, like unknown.
_URGENCY = {"red": 0, "unknown": 1, None: 1, "yellow": 2, "green": 3}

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
        for event_id, color, amount in sorted(session.execute(counted), key=lambda row: _URGENCY[row[1]]):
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
def show_event(request: Request, service: TheService, event_id: Id, layer: str = "drift") -> Response:
    with service.store.reading() as session:
        event, rows = _event(session, service, event_id)
    plan, chosen = plan_of(rows, event.earthquake), LAYERS.get(layer)
    return page(
        request,
        "event.html",
        event=event,
        rows=rows,
        most_rows=_MOST_ROWS,
        plan=plan,
        layers=LAYERS,
        layer_name=layer if chosen else "tags",
        surface=_about_surface(plan, chosen),
        tiles=service.settings.map_tiles,
    )


@router.get("/events/{event_id}/{layer}.png")
def draw_surface(service: TheService, event_id: Id, layer: str) -> Response:
    from service.pages.maps.surface import surface_png

    with service.store.reading() as session:
        event, rows = _event(session, service, event_id)
    plan, chosen = plan_of(rows, event.earthquake), LAYERS.get(layer)
    if plan is None or chosen is None or len(markers := plan.valued(chosen.column)) < 2:
        raise NotFound("There is no such map of this earthquake.")
    points, values = zip(*((marker.point, marker.row[chosen.column]) for marker in markers), strict=True)
    png = surface_png(points, values, chosen.steps, plan.frame.width_km)
    return Response(png, media_type="image/png", headers={"Cache-Control": "private, max-age=3600"})


@router.get("/map")
def show_map(request: Request, service: TheService, group: str = "") -> Response:
    """Standing tags alone: they may come of different earthquakes, so nothing is drawn between them."""
    shown = {id_: each for id_, each in service.buildings.items() if not group or group in each.groups}
    with service.store.reading() as session:
        rows = exports.export_rows(session, shown)
    for row in rows:
        row["tag"] = "none" if row["standing_decided_by"] == "nothing" else row["standing_tag"]
    return page(
        request, "map.html", group=group, rows=rows, plan=plan_of(rows), tiles=service.settings.map_tiles
    )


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
    return event, sorted(
        rows, key=lambda row: (_URGENCY[row["tag"]], -(row["p_red"] or 0), -(row["p_yellow"] or 0))
    )


def _about_surface(plan: MapPlan | None, layer: Layer | None) -> dict[str, Any] | None:
    """`stamp` changes with anything that the image is drawn from."""
    if plan is None or layer is None or len(markers := plan.valued(layer.column)) < 2:
        return None
    return {
        "layer": layer,
        "buildings": len(markers),
        "preliminary": sum(marker.row["basis"] == "preliminary" for marker in markers),
        "stamp": f"{abs(hash((plan.frame, *((m.point, m.row[layer.column]) for m in markers)))):x}",
    }
