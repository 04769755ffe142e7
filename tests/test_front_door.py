import inspect
import json
import pickle
import subprocess
import sys

import pytest

import pbee
import quaketag
import service
from pbee.library import installed
from pbee.recovery import RESULTS
from service.demo.record import simulate_earthquake, simulated_csv
from service.schema.recovery import RecoveryResults
from service.schema.section import Section, _hints
from stations.examples import example_path
from tests.support import make_building

OFFICE = example_path("demo-office")
THESIS = example_path("thesis-office")
DEMANDS = THESIS.with_name("thesis-office.demands.csv")
SECTIONS = ("response", "loss", "damage", "recovery", "instrumentation_error", "provenance", "earthquake")


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    path = tmp_path_factory.mktemp("record") / "simulated.csv"
    path.write_bytes(simulated_csv(simulate_earthquake(quaketag.load_building(OFFICE), 6.5, 15, 0).channels))
    return path


@pytest.fixture(scope="module")
def assessment(record):
    building = quaketag.load_building(OFFICE)
    earthquake = quaketag.Earthquake(6.5, building.latitude + 0.1, building.longitude, 10.0)
    return quaketag.assess(str(OFFICE), [str(record)], samples=200, earthquake=earthquake)


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True).stdout


def test_the_import_is_light_and_the_module_is_the_command():
    loaded = python("-c", "import sys, quaketag; print(*sys.modules)").split()
    assert not {"numpy", "pydantic", "pandas", "numba"} & set(loaded)
    assert quaketag.__version__ in python("-m", "quaketag", "--version")


def test_paths_and_objects_give_what_the_pipeline_gives(record):
    building, channels = quaketag.load_building(OFFICE), quaketag.read_records(record)
    expected = service.assess(building, channels, samples=100, intervals=False).repair_cost_usd
    for given in (
        (OFFICE, record),
        (building, channels),
        (building, list(channels)),
        (OFFICE, iter([record])),
    ):
        assert quaketag.assess(*given, samples=100, intervals=False).repair_cost_usd == expected
    with pytest.raises(quaketag.QuaketagError, match="not a mixture"):
        quaketag.assess(building, [record, channels[0]])
    assert quaketag.assess(building).tag.color == "unknown"


def test_every_public_name_is_documented():
    assert all(inspect.getdoc(getattr(quaketag, name)) for name in quaketag.__all__)


def test_results_read_as_attributes_and_still_as_dictionaries(assessment):
    recovery = assessment.recovery
    assert recovery.results.reoccupancy_days.p50 == recovery["results"]["reoccupancy_days"]["p50"]
    assert assessment.damage[0].class_ == assessment.damage[0]["class"] == "structural"
    assert recovery.atc138 is None
    assert "atc138" not in recovery
    document = assessment.to_dict()
    for name in SECTIONS:
        assert json.loads(json.dumps(getattr(assessment, name))) == document[name]
    assert pickle.loads(pickle.dumps(assessment)) == assessment
    assert quaketag.Assessment.model_validate(document).to_dict() == document


def test_what_was_not_estimated_is_empty_and_says_so():
    unknown = quaketag.assess(make_building())
    assert (unknown.recovery, unknown.loss, unknown.damage) == ({}, {}, [])
    with pytest.raises(AttributeError, match="not estimated"):
        _ = unknown.recovery.results
    assert all(part.to_frame().empty for part in (unknown, unknown.demands, unknown.damage, unknown.loss))


def test_every_key_that_the_pipeline_writes_is_typed(assessment):
    def untyped(value):
        if isinstance(value, Section):
            yield from value.keys() - _hints(type(value)).keys()
        for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
            yield from untyped(inner)

    assert [key for name in SECTIONS for key in untyped(getattr(assessment, name))] == []
    assert list(_hints(RecoveryResults)) == list(RESULTS)


