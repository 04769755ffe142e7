"""Loggers' files and pelicun's own examples, through the commands."""

import json

import pytest

from tests.service.serving.harness import Site, as_toml, office, record_csv
from tests.support import shared_path


def assessed(quaketag, case, *options):
    folder = shared_path(f"cases/{case}")
    records = [path for path in folder.iterdir() if path.suffix != ".toml"]
    result = quaketag("assess", folder / "building.toml", *records, "--samples", 300, "--json", *options)
    assert result.code == 0, result.err
    return json.loads(result.out)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("gap-fill-int32", ()),
        ("burst-timestamps", ()),
        ("one-file-a-channel", ()),
        ("counter-as-seconds", ("--rate", 100)),
    ],
)
def test_each_form_of_one_record_gives_its_drift(quaketag, case, options):
    ours, reference = (
        [story["median"] for story in each["demands"]["drift"]["y"]]
        for each in (assessed(quaketag, case, *options), assessed(quaketag, "miniseed3"))
    )
    assert ours == pytest.approx(reference, rel=0.1 if "gap" in case else 0.01)


def test_the_service_takes_the_rate_from_the_building(tmp_path):
    bare = b"".join(line.partition(b",")[2] for line in record_csv().splitlines(keepends=True))
    site = Site(tmp_path, [office(sample_rate_hz=100), office("unrated")])
    assert site.assess({"a.csv": bare})["tag"]["color"] == "green"
    assert "sample_rate_hz" in str(site.assess({"a.csv": bare}, "unrated")["tag"]["reasons"])
    site.store.close()


def loss(quaketag, tmp_path, components, demands, stories, *options):
    facts = {"id": "a", "occupancy": "retail", "system": "steel_moment_frame", "floor_area_m2": 1400}
    facts |= {"story_heights_m": [4] * stories, "components": str(components)}
    (building := tmp_path / "building.toml").write_text(as_toml(facts))
    return quaketag("loss", building, "--demands", demands, "--samples", 300, "--json", *options)


def test_pelicuns_first_example_leaves_out_its_incomplete_components_only_when_asked(quaketag, tmp_path):
    folder = shared_path("p58/pelicun-examples/001")
    given = quaketag, tmp_path, folder / "CMP_QNT.csv", folder / "demands_s4.csv", 4
    assert "--skip-incomplete" in loss(*given).err
    assert "D.30.52.013i left out" in str(json.loads(loss(*given, "--skip-incomplete").out)["warnings"])


def test_pelicuns_second_example_needs_its_length_unit(quaketag, tmp_path):
    folder = shared_path("p58/pelicun-examples/002")
    given = quaketag, tmp_path, folder / "CMP_QNT.csv", folder / "response.csv", 3
    assert "--length-unit" in loss(*given).err
    assert "not a unit of length" in loss(*given, "--length-unit", "kips").err
    inches, millimetres = (json.loads(loss(*given, "--length-unit", unit).out) for unit in ("in", "mm"))
    base_g = [each["demands"]["acceleration_g"]["x"][0]["median"] for each in (inches, millimetres)]
    assert base_g[0] / base_g[1] == pytest.approx(25.4, rel=0.01)
    assert inches["repair_cost_usd"]["by_component"].keys() == {"STR.S1.MC", "NSD", "NSA.MC"}


@pytest.mark.parametrize(
    ("remark", "code_page"), [("Wände – außen", "cp1252"), ("間仕切り壁", "shift_jis"), ("Стены", "cp1251")]
)
def test_a_component_list_in_a_legacy_code_page_reads(quaketag, tmp_path, remark, code_page):
    listed, costs = f"ID,Units,Location,Direction,Theta_0,Comment\nC.10.11.001a,ft,all,1,900,{remark}\n", []
    for encoding in (code_page, "utf-8"):
        (path := tmp_path / "list.csv").write_bytes(listed.encode(encoding))
        demands = shared_path("p58/pelicun-examples/001/demands_s4.csv")
        costs.append(json.loads(loss(quaketag, tmp_path, path, demands, 4).out)["repair_cost_usd"])
    assert costs[0] == costs[1]
