"""Putting the invented city through the ordinary store, jobs and pipeline, ready to be served."""

from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.config import Settings
from service.demo.city import LOTS, MAGNITUDE, WITHOUT_SENSORS, DemoBuilding, earthquake_at
from service.demo.record import simulated_csv
from service.jobs.runner import run_next
from service.jobs.work import WorkerSetup
from service.ledger import events
from service.presentation.files import write_file
from service.state import Service
from service.store import NotFound, now, views
from service.store.submissions import submit
from service.store.tables import EventRow, SubmissionRow
from service.store.tokens import Scope, create_token, revoke_token
from service.store.views import BuildingBrief

_SOURCE = _TOKEN_NAME = "demo"
_LOOKS_AGO = timedelta(minutes=4)
# One building has felt small earthquakes before, so that its period has a history: magnitudes by days ago.
_WITH_A_PAST = LOTS[0]
_EARLIER = {400: 4.6, 90: 4.9}
_AFTERSHOCK = 5.4


@dataclass(frozen=True)
class City:
    """`spare_record` is an aftershock at the building `spare_for`, to try the upload form with."""

    buildings: Path
    data: Path
    token: str
    portfolio: list[BuildingBrief]
    spare_record: Path
    spare_for: str


def stage_city(folder: Path, samples: int, tell: Callable[[str], None]) -> City:
    """A second run keeps what the first stored, finishes what it left undone, and replaces the token."""
    # Not `load_settings`: a QUAKETAG_ variable must not lead the demo to a real service's database.
    settings = Settings(buildings=folder / "buildings", data=folder / "data", samples=samples)
    for lot in (*LOTS, *WITHOUT_SENSORS):
        write_file(folder / "buildings" / f"{lot.id}.toml", lot.building_file())
    service = Service.open(settings)
    with closing(service.store):
        with service.store.writing() as session:
            event = _event(session, service)
        tell("Estimating from the earthquake alone")
        _work(service)
        for lot in LOTS:
            tell(lot.name)
            if lot.sensor_levels:
                _submit_record(service, lot, event)
        tell("Assessing the records, and then the buildings around them")
        _work(service)
        with service.store.writing() as session:
            with suppress(NotFound):
                revoke_token(session, _TOKEN_NAME)
            token = create_token(session, _TOKEN_NAME, [Scope.ADMIN])
            portfolio = views.portfolio(session, service.buildings)
    spare, building = folder / "simulated-aftershock.csv", service.building(_WITH_A_PAST.id)
    write_file(spare, simulated_csv(_WITH_A_PAST.record(building, _AFTERSHOCK, None)))
    return City(service.folder, settings.data, token, portfolio, spare, _WITH_A_PAST.name)


def _event(session: Session, service: Service) -> EventRow:
    if staged := session.scalar(
        select(EventRow).filter_by(reality="simulated").order_by(EventRow.id).limit(1)
    ):
        return staged
    time, building = now().replace(microsecond=0) - _LOOKS_AGO, service.building(_WITH_A_PAST.id)
    for days, magnitude in _EARLIER.items():
        record = simulated_csv(
            _WITH_A_PAST.record(building, magnitude, time - timedelta(days=days, hours=days))
        )
        _submit(session, building.id, {f"simulated-m{magnitude}.csv": record}, None)
    # The records bring in the others, which are then assessed only once.
    first = {lot.id: service.building(lot.id) for lot in LOTS}
    return events.stage_event(session, earthquake_at(time), "simulated", first, service.settings.selection)


def _submit_record(service: Service, lot: DemoBuilding, event: EventRow) -> None:
    with service.store.reading() as session:
        if session.scalar(select(SubmissionRow).filter_by(building_id=lot.id, event_id=event.id).limit(1)):
            return
    record = simulated_csv(lot.record(service.building(lot.id), MAGNITUDE, event.time))
    with service.store.writing() as session:
        _submit(session, lot.id, {"simulated-record.csv": record}, event.id)


def _submit(session: Session, building_id: str, files: Mapping[str, bytes], event_id: int | None) -> None:
    submit(session, building_id, files, source=_SOURCE, reality="simulated", event_id=event_id)


def _work(service: Service) -> None:
    """Background jobs, such as bootstrap intervals, change no tag and can wait until the city is served."""
    setup = WorkerSetup.of(service.settings).model_copy(update={"background_slots": 0})
    while run_next(service.store, setup, _SOURCE):
        pass
