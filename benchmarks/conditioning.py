"""Each station of the 2023 Turkey earthquake left out in turn, and predicted from the others.

python -m benchmarks.conditioning
"""

import numpy as np

from benchmarks.common import SHARED
from ingest.shakemap import PGA, PGV, read_files
from rapid.ground_motion.field import ShakingField
from rapid.ground_motion.site import Site
from stations.numerics import Z_95

FOLDER = SHARED / "portfolio" / "shakemap"
NAMES = {PGA: "PGA", 0.3: "Sa(0.3 s)", 1.0: "Sa(1 s)", 3.0: "Sa(3 s)", PGV: "PGV"}


def left_out():
    """By measure: the RMS log error before and after, the share in the 90% interval, and the count."""
    files = {
        "stations": FOLDER / "turkey2023_stationlist.json",
        "rupture": FOLDER / "turkey2023_rupture.json",
    }
    products = read_files(files)
    bare, errors = ShakingField(products.earthquake), {measure: [] for measure in NAMES}
    for station in products.stations:
        informed = ShakingField(
            products.earthquake, None, [each for each in products.stations if each is not station]
        )
        site = Site((station.latitude, station.longitude), station.vs30_m_s)
        before, after = (field.at([site])[0].to_dict() for field in (bare, informed))
        for measure in errors.keys() & station.peaks.keys():
            was, now = (_peak(each, measure) for each in (before, after))
            ratios = station.peaks[measure] / np.array([was["median"], now["median"]])
            errors[measure].append([*np.log(ratios), now["beta"]])
    found = {}
    for measure, rows in errors.items():
        was, now, beta = np.transpose(rows)
        found[measure] = (
            *np.sqrt(np.mean([was**2, now**2], axis=1)),
            np.mean(np.abs(now) < Z_95 * beta),
            len(rows),
        )
    return found


def _peak(report, measure):
    return report["sa_g"][str(measure)] if measure > 0 else report["pga_g" if measure == PGA else "pgv_m_s"]


def main():
    print(
        "| Measure | Stations | Bare model | Conditioned | Cut by | In the 90% interval |\n"
        + "|---" * 6
        + "|"
    )
    for measure, (was, now, held, count) in left_out().items():
        print(f"| {NAMES[measure]} | {count} | {was:.2f} | {now:.2f} | {1 - now / was:.0%} | {held:.0%} |")


if __name__ == "__main__":
    main()
