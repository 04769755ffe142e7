"""Write what this release stores, for the tests of every later release to open.

    python -m scripts.write_release_fixtures

It adds tests/released/<version>/, with a simulated building, its database and its assessment. Run it once
for a release that changes a stored format. A folder that has been released is never written again.
"""

import json
import lzma
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import select

from service.alerts.outbox import save_audience
from service.config import Rule, Settings
from service.demo.city import MAGNITUDE, DemoBuilding, earthquake_at
from service.demo.record import simulate_earthquake, simulated_csv
from service.jobs.runner import run_next
from service.jobs.work import WorkerSetup
from service.ledger import events, shakings
from service.schema.inspection import ComponentFinding, InspectionReport
from service.state import Service
from service.store.backup import back_up
from service.store.database import SQLITE_FILE
from service.store.submissions import submit
from service.store.tables import AssessmentRow, BuildingRow
from service.store.tokens import Scope, create_token
from stations import Building, load_building

RELEASED = Path(__file__).resolve().parents[1] / "tests" / "released"
LOT = DemoBuilding("Sample Office", "office", "steel_moment_frame", 1998, 3, 900, (0, 1, 3), (9, 6))
ORIGIN = datetime(2024, 3, 1, 12, tzinfo=UTC)


def main() -> None:
    target = RELEASED / version("quaketag")
    target.mkdir(parents=True)
    (target / "building.toml").write_bytes(LOT.building_file())
    with tempfile.TemporaryDirectory() as scratch:
        service = Service.open(Settings(buildings=target, data=Path(scratch, "data"), samples=200))
        with closing(service.store):
            _shake(service, load_building(target / "building.toml"))
            with service.store.writing() as session:
                shakings.record_inspection(
                    session,
                    LOT.id,
                    "yellow",
                    inspector="Simulated inspector",
                    recorded_by="sample",
                    inspected_at=ORIGIN + timedelta(hours=5),
                    report=InspectionReport(
                        findings=[ComponentFinding(component="stairs", story=1, grade="moderate")]
                    ),
                )
                token = create_token(session, "sample", [Scope.READ, Scope.INSPECT])
                session.get_one(BuildingRow, LOT.id).path = "building.toml"
                document = session.scalar(select(AssessmentRow.document).filter_by(basis="measured"))
            _work(service)
            back_up(service.store, Path(scratch, "copy"))
        (target / f"{SQLITE_FILE}.xz").write_bytes(
            lzma.compress(Path(scratch, "copy", SQLITE_FILE).read_bytes())
        )
    (target / "assessment.json").write_text(json.dumps(document, separators=(",", ":")) + "\n")
    (target / "token.txt").write_text(f"# It opens the database in this folder, and no other.\n{token}\n")
    print(f"Wrote {target.relative_to(RELEASED.parents[1])}.")


def _shake(service: Service, building: Building) -> None:
    """A preliminary revision and then a measured one, each with its alert."""
    earthquake = earthquake_at(ORIGIN)
    with service.store.writing() as session:
        save_audience(session, service.settings.base_url, {"duty": Rule(drills=True)})
        event = events.stage_event(
            session, earthquake, "simulated", service.buildings, service.settings.selection
        )
    _work(service)
    record = simulate_earthquake(building, MAGNITUDE, LOT.distance_km, seed=0, start_time=ORIGIN)
    files = {"simulated.csv": simulated_csv(record.channels)}
    with service.store.writing() as session:
        submit(session, LOT.id, files, source="upload", reality="simulated", event_id=event.id)
    _work(service)


def _work(service: Service) -> None:
    while run_next(service.store, WorkerSetup.of(service.settings), "sample"):
        pass


if __name__ == "__main__":
    main()
