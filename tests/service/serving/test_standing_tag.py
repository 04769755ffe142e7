from datetime import timedelta
from itertools import permutations

import pytest

from service.ledger import shakings
from service.schema.summary import baseline_of
from service.store import Conflict, NotFound, now
from service.store.standing import decide
from service.store.tables import AssessmentRow, ShakingRow
from stations import QuaketagError
from tests.service.serving.harness import ORIGIN, made_up, sighting

HOUR = timedelta(hours=1)


@pytest.mark.parametrize(
    ("colors", "expected"),
    [
        (("green", "unknown"), "unknown"),
        (("green", "unknown", "yellow"), "yellow"),
        (("green", "unknown", "yellow", "red"), "red"),
    ],
)
def test_the_worst_stands_in_any_order_and_unknown_hides_only_green(colors, expected):
    for order in permutations(colors):
        rows = [ShakingRow(id=n, color=color, occurred_at=ORIGIN + n * HOUR) for n, color in enumerate(order)]
        standing = decide(rows, None, pending=False)
        assert (standing.color, standing.unknown_shakings) == (expected, 1)


def test_a_building_that_was_never_assessed_is_not_green(site):
    assert (site.standing().color, site.standing().decided_by) == ("unknown", "nothing")
    with pytest.raises(NotFound, match="no assessment yet"):
        site.latest()


def test_an_aftershock_is_the_latest_but_leaves_the_building_red(site):
    site.shake("red", at=ORIGIN)
    site.shake("green", at=ORIGIN + HOUR)
    latest = site.latest()
    assert (latest["tag"]["color"], latest["standing_tag"]["color"]) == ("green", "red")
    assert (
        site.alerts()[-1].data["headline"]
        == "office: still RED; this shaking GREEN, likely safe to occupy (10% chance not safe), measured"
    )


def test_a_late_record_of_an_earlier_shaking_does_not_hide_a_worse_one(site):
    site.shake("red", at=ORIGIN)
    site.shake("green", at=ORIGIN - HOUR)
    assert site.latest()["tag"]["color"] == "red"


def test_better_data_replaces_a_preliminary_tag_and_every_revision_is_kept(site):
    shaking = site.shake("red", preliminary=True)
    site.revise(shaking, "green")
    assert site.standing().color == "green"
    assert [(r.revision, r.color, r.basis) for r in site.rows(AssessmentRow)] == [
        (1, "red", "preliminary"),
        (2, "green", "measured"),
    ]


@pytest.mark.parametrize(("first", "expected"), [("red", "red"), ("green", "unknown")])
def test_failing_to_assess_takes_back_a_green_but_not_a_red(site, first, expected):
    site.revise(site.shake(first, preliminary=True), "unknown")
    assert site.standing().color == expected


def test_a_slow_worker_cannot_overwrite_newer_evidence(site):
    with site.store.writing() as session:
        shaking = ShakingRow(
            building_id="office", reality="real", occurred_at=now(), evidence_at=now(), version=2
        )
        session.add(shaking)
        session.flush()
        shakings.add_revision(session, shaking, 2, made_up("red"), {})
        assert shakings.add_revision(session, shaking, 1, made_up("green"), {}) is None
    assert site.standing().color == "red"


@pytest.mark.parametrize("arrive", [lambda s: s.submit({"a.csv": b"unread"}), lambda s: s.see(sighting())])
def test_green_is_withheld_from_the_moment_new_evidence_arrives(site, arrive):
    site.shake("green")
    site.inspect("green")
    arrive(site)
    standing = site.latest()["standing_tag"]
    assert (standing["color"], standing["decided_by"], standing["pending"]) == ("unknown", "pending", True)


def test_pending_evidence_does_not_hide_a_yellow(site):
    site.shake("yellow")
    site.see(sighting())
    assert (site.standing().color, site.standing().pending) == ("yellow", True)


