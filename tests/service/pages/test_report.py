"""The report, and the charts and waveforms that it shares with the building's page."""

import base64
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

from ingest import Channel, Earthquake
from service import pipeline, wording
from service.demo.record import simulate_earthquake
from service.pages import charts
from service.pages.report import report_html
from service.pages.sheet import Sheet
from service.pages.units import Units
from service.pages.waveforms import COLUMNS, HALF_HEIGHT, outline, waveforms_of
from stations.text.phrases import ACTIONS, BRIEF_ENTRY
from stations.units import G_M_S2
from tests.service.pages.helpers import HTML_NAME, tags_of, words_of
from tests.support import make_building, shared_path

BUILDING = make_building(4, (0, 1, 4), name=HTML_NAME, latitude=34, longitude=-118)


@cache
def shaken():
    """With one dead sensor."""
    channels = [
        replace(each, acceleration_m_s2=np.zeros(each.samples)) if each.channel == "x1" else each
        for each in simulate_earthquake(BUILDING, 7, 5, 0).channels
    ]
    return Sheet(BUILDING, pipeline.assess(BUILDING, channels, method="spline", samples=500)), channels


@cache
def preliminary(stories=4):
    building = make_building(stories, latitude=34, longitude=-118, year_built=1960)
    return Sheet(
        building, pipeline.assess(building, [], earthquake=Earthquake(7.5, 34, -118.01, 5), samples=500)
    )


def texts_in(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_atwoods_report_is_one_file_with_every_part(quaketag, tmp_path):
    folder, report = shared_path("records/atwood"), tmp_path / "report.html"
    options = ("--samples", 500, "--report", report, "--units", "us", "--json")
    assessment = quaketag("assess", folder / "building.toml", folder / "records", *options).json
    html = report.read_text()
    page = words_of(html)
    assert f"Repair cost {wording.money(assessment['repair_cost_usd']['p50'])}" in page
    for part in (
        "Atwood Building",
        "262 ft tall",
        "in/s",
        "30 Nov 2018, 08:29 AKST",
        "Instrumentation error",
    ):
        assert part in page
    assert all(words_of(line) in page for line in assessment["assumptions"])
    assert len(tags_of(html, "path")) == 29
    addresses = [tag[key] for tag in tags_of(html) for key in ("src", "href") if key in tag]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert not tags_of(html, "script")
    _, _, elevation, *others = (
        base64.b64decode(image["src"].partition(",")[2]) for image in tags_of(html, "img")
    )
    assert "Height (ft)" in texts_in(elevation)
    assert len(others) == 2


def test_a_fault_is_told_at_the_top_and_beside_its_waveform():
    sheet, channels = shaken()
    page = words_of(report_html(BUILDING, sheet.assessment, channels))
    assert page.index("Simulated.") < page.index("Degraded data. 1 sensor had a fault") < page.index("Why")
    assert re.search(r"channel x1 peak 0 g[^A-Z]*Left out Channel x1", page)
    assert HTML_NAME in page
    assert "No usable record" in texts_in(charts.draw("elevation", sheet, Units.METRIC))


def test_the_range_shown_is_of_outcomes_and_never_of_the_mean():
    sheet, _ = shaken()
    days = {"mean": 50, "std": 30, "p10": 11, "p50": 42, "p90": 93, "mean_interval": [48, 52]}
    recovery = sheet.assessment.recovery | {"results": {"reoccupancy_days": days}}
    page = words_of(report_html(BUILDING, sheet.assessment.model_copy(update={"recovery": recovery})))
    first_screen, table, _ = page.split("95% interval of the mean")
    assert "People back in 42 days 11 to 93 days" in first_screen
    assert "48 to 52" not in first_screen
    assert "42 days 11 to 93 days 50 days 48 to 52 days" in table


@pytest.mark.parametrize(
    ("color", "action", "said"),
    [
        ("green", None, "At once 0 to 90 days"),
        ("yellow", ACTIONS["yellow"], "At once 0 to 90 days; with restrictions"),
        ("yellow", BRIEF_ENTRY, "After inspection 0 to 90 days"),
        ("yellow", None, "After inspection 0 to 90 days"),
        ("red", None, "After inspection 0 to 90 days"),
    ],
)
def test_a_median_of_no_closure_is_no_leave_to_enter(color, action, said):
    assessment = shaken()[0].assessment
    days = {"mean": 20, "std": 30, "p10": 0, "p50": 0, "p90": 90}
    changes = {
        "tag": assessment.tag.model_copy(update={"color": color, "action": action}),
        "recovery": {"results": {"reoccupancy_days": days}},
    }
    assert f"People back in {said}" in words_of(report_html(BUILDING, assessment.model_copy(update=changes)))


def test_an_unknown_result_has_no_figures():
    page = words_of(
        report_html(BUILDING, pipeline.unknown_assessment(BUILDING, ["bad\udcff.v2: unreadable."]))
    )
    assert "No safe conclusion" in page
    assert "unreadable" in page
    assert not re.search(r"\$\d|\d%", page)


def test_cost_drivers_add_up_to_the_mean_and_replacement_is_drawn():
    sheet = preliminary()
    assert 0.05 < sheet.assessment.p_irreparable < 0.95
    assert sum(usd for _, usd in sheet.cost_drivers) == pytest.approx(
        sheet.assessment.repair_cost_usd.mean, rel=1e-3
    )
    drawn = texts_in(charts.draw("cost", sheet, Units.METRIC))
    assert {"Rebuilt", wording.probability(sheet.assessment.p_irreparable)} <= set(drawn)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stories", [1, 60])
def test_the_lowest_and_tallest_buildings_are_drawn(stories):
    sheet = preliminary(stories)
    assert str(stories) in texts_in(charts.draw("drift", sheet, Units.US))
    assert {"1", "Roof"} <= set(texts_in(charts.draw("elevation", sheet, Units.US)))


def test_charts_drawn_side_by_side_are_those_drawn_alone():
    sheet, names = shaken()[0], ["cost", "recovery"] * 2
    alone = {name: charts.draw(name, sheet, Units.METRIC) for name in set(names)}
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(lambda name: charts.draw(name, sheet, Units.METRIC), names))
    assert together == [alone[name] for name in names]


