import csv
import importlib.util
from pathlib import Path

import numpy as np
import pytest

import pbee
from benchmarks.recovery_sweep import agree, medians
from pbee.library import Library
from pbee.recovery import SecondOpinionError, atc138_opinion
from pbee.recovery.atc138.inputs import atc_id, columns_of, damage_arrays
from tests.pbee.recovery.cases import demands_of
from tests.support import make_building, unavailable


@pytest.fixture
def data():
    if (spec := importlib.util.find_spec("atc138")) is None:
        unavailable("the extra atc138 is not installed")
    return Path(spec.origin).with_name("data")


def outcome_of(drift, acceleration_g, samples=60):
    model = pbee.loss_model(make_building(len(drift), year_built=1980, floor_area_m2=3000))
    return pbee.simulate(model, demands_of(drift, acceleration_g, beta=0.8), samples=samples)


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    outcome = outcome_of([0], 0)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(SecondOpinionError, match=r"pip install 'quaketag\[atc138\]'"):
        atc138_opinion(outcome)


def test_no_damage_or_repair_time_is_lost_on_the_way(data):
    outcome = outcome_of([0.02] * 6, 0.8)
    model, batch = outcome.model, next(outcome.batches())
    columns, unknown = columns_of(model, data)
    arrays = damage_arrays(model, batch, columns)
    assert unknown == []
    *floors, roof = batch.worker_days_by_story
    assert roof.any()
    assert arrays["worker_days"].sum(axis=2) == pytest.approx(
        np.array([*floors[:-1], floors[-1] + roof]), rel=1e-4
    )

    def states(name):
        own = [(place, column) for place, column in enumerate(columns) if column.atc_id == name]
        return [((column.sequence, column.sub), column.states) for _, column in own]

    # Pre-Northridge connections have exclusive states within limit states; elevators have simultaneous ones.
    assert states("B1035.041") == [
        ((1, 1), (0,)),
        ((1, 2), (1,)),
        ((2, 1), (2,)),
        ((2, 2), (3,)),
        ((3, 1), (4,)),
    ]
    assert states("D1014.012")[3] == ((1, 4), tuple(range(7, 15)))


def test_both_libraries_count_in_the_same_units(data):
    with (data / "component_attributes.csv").open(encoding="utf-8-sig", errors="replace") as file:
        theirs = {row["fragility_id"]: row for row in csv.DictReader(file)}
    library, sizes = Library(), {"sf": 0.3048**2, "lf": 0.3048}
    compared = 0
    for component in map(library.component, library.ids()):
        row = theirs[atc_id(component)]
        if row["unit"] in sizes and component.unit.measure != "count":
            assert float(row["unit_qty"]) * sizes[row["unit"]] == pytest.approx(component.unit.size), (
                component.id
            )
            compared += 1
    assert compared > 100


@pytest.mark.usefixtures("data")
def test_it_runs_silently_and_leaves_numpys_generator_alone(capfd):
    outcome = outcome_of([0.004, 0.004], 0.15)
    before = np.random.get_state()[1:3]  # noqa: NPY002
    opinion = atc138_opinion(outcome)
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
    assert capfd.readouterr() == ("", "")
    assert opinion["realizations"] == 60
    means = [
        opinion[f"{name}_days"]["mean"] for name in ("reoccupancy", "functional_recovery", "full_repair")
    ]
    assert 0 < means[0] < means[1] <= means[2]


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(
    ("system", "drift", "acceleration_g", "closed", "unserved"),
    [
        ("concrete_infill_frame", 0.003, 0.05, False, False),
        ("steel_moment_frame", 0.003, 0.45, False, True),
        ("concrete_shear_wall", 0.012, 0.6, True, True),
    ],
)
def test_our_milestones_are_near_atc138s(system, drift, acceleration_g, closed, unserved):
    building = make_building(4, system=system, year_built=1970)
    pairs, _ = medians(building, demands_of([drift] * 4, acceleration_g, beta=0.2))
    assert all(agree(*pair) for pair in pairs), pairs
    assert (pairs[0][0] > 7, pairs[1][0] > 7) == (closed, unserved)
