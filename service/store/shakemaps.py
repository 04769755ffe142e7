"""An event's ShakeMap as stored: the part of the grid around the buildings, and the stations."""

import io
from collections.abc import Iterable

import numpy as np
from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from ingest.shakemap import Products, ShakeMap, Station
from ingest.shakemap.grid import MapHeader
from service.store import blobs
from service.store.tables import EventRow, Json
from stations import Building

_HEADER, _STATIONS = TypeAdapter(MapHeader), TypeAdapter(tuple[Station, ...])


def keep_products(
    session: Session, products: Products, buildings: Iterable[Building], product: str | None
) -> Json:
    """For `EventRow.shakemap`. `product` names the catalogue's version, and is None for a user's files."""
    stored: Json = {
        "product": product,
        "stations": blobs.keep(session, _STATIONS.dump_json(products.stations)),
    }
    if products.shakemap:
        places = [
            (b.latitude, b.longitude) for b in buildings if b.latitude is not None and b.longitude is not None
        ]
        facts, packed = dict(vars(products.shakemap.around(places))), io.BytesIO()
        np.save(packed, facts.pop("values"))
        stored |= {
            "grid": blobs.keep(session, packed.getvalue()),
            "header": _HEADER.dump_python(MapHeader(**facts), mode="json"),
        }
    return stored


def products_of(session: Session, event: EventRow) -> Products:
    if not (stored := event.shakemap):
        return Products()
    shakemap = None
    if "grid" in stored:
        values = np.load(io.BytesIO(blobs.content_of(session, stored["grid"])))
        shakemap = ShakeMap(**vars(_HEADER.validate_python(stored["header"])), values=values)
    return Products(None, shakemap, _STATIONS.validate_json(blobs.content_of(session, stored["stations"])))
