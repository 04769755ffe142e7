"""Sensor directions as headers write them."""

import re
from typing import TypedDict


class Direction(TypedDict, total=False):
    """The fields of a Channel that say where it points."""

    azimuth_deg: float
    dip_deg: float
    orientation: str


FROM_REFERENCE_NORTH = "from reference north"
UP = Direction(dip_deg=-90.0)
DOWN = Direction(dip_deg=90.0)
_COMPASS = {"N": 0, "NORTH": 0, "E": 90, "EAST": 90, "S": 180, "SOUTH": 180, "W": 270, "WEST": 270}


def horizontal(azimuth_deg: float) -> Direction:
    return Direction(azimuth_deg=float(azimuth_deg % 360), dip_deg=0.0)


def written_direction(text: str) -> Direction:
    """From `90 Deg`, `N28W`, `Up`, `East`, `Tran` and the like."""
    word = text.strip().upper()
    if match := re.fullmatch(r"(\d{1,3}(?:\.\d*)?)\s*(DEG.*)?", word):
        direction = horizontal(float(match[1])) if float(match[1]) <= 360 else Direction()
        return direction | Direction(orientation=FROM_REFERENCE_NORTH) if match[2] == "DEGR" else direction
    if match := re.fullmatch(r"([NS])\s*(\d{1,2})\s*([EW])", word):
        clockwise = match[1] + match[3] in ("NE", "SW")
        return horizontal(_COMPASS[match[1]] + int(match[2]) * (1 if clockwise else -1))
    word = {"N-S": "N", "E-W": "E", "U-D": "UP", "U": "UP"}.get(word, word)
    if word in _COMPASS:
        return horizontal(_COMPASS[word])
    if re.match(r"UP|V$|VER|VRT|Z$|UD$", word):
        return UP
    if re.match(r"DOWN|DWN|DN$", word):
        return DOWN
    if re.match(r"LONG|TRAN|RAD|H[12]$|[LT]$", word):
        return Direction(dip_deg=0.0, orientation=text.strip().capitalize())
    return Direction()
