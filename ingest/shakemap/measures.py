"""Peak ground motions. Each measure is named by its period in seconds, and two stand for no oscillator."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

PGA, PGV = 0.0, -1.0


@dataclass(frozen=True)
class Station:
    """`peaks` are RotD50, by measure, in g or m/s. `beta` is how far they may be from the ground's own.

    `is_sensor` marks the base of a building. `in_shakemap` says that the earthquake's map was made from it.
    """

    code: str
    latitude: float
    longitude: float
    vs30_m_s: float | None
    peaks: Mapping[float, float]
    beta: float = 0.0
    is_sensor: bool = False
    in_shakemap: bool = False


def measure_named(name: str) -> float | None:
    """From pga, pgv, sa(1.0) or sa_0.3, or from a grid's PSA03, which counts tenths of a second."""
    plain = name.strip().casefold()
    if found := re.fullmatch(r"psa(\d\d)", plain):
        return int(found[1]) / 10
    if found := re.fullmatch(r"p?sa[ _(]*(\d*\.?\d+) ?s?\)?", plain):
        return float(found[1])
    return {"pga": PGA, "pgv": PGV}.get(plain)
