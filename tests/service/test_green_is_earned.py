"""Ordinary mistakes, made on a simulated frame that is red with sound evidence."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import ingest
import pbee
import rapid
from ingest import Channel, Earthquake, read_bytes
from rapid.layouts import LayoutOptions, recorded_event, study_layouts
from rapid.scenario import draw_pairs, scenario_report, simulated_stripe, small_earthquake
from rapid.simulation import build_stick, respond, stochastic_ground_motion
from service import assess
from service.pages.report import report_html
from stations import QuaketagError, load_building
from stations.caveats import Caveat
from stations.text.phrases import BRIEF_ENTRY
from tests.ingest import writers
from tests.support import make_building, shared_path

DT, STORIES, PERIOD_S = 0.01, 6, 1.0
PLACE = {"latitude": 34.0, "longitude": -118.0}
NEAR = Earthquake(7.2, 34.03, -118.0, 8.0)


def frame(levels=(0, 3, 6), **facts):
    return make_building(STORIES, levels, **PLACE | facts)


def shaken(scale, seed=1, period_s=PERIOD_S, weak_story=None, strength_g=0.3):
    """The acceleration of every floor, by channel."""
    rng, strength = np.random.default_rng(seed), np.linspace(1, 0.5, STORIES)
    if weak_story is not None:
        strength[weak_story] *= 0.4
    stick = build_stick([4.0] * STORIES, period_s, strength_g, strength_shape=strength)
    floors = {}
    for axis in "xy":
        response = respond(stick, scale * stochastic_ground_motion(7.0, 10, rng, DT), DT)
        noisy = response.acceleration_m_s2 + rng.normal(0, 5e-4, response.acceleration_m_s2.shape)
        floors |= {f"{axis}{level}": row for level, row in enumerate(noisy)}
    return floors


STRONG, WEAK = shaken(2.2), shaken(0.1, seed=2)


def channels(floors, dt_s=DT, **facts):
    return [Channel(name, values, dt_s, **facts) for name, values in floors.items()]


def csv(floors, unit="m/s2", only="0123456", factor=1):
    label = f" [{unit}]" if unit else ""
    return writers.table({name + label: factor * each for name, each in floors.items() if name[1] in only})


def with_units(building, units):
    sensors = tuple(each.model_copy(update={"units": units}) for each in building.sensors)
    return building.model_copy(update={"sensors": sensors})


def result(building, record, **options):
    record = read_bytes(record) if isinstance(record, dict) else record
    return assess(building, record, samples=300, intervals=False, **options)


def by_stages(building, record, **options):
    """The colour that a user of the two libraries gets. Every warning must name its concern."""
    outcome = pbee.simulate(
        pbee.loss_model(building), rapid.estimate_demands(building, record, **options), samples=300
    )
    assert all(isinstance(each, Caveat) for each in (*outcome.run.demands.warnings, *outcome.warnings))
    assert outcome.to_dict()["tag"]["color"] == outcome.color.name.lower()
    return outcome.color.name.lower()


def test_sound_evidence_is_believed():
    strong, weak = result(frame(), channels(STRONG), earthquake=NEAR), result(frame(), channels(WEAK))
    assert (strong.tag.color, strong.status, strong.findings) == ("red", "complete", [])
    assert (weak.tag.color, weak.status, weak.warnings) == ("green", "complete", [])


def like_the_base(gain, lag=0):
    noise = np.random.default_rng(0).normal(0, 0.01, len(WEAK["x0"])) * 0.1
    return {
        name: gain * np.roll(WEAK[f"{name[0]}0"], lag) + noise if name[1] == "6" else each
        for name, each in WEAK.items()
    }


DOUBTS = {
    "cut off": ("incomplete_record", frame(), channels({n: v[: v.size // 5] for n, v in WEAK.items()}), {}),
    "roof is a copy": ("moves_as_one", frame((0, 6)), channels(WEAK | {"y6": WEAK["y0"]}), {}),
    "roof is beside the base": ("moves_as_one", frame((0, 6)), channels(like_the_base(0.93, 1)), {}),
    "roof copies a floor": ("moves_as_one", frame(), channels(WEAK | {"x6": WEAK["x3"]}), {}),
    "softer than before": (
        "stiffness_loss",
        frame(),
        channels(shaken(0.1, period_s=1.7)),
        {"baseline_period_s": {"x": 1.0}},
    ),
    "softer than stated": ("stiffness_loss", frame(period_s=1.0), channels(shaken(0.1, period_s=1.7)), {}),
    "g for m/s2": (
        "weaker_than_predicted",
        frame(),
        channels({n: v / 20 for n, v in STRONG.items()}),
        {"earthquake": NEAR},
    ),
    "one direction's unit": (
        "weaker_than_predicted",
        frame(),
        channels(shaken(0.6) | {n: v / 100 for n, v in STRONG.items() if "y" in n}),
        {"earthquake": NEAR},
    ),
    "halved step": (
        "period_too_short",
        frame(),
        channels(WEAK, DT / 2),
        {"baseline_period_s": {"x": 1.0, "y": 1.0}},
    ),
    "feet": ("heights_in_feet", frame(story_heights_m=[13.1] * 6), channels(WEAK), {}),
    "lake bed": (
        "ground_motion_range",
        frame(vs30_m_s=70),
        [],
        {"earthquake": Earthquake(7.1, 36.5, -118.0, 50.0)},
    ),
    "old masonry": (
        "unrepresented_system",
        frame(system="masonry_shear_wall", year_built=1910),
        channels(shaken(0.02, period_s=0.5)),
        {},
    ),
    "upper floors knocked out": (
        "sensors_overwhelmed",
        frame(),
        channels({n: v if n[1] == "0" else v[: v.size // 5] for n, v in WEAK.items()}),
        {},
    ),
}


@pytest.mark.parametrize("case", DOUBTS)
def test_a_doubted_green_is_unknown_by_every_path_and_says_what_would_clear_it(case):
    doubt, building, record, options = DOUBTS[case]
    found = result(building, record, **options)
    assert (found.tag.color, doubt in found.tag.doubts) == ("unknown", True)
    assert "To clear this, " in found.tag.reasons[0]
    assert found.status != "complete"
    assert by_stages(building, record, **options) == "unknown"


@pytest.mark.parametrize("case", ["softer than before", "old masonry"])
def test_people_are_shown_the_doubt_and_nothing_that_reads_as_safe(case):
    _, building, record, options = DOUBTS[case]
    found = result(building, record, **options)
    for view in (found._repr_html_(), report_html(building, found).decode()):
        assert "To clear this" in view
        assert not any(words in view for words in ("Chances", "Back in", "likely safe"))


def test_scenarios_and_layouts_withhold_green_too():
    building, record = frame((0, 6)), channels(WEAK | {"y6": WEAK["y0"]})
    options = LayoutOptions(samples=50, most_floors=2)
    study = study_layouts(building, [recorded_event(building, record, "copied")], options)
    assert study["events"][0]["tag"] == "unknown"
    colors = []
    for each in (building, frame(system="masonry_shear_wall", year_built=1910)):
        small = small_earthquake(each, channels(shaken(0.01)), "small", 4.0, 1e7, 1.0)
        pairs = draw_pairs(small, 4.5, 2, np.random.default_rng(0), most_correlation=1)
        report = scenario_report(each, simulated_stripe(each, pairs), small, samples=50)
        colors.append(report["color"])
    assert colors == ["green", "unknown"]


SEVERAL = {
    "one has no unit": {"main.csv": csv(STRONG, None), "after.csv": csv(WEAK)},
    "one waveform at two strengths": {"main.csv": csv(STRONG, None), "after.csv": csv(STRONG, factor=0.02)},
    "the weaker has no unit": {"main.csv": csv(STRONG), "after.csv": csv(WEAK, None)},
    "a file a floor": {
        f"{name}/{level}.csv": csv(floors, only=level)
        for name, floors in (("a", WEAK), ("b", STRONG))
        for level in "036"
    },
}


@pytest.mark.parametrize("case", SEVERAL)
def test_versions_that_disagree_are_two_shakings_and_the_worse_stands(case):
    building = with_units(frame(), "m/s2")
    found, alone = result(building, SEVERAL[case]), result(building, {"main.csv": csv(STRONG)})
    assert found.repair_cost_usd.mean == pytest.approx(alone.repair_cost_usd.mean, rel=0.01)
    assert (found.tag.color, found.status) == ("red", "degraded")
    assert by_stages(building, read_bytes(SEVERAL[case])) == "red"


def test_a_copy_without_a_unit_that_agrees_is_one_record():
    files = {"a.csv": csv(WEAK), "b.csv": csv(WEAK, None, factor=100)}
    found = result(with_units(frame(), "cm/s2"), files)
    assert not any("shakings" in warning for warning in found.warnings)


@pytest.mark.parametrize("levels", [(0, 6), (0, 3, 6), (0, 2, 4, 6)])
def test_weak_upper_floors_do_not_take_back_a_violent_base(levels):
    files = {
        "base.csv": csv(STRONG, only="0", factor=1.5),
        "upper.csv": csv(shaken(0.02, seed=3), only="123456"),
    }
    assert result(frame(levels), {"base.csv": files["base.csv"]}).tag.color == "red"
    assert result(frame(levels), files).tag.color == "red"
    assert by_stages(frame(levels), read_bytes(files)) != "green"


def test_records_that_overlap_after_a_clock_reset_are_not_spliced():
    def seed(values, start_s):
        return writers.seismic(writers.counts_of(values), start=writers.START + timedelta(seconds=start_s))

    length_s = len(WEAK["x0"]) * DT
    found = read_bytes(
        {"a": seed(WEAK["x0"], 0), "b": seed(STRONG["x0"], 0.8 * length_s), "xml": writers.stationxml()}
    )
    peaks = [np.abs(floors["x0"]).max() / writers.G for floors in (WEAK, STRONG)]
    assert [each.peak_g for each in found] == pytest.approx(peaks, rel=0.01)


def test_an_unreadable_file_like_the_record_may_be_the_mainshock():
    assert result(frame(), {"after.csv": csv(WEAK), "main.csv": b""}).tag.doubts == ["unread_record"]
    assert result(frame(), {"after.csv": csv(WEAK), "photo.jpg": b""}).tag.color == "green"


def screened_seed(values, units=None, xml=None):
    sensor = {"channel": "01.HNE", "level": 0, "direction": "x", "units": units}
    files = {"r": writers.seismic(values), "xml": xml or writers.stationxml()}
    return ingest.screen(make_building(sensors=[sensor]), read_bytes(files))


def test_conflicts_of_unit_are_named():
    base = STRONG["x0"]
    in_gal = screened_seed((100 * base).astype(np.float32), "cm/s2")
    assert in_gal.measurements[0].channel.peak_g == pytest.approx(np.abs(base).max() / writers.G, rel=0.01)
    assert "in place of its StationXML" in in_gal.findings[0].reason
    assert "not whole counts" in screened_seed((100 * base).astype(np.float32)).blind_spots[0]
    assert 'units = "cm/s2"' in screened_seed(np.rint(100 * base).astype(np.int32), "cm/s2").blind_spots[0]
    header = result(with_units(frame(), "m/s2"), {"a.csv": csv(STRONG, "cm/s2")})
    assert header.tag.doubts == ["unit_conflict"]


@pytest.mark.parametrize(
    ("gain", "named", "doubted"), [(4e5, False, False), (4e4, True, True), (4e6, True, False)]
)
def test_an_overall_sensitivity_is_held_against_its_stages(gain, named, doubted):
    stage = (
        '<Stage number="1"><PolesZeros><InputUnits><Name>m/s**2</Name></InputUnits><OutputUnits><Name>counts'
        "</Name></OutputUnits><PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>"
        "<NormalizationFactor>1</NormalizationFactor><NormalizationFrequency>1</NormalizationFrequency>"
        f"</PolesZeros><StageGain><Value>{gain}</Value><Frequency>1</Frequency></StageGain></Stage></Response>"
    )
    evidence = screened_seed(
        writers.counts_of(WEAK["x0"]), xml=writers.stationxml().replace(b"</Response>", stage.encode())
    )
    assert (bool(evidence.findings), bool(evidence.blind_spots)) == (named, doubted)


def test_parallel_sensors_that_twist_cannot_explain_get_a_finding():
    building = make_building(
        STORIES, sensors=[*frame().model_dump()["sensors"], {"channel": "b", "level": 6, "direction": "x"}]
    )
    for share, faults in ((0.6, []), (0.15, ["parallel"])):
        beside = WEAK["x0"] + share * (WEAK["x6"] - WEAK["x0"])
        found = ingest.screen(building, channels(WEAK | {"b": beside})).findings
        assert [each.fault for each in found if each.channel == "b"] == faults


def dated_csv(floors, start):
    head, *rows = csv(floors).decode().splitlines()
    times = (
        (start + timedelta(seconds=DT * at)).isoformat(timespec="milliseconds") for at in range(len(rows))
    )
    return "\n".join(
        [head, *(f"{time},{row.partition(',')[2]}" for time, row in zip(times, rows, strict=True))]
    ).encode()


def test_zoneless_times_follow_the_building_and_say_so():
    files = {"a.csv": dated_csv(WEAK, datetime(2024, 7, 1, 9))}  # noqa: DTZ001
    for zone, hour in (("America/Los_Angeles", 16), (None, 9)):
        found = result(frame(time_zone=zone), files)
        assert found.record_start == datetime(2024, 7, 1, hour, tzinfo=UTC)
        assert any(f"name no zone, and were taken as {zone or 'UTC'}" in line for line in found.assumptions)


def test_dates_that_cannot_be_true_are_doubted():
    now = datetime.now(UTC)
    for start in (now + timedelta(hours=2), datetime(2000, 1, 1, 0, 3, tzinfo=UTC)):
        assert result(frame(), channels(WEAK, start_time=start)).tag.doubts == ["unsure_clock"]
    old = result(frame(), channels(WEAK, start_time=now - timedelta(days=400)), arrived=now)
    assert "Its date is doubted" in old.warnings[0]


@pytest.mark.parametrize("second", ["time", "Time_2", "roof time [s]", "time.1"])
def test_a_second_time_column_serves_the_columns_after_it(second):
    rows = [f"{0.01 * at:.2f},{at},{f'{0.02 * at:.2f},{-at}' if at < 3 else ','}" for at in range(5)]
    base, roof = read_bytes(
        {"a.csv": "\n".join([f"time,base [m/s2],{second},roof [m/s2]", *rows, ""]).encode()}
    )
    assert (base.dt_s, base.samples, roof.dt_s, roof.acceleration_m_s2.tolist()) == (
        0.01,
        5,
        0.02,
        [0, -1, -2],
    )
    assert base.clock != roof.clock


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#WERT!", "#NV", "Err:502", "#####"])
@pytest.mark.parametrize(
    "row", ["{},ft,1,1,100,1", "C.10.11.001a,ft,1,{},100,1", "C.10.11.001a,ft,1,1,100,{}"]
)
def test_a_spreadsheet_error_is_never_a_blank(tmp_path, row, error):
    path = tmp_path / "components.csv"
    path.write_text(
        f"ID,Units,Location,Direction,Theta_0,Blocks\nB.10.31.001,ea,1,1,4,1\n{row.format(error)}\n"
    )
    with pytest.raises(QuaketagError, match=r"line 3.*spreadsheet error"):
        pbee.loss_model(make_building(components=path))


def largest_drift(building, record):
    return rapid.estimate_demands(building, record).profiles["drift", "x"].median.max()


@pytest.mark.parametrize("seed", range(6))
def test_a_yielding_story_is_not_taken_for_a_wrong_clock(seed):
    floors = shaken(1.5, seed, weak_story=seed % 2 * 5, strength_g=0.15)
    for levels in ((0, 6), (0, 5, 6), range(7)):
        together = channels(floors, time_column="0")
        assert not [each for each in ingest.screen(frame(levels), together).findings if each.fault == "clock"]
        assert largest_drift(frame(levels), channels(floors)) >= 0.999 * largest_drift(
            frame(levels), together
        )


def test_where_a_clock_repair_is_uncertain_the_larger_demand_stands():
    evidence = ingest.screen(frame(), channels(WEAK))
    larger = ingest.screen(
        frame(), channels({name: 2 * values for name, values in WEAK.items()})
    ).measurements
    drift = [
        rapid.estimate(frame(), each).demands.profiles["drift", "x"].median
        for each in (evidence, replace(evidence, unrepaired=larger))
    ]
    assert drift[1] == pytest.approx(2 * drift[0], rel=0.1)


@pytest.mark.parametrize(("seconds", "levels"), [(0.2, "6"), (0.2, "036"), (2, "036"), (2, "6")])
def test_a_gap_at_the_peak_invents_no_damage(seconds, levels):
    sound = shaken(0.5)
    peak, half = np.abs(sound["x6"]).argmax(), round(seconds / DT / 2)
    gap = np.where(np.abs(np.arange(len(sound["x6"])) - peak) < half, np.nan, 0)
    gapped = channels(
        {name: values + gap[: len(values)] if name[1] in levels else values for name, values in sound.items()}
    )
    assert largest_drift(frame(), gapped) == pytest.approx(largest_drift(frame(), channels(sound)), rel=0.2)
    assert result(frame(), gapped).tag.color in ("green", "unknown")


def test_two_seconds_lost_on_all_of_atwood_leave_its_drift_and_cost():
    building = load_building(shared_path("records/atwood/building.toml"))
    whole = ingest.read_records(shared_path("records/atwood/records"))
    lost = np.where(np.abs(np.arange(whole[0].samples) * whole[0].dt_s - 46) < 1, np.nan, 0)
    gapped = [replace(each, acceleration_m_s2=each.acceleration_m_s2 + lost) for each in whole]
    sound, found = result(building, whole), result(building, gapped)
    assert found.tag.color in ("green", "unknown")
    assert found.repair_cost_usd.p50 == pytest.approx(sound.repair_cost_usd.p50, rel=0.3)


@pytest.mark.parametrize(
    "name",
    ["berkeley", "bishop", "imperial-county", "kunming", "san-bernardino", "table-fixed", "table-isolated"],
)
def test_untouched_real_records_get_no_finding_and_no_false_doubt(name):
    folder = shared_path(f"real/{name}")
    building, truth = (
        load_building(folder / "building.toml"),
        json.loads((folder / "truth.json").read_bytes()),
    )
    model = pbee.loss_model(building)
    for file in truth["records"]:
        record = ingest.read_records(folder / "records" / file)
        for levels in (range(-9, 99), *truth["layouts"]):
            sensors = tuple(sensor for sensor in building.sensors if sensor.level in levels)
            evidence = ingest.screen(kept := building.model_copy(update={"sensors": sensors}), record)
            assert (evidence.findings, evidence.blind_spots) == ((), ())
            assert pbee.simulate(model, rapid.estimate(kept, evidence).demands, samples=200).doubts == ()


def test_a_real_second_sensor_that_sways_a_fifth_as_much_is_found():
    folder = shared_path("real/berkeley")
    facts = load_building(folder / "building.toml").model_dump(exclude_unset=True)
    facts["sensors"] = [*facts["sensors"], {"channel": "10", "level": 3, "direction": "-y"}]
    evidence = ingest.screen(make_building(**facts), ingest.read_records(folder / "records"))
    assert [each.fault for each in evidence.findings] == ["parallel"]


@pytest.mark.parametrize(
    ("case", "color"),
    [
        ("undated-units", "red"),
        # The roof follows one mode with a participation of 1.27, so its 0.55% drift is spread evenly.
        ("gal-divided-twice", "yellow"),
        ("second-time-column", "yellow"),
        ("feet", "unknown"),
        ("wrong-unit", "unknown"),
    ],
)
def test_the_reference_mistakes(case, color):
    folder = shared_path(f"cases/{case}")
    building = load_building(folder / "building.toml").model_copy(
        update=PLACE if case == "wrong-unit" else {}
    )
    record = ingest.read_records(path for path in folder.iterdir() if path.suffix != ".toml")
    assert result(building, record, earthquake=NEAR if case == "wrong-unit" else None).tag.color == color


def test_a_yellow_from_a_copied_channel_keeps_its_doubt_and_lets_nobody_stay():
    folder = shared_path("cases/copied-channel")
    record = ingest.read_records(path for path in folder.iterdir() if path.suffix != ".toml")
    tag = result(load_building(folder / "building.toml"), record).tag
    assert (tag.color, tag.doubts, tag.action) == ("yellow", ["moves_as_one"], BRIEF_ENTRY)


def test_names_stay_text_in_the_terminal(quaketag, tmp_path):
    path, record = tmp_path / "building.toml", tmp_path / "record.csv"
    path.write_text(
        'id = "a"\nname = "A\\u001b[31m\\u202e\\nNo problem found."\noccupancy = "office"\n'
        'system = "steel_moment_frame"\nstory_heights_m = [4]\nfloor_area_m2 = 900\n'
        'sensors = [{channel = "x\\u001b[2J\\u009b", level = 0, direction = "x"}]'
    )
    record.write_bytes(csv(WEAK, only="0"))
    for command in ("check", "assess"):
        printed = quaketag(command, path, record)
        assert "x?[2J?" in printed.out
        assert not {"\x1b", "\x9b", "\u202e"} & set(printed.out + printed.err)
        assert "\nNo problem" not in printed.out


def test_time_columns_that_come_last_serve_the_columns_before_them():
    roof, base = read_bytes(
        {"a.csv": b"roof [g],time,base [g],time\n1,0,1,0\n2,0.02,2,0.01\n3,0.04,3,0.02\n"}
    )
    assert (roof.dt_s, base.dt_s) == (0.02, 0.01)


def test_a_spreadsheet_error_among_the_times_is_no_comment():
    with pytest.raises(QuaketagError, match=r"line 3.*spreadsheet error"):
        read_bytes({"a.csv": b"time,a [g]\n0,1\n#REF!,2\n0.02,3\n0.03,3\n"})


def test_check_tells_of_floors_that_move_as_one(quaketag):
    folder = shared_path("cases/copied-channel")
    report = quaketag("check", folder / "building.toml", folder / "record.csv", "--json").json
    assert not report["ok"]
    assert "move as one" in report["problems"][0]
