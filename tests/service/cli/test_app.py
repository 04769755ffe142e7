import os
import subprocess
import sys

import pytest
from typer.main import get_command

from service.cli.app import app
from stations.examples import example_path


def leaves(command, path=()):
    if not hasattr(command, "commands"):
        return [(" ".join(path), command)]
    return [leaf for name, child in command.commands.items() for leaf in leaves(child, (*path, name))]


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from service.cli.app import app; app(['--help'], standalone_mode=False); "
        "heavy = {'numba', 'obspy', 'pandas', 'numpy', 'sqlalchemy', 'matplotlib'}; "
        "print('loaded', heavy & set(sys.modules))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "assess" in printed
    assert "loaded set()" in printed


@pytest.mark.parametrize(
    ("name", "command"), leaves(get_command(app)), ids=lambda value: value if isinstance(value, str) else ""
)
def test_every_command_has_help_and_takes_json(name, command):
    assert command.help
    assert any("--json" in parameter.opts for parameter in command.params)


def test_version(quaketag):
    assert quaketag("--version").out.startswith("quaketag 0.")


@pytest.mark.parametrize("options", [(), ("--json",)])
def test_a_reader_that_leaves_early_costs_no_file(tmp_path, options):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-c", "from service.cli.app import main; main()", "assess", *options]
    command += [example_path("demo-office"), "--earthquake", "6.5,34,-118,10", "--samples", "200"]
    with os.fdopen(writing) as gone:
        subprocess.run([*command, "--report", tmp_path / "report.html"], stdout=gone, stderr=gone, check=True)
    assert "</html>" in (tmp_path / "report.html").read_text()