def test_the_schema_names_the_typed_parts():
    schema = quaketag.Assessment.model_json_schema(mode="serialization")
    for name in SECTIONS:
        assert "$ref" in json.dumps(schema["properties"][name])
    assert schema["$defs"]["RecoveryResults"]["properties"]["reoccupancy_days"] == {"$ref": "#/$defs/Spread"}


def test_the_tables_agree_with_the_document(assessment):
    demands = assessment.demands.to_frame().set_index(["demand", "axis", "level"])
    assert demands.loc[("drift", "y", 1), "median"] == assessment.demands.drift["y"][0].median
    assert demands.loc[("acceleration_g", "x", 0), "p90"] == assessment.demands.acceleration_g["x"][0].p90
    sums = assessment.loss.to_frame().groupby("split")["mean_usd"].sum()
    assert sums["outcome"] == pytest.approx(assessment.repair_cost_usd.mean)
    repaired = [*sums.drop("outcome"), assessment.repair_cost_usd.to_frame()["mean_usd"].sum()]
    assert repaired == pytest.approx([assessment.loss.mean_if_repairable_usd] * 4)
    damaged = assessment.damage.to_frame().groupby(["component", "story"])["p_piece"].sum()
    for each in assessment.damage:
        at = each.stories[0]
        assert damaged[each.component, at.story] == pytest.approx(1 - at.probabilities[0], abs=1e-5)
    assert assessment.to_frame().loc["repair_cost_usd", "p90"] == assessment.repair_cost_usd.p90


def test_the_repr_is_short_and_the_notebook_view_keeps_names_as_text(assessment):
    assert len(repr(assessment)) < 200
    assert f"tag='{assessment.tag.color}'" in repr(assessment)
    assert "simulated=True" in repr(assessment)
    view = assessment.model_copy(update={"warnings": ["<script>"]})._repr_html_()
    assert all(text in view for text in ("SIMULATED", "&lt;script&gt;", "not a legal placard", "Repair cost"))


def test_loss_takes_a_file_or_an_object_and_hashes_the_demands(tmp_path):
    first = quaketag.loss(THESIS, DEMANDS, samples=100)
    demands = pbee.read_demands(quaketag.load_building(THESIS), DEMANDS)
    assert quaketag.loss(THESIS, demands, samples=100) == first
    assert {"obspy", "pygmm", "demand-model"} <= set(first.provenance.versions)
    demands.profiles["drift", "x"].median[0] *= 1.001
    assert (
        quaketag.loss(THESIS, demands, samples=100).provenance.demands_sha256
        != first.provenance.demands_sha256
    )


def test_report_and_layouts(assessment, record, tmp_path):
    page = quaketag.report(OFFICE, assessment, record, path=tmp_path / "report.html", units="us")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page
    assert "Demo office" in page
    study = quaketag.layouts(OFFICE, record, samples=50, method="spline", most_floors=2)
    assert study["levels"][0]["error_mean"] > study["levels"][-1]["error_mean"]
    with pytest.raises(quaketag.QuaketagError, match="samples: "):
        quaketag.layouts(OFFICE, samples=1)
    with pytest.raises(quaketag.QuaketagError, match="metric"):
        quaketag.report(OFFICE, assessment, units="imperial")


def test_a_moved_library_folder_is_named_with_its_remedy(monkeypatch):
    monkeypatch.setattr(installed, "_FOLDER", "elsewhere")
    with pytest.raises(quaketag.QuaketagError, match=r"no FEMA P-58 tables in .*elsewhere.*pip install"):
        installed.library_folder.__wrapped__()


def test_rapid_imports_and_computes_where_numba_can_keep_no_cache():
    code = (
        "import numba.core.caching as caching, numpy; caching.CacheImpl._locator_classes = []\n"
        "from rapid.intensity import spectral_acceleration_g as sa\n"
        "print(sa(numpy.full(2000, 9.80665), 0.001, 1.0, 0.0)[0])"
    )
    assert float(python("-c", code)) == pytest.approx(2, rel=1e-3)  # A step load doubles the response.
