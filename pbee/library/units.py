"""Units of quantity and of demand, as pelicun and the library spell them, in any letter case."""

import re
from dataclasses import dataclass
from typing import Literal

from pbee.demand.distribution import Kind
from stations.units import FOOT_M, G_M_S2, INCH_M, acceleration_factor

Measure = Literal["count", "length", "area", "volume"]

_LENGTH_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": FOOT_M, "in": INCH_M, "inch": INCH_M}
_QUANTITY: dict[str, tuple[Measure, float]] = {
    "ea": ("count", 1.0),
    "each": ("count", 1.0),
    "lf": ("length", FOOT_M),
    "sf": ("area", FOOT_M**2),
    "sqft": ("area", FOOT_M**2),
    "cf": ("volume", FOOT_M**3),
    **{name: ("length", size) for name, size in _LENGTH_M.items()},
    **{f"{name}2": ("area", size**2) for name, size in _LENGTH_M.items()},
    **{f"{name}3": ("volume", size**3) for name, size in _LENGTH_M.items()},
}
_RATIO = {"unitless": 1.0, "rad": 1.0, "ratio": 1.0, "ea": 1.0, "1": 1.0, "-": 1.0, "%": 0.01}
_SUPERSCRIPTS = str.maketrans("²³", "23", "^ ")
EXAMPLES: dict[Measure, str] = {
    "count": "ea",
    "length": "ft or m",
    "area": "ft2 or m2",
    "volume": "ft3 or m3",
}


@dataclass(frozen=True)
class Unit:
    """A unit of quantity. `size` is in pieces, metres, square metres or cubic metres."""

    label: str
    measure: Measure
    size: float


CUSTOMARY: dict[Measure, Unit] = {
    "count": Unit("ea", "count", 1.0),
    "length": Unit("ft", "length", FOOT_M),
    "area": Unit("ft2", "area", FOOT_M**2),
    "volume": Unit("ft3", "volume", FOOT_M**3),
}


def quantity_unit(text: str) -> Unit | None:
    """Read `ft2` or `100 LF`. None when it is not a unit of quantity."""
    match = re.fullmatch(r"(\d+\.?\d*)?(\D.*)", text.strip().lower().translate(_SUPERSCRIPTS))
    if not match or match[2] not in _QUANTITY or float(match[1] or 1) == 0:
        return None
    measure, size = _QUANTITY[match[2]]
    return Unit(text.strip(), measure, size * float(match[1] or 1))


def demand_factor(kind: Kind, text: str) -> float | None:
    """What turns a demand in this unit into g, m/s or a ratio. None when the unit is of something else."""
    word = text.strip().lower().translate(_SUPERSCRIPTS).replace("inch", "in")
    if kind == "acceleration_g":
        factor = acceleration_factor(word)
        return factor / G_M_S2 if factor else None
    if kind == "velocity_m_s":
        match = re.fullmatch(r"([a-z]+)(?:ps|/s|/sec)", word)
        return _LENGTH_M.get(match[1]) if match else None
    return _RATIO.get(word)
