"""Every building, in the order in which to inspect them."""

import math
from collections import Counter
from typing import Annotated

from fastapi import Query, Request, Response

from service.api.access import TheService
from service.exports import Filter, tag_of
from service.health import health_of
from service.pages.responses import page, page_router, see
from service.store import views
from service.store.views import EventView

ROWS_A_PAGE = 50
# `none` has no earthquake yet. The store calls that unknown, but it must not crowd out those in doubt.
_TAGS = ("red", "unknown", "yellow", "green", "none")

router = page_router()


@router.get("/")
def show_portfolio(
    request: Request,
    service: TheService,
    q: str = "",
    tag: str = "",
    group: str = "",
    number: Annotated[int, Query(alias="page")] = 1,
    inspected: str = "",
    assigned: str = "",
) -> Response:
    with service.store.reading() as session:
        everything = views.portfolio(session, service.buildings)
        newest = session.scalar(views.events().filter_by(deleted=False).limit(1))
        event = newest and EventView.model_validate(newest)
    chosen = Filter(q, "", group, {"true": True, "false": False}.get(inspected), assigned)
    matching = chosen.among(service.buildings)
    found = [each for each in everything if each.id in matching and chosen.takes(each)]
    counts = Counter(map(tag_of, found))
    found = [each for each in found if tag in ("", tag_of(each))]
    pages = max(math.ceil(len(found) / ROWS_A_PAGE), 1)
    number = min(max(number, 1), pages)
    return page(
        request,
        "portfolio.html",
        entries=found[(number - 1) * ROWS_A_PAGE : number * ROWS_A_PAGE],
        found=len(found),
        total=len(everything),
        pending=sum(each.standing_tag.pending for each in everything),
        counts={name: counts[name] for name in _TAGS},
        groups=sorted({name for each in everything for name in each.groups}),
        chosen={
            "q": q,
            "tag": tag,
            "group": group,
            "page": number,
            "inspected": inspected,
            "assigned": assigned,
        },
        teams=sorted({each.assigned_to for each in everything if each.assigned_to}),
        pages=pages,
        event=event,
        problems=health_of(service).problems,
    )


@router.get("/buildings")
async def show_buildings() -> Response:
    return see("/")
