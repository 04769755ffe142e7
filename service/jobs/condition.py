"""The `condition` job: a building's damage from all its shakings, as inspections have corrected it."""

from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

import pbee
from pbee.condition import Inspected, Lean, Sighting
from pbee.library import Grade
from service.alerts import outbox
from service.condition import assess_condition
from service.jobs.work import Commit, Work
from service.ledger.shakings import over_by
from service.schema.assessment import Assessment
from service.schema.inspection import InspectionReport
from service.schema.summary import Summary
from service.store.conditions import StoredCondition, condition_of, counted_shakings, evidence_of
from service.store.demands import demands_of
from service.store.standing import refresh_standing, standing_of
from service.store.tables import AssessmentRow, BuildingRow, InspectionRow, Json, ShakingRow


def revise_condition(work: Work) -> Commit:
    with work.store.reading() as session:
        row, building = session.get_one(BuildingRow, work.job.building_id), work.building(session)
        evidence = evidence_of(session, row, counted_shakings(session, row.id))
        if not ((held := condition_of(row)) and held.pending):
            return lambda session: None
        query = select(AssessmentRow, ShakingRow).join(ShakingRow, ShakingRow.id == AssessmentRow.shaking_id)
        query = query.where(AssessmentRow.id.in_(evidence.assessment_ids)).options(undefer("*"))
        stored = sorted(
            ((over_by(session, shaking), own) for own, shaking in session.execute(query)),
            key=lambda pair: (pair[0], pair[1].id),
        )
        inspections = [session.get_one(InspectionRow, number) for number in evidence.inspection_ids]
    ends, shakings = [], []
    for end, own in stored:
        assessment = Assessment.model_validate(own.document)
        if demands := demands_of(building, assessment, own.demands):
            ends.append(end)
            shakings.append((assessment, demands))
    inspected = [_inspected(each, sum(end <= each.inspected_at for end in ends)) for each in inspections]
    found = assess_condition(building, shakings, inspected, samples=work.setup.samples) if shakings else None

    def commit(session: Session) -> Json | None:
        current = session.get_one(BuildingRow, row.id)
        # Whatever changed the evidence meanwhile has queued this job again.
        if evidence_of(session, current, counted_shakings(session, row.id)) != evidence:
            return None
        before, condition = (
            standing_of(current),
            held.model_copy(update={"evidence": evidence, "pending": False}),
        )
        if found:
            assessment, color = found
            current.condition_document = assessment.to_dict()
            condition = StoredCondition(
                evidence=evidence,
                summary=Summary.of(assessment),
                contribution=assessment.contribution,
                color=color,
            )
        current.condition = condition.model_dump(mode="json")
        refresh_standing(session, row.id)
        outbox.announce_condition(session, row.id, before)
        return {"color": condition.color}

    return commit


def _inspected(row: InspectionRow, shakings: int) -> Inspected:
    report = InspectionReport.model_validate(row.report or {})
    sightings: Sequence[Sighting] = [
        Sighting(each.component, each.story, None if each.grade == "none" else Grade(each.grade))
        for each in report.findings
        if each.grade != "not_visible"
    ]
    leans = [Lean(each.story, each.percent / 100) for each in report.leans]
    return Inspected(shakings, pbee.Color[row.color.upper()], sightings, leans)
