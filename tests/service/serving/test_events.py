from datetime import timedelta

import pytest

from ingest.sources.catalog import Withdrawal
from service.ledger import events
from service.store.tables import AssessmentRow, EventRow
from tests.service.serving.harness import ORIGIN, office, record_csv, sighting


def delete(site, *ids, minutes=10):
    with site.store.writing() as session:
        events.note_withdrawal(
            session, Withdrawal(frozenset(ids), ORIGIN + timedelta(minutes=minutes), "deleted")
        )


def test_an_event_selects_buildings_in_reach_and_the_hardest_shaken_go_first(make_site, database_url):
    places = {"middling": 37.9, "far": 55.0, "near": 37.4}
    site = make_site([office(id, latitude=at) for id, at in places.items()], database_url=database_url)
    site.see(sighting())
    site.drain()
    assert [alert.building_id for alert in site.alerts()] == ["near", "middling"]
    assert site.latest("near")["preliminary"]
    assert site.alerts()[0].data["headline"].endswith("preliminary")


def test_events_that_concern_no_building_are_not_kept(site):
    for seen in (sighting("a", 2.0), sighting("b", 7.0, north_deg=30), sighting("c", None, north_deg=1)):
        assert site.see(seen) is None
    assert site.rows(EventRow) == []


def test_a_changed_id_a_repeat_and_a_stale_copy_are_one_event_assessed_once(site):
    site.see(sighting("nc1", minutes=1))
    site.drain()
    site.see(sighting("us7", also=["nc1"], minutes=2))
    site.see(sighting("us7", minutes=2))
    site.see(sighting("nc1", 7.5, minutes=0))
    site.drain()
    (event,) = site.rows(EventRow)
    assert (event.earthquake["id"], event.earthquake["magnitude"]) == ("us7", 6.0)
    assert (len(site.rows(AssessmentRow)), len(site.alerts())) == (1, 1)


def test_a_nearby_event_with_no_magnitude_is_unknown_until_it_has_one(site):
    site.see(sighting(magnitude=None))
    site.drain()
    assert site.standing().color == "unknown"
    site.see(sighting(magnitude=4.0, minutes=1))
    site.drain()
    assert (site.standing().color, site.latest()["revision"]) == ("green", 2)


def test_an_event_revised_out_of_reach_is_withdrawn_and_can_come_back(site):
    for minutes, magnitude in enumerate((6.0, 1.0, 6.0)):
        site.see(sighting(magnitude=magnitude, minutes=minutes))
        site.drain()
    types = [alert.type.removeprefix("assessment.") for alert in site.alerts()]
    assert types == ["created", "withdrawn", "created"]
    assert site.standing().decided_by == "assessment"


def test_a_deleted_event_takes_its_estimate_with_it_and_a_cached_copy_does_not_bring_it_back(site):
    site.shake("green", at=ORIGIN - timedelta(days=1))
    site.see(sighting())
    site.revise(site.live_shakings()[-1].id, "red", preliminary=True)
    delete(site, "nc1")
    site.see(sighting())
    site.drain()
    assert site.standing().color == "green"
    assert site.alerts()[-1].data["headline"] == "office: assessment WITHDRAWN; standing tag GREEN"
    assert len(site.rows(AssessmentRow)) == 2


def test_a_record_outlives_the_deletion_of_its_event(site):
    site.see(sighting())
    site.assess({"a.csv": record_csv()})
    delete(site, "nc1")
    site.drain()
    assert (site.latest()["basis"], site.latest()["event_id"]) == ("measured", None)


def test_two_entries_that_merge_leave_one_shaking_which_the_duplicates_deletion_spares(site):
    site.see(sighting("nc1"))
    site.see(sighting("us7", 6.2))
    site.drain()
    site.see(sighting("us7", 6.2, also=["nc1"], minutes=5))
    delete(site, "nc1")
    site.drain()
    assert len(site.live_shakings()) == 1
    assert site.latest()["earthquake"]["magnitude"] == 6.2


def test_a_record_that_came_first_is_linked_and_gets_no_preliminary_estimate(site):
    assert site.assess({"a.csv": record_csv(0.2)})["event_id"] is None
    event = site.see(sighting())
    site.drain()
    assert site.latest()["event_id"] == event.id
    assert {row.basis for row in site.rows(AssessmentRow)} == {"measured"}
    assert len(site.alerts()) == 1


def test_the_record_replaces_the_estimate_but_an_aftershocks_record_does_not(site):
    site.see(sighting())
    site.drain()
    site.revise(site.live_shakings()[0].id, "red", preliminary=True)
    aftershock = site.assess({"later.csv": record_csv(origin=ORIGIN + timedelta(seconds=90))})
    assert (aftershock["event_id"], aftershock["standing_tag"]["color"]) == (None, "red")
    site.assess({"main.csv": record_csv(0.2)})
    assert site.standing().color == "green"


def test_a_simulated_record_never_replaces_a_real_estimate(site):
    site.see(sighting())
    site.drain()
    assert site.assess({"a.csv": b"# SIMULATED\n" + record_csv()})["basis"] == "preliminary"
    assert [shaking.reality for shaking in site.live_shakings()] == ["real", "simulated"]


def test_an_unusable_record_does_not_hide_what_a_great_earthquake_alone_says(make_site):
    site = make_site([office(system="concrete_moment_frame", year_built=1960)])
    event = site.see(sighting(magnitude=8.0, north_deg=0.0))
    latest = site.assess({"a.zip": b"PK\x03\x04 cut short"}, event_id=event.id)
    assert (latest["tag"]["color"], latest["basis"]) in {("red", "preliminary"), ("yellow", "preliminary")}
    assert "record could not be used" in latest["warnings"][0]


@pytest.mark.parametrize("merged_as", ["big", "small"])
@pytest.mark.parametrize("order", [1, -1])
def test_an_event_that_the_catalogue_splits_again_keeps_its_red_through_later_updates(
    make_site, merged_as, order
):
    site = make_site([office(system="unreinforced_masonry", year_built=1920)])
    entries = {"big": {"magnitude": 7.6}, "small": {"magnitude": 3.2, "north_deg": 0.85}}
    site.see(sighting("big", **entries["big"]))
    site.see(sighting(merged_as, also=entries, minutes=1, **entries[merged_as]))
    site.drain()
    for minutes in (2, 3, 4):
        for id in list(entries)[::order]:
            site.see(sighting(id, minutes=minutes, **entries[id]))
            site.drain()
        assert (site.standing().color, site.latest()["earthquake"]["magnitude"]) == ("red", 7.6)
        if minutes == 2:
            told = len(site.alerts())
    assert len(site.alerts()) == told
