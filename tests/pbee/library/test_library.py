import csv
import json

import dlml
import numpy as np
import pytest

from pbee import LossInputError
from pbee.library import Grade, Library
from pbee.library.installed import descriptions, library_folder, rating_rows
from tests.pbee.helper import model_of, run, state_probabilities
from tests.support import shared_path

DATASET = "seismic/building/component/FEMA P-58 2nd Edition"
FRAGILITY = "ID,Demand-Type,Demand-Unit,LS1-Family,LS1-Theta_0,LS1-Theta_1,LS1-DamageStateWeights\n"
CONSEQUENCE = "ID,Quantity-Unit,DV-Unit,DS1-Family,DS1-Theta_0,DS1-Theta_1\n"
UNITS = {"count": "ea", "length": "ft", "area": "ft2"}


@pytest.fixture(scope="module")
def components():
    library = Library()
    return {component_id: library.component(component_id) for component_id in library.ids()}


def shared_rows(name):
    return list(csv.DictReader(shared_path(f"p58/tables/{name}.csv").read_text().splitlines()))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_capacities_are_those_that_dlml_itself_reads(components):
    table = dlml.get_fragility(DATASET)
    complete = table[table["Incomplete"].squeeze() == 0]
    assert list(components) == list(complete.index)
    assert len(components) == 571
    medians = [component.limit_states[0].median for component in components.values()]
    assert medians == pytest.approx(complete["LS1", "Theta_0"].tolist())


def test_every_complete_component_runs_and_can_reach_its_last_limit_state(components, tmp_path):
    rows = [f"{each.id},{UNITS[each.unit.measure]},1,1,100,2" for each in components.values()]
    model = model_of(tmp_path, *rows)
    result = run(model, 500, drift=0.25, acceleration_g=8, velocity_m_s=3, beta=0.5).to_dict()
    json.dumps(result, allow_nan=False)
    for entry in result["damage"]:
        component = components[entry["component"]]
        assert sum(entry["stories"][0]["probabilities"][-len(component.limit_states[-1].weights) :]) > 0.3
        # Whatever costs nothing in its worst state is named in a warning.
        costs = result["repair_cost_usd"]["by_component"][component.id] > 0
        assert costs or component.id in model.warnings[0]
        assert component.name != component.id
    assert "B.20.23.001 beyond damage state 1, " in model.warnings[0]


def test_every_damage_state_is_rated_even_of_incomplete_components():
    for component_id, entry in descriptions().items():
        states = [name[2:] for limit in entry.get("LimitStates", {}).values() for name in limit]
        assert [row.text("DS") for row in rating_rows(component_id)] == states


def test_placards_are_those_of_the_p58_database(components):
    expected = {
        (row["id"], int(row["p58_ds"])): (float(row["median_fraction"]), float(row["beta"]))
        for row in shared_rows("p58_placard")
        # What falls from a roof restricts the ground below, and does not make the inside unsafe.
        if row["id"] in components and not row["id"].startswith("B.30")
    }
    ours = {
        (each.id, state.number): (state.rating.placard.median, state.rating.placard.beta)
        for each in components.values()
        for state in each.states
        if state.rating.placard
    }
    assert ours == expected


def test_states_that_can_injure_are_hazards(components):
    for row in shared_rows("p58_casualty"):
        if row["id"] in components:
            number = 8 if row["hierarchy"].startswith("Simul") else int(row["p58_ds"])
            assert components[row["id"]].states[number - 1].rating.hazard, row


def test_grades_never_fall_as_damage_rises_and_a_placard_is_never_light(components):
    for component in components.values():
        grades = [
            max(
                list(Grade).index(state.rating.grade)
                for state in component.states
                if state.limit_state == limit
            )
            for limit in range(len(component.limit_states))
        ]
        assert grades == sorted(grades), component.id
        for rating in (state.rating for state in component.states if state.rating.placard):
            assert rating.hazard, component.id
            assert rating.grade != Grade.LIGHT, component.id


@pytest.mark.parametrize("spelling", ["B2022.002", "b.20.22.002", "B2022002"])
def test_ids_need_no_dots(spelling):
    assert Library().component(spelling).id == "B.20.22.002"


@pytest.mark.parametrize(
    ("component_id", "message"),
    [
        ("C.10.11.001", r'"C.10.11.001" is not in the .* complete: C.10.11.001[a-d], C.10.11.001[a-d]'),
        ("C2011.001a", r"C.20.11.001a is incomplete.*loss.fragilities.*complete: C.20.11.001b"),
        ("walls", r'"walls" is not in the FEMA P-58 library. Ids look like'),
    ],
)
def test_unknown_and_incomplete_components_are_refused_with_near_matches(component_id, message):
    with pytest.raises(LossInputError, match=message):
        Library().component(component_id)


def test_a_user_can_complete_a_component_and_keep_its_prices_and_words(tmp_path):
    fragilities = FRAGILITY + "D3031.012a,Peak Floor Acceleration,mps2,lognormal,9.80665,0.4,0.7 | 0.3\n"
    outcome = run(
        model_of(tmp_path, "D.30.31.012a,EA,1,1,1,1", fragilities=fragilities), acceleration_g=1 / 1.2
    )
    assert state_probabilities(outcome) == pytest.approx([0.5, 0.35, 0.15], abs=0.01)
    assert outcome.to_dict()["damage"][0]["states"][0]["description"] == "Anchorage failure."
    assert outcome.repair_cost_usd.mean() > 1000


