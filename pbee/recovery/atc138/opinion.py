"""Reoccupancy and functional recovery by the atc138 library, from the same realizations."""

import importlib.metadata
import importlib.util
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from pbee.engine.outcome import Outcome
from pbee.engine.statistics import summarize
from pbee.recovery.atc138.inputs import write_inputs
from pbee.recovery.result import rounded
from stations import QuaketagError

_LONGEST_RUN_S = 900


class SecondOpinionError(QuaketagError):
    """atc138 is not installed, or could not assess the building."""


def atc138_opinion(outcome: Outcome) -> dict[str, Any]:
    """Takes seconds, in a child process, on the run's first batch of realizations."""
    spec = importlib.util.find_spec("atc138")
    if spec is None or spec.origin is None:
        raise SecondOpinionError(
            "The second opinion needs atc138. Install it: pip install 'quaketag[atc138]'"
        )
    batch = next(outcome.batches())
    with tempfile.TemporaryDirectory(prefix="quaketag-atc138-") as name:
        folder = Path(name)
        assumptions, warnings = write_inputs(folder, Path(spec.origin).with_name("data"), outcome, batch)
        _run(folder, outcome.run.seed, outcome.model.building.id)
        found = json.loads((folder / "days.json").read_text(encoding="utf-8"))
    days = {key: np.array(values, np.float64) for key, values in found.items()}
    if not all(np.isfinite(values).all() for values in days.values()):
        raise SecondOpinionError(
            f"atc138 left some realizations of {outcome.model.building.id} without a result."
        )
    return {
        "version": importlib.metadata.version("atc138"),
        "realizations": batch.keys.size,
        **rounded(summarize(days, seed=outcome.run.seed)),
        "assumptions": assumptions,
        "warnings": warnings,
    }


def _run(folder: Path, seed: int, building_id: str) -> None:
    # -P keeps the script's own folder off the import path.
    command = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("child.py")),
        str(folder),
        str(seed % 2**32),
    ]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_LONGEST_RUN_S,
        )
    except subprocess.TimeoutExpired:
        raise SecondOpinionError(f"atc138 did not finish {building_id} in {_LONGEST_RUN_S} s.") from None
    if done.returncode:
        cause = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise SecondOpinionError(f"atc138 could not assess {building_id}: {cause}")
