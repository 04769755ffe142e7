"""Install quaketag as a stranger would, into a read-only folder outside the checkout, and use it.

python scripts/check_install.py          # from a wheel built here
python scripts/check_install.py --git    # from this repository's git URL
"""

import argparse
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ATWOOD = ROOT.parent / "shared/records/atwood"
PATIENCE_S = 400


def install(folder: Path, from_git: bool) -> Path:
    environment = folder / "environment"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip = [environment / "bin/python", "-m", "pip", "--quiet"]
    source = f"git+{ROOT.as_uri()}"
    if not from_git:
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        source = str(next(folder.glob("quaketag-*.whl")))
    subprocess.run([*pip, "install", "--constraint", ROOT / "constraints.txt", source], check=True)
    subprocess.run(["chmod", "-R", "a-w", environment], check=True)
    return environment


def as_ordinary_user() -> list[str]:
    """Root may write anywhere unless it gives up that capability."""
    if os.geteuid() != 0:
        return []
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def fetch_when_ready(url: str, server: subprocess.Popen[bytes]) -> bytes:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE_S
    while server.poll() is None and time.monotonic() < deadline:
        try:
            with direct.open(url, timeout=60) as reply:
                return bytes(reply.read())
        except OSError:
            time.sleep(0.5)
    raise SystemExit(f"{url} never answered")


def expect(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {what}")
    print(f"ok: {what}", flush=True)


def use(environment: Path, home: Path) -> None:
    quaketag = [*as_ordinary_user(), str(environment / "bin/quaketag")]
    variables = {"PATH": os.environ["PATH"], "HOME": str(home)}

    def run(*arguments: str) -> str:
        return subprocess.check_output([*quaketag, *arguments], cwd=home, env=variables, text=True)

    touch = subprocess.run(
        [*as_ordinary_user(), "touch", environment / "x"], capture_output=True, check=False
    )
    expect(touch.returncode, "the install folder is read-only")
    expect("SIMULATED" in run("demo", "--folder", "demo"), "demo")
    building, record = home / "demo/demo-office.toml", home / "demo/simulated-record.csv"
    assessed = json.loads(run("assess", str(building), str(record), "--json", "--report", "report.html"))
    expect(assessed["status"] == "complete" and "<svg" in (home / "report.html").read_text(), "assess")
    # The reference record where it is present. With no home to write in, the kernels have no cache at all.
    given = (ATWOOD / "building.toml", ATWOOD / "records") if ATWOOD.exists() else (building, record)
    python = [*as_ordinary_user(), environment / "bin/python"]
    code = "import sys, quaketag; print(quaketag.assess(*sys.argv[1:], samples=1000, intervals=False))"
    homeless = variables | {"HOME": str(environment)}
    shown = subprocess.check_output([*python, "-c", code, *given], cwd=home, env=homeless, text=True)
    expect("status='complete'" in shown, f"quaketag.assess with no writable cache: {shown.strip()}")

    for path, folder in ((building, home / "buildings"), (record, home / "data/inbox/demo-office")):
        folder.mkdir(parents=True)
        shutil.copy(path, folder)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*quaketag, "serve", "--buildings", "buildings", "--data", "data", "--port", str(port)]
    with subprocess.Popen(command, cwd=home, env=variables | {"QUAKETAG_LOG_LEVEL": "warning"}) as server:
        try:
            site = f"http://127.0.0.1:{port}"
            latest = json.loads(fetch_when_ready(f"{site}/api/v1/buildings/demo-office/latest", server))
            expect(latest["tag"]["color"] == assessed["tag"]["color"], "serve assesses its inbox")
            expect(b"Demo office" in fetch_when_ready(f"{site}/buildings/demo-office", server), "pages")
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--git", action="store_true", help="install the last commit from its git URL")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder, "home")
        home.mkdir()
        use(install(Path(folder), from_git), home)


if __name__ == "__main__":
    main()
