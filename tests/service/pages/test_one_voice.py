"""The summary, the page, the report and the alert of one building say the same."""

import re

import pytest

from service.schema import answer
from service.schema.assessment import Assessment
from service.schema.digest import digest
from service.schema.summary import Summary
from tests.service.pages.helpers import words_of
from tests.service.serving.harness import VIOLENT_G, office, record_csv

YELLOW_G = 0.9
JARGON = re.compile(r"thesis|BCa|\bLS\d|% in a story|\blevel \d|\bin [xy]\b")


@pytest.mark.parametrize(("peak_g", "color"), [(0.02, "green"), (YELLOW_G, "yellow"), (VIOLENT_G, "red")])
def test_every_view_gives_the_same_answer_in_an_owners_words(make_site, peak_g, color):
    facts = {"x_azimuth_deg": 90, "time_zone": "Asia/Tokyo", "floor_names": ["Lobby", "2", "3"]}
    site = make_site([office(**facts)])
    site.assess({"a.csv": record_csv(peak_g)})
    result = Assessment.model_validate(site.client.get("/api/v1/buildings/office/latest").json())
    summary = Summary.of(result)
    pages = [
        words_of(site.client.get(address).text)
        for address in ("/buildings/office", "/assessments/1/report.html")
    ]
    terminal = " ".join(line for _, lines in digest(result) for line in lines)
    alert = site.alerts()[0].data["text"]

    assert result.tag.color == color
    assert bool(summary.restrictions) == (color == "yellow")
    said = [result.tag.action, answer.chance_of(summary), *summary.restrictions, *result.tag.reasons[:3]]
    said += [figure.value for figure in answer.figures_of(summary)]
    for view in (terminal, alert, *pages):
        view = view.lower().replace(" :", ":")
        assert [words for words in said if words.lower() not in view] == []
    for view in (alert, *(page.partition("How sure this is")[0] for page in pages)):
        assert not JARGON.search(view)
        assert not re.search(r"story \d", view)
    assert all("JST" in view for view in (terminal, *pages))
