"""CSMIP (California Geological Survey) volumes 1 and 2, old and new, one channel or many in a file."""

import re
from dataclasses import dataclass

from ingest.channel import Channel, Floats, Stage
from ingest.errors import RecordError
from ingest.formats.directions import written_direction
from ingest.formats.fixed_width import Cursor, FieldLayout, layout_in
from ingest.formats.parsed import Parsed, no_acceleration, read_blocks
from ingest.formats.times import agreed_start, written_time
from ingest.sampling import resample_pairs
from stations.units import acceleration_factor

# Each volume repeats the first line of the one before as its second.
_OPENING = re.compile(
    rb"^[ \x1a]{0,200}(?:Response and Fourier[^\n]*\n[^\n]*\n[^\n]*"
    rb"|Corrected accelerogram[^\n]*\n[^\n]*|Uncorrected accelerogram)",
    re.I | re.M,
)
_NUMBER = r"(\d*\.?\d+)"
_DATA_LINE = re.compile(r"\s*(\d{1,12})\s+(?:points of acc|accelerogram points)", re.I)
_INTEGER_LINES = 7
_PAIRS = FieldLayout(10, 7)
_SAMPLES = FieldLayout(8, 10)


@dataclass(frozen=True)
class _Volume:
    stage: Stage
    text_lines: int
    real_lines: int
    time_line: int
    """Counted from 0. The station, its name and the channel follow it."""


_V1 = _Volume("uncorrected", text_lines=13, real_lines=7, time_line=3)
_V2 = _Volume("corrected", text_lines=25, real_lines=13, time_line=4)


def recognise(data: bytes) -> bool:
    return _OPENING.search(data[:600]) is not None


def read(data: bytes) -> Parsed:
    return read_blocks(data, _OPENING, _read_block)


def _read_block(data: bytes, start: int) -> tuple[Channel | str, int]:
    cursor = Cursor(data, start)
    title = cursor.peek().lstrip(" ?").upper()
    if title.startswith("RESPONSE"):
        cursor.lines(3)
        return no_acceleration("response spectra"), cursor.position
    volume = _V2 if title.startswith("CORRECTED") else _V1
    text = cursor.lines(volume.text_lines)
    time_line, station_line, name_line, channel_line = text[volume.time_line : volume.time_line + 4]
    whole_text = "\n".join(text)
    if other := re.search(r"Data: *(Velocity|(?:Rel\w*\.? )?Displ\w*|Pressure|Strain|Wind)", name_line, re.I):
        return no_acceleration(other[1].lower()), cursor.position
    number, direction, location = _channel(channel_line)
    cursor.lines(_INTEGER_LINES + volume.real_lines)
    stage = volume.stage
    if volume is _V2 or _DATA_LINE.match(cursor.peek()):
        acceleration, dt_s = _even_series(cursor)
    else:
        (acceleration, dt_s), stage = _film_series(cursor, whole_text), "film"
    latitude, longitude = _coordinates(station_line)
    began, dates = written_time(re.split(r"time:", time_line, flags=re.I)[-1]), list[str]()
    told = re.search(r"^ *(?:Rcrd|Record|Earthquake) of .*", whole_text, re.I | re.M)
    began = agreed_start(began, written_time(told[0]) if told else None, dates)
    channel = Channel(
        channel=number,
        acceleration_m_s2=acceleration,
        dt_s=dt_s,
        start_time=began,
        history=tuple(dates),
        station=_station(station_line, name_line),
        station_name=re.split(r"\s{2,}|\bCGS\b", name_line.strip())[0].strip() or None,
        latitude=latitude,
        longitude=longitude,
        location=location,
        band_hz=_band(whole_text),
        stage=stage,
        **written_direction(direction),
    )
    return channel, cursor.position


def _even_series(cursor: Cursor) -> tuple[Floats, float]:
    line = cursor.line()
    count = _DATA_LINE.match(line)
    rate = re.search(rf"{_NUMBER}\s*(?:pts|points|samples)/sec", line, re.I)
    step = re.search(rf"spaced at\s*{_NUMBER}", line, re.I)
    dt_s = float(step[1]) if step else 1 / float(rate[1]) if rate and float(rate[1]) else None
    if not count or not dt_s:
        raise RecordError(f'"{line.strip()[:60]}" should announce the number of points and their spacing')
    unit = re.search(r"(?:units of|units:|, in)\s*([\w/*^]+)", line, re.I)
    return cursor.numbers(int(count[1]), layout_in(line) or _guess_layout(cursor)) * _factor(unit), dt_s


def _guess_layout(cursor: Cursor) -> FieldLayout:
    """Without a format there are eight fields to a line: nine wide in some volume 1 files, else ten."""
    return FieldLayout(8, 9) if len(cursor.peek().rstrip()) == 72 else _SAMPLES


def _film_series(cursor: Cursor, text: str) -> tuple[Floats, float]:
    count = re.search(r"No\. of points\s*=\s*(\d{1,12})", text, re.I)
    if not count:
        raise RecordError("its header gives no number of points")
    factor = _factor(re.search(r"(?:sec and|accel is)\s*([\w/]+)", text, re.I))
    values, dt_s = resample_pairs(cursor.numbers(2 * int(count[1]), _PAIRS))
    return values * factor, dt_s


def _factor(unit: re.Match[str] | None) -> float:
    factor = acceleration_factor(unit[1]) if unit else None
    if factor is None:
        raise RecordError(f'"{unit[1]}" is not a unit of acceleration' if unit else "it names no unit")
    return factor


def _channel(line: str) -> tuple[str, str, str | None]:
    """The station's channel number, which may differ from the recorder's; direction; location."""
    match = re.match(r"\s*Chan[a-z]*\s*(\d{0,9})\s*:(.*?)(?:\(|Location|$)", line, re.I)
    if not match:
        raise RecordError(f'"{line.strip()[:40]}" should give the channel number')
    station_channel = re.search(r"Sta\.? *Cha?n\w*\s*:?\s*(\d+)", line, re.I)
    location = re.search(r"Location:(.*)", line, re.I)
    number = (station_channel and int(station_channel[1])) or int(match[1] or 0)
    return str(number or ""), match[2], (location[1].strip() or None) if location else None


def _station(line: str, name_line: str) -> str | None:
    match = re.match(r"\s*Station\s*(No|Id)\.?\s*(\w+)\b(?!\.\d)", line, re.I)
    if not match or not match[2].strip("0"):
        return None
    code = match[2]
    # The format has no network field. Numbered stations are the survey's own unless another agency is named.
    if match[1].lower() == "no" and code.isdecimal() and "USGS" not in name_line[40:]:
        return f"CE.{int(code):05}"
    return code


def _coordinates(line: str) -> tuple[float | None, float | None]:
    match = re.search(r"(\d+\.\d+)\s*([NS]),?\s*(\d+\.\d+)\s*([EW])", line, re.I)
    if not match:
        return None, None
    latitude, longitude = float(match[1]), float(match[3])
    return -latitude if match[2] in "Ss" else latitude, -longitude if match[4] in "Ww" else longitude


def _band(text: str) -> tuple[float, float] | None:
    """The corners, or for ramps the part that passes in full."""
    if match := re.search(rf"pts at\s*{_NUMBER}\s*and\s*{_NUMBER}", text, re.I):
        return float(match[1]), float(match[2])
    if match := re.search(rf"ramps at\s*{_NUMBER}\s*-\s*{_NUMBER}\s*and\s*{_NUMBER}", text, re.I):
        return float(match[2]), float(match[3])
    return None
