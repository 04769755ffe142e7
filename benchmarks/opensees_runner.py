"""Run a script in OpenSeesPy's own environment, which the first run builds in .venv-opensees with pip."""

import json
import os
import subprocess
import venv
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT


def _folder() -> Path:
    folder = ROOT / ".venv-opensees"
    if not (folder / "installed").exists():
        venv.create(folder, with_pip=True)
        subprocess.run([folder / "bin" / "pip", "install", "--quiet", "openseespy==3.7.1.2"], check=True)
        (folder / "installed").touch()
    return folder


def run(script: str, case: dict[str, Any]) -> dict[str, Any]:
    """The script, beside this file, reads the case as JSON and prints its result as JSON."""
    folder = _folder()
    # The Linux wheel brings its own BLAS, and does not say where.
    libraries = os.pathsep.join(map(str, folder.glob("lib/*/site-packages/openseespylinux/lib")))
    done = subprocess.run(
        [folder / "bin" / "python", "-P", Path(__file__).with_name(script)],
        input=json.dumps(case, default=lambda array: array.tolist()),
        env=os.environ | {"LD_LIBRARY_PATH": libraries},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"OpenSeesPy failed: {done.stderr[-1000:]}")
    found: dict[str, Any] = json.loads(done.stdout)
    return found
