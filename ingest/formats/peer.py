"""PEER AT2, in the NGA layout and the older one. It has no start time and no station code."""

import re

import numpy as np

from ingest import limits
from ingest.channel import Channel
from ingest.errors import CutShortError, RecordError
from ingest.formats.directions import written_direction
from ingest.formats.fixed_width import Cursor
from ingest.formats.parsed import Parsed, no_acceleration
from stations.units import acceleration_factor

_STEP = r"(\d*\.?\d+(?:E[+-]?\d+)?)"
_SIZE_LINES = (
    re.compile(rf"NPTS\s*=\s*(\d{{1,12}})\s*,?\s*DT\s*=\s*{_STEP}", re.I),
    re.compile(rf"(\d{{1,12}})[\s,]+{_STEP}\s+NPTS\s*,\s*DT", re.I),
)
_TOUCHING_MINUS = re.compile(rb"(?<=\d)-")


def recognise(data: bytes) -> bool:
    lines = data[:1000].decode("latin-1").split("\n")
    return len(lines) > 3 and any(pattern.search(lines[3]) for pattern in _SIZE_LINES)


def read(data: bytes) -> Parsed:
    cursor = Cursor(data)
    _, title, quantity, size_line = cursor.lines(4)
    if other := re.match(r"\s*(velocity|displacement)", quantity, re.I):
        return Parsed(notes=[no_acceleration(other[1].lower())])
    unit = re.search(r"units of\s+([\w/*^]+)", quantity, re.I)
    factor = acceleration_factor(unit[1]) if unit else None
    size = next(filter(None, (pattern.search(size_line) for pattern in _SIZE_LINES)), None)
    if factor is None or size is None:
        raise RecordError("lines 3 and 4 should give a unit of acceleration, NPTS and DT")
    count = int(size[1])
    limits.check_samples(count)
    words = _TOUCHING_MINUS.sub(b" -", data[cursor.position :].rstrip(b"\x1a")).split(None, count)[:count]
    last_is_cut = len(words) > 1 and data.endswith(words[-1]) and len(words[-1]) < len(words[-2]) - 1
    if len(words) < count or last_is_cut:
        raise CutShortError(f"the file ends before all {count:,} announced values")
    try:
        values = np.array([float(word) for word in words])
    except ValueError:
        raise RecordError("something among its values is not a number") from None
    *place, component = (part.strip() for part in title.split(","))
    component = re.sub(r"\s*\(.*", "", component)
    channel = Channel(
        channel=component,
        acceleration_m_s2=values * factor,
        dt_s=float(size[2]),
        station_name=place[-1] if len(place) > 1 else None,
        stage="corrected",
        **written_direction(component),
    )
    return Parsed([channel])
