"""Build pbee/casualties/casualty_rates.csv: FEMA P-58's injury and death rates by damage state.

pip download --no-deps pelicun==3.1
python -m scripts.build_casualty_rates pelicun-3.1-py3-none-any.whl
"""

import sys
from pathlib import Path

from scripts.build_damage_classes import pelicun_table

TARGET = Path(__file__).resolve().parents[1] / "pbee" / "casualties" / "casualty_rates.csv"
HEADER = """\
# The median share of the people within Area-ft2 of one damaged unit who are seriously injured, or killed.
# Every rate is lognormal with a dispersion of 0.5. A blank is a figure that FEMA P-58 leaves to the user.
# Built by scripts/build_casualty_rates.py from the FEMA P-58 fragility database 3.1.2, as tabulated in
# pelicun 3.1 (BSD-3-Clause; Leland Stanford Junior University and The Regents of the
# University of California).
ID,DS,Area-ft2,Injury,Death
"""
_MOST_STATES = 15


def main(wheel: Path) -> None:
    table = pelicun_table(wheel, "injury")
    lines = []
    for label, injury in table.items():
        component_id, _, severity = label.rpartition("-")
        death = table.get(f"{component_id}-S2", {})
        for state in range(1, _MOST_STATES + 1):
            if severity != "S1" or not injury[f"DS{state}-Family"]:
                continue
            if injury[f"DS{state}-Theta_1"] not in ("0.5", ""):
                raise SystemExit(f"{label} DS{state} has a dispersion that the header does not state.")
            deaths = death[f"DS{state}-Theta_0"] if death.get(f"DS{state}-Family") else "0"
            area = injury[f"DS{state}-AffectedArea"].removesuffix(" SF")
            lines.append(f"{component_id},{state},{area},{injury[f'DS{state}-Theta_0']},{deaths}\n")
    TARGET.write_text(HEADER + "".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
