"""What the benchmarks share."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("QUAKETAG_TEST_SHARED", ROOT.parent / "shared"))


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least CPU time of `repeats` calls, after one that warms caches and compiles kernels."""
    work()
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def real_records(*patterns: str) -> dict[str, Any]:
    """Each matching reference building with its channels, by its folder's name. None without the data."""
    from ingest import read_records
    from stations import load_building

    files = [file for pattern in patterns for file in sorted(SHARED.glob(f"{pattern}/building.toml"))]
    return {file.parent.name: (load_building(file), read_records(_records_in(file.parent))) for file in files}


def _records_in(folder: Path) -> Path:
    return folder / "records" if (folder / "records").exists() else folder
