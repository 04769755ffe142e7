"""What is registered is whole, and what should stand once does."""

import ast
import pkgutil
import re
from collections import Counter
from inspect import signature

import pytest

import pbee
import rapid
from ingest import Earthquake
from ingest.sources.archives import ARCHIVES, connect
from pbee.casualties.injuries import collapse_death_rate
from pbee.inventory.structural import RULES
from rapid.estimators.selection import ESTIMATORS
from service import assess
from service.config import load_settings
from service.demo.record import simulate_earthquake
from service.job_kinds import KINDS
from stations import System
from tests.support import ROOT, make_building

SOURCES = [
    path
    for name in ("stations", "ingest", "pbee", "rapid", "service")
    for path in (ROOT / name).rglob("*.py")
]
EARTHQUAKE = Earthquake(6.5, 34.1, -118.0, 10.0)
PLACE = {"latitude": 34.0, "longitude": -118.0}


def statements(path):
    return ast.parse(path.read_text(encoding="utf-8")).body


def modules_with(folder, pattern):
    paths = (path for path in SOURCES if path.is_relative_to(ROOT / folder))
    found = (path for path in paths if re.search(pattern, path.read_text(encoding="utf-8"), re.MULTILINE))
    return {path.relative_to(ROOT / folder).parts[0].removesuffix(".py") for path in found}


def in_the_manual(name, page):
    return re.search(rf"[`\[]{name}\b", (ROOT / "docs" / page).read_text(encoding="utf-8"))


def test_no_class_name_stands_twice():
    names = Counter(
        node.name for path in SOURCES for node in statements(path) if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("system", System)
def test_a_system_has_all_that_every_stage_needs(system):
    assert system.traits.components in RULES
    assert len(set(map(len, system.traits.capacity[:3]))) == 1
    assert in_the_manual(system.value, "building-file.md")
    building = make_building(4, (0, 4), system=system, **PLACE)
    classes = {each.component_class.value for each in pbee.loss_model(building).components}
    assert "structural" in classes
    assert 0 < collapse_death_rate(building) < 1
    for channels in ((), simulate_earthquake(building, 6.5, 15, seed=1).channels):
        result = assess(building, channels, earthquake=EARTHQUAKE, samples=50, intervals=False)
        assert result.repair_cost_usd.mean > 0


def test_only_the_wavelet_method_and_the_imports_words_name_a_system():
    naming = {path.name for path in SOURCES if re.search(r"System\.[A-Z]", path.read_text(encoding="utf-8"))}
    assert naming == {"wavelet.py", "observations.py", "vocabulary.py"}


def test_every_estimator_module_is_registered():
    assert modules_with("rapid/estimators", r"^ESTIMATOR =") == set(rapid.METHODS) - {"auto"}


@pytest.mark.parametrize("method", ESTIMATORS)
def test_an_estimator_runs_under_its_own_name(method):
    building = make_building(4, (0, 2, 4), **PLACE)
    channels = simulate_earthquake(building, 6.5, 15, seed=1).channels
    demands = rapid.estimate_demands(building, channels, method, earthquake=EARTHQUAKE)
    assert demands.method == {"x": method, "y": method}
    assert pbee.simulate(pbee.loss_model(building), demands, samples=50).repair_cost_usd.mean() > 0
    assert in_the_manual(method, "demands.md")


def test_every_archive_module_is_registered():
    assert modules_with("ingest/sources", r"^def connect\(url") == set(ARCHIVES)


@pytest.mark.parametrize("kind", ARCHIVES)
def test_an_archive_has_settings_a_client_a_fake_and_a_page(kind, tmp_path):
    secrets = dict.fromkeys(ARCHIVES[kind].secrets, "duty@example.org")
    table = {"url": "http://127.0.0.1:9", **secrets}
    tables = {kind: {"own": table} if ARCHIVES[kind].several else table, "usgs": {"url": table["url"]}}
    ((name, archive),) = load_settings(data=tmp_path, **tables).archives.items()
    assert (name.partition(".")[0], archive.secrets) == (kind, secrets)
    signature(connect(kind, archive.url, **archive.secrets)).bind("building", "earthquake", "ids")
    assert (ROOT / f"tests/fakes/{kind}.py").exists()
    assert in_the_manual(kind, "sources.md") or in_the_manual(kind, "operations.md")


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_job_kind_names_functions_that_exist(kind):
    assert all(callable(pkgutil.resolve_name(name)) for name in (kind.run, kind.give_up) if name)


def test_the_quality_thresholds_stand_in_one_table_with_units_and_reasons():
    for path in (ROOT / "ingest/quality").glob("*.py"):
        lines = path.read_text(encoding="utf-8").splitlines()
        for node in (node for node in statements(path) if isinstance(node, ast.Assign)):
            if path.name == "thresholds.py":
                assert re.search(r"  # [^:]+: [A-Z].+\.$", lines[node.end_lineno - 1])
            else:
                values = [each.value for each in ast.walk(node) if isinstance(each, ast.Constant)]
                assert all(isinstance(value, str) for value in values), f"{path.name}:{node.lineno}"
