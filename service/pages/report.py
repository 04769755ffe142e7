"""A building or a portfolio as one file that needs nothing else, to send or to print."""

import base64
import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ingest import Channel
from service.exports import Row
from service.pages import charts
from service.pages.maps.layers import LAYERS
from service.pages.maps.plan import plan_of
from service.pages.maps.view import about_surface, surface_image
from service.pages.sheet import Sheet
from service.pages.templating import render, static_file
from service.pages.units import Units
from service.pages.waveforms import waveforms_of
from service.schema.assessment import Assessment
from stations import Building

if TYPE_CHECKING:
    from service.portfolio.run import PortfolioResult

__all__ = ["portfolio_report", "report_html"]


def report_html(
    building: Building, assessment: Assessment, channels: Sequence[Channel] = (), units: str = "metric"
) -> bytes:
    """The report in UTF-8. `units` is "metric" or "us". The same inputs give the same bytes."""
    return sheet_as_report(Sheet(building, assessment.for_people()), channels, Units(units))


def sheet_as_report(sheet: Sheet, channels: Sequence[Channel], units: Units, **served: object) -> bytes:
    """`served` is what only a service knows: the `revision` and the `standing` tag, as of `now`."""
    images = {name: _base64(charts.draw(name, sheet, units)) for name in sheet.charts}
    return render(
        "report.html",
        sheet=sheet,
        units=units,
        **_style(),
        chart_urls={name: f"data:image/svg+xml;base64,{image}" for name, image in images.items()},
        waveforms=waveforms_of(sheet, channels),
        **{"revision": None, "standing": None, "now": None} | served,
    )


def portfolio_report(result: "PortfolioResult", rows: Sequence[Row], units: Units) -> bytes:
    """`rows` are those of the exports."""
    plan, layer = plan_of(rows, result.earthquake), LAYERS["shaking"]
    surface = plan and about_surface(
        plan, layer, lambda _: f"data:image/png;base64,{_base64(surface_image(plan, layer))}"
    )
    values = {"rows": rows, "plan": plan, "surface": surface, "tiles": None, "link_with": None}
    return render(
        "portfolio_report.html", result=result, totals=result.totals, units=units, **values | _style()
    )


def _style() -> dict[str, str]:
    style = static_file("site.css")
    return {"style": style.decode(), "style_sha256": _base64(hashlib.sha256(style).digest())}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
