"""The building page as one file that needs nothing else, to send or to print."""

import base64
import hashlib
from collections.abc import Sequence

from ingest import Channel
from service.pages import charts
from service.pages.sheet import Sheet
from service.pages.templating import render, static_file
from service.pages.units import Units
from service.pages.waveforms import waveforms_of
from service.schema.assessment import Assessment
from stations import Building

__all__ = ["report_html"]


def report_html(
    building: Building, assessment: Assessment, channels: Sequence[Channel] = (), units: str = "metric"
) -> bytes:
    """The report in UTF-8. `units` is "metric" or "us". The same inputs give the same bytes."""
    return sheet_as_report(Sheet(building, assessment.for_people()), channels, Units(units))


def sheet_as_report(sheet: Sheet, channels: Sequence[Channel], units: Units, **served: object) -> bytes:
    """`served` is what only a service knows: the `revision` and the `standing` tag, as of `now`."""
    style = static_file("site.css")
    images = {name: _base64(charts.draw(name, sheet, units)) for name in sheet.charts}
    return render(
        "report.html",
        sheet=sheet,
        units=units,
        style=style.decode(),
        style_sha256=_base64(hashlib.sha256(style).digest()),
        chart_urls={name: f"data:image/svg+xml;base64,{image}" for name, image in images.items()},
        waveforms=waveforms_of(sheet, channels),
        **{"revision": None, "standing": None, "now": None} | served,
    )


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
