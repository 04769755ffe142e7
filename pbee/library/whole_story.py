"""Components that stand for all of something in a story: Hazus's, and ours for what FEMA P-58 lacks.

One unit is the whole building's worth of it, priced as a share of the replacement cost.
"""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pbee.library.csv_tables import CsvRow, heading_key
from pbee.library.installed import DOLLAR_YEAR, hazus_folder, rows_in
from stations import Occupancy

# Close to the ratio of repair cost to repair time in FEMA P-58's structural components.
USD_PER_WORKER_DAY = 1000
HAZUS_USES = {
    Occupancy.OFFICE: "COM4",
    Occupancy.HOTEL: "RES4",
    Occupancy.RESIDENTIAL: "RES3",
    Occupancy.HEALTHCARE: "COM6",
    Occupancy.SCHOOL: "EDU1",
    Occupancy.RESEARCH: "EDU2",
    Occupancy.RETAIL: "COM1",
    Occupancy.WAREHOUSE: "COM2",
    Occupancy.ASSEMBLY: "COM8",
    Occupancy.PARKING: "COM10",
    Occupancy.INDUSTRIAL: "IND2",
}
HAZUS_FAMILIES = ("STR", "NSD", "NSA")
# Hazus gives none. This is typical of P-58's prices.
_PRICE_SPREAD = 0.3


class Worth(NamedTuple):
    """`replacement_usd` is in the library's dollars."""

    occupancy: Occupancy
    replacement_usd: float


def family_of(component_id: str) -> str:
    return component_id.partition(".")[0]


@lru_cache(maxsize=4096)
def fragility_row(component_id: str) -> CsvRow | None:
    """Each feels the direction in which it is listed, which Hazus's table leaves to the user."""
    paths = (Path(__file__).with_name("whole_story_fragility.csv"), hazus_folder() / "fragility.csv")
    for row in (row for path in paths for row in rows_in(path, component_id)):
        if row.text("Cost") or family_of(row.label) in HAZUS_FAMILIES:
            return CsvRow(row.place, row.label, {**row.cells, heading_key("Demand-Directional"): "1"})
    return None


def rating_rows(component_id: str) -> list[CsvRow]:
    path = Path(__file__).with_name("whole_story_classes.csv")
    return rows_in(path, component_id) or rows_in(path, family_of(component_id))


def cost_ratios(row: CsvRow, occupancy: Occupancy) -> list[float]:
    """By damage state."""
    if row.text("Cost"):
        return [float(part) for part in row.text("Cost").split("|")]
    label = f"{family_of(row.label)}.{HAZUS_USES[occupancy]}-Cost"
    (prices,) = rows_in(hazus_folder() / "consequence_repair.csv", label)
    return [float(text) for key, text in prices.cells.items() if key.endswith("theta0")]


def consequence_row(row: CsvRow, word: str, worth: Worth) -> CsvRow:
    """`word` is Cost or Time."""
    unit, size = (f"USD_{DOLLAR_YEAR}", 1) if word == "Cost" else ("worker_day", USD_PER_WORKER_DAY)
    cells = {"Quantity-Unit": "1 EA", "DV-Unit": unit}
    for state, ratio in enumerate(cost_ratios(row, worth.occupancy), 1):
        price = {
            "Family": "normal",
            "Theta_0": ratio * worth.replacement_usd / size,
            "Theta_1": _PRICE_SPREAD,
        }
        cells |= {f"DS{state}-{key}": str(value) for key, value in price.items()}
    return CsvRow(row.place, f"{row.label}-{word}", {heading_key(key): text for key, text in cells.items()})
