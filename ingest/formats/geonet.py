"""GeoNet (New Zealand) V1A and V2A: the three components of one sensor in a file."""

import re
from datetime import datetime, timedelta

from ingest.channel import Channel
from ingest.errors import RecordError
from ingest.formats.directions import written_direction
from ingest.formats.fixed_width import Cursor, FieldLayout, Header
from ingest.formats.parsed import Parsed, read_blocks
from ingest.formats.times import utc_time

_OPENING = re.compile(rb"^(?:Un)?corrected accelerogram[^\n]{0,200}\n(?=Site )", re.I | re.M)
_LAYOUT = FieldLayout(10, 8)
_M_S2_PER_UNIT = 1e-3

# Positions in the integer header, and in the real one.
_YEAR_TO_MINUTE, _MILLISECONDS = (9, 10, 19, 20, 39), 40
_RAW_SAMPLES, _PREPENDED, _SAMPLES = 31, 32, 34
_STEP_S = 26


def recognise(data: bytes) -> bool:
    return _OPENING.search(data[:400]) is not None


def read(data: bytes) -> Parsed:
    return read_blocks(data, _OPENING, _read_block)


def _read_block(data: bytes, start: int) -> tuple[Channel, int]:
    cursor = Cursor(data, start)
    text = cursor.lines(16)
    integers, reals = Header(cursor.numbers(40, _LAYOUT), ()), Header(cursor.numbers(60, _LAYOUT), ())
    component = re.match(r"Component\s+(\S+)", text[12], re.I)
    site = re.match(r"Site\s+(\S+)", text[1], re.I)
    written_step = re.search(r"(\d*\.\d+)\s*s", text[10])
    dt_s = reals.real(_STEP_S) or (float(written_step[1]) if written_step else None)
    if not component or not site or not dt_s:
        raise RecordError("its header lacks the site, the component or the time step")
    values = cursor.numbers(integers.integer(_SAMPLES) or integers.integer(_RAW_SAMPLES) or 0, _LAYOUT)
    # A building has many sensors under one site code. The record's name ends in each one's location code.
    sensor = re.search(rf"_{re.escape(site[1])}_(\w\w)\b", text[0])
    scale = re.search(r"units of\s*(\d*\.?\d+)\s*mm/s/s", text[10])
    band = re.search(r"are\s*[\d.]+\s*-\s*(\d*\.?\d+)\s*Hz and\s*(\d*\.?\d+)", text[11])
    latitude, longitude = _coordinates(text[1])
    channel = Channel(
        channel=f"{sensor[1]}.{component[1]}" if sensor else component[1],
        acceleration_m_s2=values * (_M_S2_PER_UNIT * (float(scale[1]) if scale else 1)),
        dt_s=dt_s,
        start_time=_start_time(integers, dt_s),
        station=f"NZ.{site[1]}",
        station_name=text[2].strip() or None,
        latitude=latitude,
        longitude=longitude,
        band_hz=(float(band[1]), float(band[2])) if band else None,
        stage="uncorrected" if text[0].lower().startswith("un") else "corrected",
        **written_direction(component[1]),
    )
    return channel, cursor.position


def _start_time(integers: Header, dt_s: float) -> datetime | None:
    """The header's time is that of the first recorded sample; processing puts padding before it."""
    year, month, day, hour, minute = map(integers.integer, _YEAR_TO_MINUTE)
    recorded = utc_time(year, month, day, hour, minute, (integers.integer(_MILLISECONDS) or 0) / 1000)
    padding_s = (integers.integer(_PREPENDED) or 0) * dt_s
    return recorded - timedelta(seconds=padding_s) if recorded and 0 <= padding_s < 3600 else None


def _coordinates(line: str) -> tuple[float | None, float | None]:
    angles = [
        (int(degrees) + int(minutes) / 60 + int(seconds) / 3600) * (-1 if side in "SW" else 1)
        for degrees, minutes, seconds, side in re.findall(r"(\d+) +(\d+) +(\d+)([NSEW])", line)
    ]
    return (angles[0], angles[1]) if len(angles) == 2 else (None, None)
