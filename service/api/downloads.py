"""Routes for the CSV and GeoJSON exports."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import JSONResponse

from service import exports
from service.api.access import TheService, may_read
from service.api.operations import sends
from service.api.paging import IdFilter
from service.schema.assessment import Color

router = APIRouter(prefix="/exports", tags=["exports"], dependencies=[Depends(may_read)])

Inspected = Annotated[bool | None, Query(description="False gives those whose tag is still an estimate.")]


def _filter(
    q: Annotated[str, Query(description="Words of the name, id, address or group.")] = "",
    tag: Annotated[
        Literal[Color, "none", ""], Query(description="none is a building that was never shaken.")
    ] = "",
    group: str = "",
    inspected: Inspected = None,
    assigned: str = "",
) -> exports.Filter:
    return exports.Filter(q, tag, group, inspected, assigned)


Chosen = Annotated[exports.Filter, Depends(_filter)]


def _rows(service: TheService, chosen: Chosen, event_id: IdFilter = None) -> list[exports.Row]:
    with service.store.reading() as session:
        return exports.export_rows(session, service.buildings, event_id, chosen)


Rows = Annotated[list[exports.Row], Depends(_rows)]


@router.get("/buildings.csv", **sends("text/csv"))
def export_csv(rows: Rows) -> Response:
    """Every building with its standing tag or, with `event_id`, those that the event shook."""
    saved = {"Content-Disposition": 'attachment; filename="buildings.csv"'}
    return Response(exports.as_csv(rows), media_type="text/csv", headers=saved)


@router.get("/buildings.geojson", **sends("application/geo+json"))
def export_geojson(rows: Rows) -> Response:
    """The same rows as the CSV, as points."""
    return JSONResponse(exports.as_geojson(rows), media_type="application/geo+json")
