"""The `check` job: find a mistake in a building's component tables now, not in the next earthquake."""

import pbee
from service.jobs.work import Commit, Work


def check_building(work: Work) -> Commit:
    with work.store.reading() as session:
        building = work.building(session)
    pbee.loss_model(building)
    return lambda session: None
