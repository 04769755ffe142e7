"""The portfolio, or one event, as a table for spreadsheets and as GeoJSON for maps."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from service import wording
from service.ledger import events
from service.schema.assessment import SEVERITY
from service.store import views
from service.store.database import require
from service.store.tables import EventRow
from service.store.views import AssessmentBrief, BuildingBrief
from stations import Building

Row = dict[str, Any]

_SPREADS = ("repair_cost_usd", "repair_cost_ratio", "recovery_days")
_MILESTONES = ("reoccupancy_days", "functional_recovery_days")
_STATISTICS = ("mean", "p10", "p50", "p90")
_PEAKS = ("peak_drift", "peak_acceleration_g", "peak_residual_drift")
COLUMNS = (
    *("building_id", "name", "latitude", "longitude", "standing_tag", "standing_decided_by", "pending"),
    *("assessment_id", "event_id", "occurred_at", "basis", "reality", "status"),
    *("tag", "p_green", "p_yellow", "p_red"),
    *(f"{spread}_{statistic}" for spread in _SPREADS for statistic in _STATISTICS),
    *_PEAKS,
    *(f"{spread}_{statistic}" for spread in _MILESTONES for statistic in _STATISTICS),
    *("dollar_year", "action"),
)
_STARTS_A_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def export_rows(
    session: Session, buildings: Mapping[str, Building], event_id: int | None = None
) -> list[Row]:
    """A row a building: with the assessment behind its standing tag, or with its worst of the given event."""
    portfolio = views.portfolio(session, buildings)
    if event_id is None:
        return [_row(entry, entry.deciding) for entry in portfolio]
    require(session, EventRow, event_id)
    shaken = {
        shaking.building_id for shaking in events.shakings_of(session, event_id) if not shaking.withdrawn
    }
    found = views.briefs(session, views.assessments(event_id=event_id, current=True))
    worst = {each.building_id: each for each in sorted(found, key=lambda each: SEVERITY[each.summary.color])}
    return [_row(entry, worst.get(entry.id)) for entry in portfolio if entry.id in shaken]


def as_csv(rows: list[Row]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    writer.writerows({key: _as_text(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode("utf-8-sig")


def as_geojson(rows: list[Row]) -> dict[str, Any]:
    def point(row: Row) -> dict[str, Any] | None:
        placed = row["latitude"] is not None
        return {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]} if placed else None

    features = [
        {"type": "Feature", "id": r["building_id"], "geometry": point(r), "properties": r} for r in rows
    ]
    return {"type": "FeatureCollection", "disclaimer": wording.DISCLAIMER, "features": features}


def _row(entry: BuildingBrief, brief: AssessmentBrief | None) -> Row:
    standing = entry.standing_tag
    values = entry.model_dump(include={"name", "latitude", "longitude"}) | {
        "building_id": entry.id,
        "standing_tag": standing.color,
        "standing_decided_by": standing.decided_by,
        "pending": standing.pending,
    }
    if brief:
        summary = brief.summary.model_dump()
        values |= brief.model_dump(mode="json") | summary | {"tag": summary["color"]}
        values |= {f"p_{color}": chance for color, chance in summary["probabilities"].items()}
        values |= {
            f"{name}_{key}": value
            for name in (*_SPREADS, *_MILESTONES)
            for key, value in (summary.get(name) or {}).items()
        }
    return {column: values.get(column) for column in COLUMNS}


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_STARTS_A_FORMULA) else value
