"""Once red evidence has arrived, little may improve the standing tag."""

import shutil
import tempfile
from datetime import timedelta
from functools import cache
from hashlib import sha256
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from service.daemon.inbox import Inbox
from service.jobs.reassess import reassess
from service.jobs.runner import run_next
from service.ledger import shakings
from service.store import now
from service.store.submissions import records_of
from service.store.tables import AssessmentRow, ShakingRow
from tests.service.serving.harness import (
    VIOLENT_G,
    WEAK_G,
    Site,
    office,
    record_csv,
    sighting,
    write_buildings,
)

ZONE = "America/Los_Angeles"
HOUR = timedelta(hours=1)
START = now().replace(microsecond=0)
BASE, UPPER = ("x0", "y0"), ("x1", "y1", "x3", "y3")
# By how a record is dated: when it truly began, and what its clock says.
CLOCKS = {
    "undated": (START - HOUR, None),
    "recent": (START - 2 * HOUR, START - 2 * HOUR),
    "late": (START - 50 * HOUR, START - 50 * HOUR),
    "local": (START - 3 * HOUR, (START - 3 * HOUR).astimezone(ZoneInfo(ZONE)).replace(tzinfo=None)),
    "reset": (START - HOUR, START.replace(2000, 1, 1)),
    "ahead": (START - HOUR, START + 48 * HOUR),
}


@cache
def record(clock, violent, channels=BASE + UPPER, unit=True):
    content = record_csv(VIOLENT_G if violent else WEAK_G, CLOCKS[clock][1], channels)
    return content if unit else content.replace(b" [m/s2]", b"")


def described(units="m/s2", **facts):
    building = office(**{"time_zone": ZONE} | facts)
    sensors = tuple(each.model_copy(update={"units": units}) for each in building.sensors)
    return building.model_copy(update={"sensors": sensors})


EDITS = {
    "as it is": described(),
    "renamed": described(name="Other"),
    "larger": described(floor_area_m2=1200),
    "in feet": described(story_heights_m=[13.1] * 3),
    "stronger": described(year_built=2020, story_heights_m=[7.0] * 3, loss={"residual_check": "none"}),
    "no zone": described(time_zone=None),
    "fewer sensors": described().model_copy(update={"sensors": described().sensors[:1]}),
    "no sensors": described().model_copy(update={"sensors": ()}),
}


class Building(RuleBasedStateMachine):
    """`reds` holds each violent file that nobody has answered, with when it truly shook."""

    def __init__(self):
        super().__init__()
        self.folder, self.names = Path(tempfile.mkdtemp()), count()
        self.building, self.sent, self.reds, self.answered = EDITS["as it is"], [], {}, set()
        self.open()

    def open(self):
        self.site = Site(self.folder, [self.building], samples=50)
        self.site.setup = self.site.setup.model_copy(update={"background_slots": 0})

    def teardown(self):
        self.site.store.close()
        shutil.rmtree(self.folder)

    @rule(
        clock=st.sampled_from(list(CLOCKS)),
        violent=st.booleans(),
        channels=st.sampled_from([BASE + UPPER, BASE + UPPER, BASE, UPPER]),
        unit=st.booleans(),
        at_once=st.booleans(),
    )
    def upload(self, clock, violent, channels, unit, at_once):
        content = record(clock, violent, channels, unit)
        self.site.submit({f"{next(self.names)}.csv": content})
        if violent and (clock, channels) not in self.answered:
            self.reds.setdefault((clock, channels), CLOCKS[clock][0])
        self.sent.append(content)
        if at_once:
            self.site.drain()

    @precondition(lambda self: self.sent)
    @rule(data=st.data())
    def send_again(self, data):
        self.site.submit(
            {f"{next(self.names)}.csv": self.sent[data.draw(st.integers(0, len(self.sent) - 1))]}
        )

    @rule()
    def send_rubbish(self):
        self.site.submit({f"{next(self.names)}.csv": b""})

    @rule()
    def run_one_job(self):
        run_next(self.site.store, self.site.setup, "test")

    @rule()
    def run_every_job(self):
        self.site.drain()

    @rule(hours_ago=st.sampled_from([0, 2.5, 5, 60]), color=st.sampled_from(["green", "green", "yellow"]))
    def inspect(self, hours_ago, color):
        at = START - hours_ago * HOUR if hours_ago else now()
        self.site.inspect(color, at)
        self.answer([key for key, shaken in self.reds.items() if shaken < at])

    @precondition(lambda self: self.site.live_shakings())
    @rule(data=st.data())
    def dismiss(self, data):
        live = self.site.live_shakings()
        chosen = live[data.draw(st.integers(0, len(live) - 1))]
        with self.site.store.writing() as session:
            shakings.dismiss(session, chosen.id, "A test.", "A")
            held = {each.sha256 for each in records_of(session, chosen.id)}
        self.answer([key for key in self.reds if held & digests(*key)])

    @rule(edit=st.sampled_from(list(EDITS)))
    def edit_the_file(self, edit):
        self.site.drain()
        self.building = EDITS[edit]
        write_buildings(self.site.settings.buildings, [self.building])
        self.site.service.load_buildings()

    @rule()
    def restart(self):
        self.site.store.close()
        self.open()

    def answer(self, keys):
        self.answered.update(keys)
        self.reds = {key: shaken for key, shaken in self.reds.items() if key not in keys}

    @invariant()
    def red_evidence_is_never_green_and_once_red_stays_red(self):
        if not self.reds:
            return
        standing = self.site.standing()
        assert standing.color != "green"
        unanswered = set().union(*(digests(*key) for key in self.reds))
        rows = self.site.rows(AssessmentRow, color="red")
        with self.site.store.reading() as session:
            files = [set(session.get_one(AssessmentRow, row.id).inputs["files"].values()) for row in rows]
        if any(each & unanswered for each in files):
            assert standing.color == "red"


