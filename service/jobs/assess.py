"""The `assess` job, the `intervals` job that follows it once the alert is out, and the `check` job."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from pydantic import BaseModel
from sqlalchemy.orm import Session

import ingest
import pbee
from ingest import Earthquake, RecordError, Records
from rapid.ground_motion.site import SiteShaking
from service import pipeline, wording
from service.job_kinds import INTERVALS
from service.jobs.work import Commit, Work
from service.ledger.shakings import add_revision, softened_periods, sound_shakings
from service.schema.assessment import SEVERITY, Assessment
from service.schema.inputs import Provenance
from service.schema.summary import baseline_of, baseline_shape_of
from service.store import blobs, jobs, submissions
from service.store.buildings import load_definition
from service.store.demands import packed
from service.store.earthquakes import earthquake_of, ground_failure_text
from service.store.tables import AssessmentRow, BuildingRow, EventRow, Json, ShakingRow, SubmissionRow
from stations import Axis, Building
from stations.caveats import Concern


class Inputs(BaseModel, frozen=True):
    """All that an assessment rests on. `files` gives the hash of each by its name."""

    definition_sha256: str
    files: dict[str, str]
    earthquake: Earthquake | None
    baseline_period_s: dict[Axis, float]
    samples: int
    simulated: bool
    source_notes: list[str]
    arrived: datetime | None = None
    baseline_shape: dict[Axis, list[float]] = {}
    site: SiteShaking | None = None
    ground_failure: str | None = None
    missing: str | None = None
    softened_period_s: dict[Axis, float] = {}

    @property
    def ongoing(self) -> bool:
        return submissions.STILL_RECORDING in self.source_notes


@dataclass(frozen=True)
class _Case:
    inputs: Inputs
    building: Building
    contents: dict[str, bytes]
    estimated: list[pbee.Demands] = field(default_factory=list)


def assess_shaking(work: Work) -> Commit:
    with work.store.reading() as session:
        shaking = session.get_one(ShakingRow, work.job.request["shaking_id"])
        if shaking.withdrawn:
            return lambda session: None
        case = _load(work, session, _inputs(work, session, shaking))
    assessment = _compute(case, intervals=False)
    if case.inputs.ongoing and not _is_news(assessment, shaking):
        return lambda session: {"changed": False}  # The shaking stays pending until its record ends.
    # Of several estimates, as where records disagree, this is the one that stood.
    shown = assessment.demands.model_dump()["drift"]
    demands = next((packed(each) for each in case.estimated if each.to_dict()["drift"] == shown), None)

    def commit(session: Session) -> Json | None:
        current = session.get_one(ShakingRow, shaking.id)
        inputs, asked = case.inputs.model_dump(mode="json"), "asked" in work.job.request
        row = add_revision(
            session, current, shaking.version, assessment, inputs, asked=asked, demands=demands
        )
        if row and assessment.recovery and not assessment.early:
            request = {"assessment_id": row.id}
            jobs.enqueue(
                session, INTERVALS, request, priority=jobs.BACKGROUND, building_id=shaking.building_id
            )
        return {"assessment_id": current.assessment_id, "changed": row is not None}

    return commit


def _is_news(early: Assessment, shaking: ShakingRow) -> bool:
    """An unfinished record takes back no yellow or red."""
    held = shaking.color if shaking.color in ("yellow", "red") else "green"
    return early.tag.color != "unknown" and SEVERITY[early.tag.color] >= SEVERITY[held]


def add_intervals(work: Work) -> Commit:
    """The same inputs and seed give the same tag, cost and milestones, so it is no new revision."""
    with work.store.reading() as session:
        row = session.get_one(AssessmentRow, work.job.request["assessment_id"])
        if session.get_one(ShakingRow, row.shaking_id).assessment_id != row.id:
            return lambda session: None
        case, stored = _load(work, session, Inputs.model_validate(row.inputs)), row.document
    document = _compute(case, intervals=True).to_dict()

    def commit(session: Session) -> None:
        # After an upgrade they may differ, and what was alerted must stay on record as it was.
        if document["provenance"]["versions"] == stored["provenance"]["versions"]:
            session.get_one(AssessmentRow, row.id).document = document

    return commit


def check_building(work: Work) -> Commit:
    """Find a mistake in a building's component tables now, not in the next earthquake."""
    with work.store.reading() as session:
        building = work.building(session)
    pbee.loss_model(building)
    return lambda session: None


