"""The portfolio, or one event, as a table for spreadsheets and as GeoJSON for maps."""

import csv
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from service import wording
from service.ledger.shakings import basis_of
from service.schema.assessment import SEVERITY, Color
from service.schema.portfolio import Contribution, Totals
from service.schema.priority import inspection_order, tally
from service.schema.summary import Summary
from service.store import views
from service.store.database import require
from service.store.standing import standing_of
from service.store.tables import AssessmentRow, BuildingRow, EventRow, ShakingRow
from service.store.views import AssessmentBrief, BuildingBrief
from stations import Building
from stations.text.decoding import plain

if TYPE_CHECKING:
    from service.portfolio.run import PortfolioResult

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
    *("address", "contact", "importance", "pga_g", "shaking_source"),
    *("inspector_tag", "inspector", "inspected_at", "restrictions_posted", "inspection_notes", "assigned_to"),
)
_OF_THE_BUILDING = {"latitude", "longitude", "address", "contact", "importance"}
# A page asks for the same totals every few seconds.
_LAST_TOTALS: dict[str, Totals | None] = {}
_STARTS_A_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


class EventTotals(BaseModel, frozen=True):
    """`tags` counts the standing tags, or a drill's. `totals` is null until some building has an estimate."""

    pending: int = Field(description="Buildings that are still to be assessed, or assessed again.")
    tags: dict[Color, int]
    totals: Totals | None


@dataclass(frozen=True)
class Filter:
    """What the list, the map and the exports all take. The tag `none` is of a building never shaken."""

    q: str = ""
    tag: str = ""
    group: str = ""
    inspected: bool | None = None
    assigned: str = ""

    def takes(self, entry: BuildingBrief, tag: str | None = None) -> bool:
        """One of those `among` it. A building is to be inspected while its tag is an estimate."""
        decided_by = entry.standing_tag.decided_by
        state = {True: decided_by == "inspection", False: decided_by in ("assessment", "pending"), None: True}
        return (
            state[self.inspected]
            and self.tag in ("", tag or tag_of(entry))
            and self.assigned in ("", entry.assigned_to)
        )

    def among(self, buildings: Mapping[str, Building]) -> dict[str, Building]:
        """Whatever their tag."""
        words = plain(self.q).split()

        def has_words(building: Building) -> bool:
            text = plain(" ".join([building.title, building.id, building.address or "", *building.groups]))
            return all(word in text for word in words)

        grouped = (each for each in buildings.values() if not self.group or self.group in each.groups)
        return {each.id: each for each in grouped if not words or has_words(each)}


def tag_of(entry: BuildingBrief) -> str:
    return "none" if entry.standing_tag.decided_by == "nothing" else entry.standing_tag.color


def export_rows(
    session: Session,
    buildings: Mapping[str, Building],
    event_id: int | None = None,
    chosen: Filter | None = None,
) -> list[Row]:
    """A row a building: with its condition, or with its worst assessment of the given event."""
    chosen = chosen or Filter()
    portfolio = views.portfolio(session, chosen.among(buildings))
    if event_id is None:
        return [
            _row(entry, entry.deciding or _inspected(entry), entry.condition)
            for entry in portfolio
            if chosen.takes(entry)
        ]
    worst = _worst_in(session, event_id)

    def order(entry: BuildingBrief) -> tuple[object, ...]:
        summary = brief.summary if (brief := worst[entry.id]) else None
        return inspection_order(buildings[entry.id], summary.color if summary else "unknown", summary)

    shaken = sorted((entry for entry in portfolio if entry.id in worst), key=order)
    rows = ((entry, _row(entry, worst[entry.id])) for entry in shaken)
    return [row for entry, row in rows if chosen.takes(entry, row["tag"] or "unknown")]


def _inspected(entry: BuildingBrief) -> AssessmentBrief | None:
    return entry.latest if entry.standing_tag.decided_by == "inspection" else None