@cache
def digests(clock, channels):
    return {sha256(record(clock, True, channels, unit)).hexdigest() for unit in (True, False)}


TestBuilding = Building.TestCase
TestBuilding.settings = settings(max_examples=25, stateful_step_count=14, phases=[Phase.generate])


@pytest.mark.parametrize("zone", [ZONE, None])
def test_an_inspection_before_the_true_shaking_clears_nothing(make_site, zone):
    site = make_site([described(time_zone=zone)])
    site.assess({"a.csv": record("local", True)})
    site.inspect("green", CLOCKS["local"][0] - HOUR)
    assert site.standing().color == "red"
    site.inspect("green", CLOCKS["local"][0] + HOUR)
    assert site.standing().color == ("green" if zone else "red")
    site.inspect("green")
    assert site.standing().color == "green"


def test_a_record_from_a_reset_clock_counts_from_its_arrival(make_site):
    site = make_site([described()])
    site.assess({"a.csv": record("reset", True)})
    site.inspect("green", now() - HOUR)
    assert site.standing().color == "red"


def test_correcting_the_file_reassesses_what_stands(make_site, database_url):
    site = make_site([described(story_heights_m=[13.1] * 3)], database_url=database_url)
    assert site.assess({"a.csv": record_csv(0.3)})["tag"]["doubts"] == ["heights_in_feet"]
    assert "story_heights_ft" in site.service.troubles["buildings"][0]
    for building, revisions in ((described(), 2), (described(name="Renamed"), 2)):
        write_buildings(site.settings.buildings, [building])
        site.service.load_buildings()
        site.drain()
        assert len(site.rows(AssessmentRow)) == revisions
    assert site.standing().color == site.alerts()[-1].data["assessment"]["color"] != "unknown"


def test_an_edit_takes_back_a_red_only_when_somebody_asks(make_site):
    site = make_site([described(units="g")])
    content = record_csv(0.2, origin=None).replace(b" [m/s2]", b"")
    assert site.assess({"a.csv": content})["tag"]["color"] == "red"
    write_buildings(site.settings.buildings, [described()])
    site.service.load_buildings()
    site.drain()
    assert (site.latest()["tag"]["color"], site.standing().color) == ("green", "red")
    assert "quaketag reassess" in site.standing().reason
    reassess(site.store, site.settings, [], None)
    assert site.standing().color == "green"


@pytest.mark.parametrize(("color", "told"), [("red", True), ("yellow", True), ("green", False)])
def test_removing_a_damaged_building_is_alerted_once(site, color, told):
    site.shake(color)
    (site.settings.buildings / "office.toml").unlink()
    site.service.load_buildings()
    site.service.load_buildings()
    headlines = [each.data["headline"] for each in site.alerts() if each.type == "building.removed"]
    assert headlines == [f"office: REMOVED from the service while {color.upper()}"] * told


def test_files_for_an_unknown_building_are_alerted_once(site):
    (site.service.inbox / "ofice").mkdir()
    inbox = Inbox(site.service)
    inbox.scan()
    assert site.alerts() == []
    (site.service.inbox / "ofice/a.csv").write_bytes(record_csv())
    Inbox(site.service).scan()
    Inbox(site.service).scan()
    for headers, code in (({}, 401), (site.token("upload"), 404)):
        name = "annex" if headers else "stranger"
        reply = site.client.post(f"/api/v1/buildings/{name}/records", files={"files": b"1"}, headers=headers)
        assert reply.status_code == code
    assert [(each.type, each.data["headline"].split('"')[1]) for each in site.alerts()] == [
        ("records.unclaimed", "ofice"),
        ("records.unclaimed", "annex"),
    ]


def test_the_alert_of_a_withheld_green_leads_with_the_doubt(make_site):
    site = make_site([described(system="masonry_shear_wall", year_built=1910)])
    site.assess({"a.csv": record("recent", False)})
    (alert,) = site.alerts()
    assert "UNKNOWN" in alert.data["headline"]
    assert "To clear this" in alert.data["text"].splitlines()[1]
    assert not any(words in alert.data["text"] for words in ("Chances", "Back inside"))


def test_a_changed_period_withholds_green_until_an_inspector_finds_the_building_sound(make_site):
    def softened(hours_ago, factor):
        head, *rows = record_csv(origin=None).decode().splitlines()
        start = START - hours_ago * HOUR
        times = ((start + timedelta(seconds=0.01 * factor * at)).isoformat() for at in range(len(rows)))
        lines = (f"{time},{row.partition(',')[2]}" for time, row in zip(times, rows, strict=True))
        return site.assess({f"{hours_ago}.csv": "\n".join([head, *lines, ""]).encode()})["tag"]

    site = make_site([described()])
    assert softened(9, 1)["color"] == "green"
    assert softened(8, 1.6)["doubts"] == softened(7, 1.6)["doubts"] == ["stiffness_loss"]
    site.inspect("green", START - 6 * HOUR)
    assert softened(5, 1.6)["color"] == site.standing().color == "green"


def test_a_record_far_weaker_than_its_earthquake_does_not_replace_the_estimate(site):
    site.see(sighting(magnitude=7.2, north_deg=0.02))
    latest = site.assess({"a.csv": record_csv()})
    assert (latest["basis"], site.standing().color) == ("preliminary", "red")
    assert "is expected from this magnitude 7.2" in latest["warnings"][0]
    assert len(site.rows(ShakingRow)) == 1