def test_an_outline_keeps_a_one_sample_spike_and_shows_a_gap():
    height = np.zeros(100_000)
    height[[25_001, 25_002]], height[50_000:60_000] = (1, -0.5), np.nan
    path = outline(np.arange(len(height)) / len(height), height)
    x, y = np.array(re.findall(r"-?\d+", path), dtype=int).reshape(-1, 2).T
    assert (y.min(), y.max(), x[y.argmin()]) == (-HALF_HEIGHT, HALF_HEIGHT / 2, COLUMNS / 4)
    assert path.count("M") == 2
    assert not ((x >= 0.5 * COLUMNS) & (x < 0.6 * COLUMNS)).any()


def test_a_wild_channel_that_was_left_out_does_not_flatten_the_others():
    sheet, _ = shaken()
    wave = np.sin(np.linspace(0, 20 * np.pi, 2001)) * G_M_S2
    channels = [
        Channel("x0", 0.2 * wave + 5, 0.01),
        Channel("x1", 90 * wave, 0.01),
        Channel("y0", wave * np.nan, 0.01),
    ]
    waveforms = waveforms_of(sheet, channels)
    traces = {trace.channel: trace for trace in waveforms.traces}
    assert (waveforms.scale_g, waveforms.duration_s) == pytest.approx((0.2, 20))
    assert [name for name, trace in traces.items() if trace.outline] == ["x1", "x0"]
    assert [name for name, trace in traces.items() if trace.own_scale] == ["x1"]


def test_ages_are_never_rounded_into_a_lie():
    moment = datetime(2024, 1, 1, tzinfo=UTC)
    said = [wording.age(moment, moment + timedelta(minutes=m)) for m in (-60, -1, 0.5, 119, 120, 2879, 2880)]
    assert said == [
        "dated in the future",
        *["just now"] * 2,
        "119 min ago",
        "2 hours ago",
        "47 hours ago",
        "2 days ago",
    ]
