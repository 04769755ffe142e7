"""Portfolios of 500 and 5,000 invented buildings, all different: the command, and one edit in the service.

python -m benchmarks.portfolio [FOLDER]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from service.config import Settings
from service.state import Service
from stations import Occupancy, System
from stations.importing import import_table

SIZES = (500, 5000)
EARTHQUAKE = "6.8,37.8,-122.2,10"


def invented(folder, count):
    """Every system and use, of 1 to 8 stories, within some 30 km of the epicentre."""
    rng = np.random.default_rng(count)
    rows = ["id,occupancy,system,year_built,stories,floor_area_m2,latitude,longitude,vs30_m_s"]
    for number in range(count):
        kind = rng.choice(list(Occupancy)), rng.choice(list(System))
        size = rng.integers(1920, 2020), rng.integers(1, 9), rng.integers(300, 2500)
        site = *np.round(rng.normal((37.8, -122.2), 0.12), 5), rng.integers(200, 760)
        rows.append(",".join(map(str, (f"b{number}", *kind, *size, *site))))
    (table := folder / f"{count}.csv").write_text("\n".join(rows))
    import_table(table, folder / str(count))
    return folder / str(count)


def memory_mb(pid):
    """Resident in a process and all below it, counting shared pages in each."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = " ".join(each.read_text() for each in Path(f"/proc/{pid}/task").glob("*/children")).split()
    except OSError:
        return 0.0
    return pages * 4096 / 1e6 + sum(map(memory_mb, children))


def command(buildings):
    """Seconds by the clock, and the peak memory."""
    arguments = ["portfolio", buildings, "--earthquake", EARTHQUAKE, "--samples", "1000", "--json"]
    started, peak_mb = time.monotonic(), 0.0
    process = subprocess.Popen(
        [Path(sys.executable).with_name("quaketag"), *arguments], stdout=subprocess.DEVNULL
    )
    while process.poll() is None:
        peak_mb = max(peak_mb, memory_mb(process.pid))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(process.returncode)
    return time.monotonic() - started, peak_mb


def edit_seconds(buildings):
    """CPU seconds to load every file again, and to take in an edit of one."""
    service = Service.open(Settings(buildings=buildings, data=buildings.with_suffix(".data")))
    started = time.process_time()
    service.load_buildings()
    whole = time.process_time() - started
    (path := buildings / "b0.toml").write_text(f'name = "Edited"\n{path.read_text()}')
    started = time.process_time()
    service.reload_if_changed()
    assert service.buildings["b0"].name == "Edited"
    return whole, time.process_time() - started


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        command(invented(folder, 20))  # Compiles the kernels.
        print(
            "| Buildings | Seconds | ms a building | Peak MB | Loading all, CPU s | One edit, CPU s |\n"
            + "|---" * 6
            + "|"
        )
        for count in SIZES:
            seconds, peak_mb = command(buildings := invented(folder, count))
            whole, one = edit_seconds(buildings)
            print(
                f"| {count:,} | {seconds:.1f} | {1000 * seconds / count:.1f} | {peak_mb:.0f} | {whole:.2f} "
                f"| {one:.2f} |"
            )


if __name__ == "__main__":
    main()
