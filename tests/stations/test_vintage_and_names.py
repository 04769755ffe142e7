import pytest
from pydantic import ValidationError

from stations.names import Names
from stations.structure import structure_of
from stations.vintage import vintage_of
from tests.support import make_building

PLACES = {
    "Los Angeles": (34.05, -118.25),
    "Anchorage": (61.2, -149.9),
    "Hilo": (19.7, -155.1),
    "Salt Lake City": (40.8, -111.9),
    "Memphis": (35.1, -90.0),
    "Tijuana": (32.5, -117.0),
    "L'Aquila": (42.35, 13.4),
}


@pytest.mark.parametrize("place", PLACES)
def test_less_is_assumed_outside_the_western_us_and_that_is_said(place):
    western = list(PLACES).index(place) < 4
    where = dict(zip(("latitude", "longitude"), PLACES[place], strict=True))
    found = [vintage_of(make_building(2, year_built=year, **where)) for year in (1930, 1960, 2010)]
    assert [each.level for each in found] == (
        ["pre_code", "moderate", "high"] if western else ["pre_code", "low", "moderate"]
    )
    assert ("outside the western US" in found[-1].assumptions[0]) != western
    assert (found[-1].structure_year, found[-1].nonstructural_year) == (
        (2010, 2010) if western else (1975, 1988)
    )


def test_a_stated_level_stands_anywhere_and_is_not_listed_as_assumed():
    found = vintage_of(make_building(2, year_built=2010, design_level="High", latitude=35.7, longitude=139.7))
    assert (found.level, found.structure_year, found.assumptions) == ("high", 2010, ())


@pytest.mark.parametrize(
    ("covers", "expected"),
    [
        (["structure"], ("moderate", 2005, 2005, 1930)),
        (["walls"], ("pre_code", 1930, 2005, 1930)),
        (["nonstructural"], ("pre_code", 1930, 1930, 2005)),
    ],
)
def test_a_retrofit_renews_only_what_it_covers(covers, expected):
    found = vintage_of(make_building(2, year_built=1930, retrofit={"year": 2005, "covers": covers}))
    assert (found.level, found.structure_year, found.walls_year, found.nonstructural_year) == expected


def test_heavy_cladding_lengthens_the_period_and_lowers_the_strength_by_its_mass():
    plain, clad = (
        structure_of(make_building(4, deficiencies=each), "x") for each in ([], ["heavy cladding"])
    )
    assert (clad.period_s / plain.period_s) ** 2 == pytest.approx(
        plain.yield_strength_g / clad.yield_strength_g
    )
    assert clad.period_s > plain.period_s


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"floor_names": ["G", "1"]}, "give 3 different names"),
        ({"floor_names": ["G", "G", "1"]}, "give 3 different names"),
        ({"year_built": 1990, "retrofit": {"year": 1980}}, "before year_built"),
        ({"deficiencies": ["torsion"]}, "soft_story"),
    ],
)
def test_facts_that_cannot_be_right_are_refused(facts, message):
    with pytest.raises(ValidationError, match=message):
        make_building(3, **facts)


@pytest.mark.parametrize(
    ("azimuth", "x", "y"),
    [
        (90, "east-west", "north-south"),
        (350, "north-south", "east-west"),
        (130, "northwest-southeast", "northeast-southwest"),
        (None, "x", "y"),
    ],
)
def test_directions_go_by_the_compass_where_it_is_known(azimuth, x, y):
    names = Names(stories=1, x_azimuth_deg=azimuth)
    assert (names.direction("x"), names.direction("y")) == (x, y)


def test_stories_and_floors_have_one_scheme():
    plain, own = Names(stories=6), Names(stories=4, floor_names=("Lobby", "M", "2", "3"), x_azimuth_deg=0)
    assert plain.within([7, 1, 3, 4, 5]) == "in stories 1, 3 to 5 and the roof"
    assert [plain.within(each) for each in ([2], [7], [2, 7])] == [
        "in story 2",
        "on the roof",
        "in story 2 and the roof",
    ]
    assert [plain.floor(level) for level in (-1, 0, 6)] == ["basement 1", "the floor of story 1", "the roof"]
    assert [own.within(each) for each in ([1], [2, 3, 4])] == ["in Lobby", "on floor M to floor 3"]
    assert (
        own.glossed("No sensor works in y below level 1.")
        == "No sensor works in y (east-west) below level 1 (floor M)."
    )
