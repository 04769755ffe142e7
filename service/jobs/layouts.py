"""The `layouts` job, as a worker runs it."""

import ingest
from rapid.layouts import default_event, recorded_event, simulated_event, study_layouts
from service.jobs.layout_requests import LayoutRequest
from service.jobs.work import Commit, Work
from service.store.earthquakes import earthquake_of
from service.store.submissions import contents_of, files_to_assess
from service.store.tables import EventRow, ShakingRow


def run_layouts(work: Work) -> Commit:
    request, stored = LayoutRequest.model_validate(work.job.request), []
    with work.store.reading() as session:
        building = work.building(session)
        for shaking_id in request.shaking_ids:
            shaking = session.get_one(ShakingRow, shaking_id)
            earthquake = (
                earthquake_of(session.get_one(EventRow, shaking.event_id)) if shaking.event_id else None
            )
            if building.latitude is None or (earthquake and earthquake.magnitude is None):
                earthquake = None
            name = f"shaking {shaking_id}" + ("" if shaking.reality == "real" else f" ({shaking.reality})")
            stored.append((contents_of(session, files_to_assess(session, shaking)), name, earthquake))
    events = [
        recorded_event(building, ingest.read_bytes(files, rate_hz=building.sample_rate_hz), name, source)
        for files, name, source in stored
    ]
    for index, each in enumerate(request.simulate):
        events.append(simulated_event(building, each.magnitude, each.distance_km, request.seed + index))

    def report(done: int, total: int) -> None:
        work.progress = done / total

    result = study_layouts(building, events or [default_event(building, request.seed)], request, report)
    return lambda _: result