def _inputs(work: Work, session: Session, shaking: ShakingRow) -> Inputs:
    records = submissions.files_to_assess(session, shaking)
    newest = max((record.submission_id for record in records if record.state == "read"), default=None)
    event = session.get_one(EventRow, shaking.event_id) if shaking.event_id else None
    earlier = sound_shakings(session, shaking.building_id, shaking.occurred_at)
    earthquake = earthquake_of(event) if event else None
    if earthquake and event and event.origin and records:
        earthquake = replace(earthquake, time=None)  # The recorder's clock is better than that time.
    return Inputs.model_validate(
        {
            "definition_sha256": session.get_one(BuildingRow, shaking.building_id).definition_sha256,
            "files": {name: record.sha256 for name, record in submissions.name_records(records).items()},
            "earthquake": earthquake,
            "softened_period_s": softened_periods(session, shaking),
            "site": shaking.site_shaking,
            "missing": None if records else shaking.missing,
            "ground_failure": event and ground_failure_text(event.ground_failure),
            "baseline_period_s": baseline_of(earlier),
            "baseline_shape": baseline_shape_of(earlier),
            # The newest delivery's: a source that sends again sends all that it has.
            "source_notes": session.get_one(SubmissionRow, newest).notes if newest else [],
            "arrived": session.get_one(SubmissionRow, newest).received_at
            if newest and shaking.reality == "real"
            else None,
            "samples": work.setup.samples,
            "simulated": shaking.reality != "real",
        }
    )


def _load(work: Work, session: Session, inputs: Inputs) -> _Case:
    building = load_definition(session, inputs.definition_sha256, work.setup.cache)
    return _Case(
        inputs, building, {name: blobs.content_of(session, sha) for name, sha in inputs.files.items()}
    )


def _compute(case: _Case, *, intervals: bool) -> Assessment:
    assessment = _assess(case, intervals)
    if (
        assessment.status == "insufficient_data"
        and case.contents
        and case.inputs.earthquake
        and not case.inputs.ongoing
    ):
        assessment = pipeline.or_by_the_earthquake(assessment, _assess(replace(case, contents={}), intervals))
    simulated = case.inputs.simulated or assessment.simulated
    warnings = [*[wording.SIMULATED] * simulated, *assessment.warnings, *case.inputs.source_notes]
    warnings += filter(None, [case.inputs.ground_failure])
    return assessment.model_copy(update={"simulated": simulated, "warnings": list(dict.fromkeys(warnings))})


def _assess(case: _Case, intervals: bool) -> Assessment:
    inputs = case.inputs
    broke_off = case.contents and submissions.BROKE_OFF in inputs.source_notes
    try:
        return pipeline.assess(
            case.building,
            ingest.read_bytes(case.contents, rate_hz=case.building.sample_rate_hz)
            if case.contents
            else Records(),
            samples=inputs.samples,
            earthquake=inputs.earthquake,
            baseline_period_s=inputs.baseline_period_s or None,
            baseline_shape=inputs.baseline_shape or None,
            intervals=intervals,
            quick=not intervals,
            site=inputs.site,
            softened_period_s=inputs.softened_period_s,
            keep=case.estimated.append,
            arrived=inputs.arrived,
            warnings=[
                *[Concern.INCOMPLETE_RECORD(submissions.BROKE_OFF)] * bool(broke_off),
                *map(Concern.MISSING_RECORD, filter(None, [inputs.missing])),
            ],
            ongoing=inputs.ongoing and bool(case.contents),
        )
    except RecordError as error:
        return _unknown(case, str(error))


def _unknown(case: _Case, reason: str) -> Assessment:
    unknown = pipeline.unknown_assessment(case.building, [reason])
    return unknown.model_copy(update={"provenance": Provenance(records_sha256=case.inputs.files)})
