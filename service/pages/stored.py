"""A stored assessment with the building and the record as they were when it was made."""

from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy.orm import Session

import ingest
from ingest import RecordError, Records
from service.pages.sheet import Sheet
from service.schema.assessment import Assessment
from service.state import Service
from service.store import blobs
from service.store.buildings import load_definition
from service.store.database import require
from service.store.tables import AssessmentRow, ShakingRow
from service.store.views import Revision
from stations import BuildingError


@dataclass(frozen=True)
class Stored:
    """`files` gives the hash of each record file by its name. `stamp` changes if the assessment does."""

    sheet: Sheet
    revision: Revision
    files: dict[str, str]
    stamp: str


def stored_assessment(session: Session, service: Service, assessment_id: int) -> Stored:
    row = require(session, AssessmentRow, assessment_id)
    shaking = session.get_one(ShakingRow, row.shaking_id)
    building = service.building(shaking.building_id)
    # The building file may have gained a sensor or lost a story since.
    if definition := row.inputs.get("definition_sha256"):
        with suppress(BuildingError):  # A definition that a later release refuses must not hide the tag.
            building = load_definition(session, definition, service.settings.building_cache)
    sheet = Sheet(building, Assessment.model_validate(row.document).for_people())
    return Stored(sheet, Revision.of(row, shaking), row.inputs.get("files", {}), row.fingerprint[:16])


def stored_channels(service: Service, stored: Stored) -> Records:
    """None at all if the files cannot be read. The assessment already says why."""
    with service.store.reading() as session:
        contents = {name: blobs.content_of(session, digest) for name, digest in stored.files.items()}
    try:
        return (
            ingest.read_bytes(contents, rate_hz=stored.sheet.building.sample_rate_hz)
            if contents
            else Records()
        )
    except RecordError:
        return Records()
