"""The manual's `sh` and `python` blocks are run as written. `text` blocks are for what cannot be.

Only addresses are changed: the port is a free one, and alerts go to a receiver that the test starts.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from service.demo.record import simulate_earthquake, simulated_csv
from stations import load_building
from stations.examples import example_path
from tests.manual.pages import blocks, name_of, pages_with
from tests.service.serving.harness import DEADLINE_S, eventually, free_port
from tests.service.serving.peers import Receiver
from tests.support import ROOT, shared_path, unavailable

TUTORIAL, OWNERS = ROOT / "docs/tutorial.md", ROOT / "docs/owners.md"
# A reader waits for the service and its answer without being told to.
PATIENCE = f"""
set -eu
curl() {{ command curl --noproxy '*' --fail --silent --show-error --retry {DEADLINE_S} --retry-delay 1 \\
    --retry-all-errors "$@"; }}
serve() {{
    quaketag serve "$@" >>service.log 2>&1 &
    curl --output /dev/null "http://127.0.0.1:$QUAKETAG_PORT/health"
}}
"""


@pytest.fixture
def record(tmp_path):
    return shutil.copy(shared_path("records/bishop/nn00725272_ce54388r.zip"), tmp_path / "record.zip")


@pytest.fixture
def receiver():
    with Receiver() as started:
        yield started


def apprise_url(receiver):
    return receiver.url.replace("http:", "json:")


@pytest.fixture
def desk(tmp_path, record, receiver):
    """A folder as the tutorial and the demo leave it."""
    building = shared_path("records/bishop/building.toml").read_text().replace("bishop-office", "bishop")
    demo = example_path("demo-office")
    files = {
        "building.toml": building,
        "buildings/bishop.toml": building,
        "quaketag.toml": f'data = "data"\n[subscriptions.me]\napprise = "{apprise_url(receiver)}"\n',
        "quaketag-demo/demo-office.toml": demo.read_text(),
        "quaketag-demo/simulated-record.csv": simulated_csv(
            simulate_earthquake(load_building(demo), 6, 10, seed=0).channels
        ).decode(),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def run_in_shell(script, folder, then=lambda: None):
    """Whatever the script started keeps running during `then`, and is stopped after it."""
    if not (shutil.which("bash") and shutil.which("curl")):
        unavailable("the manual's commands need bash and curl")
    port = free_port()
    script = re.sub(r"^quaketag serve", "serve", script, flags=re.M).replace(":8000", f":{port}")
    variables = {name: value for name, value in os.environ.items() if not name.startswith("QUAKETAG_")}
    variables |= {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "QUAKETAG_PORT": str(port),
        "QUAKETAG_WORKERS__COUNT": "1",
    }
    with (folder / "shell.log").open("wb") as log:
        command = ["bash", "-c", PATIENCE + script]
        shell = subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log, process_group=0)
    try:
        assert shell.wait(2 * DEADLINE_S) == 0, (folder / "shell.log").read_text()[-3000:]
        then()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return (folder / "shell.log").read_text()


@pytest.mark.parametrize(
    "page", [page for page in pages_with("sh") if page not in (TUTORIAL, OWNERS)], ids=name_of
)
def test_commands_run(page, desk):
    script = "".join(blocks(page, "sh"))
    if "127.0.0.1:8000" in script and "quaketag serve" not in script:
        script = "quaketag serve --buildings buildings --data data\n" + script
    assert run_in_shell(script, desk)


@pytest.mark.parametrize("page", pages_with("python"), ids=name_of)
def test_python_examples_run(page, desk, monkeypatch):
    monkeypatch.chdir(desk)
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert len(names) > 1


def test_the_tutorial_ends_in_the_alert_that_it_promises(tmp_path, record, receiver):
    read, init, *later = blocks(TUTORIAL, "sh")
    facts, settings = blocks(TUTORIAL, "toml")
    run_in_shell(read + init, tmp_path)

    draft = tmp_path / "buildings/bishop.toml"
    for fact in facts.splitlines():
        draft.write_text(re.sub(rf"^{fact.split()[0]} = .*", fact, draft.read_text(), flags=re.M))
    (tmp_path / "quaketag.toml").write_text(re.sub(r'mailtos://[^"]*', apprise_url(receiver), settings))
    promised = re.search(r"It begins\s+`(.*?)`", TUTORIAL.read_text())[1]

    def alerted():
        eventually(lambda: any(promised.encode() in call.body for call in receiver.calls), promised)

    run_in_shell("".join(later), tmp_path, alerted)
    assert "GREEN" in (tmp_path / "bishop.html").read_text()


def test_the_owners_path_ends_in_a_summary_and_an_inspection(tmp_path, receiver):
    (table,), (settings,) = blocks(OWNERS, "csv"), blocks(OWNERS, "toml")
    (tmp_path / "campus.csv").write_text(table)
    (tmp_path / "quaketag.toml").write_text(re.sub(r'mailtos://[^"]*', apprise_url(receiver), settings))
    *before, link, inspection = blocks(OWNERS, "sh")
    # The reader inspects once the summary has come.
    waiting = "until curl http://127.0.0.1:8000/api/v1/alerts | grep summary.created; do sleep 1; done\n"

    def alerted():
        for words in ((b"Worst first", b"Old Hall: RED"), (b"tag YELLOW", b"Team A")):
            eventually(
                lambda words=words: any(all(map(call.body.count, words)) for call in receiver.calls), words
            )

    run_in_shell("".join([*before, waiting, link, inspection]), tmp_path, alerted)
    assert "Old Hall" in (tmp_path / "portfolio.html").read_text()
