"""Atwood cut down to a few floors: the stories that the left-out pairs of sensors measured, as estimated."""

import numpy as np

import ingest
import rapid
from benchmarks.common import SHARED
from stations import AXES, load_building
from stations.numerics import Z_95

LAYOUTS = ((0, 20), (0, 7, 20), (0, 12, 20), (0, 6, 13, 20), (0, 7, 13, 20), (0, 7, 12, 20), (0, 6, 12, 20))
EVEN_LAYOUTS = ((0, 20), (0, 12, 20), (0, 7, 13, 20))
METHODS = ("model", "spline")


def left_out_errors(building, motions, layout, method, kind):
    """Log error and dispersion of each demand that the full record measures and the layout does not."""
    full = rapid.demands_from_motions(building, motions, "spline")
    cut = rapid.demands_from_motions(building, {axis: motions[axis].keep(layout) for axis in AXES}, method)
    rows = []
    for axis in AXES:
        measured, estimated = full.profiles[kind, axis], cut.profiles[kind, axis]
        wanted = measured.measured & ~estimated.measured
        rows.append(np.c_[np.log(estimated.median / measured.median), estimated.beta][wanted])
    return np.concatenate(rows)


def main():
    folder = SHARED / "records/atwood"
    if not folder.exists():
        print("The Atwood record is not present.")
        return
    building = load_building(folder / "building.toml")
    motions = rapid.estimate(
        building, ingest.screen(building, ingest.read_records(folder / "records"))
    ).motions
    for kind in ("drift", "acceleration_g"):
        print(
            f"{kind + ', levels kept':30}"
            + "".join(f"{m + ' rms':>12}{'bias':>7}{'in 90%':>8}" for m in METHODS)
        )
        rows = {
            ", ".join(map(str, layout)): [
                left_out_errors(building, motions, layout, m, kind) for m in METHODS
            ]
            for layout in LAYOUTS
        }
        # One layout for each number of floors, so that none outweighs the others.
        even = [rows[", ".join(map(str, layout))] for layout in EVEN_LAYOUTS]
        for name, chosen in (("all of these", [*rows.values()]), ("one each of 2, 3 and 4 floors", even)):
            rows[name] = [np.concatenate(parts) for parts in zip(*chosen, strict=True)]
        for name, results in rows.items():
            print(f"{name:30}" + "".join(_summary(*result.T) for result in results))


def _summary(errors, betas):
    return (
        f"{np.sqrt(np.mean(errors**2)):12.3f}{errors.mean():7.2f}{np.mean(abs(errors) <= Z_95 * betas):8.0%}"
    )


if __name__ == "__main__":
    main()