def _worst_in(session: Session, event_id: int) -> dict[str, AssessmentBrief | None]:
    """For each building that the event shook."""
    require(session, EventRow, event_id)
    shaken = session.scalars(
        select(ShakingRow.building_id).filter_by(event_id=event_id, withdrawn=None)
    ).all()
    found = views.briefs(session, views.assessments(event_id=event_id, current=True))
    worst = {each.building_id: each for each in sorted(found, key=lambda each: SEVERITY[each.summary.color])}
    return {name: worst.get(name) for name in shaken}


def event_totals(session: Session, buildings: Mapping[str, Building], event_id: int) -> EventTotals:
    """Of the buildings' conditions, so that an aftershock does not make them look mended. A drill's are its
    own.
    """
    own_alone = require(session, EventRow, event_id).reality == "drill"
    behind = ShakingRow.assessed_version < ShakingRow.version
    live = select(
        ShakingRow.building_id, behind, AssessmentRow.color, AssessmentRow.contribution, BuildingRow
    )
    live = live.join(BuildingRow).outerjoin(AssessmentRow, AssessmentRow.id == ShakingRow.assessment_id)
    found = session.execute(live.where(ShakingRow.event_id == event_id, ShakingRow.withdrawn.is_(None)))
    pending, colors, parts = set(), {}, {}
    for name, late, color, contribution, row in sorted(
        found, key=lambda each: SEVERITY[each[2] or "unknown"]
    ):
        if name in buildings:
            condition = {} if own_alone else row.condition or {}
            pending |= {name} if late or condition.get("pending") else set()
            colors[name] = color if own_alone else standing_of(row).color
            parts[name] = contribution if own_alone else condition.get("contribution")
            if not own_alone and standing_of(row).decided_by == "repair":
                del parts[name]
    if (key := json.dumps(parts, sort_keys=True)) not in (kept := dict(_LAST_TOTALS)):
        from service.portfolio.totals import totals_of  # Slow to import.

        kept = {
            key: totals_of(
                [(buildings[name], Contribution(part) if part else None) for name, part in parts.items()]
            )
        }
        _LAST_TOTALS.clear()
        _LAST_TOTALS.update(kept)
    return EventTotals(pending=len(pending), tags=tally(filter(None, colors.values())), totals=kept[key])


def rows_of_result(result: "PortfolioResult") -> list[Row]:
    """Without a service there is no standing tag, and nothing has an id."""
    time, rows = result.earthquake.time, []
    for name, entry in result.entries.items():
        building, summary = result.buildings[name], entry.summary
        beside = {
            "building_id": name,
            "name": building.title,
            "occurred_at": time and time.isoformat(),
            "basis": basis_of(summary.color, summary.preliminary),
            "reality": "drill" if result.drill else "simulated" if summary.simulated else "real",
        }
        rows.append(
            _with_figures(building.model_dump(mode="json", include=_OF_THE_BUILDING) | beside, summary)
        )
    return rows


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


def _row(entry: BuildingBrief, brief: AssessmentBrief | None, condition: Summary | None = None) -> Row:
    standing = entry.standing_tag
    values = entry.model_dump(mode="json", include={"name", "assigned_to", *_OF_THE_BUILDING}) | {
        "building_id": entry.id,
        "standing_tag": standing.color,
        "standing_decided_by": standing.decided_by,
        "pending": standing.pending,
    }
    values |= brief.model_dump(mode="json", exclude={"summary"}) if brief else {}
    if seen := entry.inspection:
        values |= {
            "inspector_tag": seen.color,
            "inspector": seen.inspector,
            "inspected_at": seen.inspected_at.isoformat(),
            "restrictions_posted": seen.report.restrictions if seen.report else None,
            "inspection_notes": seen.notes,
        }
    return _with_figures(values, condition or (brief.summary if brief else None))


def _with_figures(values: Row, summary: Summary | None) -> Row:
    if summary:
        figures = summary.model_dump()
        values |= figures | {"tag": summary.color}
        values |= {f"p_{color}": chance for color, chance in summary.probabilities.items()}
        values |= {
            f"{name}_{key}": value
            for name in (*_SPREADS, *_MILESTONES)
            for key, value in (figures.get(name) or {}).items()
        }
    return {column: values.get(column) for column in COLUMNS}


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_STARTS_A_FORMULA) else value