def test_an_inspection_replaces_what_came_before_and_is_a_floor_for_what_follows(site):
    site.shake("red", at=ORIGIN)
    site.inspect("yellow")
    site.shake("green")
    assert (site.standing().color, site.standing().decided_by) == ("yellow", "inspection")
    site.shake("red")
    assert (site.standing().color, site.standing().decided_by) == ("red", "assessment")


def test_an_inspection_does_not_clear_a_shaking_that_followed_the_visit(site):
    site.shake("red", at=ORIGIN)
    site.inspect("green", at=ORIGIN - HOUR)
    assert site.standing().color == "red"


def test_an_older_inspection_recorded_late_changes_nothing(site):
    site.inspect("red", at=ORIGIN)
    site.inspect("green", at=ORIGIN - HOUR)
    assert site.standing().color == "red"


def test_a_late_revision_overrides_an_inspection_only_when_it_is_worse_news(site):
    shaking = site.shake("yellow", at=ORIGIN, preliminary=True)
    site.inspect("green")
    site.revise(shaking, "yellow")
    assert site.standing().color == "green"
    site.revise(shaking, "red")
    assert site.standing().color == "red"
    assert "after the last inspection" in site.standing().reason
    site.inspect("green")
    assert site.standing().color == "green"


def test_a_recorder_with_a_clock_in_the_past_cannot_slip_under_an_inspection(site):
    site.inspect("green")
    site.shake("red", at=ORIGIN.replace(year=1970))
    assert site.standing().color == "red"


def test_an_inspection_in_the_future_is_refused(site):
    with pytest.raises(QuaketagError, match="future"):
        site.inspect("green", at=now() + HOUR)


@pytest.mark.parametrize("reality", ["drill", "simulated"])
def test_make_believe_leaves_real_tags_and_subscribers_alone(site, reality):
    site.shake("green")
    site.shake("red", reality=reality)
    assert (site.standing().color, site.latest()["tag"]["color"]) == ("green", "green")
    assert len(site.alerts()) == 1


def test_a_demo_building_shows_its_simulated_tag_as_such(site):
    site.shake("yellow", reality="simulated")
    site.shake("red", reality="drill")
    assert (site.standing().color, site.standing().simulated) == ("yellow", True)


def test_a_stray_file_can_be_dismissed_but_a_catalogue_earthquake_cannot(site):
    site.shake("green")
    stray = site.shake("unknown")
    with site.store.writing() as session:
        shakings.dismiss(session, stray, "A log file.", "admin")
    assert (site.standing().color, site.alerts()[-1].type) == ("green", "assessment.withdrawn")
    site.see(sighting())
    with pytest.raises(Conflict, match="inspection"), site.store.writing() as session:
        shakings.dismiss(session, site.live_shakings()[-1].id, "Inconvenient.", "admin")


def test_the_baseline_period_follows_small_shakings_but_not_those_of_a_damaged_building(site):
    def small_shaking(hours, period_s):
        shaking_id = site.shake("green", at=ORIGIN + hours * HOUR)
        with site.store.writing() as session:
            row = session.get_one(AssessmentRow, session.get_one(ShakingRow, shaking_id).assessment_id)
            row.summary = row.summary | {"baseline_candidate_s": {"x": period_s}}

    def baseline(hours):
        with site.store.reading() as session:
            return baseline_of(shakings.sound_shakings(session, "office", ORIGIN + hours * HOUR))

    for hours, period_s in enumerate((1.0, 1.1, 1.5)):
        small_shaking(hours, period_s)
    site.shake("red", at=ORIGIN + 3 * HOUR)
    small_shaking(4, 2.0)
    site.inspect("green", at=ORIGIN + 5 * HOUR)
    small_shaking(6, 1.2)
    assert [baseline(0), baseline(2.5), baseline(4.5)] == [{}, {"x": 1.1}, {"x": 1.1}]
    assert baseline(7) == {"x": pytest.approx(1.15)}
