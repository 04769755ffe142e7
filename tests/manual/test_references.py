"""What the manual points at exists: links, commands, options and settings."""

import re
import tomllib
from importlib.metadata import version

import pytest
from typer.main import get_command

from service.cli.app import app
from service.config import Settings
from stations import Building
from tests.manual.pages import PAGES, blocks, name_of, pages_with
from tests.support import ROOT, make_building


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_and_options_exist(page):
    code = re.findall(r"`(quaketag [^`\n]*)`", page.read_text())
    code += re.findall(r"^quaketag .*", "".join(blocks(page, "(?:sh|text)")), re.M)
    for line in code:
        command, words = get_command(app), line.split("#")[0].split()[1:]
        while hasattr(command, "commands") and words and not words[0].startswith("-"):
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        known = {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"--[a-z0-9-]+", " ".join(words))) <= known | {"--help"}, line


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_benchmarks_and_scripts_exist(page):
    for module in re.findall(r"python -m ((?:benchmarks|scripts)\.\w+)", page.read_text()):
        assert (ROOT / module.replace(".", "/")).with_suffix(".py").exists(), module


@pytest.mark.parametrize("page", pages_with("toml"), ids=name_of)
def test_toml_examples_are_valid_buildings_or_settings(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "toml"):
        table = tomllib.loads(block.replace("whsec_...", "whsec_" + "A" * 32))
        if set(table) <= set(Building.model_fields):
            assert make_building(plan_m=[100, 100], **table).model_fields_set >= set(table)
        else:
            assert Settings(**{"data": "data"} | table).model_fields_set >= set(table)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_page_needs_data_that_a_reader_lacks(page):
    assert "../shared" not in page.read_text()


def test_the_citation_is_of_this_version():
    assert f"\nversion: {version('quaketag')}\n" in (ROOT / "CITATION.cff").read_text()
