"""What people do about a building: inspections, repairs, assignments and acknowledgements."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from ingest.clocks import CLOCK_SKEW
from service.alerts import outbox
from service.ledger.shakings import over_by
from service.schema.inspection import InspectionReport
from service.store.database import now
from service.store.standing import refresh_standing, standing_of
from service.store.tables import BuildingRow, RepairRow, ShakingRow
from stations import Building, QuaketagError


def require_fit(building: Building, report: InspectionReport) -> None:
    """A finding that names nothing in the building would change nothing, and nobody would know."""
    if any(lean.story > building.stories for lean in report.leans):
        raise QuaketagError(f"A lean is that of a story, from 1 to {building.stories}.")
    if report.findings:
        from pbee import loss_model  # Slow to import.
        from pbee.condition.findings import groups_named

        model = loss_model(building)
        for finding in report.findings:
            groups_named(model, finding.component, finding.story)


def record_repair(
    session: Session,
    building_id: str,
    *,
    recorded_by: str,
    repaired_at: datetime | None = None,
    notes: str = "",
) -> RepairRow:
    """All damage from the shakings that surely came before is mended. An inspector's tag is not lifted."""
    if repaired_at and repaired_at > now() + CLOCK_SKEW:
        raise QuaketagError("The time of the repair is in the future. Check its time zone.")
    repaired_at, before = (
        min(repaired_at or now(), now()),
        standing_of(session.get_one(BuildingRow, building_id)),
    )
    repair = RepairRow(
        building_id=building_id,
        repaired_at=repaired_at,
        notes=notes,
        recorded_at=now(),
        recorded_by=recorded_by,
    )
    session.add(repair)
    session.flush()
    for shaking in session.scalars(select(ShakingRow).filter_by(building_id=building_id, repair_id=None)):
        if shaking.color and over_by(session, shaking) <= repaired_at:
            shaking.repair_id = repair.id
    refresh_standing(session, building_id)
    outbox.announce_repair(session, building_id, before)
    return repair


def assign(session: Session, building_id: str, team: str | None) -> None:
    session.get_one(BuildingRow, building_id).assigned_to = team or None


def acknowledge(session: Session, building_id: str, by: str) -> None:
    """Somebody has the building's red in hand, so none that was sent by now goes to anybody else."""
    session.get_one(BuildingRow, building_id).acknowledgement = {"by": by, "at": now().isoformat()}
