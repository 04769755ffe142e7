"""Build pbee/library/damage_classes.csv: the class, grade, hazard and placard of every damage state.

    pip download --no-deps pelicun==3.1
    python -m scripts.build_damage_classes pelicun-3.1-py3-none-any.whl

The wheel supplies FEMA P-58's placard figures and says which states can injure.
"""

import csv
import io
import json
import re
import sys
import zipfile
from pathlib import Path

from pbee.library.installed import library_folder

TARGET = Path(__file__).resolve().parents[1] / "pbee" / "library" / "damage_classes.csv"
HEADER = """\
# The class of every FEMA P-58 component and the grade of every damage state, numbered as in simcenter-dlml.
# Built by scripts/build_damage_classes.py. Class, Grade and Hazard are model-labelled, by this rule:
#   Class: UNIFORMAT B.10 is structural, E is furniture, and the rest is nonstructural.
#   Structural: the last limit state is severe, the first of several is light, and the others are moderate.
#     A state that can bring a placard is at least moderate. Hazard: severe, or can bring a placard.
#   Others: a state for which P-58 gives a placard or casualties is severe and a hazard. Of the rest, the
#     first of several limit states is light and the others are moderate.
#   The script lists the exceptions, each with its reason.
# Placard figures and casualty potential: FEMA P-58 fragility database 3.1.2, as tabulated in pelicun 3.1
# (BSD-3-Clause; Leland Stanford Junior University and The Regents of the University of California).
"""

# (id pattern, description pattern, grade, hazard). The last that fits wins.
EXCEPTIONS = [
    # Flange buckling needs heat straightening, and the joint has lost strength.
    (r"B\.10\.35\.0[0-3]", "^Local beam flange", "moderate", False),
    # The state for a fracture that inspectors find and repair; its twin is the one that stays hidden.
    (r"B\.10\.31\.02", r"^Ductile fracture of the groove weld flange splice\.$", "moderate", False),
    # Cosmetic, although it is the component's only state.
    (r"C\.30\.11\.001|C\.30\.27|E\.20\.22\.001", "", "light", False),
    # Cracked, but still standing.
    (r"B\.30\.[34]1", "^Crack", "moderate", True),
    # The partition must be rebuilt, but stays upright.
    (r"C\.10\.11|B\.10\.71\.041", "Buckling of studs|buckling of studs", "severe", False),
    # Cracked glass can still fall, and a weakened stair is an exit.
    (r"B\.20\.2", "^Glass crack", "moderate", True),
    (r"C\.20\.11", "capacity remains intact|^Buckling of steel|^Extensive concrete", "moderate", True),
    # Tiles fall in rooms too small for P-58 to give a placard.
    (r"C\.30\.32\.00.[abc]", "^30%", "moderate", True),
    # A rated light falls just as the other does, though P-58 gives casualties only for the other.
    (r"C\.30\.34", "", "severe", True),
    # Single small things that fall are cleared or roped off, and do not restrict the building's use.
    (r"D\.30\.41\.03|E\.20\.22\.0[12]", "", "moderate", True),
    (r"F\.10\.12", "merchandise", "moderate", True),
    # A bookcase or cabinet that falls over is lost, whether or not it is tall enough to injure.
    (r"E\.20\.22\.1(0[2-4]|12)", "", "severe", False),
    # The service is lost until the part is replaced.
    (r"D\.[2-5]0", "beyond repair|Pipe Break|Joints [Bb]reak|Large Leakage", "severe", False),
    (r"D\.20\.61", "Pipe Break|Large Leakage", "severe", True),
]


def pelicun_table(wheel: Path, name: str) -> dict[str, dict[str, str]]:
    with zipfile.ZipFile(wheel) as archive:
        text = archive.read(f"pelicun/resources/bldg_{name}_DB_FEMA_P58_2nd.csv").decode()
    return {row["ID"]: row for row in csv.DictReader(io.StringIO(text))}


def component_class(component_id: str) -> str:
    # B.10.71.041 is gypsum board on studs, filed among the shear walls.
    if component_id.startswith("B.10") and component_id != "B.10.71.041":
        return "structural"
    return "furniture" if component_id.startswith("E") else "nonstructural"


def general_rating(
    structural: bool, limit: int, limits: int, placard: bool, injures: bool
) -> tuple[str, bool]:
    ordinary = "light" if limit == 0 and limits > 1 and not placard else "moderate"
    if structural:
        return ("severe", True) if limit == limits - 1 else (ordinary, placard)
    return ("severe", True) if placard or injures else (ordinary, False)


def special_rating(component_id: str, number: int, description: str) -> tuple[str, bool] | None:
    """Simultaneous states are numbered as bit sets, so their descriptions say little."""
    if component_id.startswith("D.10.14"):
        # An elevator is no exit. Bit 3 of a traction elevator is a damaged cab ceiling.
        return "moderate", component_id.startswith("D.10.14.01") and number >= 8
    if component_id in ("D.50.92.011a", "D.50.92.013b"):
        # Bit 1 is spilt acid and bit 2 a collapsed rack.
        return ("severe", True) if number > 1 else ("moderate", False)
    if re.match(r"B\.10\.41\.0[0-2]", component_id) and number == 4:
        # The twin of DS3 in which the core is not crushed.
        return "moderate", False
    fitting = [
        (grade, hazard)
        for ids, words, grade, hazard in EXCEPTIONS
        if re.match(ids, component_id) and re.search(words, description.strip())
    ]
    return fitting[-1] if fitting else None


def main(wheel: Path) -> None:
    placards, injuries = pelicun_table(wheel, "redtag"), pelicun_table(wheel, "injury")
    metadata = json.loads((library_folder() / "fragility.json").read_text(encoding="utf-8"))
    lines = [HEADER + "ID,DS,Class,Grade,Hazard,Placard-Median,Placard-Beta"]
    for component_id, entry in metadata.items():
        limit_states = entry.get("LimitStates", {})
        kind = component_class(component_id)
        for limit, states in enumerate(limit_states.values()):
            for name, state in states.items():
                median, beta = (placards.get(component_id, {}).get(f"{name}-Theta_{n}", "") for n in (0, 1))
                injures = bool(injuries.get(f"{component_id}-S1", {}).get(f"{name}-Family"))
                grade, hazard = special_rating(component_id, int(name[2:]), state["Description"]) or (
                    general_rating(kind == "structural", limit, len(limit_states), bool(median), injures)
                )
                if component_id.startswith("B.30"):
                    # What falls from a roof is roped off outside, and does not make the inside unsafe.
                    median = beta = ""
                lines.append(
                    f"{component_id},{name[2:]},{kind},{grade},{'yes' if hazard else 'no'},{median},{beta}"
                )
    TARGET.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