def test_the_librarys_own_files_are_read_as_a_users(tmp_path):
    """Their rows are full of the bars and commas that could pass for separators."""
    files = {"fragilities": "fragility.csv", "consequences": "consequence_repair.csv"}
    rows = ["B.10.31.001,ea,1,1,1,1", "D.10.14.011,ea,1,0,1,1"]
    copied = model_of(tmp_path, *rows, **{key: library_folder() / name for key, name in files.items()})
    assert copied.components == model_of(tmp_path, *rows).components


def test_an_override_keeps_what_it_leaves_out(tmp_path):
    rows = "C.30.32.001d,Peak Floor Acceleration,g,lognormal,1,0.4,\nC.30.32.01d,Story Drift Ratio,rad,,1,,\n"
    model = model_of(tmp_path, "C.30.32.001d,ft2,1,1,2500,1", fragilities=FRAGILITY + rows)
    ceiling = model.components[0]
    assert (ceiling.offset, ceiling.directional, ceiling.states[0].rating.grade) == (1, False, Grade.LIGHT)
    assert any("matched by number" in line for line in model.assumptions)
    assert "defines C.30.32.01d, which neither" in model.warnings[0]


def test_a_user_can_override_a_cost_and_keep_the_time(tmp_path):
    consequences = CONSEQUENCE + "B1033.071a-cost,1 ea,USD_2011,,1234,\n"
    outcome = run(model_of(tmp_path, "B.10.33.071a,ea,1,1,2,2", consequences=consequences), 100, drift=0.1)
    assert outcome.repair_cost_usd == pytest.approx(2468)
    assert np.ptp(outcome.worker_days) > 0


def test_a_component_of_ones_own_is_rated_cautiously_until_the_user_rates_it(tmp_path):
    files = {"fragilities": FRAGILITY + "panel,Story Drift Ratio,rad,lognormal,0.01,0.4,\n"}
    cautious = run(model_of(tmp_path, "panel,ea,1,1,1,1", **files), 100, drift=0.2)
    assert cautious.color.name == "YELLOW"
    assert any("panel was taken as structural" in line for line in cautious.assumptions)
    classes = "ID,Class,Grade,Hazard\npanel,Non-structural,moderate,no\n"
    rated = run(model_of(tmp_path, "panel,ea,1,1,1,1", damage_classes=classes, **files), 100, drift=0.2)
    assert not rated.tag.any()
    assert not any("panel" in line for line in rated.assumptions)


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        (
            "fragilities",
            FRAGILITY + "B.10.33.071a,Wind,mph,lognormal,1,0.4,",
            'line 2: Demand-Type is "Wind"',
        ),
        ("fragilities", FRAGILITY + "B.10.33.071a,Story Drift Ratio,g,lognormal,1,0.4,", 'Demand-Unit "g"'),
        ("fragilities", FRAGILITY + "B.10.33.071a,Story Drift Ratio,rad,weibull,1,0.4,", "Use lognormal"),
        ("fragilities", FRAGILITY + "B.10.33.071a,Story Drift Ratio,rad,lognormal,1,,", "Theta_1 is empty"),
        ("fragilities", FRAGILITY + "B.10.33.071a,Story Drift Ratio,rad,,1,0.4,", "Family is not"),
        ("fragilities", FRAGILITY + "B.10.33.071a,Story Drift Ratio,rad,,1,,0.5|0.3", "add up to 0.8"),
        ("fragilities", FRAGILITY + "a,Story Drift Ratio,rad,,1,,\nA,Story Drift Ratio,rad,,1,,", "twice"),
        ("consequences", CONSEQUENCE + "B.10.33.017a-Cost,1 EA,USD_2011,,5,", "not in the FEMA P-58 library"),
        ("consequences", CONSEQUENCE + "B.10.33.071a,1 EA,USD_2011,,5,", "must end in -Cost or -Time"),
        ("consequences", CONSEQUENCE + "B.10.33.071a-Cost,1 EA,EUR,,5,", "Use USD_2011"),
        ("consequences", CONSEQUENCE + "B.10.33.071a-Cost,10 EA,USD_2011,,5,", "1 EA for time but 10 EA"),
        ("consequences", CONSEQUENCE + 'B.10.33.071a-Cost,1 EA,USD_2011,,"5,4|9,1",', "rising quantities"),
        ("damage_classes", "ID,DS,Grade\nB.10.33.071a,2,light", "has damage states 1 to 1"),
        ("damage_classes", "ID,DS,Grade\nB.10.33.071a,1,bad", "Use light or moderate or severe"),
        ("damage_classes", "ID,DS,Placard-Median\nB.10.33.071a,1,20", "Give a share"),
        ("damage_classes", "ID,DS,Grades\nB.10.33.071a,1,light", "grades"),
    ],
)
def test_mistakes_in_a_users_tables_are_named(tmp_path, key, text, message):
    with pytest.raises(LossInputError, match=message):
        model_of(tmp_path, "B.10.33.071a,ea,1,1,1,1", **{key: text})
