"""Whether the service would notice the next earthquake, and tell anyone."""

from fastapi import Request, Response
from sqlalchemy import select

from service import health
from service.api.access import TheService
from service.health import AlertView, JobView
from service.pages.responses import page, page_router
from service.store import StoreUnavailable, views
from service.store.tables import JobRow

_MOST_ROWS = 100

router = page_router()


@router.get("/status")
def show_status(request: Request, service: TheService) -> Response:
    state = health.health_of(service)
    if state.status == "down":
        raise StoreUnavailable(" ".join(state.problems))
    set_aside = select(JobRow).filter_by(state="set_aside").order_by(JobRow.id.desc()).limit(_MOST_ROWS)
    with service.store.reading() as session:
        waiting = session.scalars(health.alerts(undelivered=True).limit(_MOST_ROWS))
        alerts = [AlertView.model_validate(row) for row in waiting]
        jobs = [JobView.model_validate(row) for row in session.scalars(set_aside)]
        portfolio = views.portfolio(session, service.buildings)
    return page(
        request,
        "status.html",
        health=state,
        alerts=alerts,
        streaming=health.streaming_sensors(service),
        jobs=jobs,
        faulty=[entry for entry in portfolio if entry.latest and entry.latest.summary.faulty_channels],
        names={entry.id: entry.name for entry in portfolio},
        subscriptions=service.settings.subscriptions,
    )
