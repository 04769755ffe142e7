"""COSMOS 1.20: V0c counts, V1c uncorrected and V2c corrected acceleration."""

import re
from datetime import datetime

from ingest.channel import Channel, Floats, Stage
from ingest.errors import RecordError
from ingest.formats.directions import DOWN, UP, Direction, horizontal, written_direction
from ingest.formats.fixed_width import Cursor, Header, layout_in
from ingest.formats.parsed import Parsed, no_acceleration, read_blocks
from ingest.formats.times import agreed_start, day_of_year_time, utc_time, written_time
from stations.units import G_M_S2, acceleration_factor

_OPENING = re.compile(rb"^[^\n]{0,60}\(Format v0?1\.\d+ with +\d+ text lines\)", re.I | re.M)
_NULLS = (-999.0,)

# Positions in the integer header.
_STAGE, _QUANTITY, _UNITS, _REFERENCE_AZIMUTH = 1, 2, 3, 21
_YEAR_TO_MINUTE = range(40, 46)
_STATION_CHANNEL, _AZIMUTH, _RELATIVE_AZIMUTH, _PROBLEM = 50, 54, 55, 76
# Positions in the real header.
_LATITUDE, _LONGITUDE, _MICROVOLTS_A_COUNT, _SECOND, _RAW_STEP_S = 1, 2, 22, 30, 34
_VOLTS_A_G, _GAIN, _LOW_CORNER, _HIGH_CORNER, _STEP_MS = 42, 47, 54, 57, 62

_UNIT_BY_CODE = {2: "g", 4: "cm/s2", 7: "in/s2", 10: "gal", 11: "mg", 12: "ug", 50: "counts"}
_STAGES: dict[int | None, Stage] = {0: "counts", 1: "uncorrected", 2: "corrected"}
_NOT_FIXED = 2
_DIRECTION_BY_CODE = {400: UP, 401: DOWN, 402: UP} | {
    code: written_direction(word)
    for code, word in {500: "Radial", 501: "Tran", 600: "Long", 601: "Tran", 700: "H1", 701: "H2"}.items()
}


def recognise(data: bytes) -> bool:
    return _OPENING.search(data[:400]) is not None


def read(data: bytes) -> Parsed:
    return read_blocks(data, _OPENING, _read_block)


def _read_block(data: bytes, start: int) -> tuple[Channel | str, int]:
    cursor = Cursor(data, start)
    text = _text_header(cursor)
    if re.search(r"spectr", text[0][:26], re.I):
        return no_acceleration("spectra"), cursor.position
    nulls = tuple(map(float, re.findall(r"-?\d+\.?\d*", text[12].rpartition(":")[2]))) or _NULLS
    integers, reals = Header(_section(cursor)[1], nulls), Header(_section(cursor)[1], nulls)
    comments = cursor.lines(_leading_count(cursor.line()))
    if kind := _other_quantity(text[0], integers):
        return no_acceleration(kind), cursor.position
    announcement, values = _section(cursor)
    station = _station(text[4])
    seed_id = _seed_id(comments)
    direction, location = _direction_and_location(text[8], integers, seed_id)
    names = _names(text[8], integers, seed_id)
    start_time = agreed_start(
        _start_time(text[7], integers, reals), written_time(text[7]), dates := list[str]()
    )
    channel = Channel(
        channel=names[0],
        aliases=names[1:],
        acceleration_m_s2=_to_m_s2(values, announcement, integers, reals),
        dt_s=_step_s(reals, integers),
        start_time=start_time,
        history=tuple(dates),
        station=station or (seed_id and seed_id.rsplit(".", 2)[0]),
        station_name=text[4][40:].strip() or None,
        latitude=reals.real(_LATITUDE),
        longitude=reals.real(_LONGITUDE),
        location=location,
        band_hz=_band(text[11], reals) if integers.integer(_STAGE) == 2 else None,
        stage=_STAGES.get(integers.integer(_STAGE), "uncorrected"),
        agency_warning=integers.integer(_PROBLEM) == _NOT_FIXED,
        **direction,
    )
    return channel, cursor.position


def _text_header(cursor: Cursor) -> list[str]:
    first = cursor.line()
    match = re.search(r"with +(\d{1,3}) text", first, re.I)
    if not match or int(match[1]) < 13:
        raise RecordError("its first line should announce at least 13 text lines")
    return [first, *cursor.lines(int(match[1]) - 1)]


def _leading_count(line: str) -> int:
    match = re.match(r"\s*(\d{1,12})\s*[A-Za-z]", line)
    if not match:
        raise RecordError(f'a section should start with its count, but starts "{line[:40].strip()}"')
    return int(match[1])


def _section(cursor: Cursor) -> tuple[str, Floats]:
    line = cursor.line()
    while line.lstrip().startswith("|"):  # More comments than were announced.
        line = cursor.line()
    count, layout = _leading_count(line), layout_in(line)
    if layout is None:
        raise RecordError(f'"{line.strip()}" gives no number format')
    return line, cursor.numbers(count, layout)


def _other_quantity(title: str, integers: Header) -> str | None:
    if match := re.search(r"velocity|displacement", title[:26], re.I):
        return match[0].lower()
    quantity = integers.integer(_QUANTITY)
    if quantity in (None, 1):
        return None
    return {2: "velocity", 3: "displacement"}.get(quantity or 0, "another quantity")


def _to_m_s2(values: Floats, announcement: str, integers: Header, reals: Header) -> Floats:
    written = re.search(r"units\s*=\s*([^(,]*)", announcement, re.I)
    unit = written[1].strip().lower() if written else ""
    coded = _UNIT_BY_CODE.get(integers.integer(_UNITS) or 0, "")
    if factor := acceleration_factor(unit):
        return values * factor
    if "count" not in unit and coded != "counts":
        if factor := acceleration_factor(coded):
            return values * factor
        raise RecordError(f'its unit "{unit}" is not one of acceleration')
    microvolts, volts_a_g = reals.real(_MICROVOLTS_A_COUNT), reals.real(_VOLTS_A_G)
    if not microvolts or not volts_a_g:
        raise RecordError("it holds counts, and its header lacks the recorder's or the sensor's sensitivity")
    return values * (microvolts * 1e-6 / volts_a_g / (reals.real(_GAIN) or 1) * G_M_S2)


def _step_s(reals: Header, integers: Header) -> float:
    if step_ms := reals.real(_STEP_MS):
        return step_ms / 1000
    # Processing may resample, so the recorder's step stands in only for unprocessed data.
    if integers.integer(_STAGE) != 2 and (step_s := reals.real(_RAW_STEP_S)):
        return step_s
    raise RecordError("its header gives no time step")


def _start_time(line: str, integers: Header, reals: Header) -> datetime | None:
    year, day_of_year, month, day, hour, minute = map(integers.integer, _YEAR_TO_MINUTE)
    second = reals.real(_SECOND)
    if second is None:
        return written_time(line)
    return (
        utc_time(year, month, day, hour, minute, second)
        or day_of_year_time(year, day_of_year, hour, minute, second)
        or written_time(line)
    )


def _station(line: str) -> str | None:
    if match := re.search(r"Code:\s*(\w{1,2}) ?-\s*(\w{1,6})", line, re.I):
        return f"{match[1]}.{match[2]}"
    match = re.search(r"No:\s*\d+-\s*0*(\d+)", line, re.I)
    return match[1] if match else None


def _seed_id(comments: list[str]) -> str | None:
    for comment in comments:
        if match := re.search(r"<SCNL>\s*(\w+)\.(\w+)\.(\w+)\.([\w-]*)", comment):
            station, code, network, location = match.groups()
            return f"{network}.{station}.{location.strip('-')}.{code}"
    return None


def _names(line: str, integers: Header, seed_id: str | None) -> tuple[str, ...]:
    """The station channel number, else the SEED id, else the recorder's number, else the direction."""
    written = re.match(r"\s*Sta\s*Cha\w*:?\s*(\d+)", line, re.I)
    number = integers.integer(_STATION_CHANNEL) or (written and int(written[1]))
    if names := tuple(str(name) for name in (number, seed_id) if name):
        return names
    recorder = re.search(r"Rcrdr\s*Chan\s*(\d+)", line, re.I)
    return (str(int(recorder[1])) if recorder else _direction_text(line) or "1",)


def _direction_text(line: str) -> str:
    return re.split(r"\(|Location", line, flags=re.I)[0].rpartition(":")[2].strip()


def _direction_and_location(line: str, integers: Header, seed_id: str | None) -> tuple[Direction, str | None]:
    location = re.search(r"Location:(.*)", line, re.I)
    code, relative = integers.integer(_AZIMUTH), integers.integer(_RELATIVE_AZIMUTH)
    reference = integers.integer(_REFERENCE_AZIMUTH)
    if code is not None and 1 <= code <= 360:
        direction = horizontal(code)
    elif relative is not None and reference is not None and 1 <= relative <= 360 and reference <= 360:
        direction = horizontal(reference + relative)
    else:
        direction = _DIRECTION_BY_CODE.get(code or 0) or written_direction(_direction_text(line))
    # North is 360, so 0 is no direction; a real vertical carries it.
    if not direction and seed_id and seed_id.endswith("Z"):
        direction = UP
    return direction, (location[1].strip() or None) if location else None


def _band(line: str, reals: Header) -> tuple[float, float] | None:
    written = re.search(r"below\s*(\d*\.?\d+)\s*Hz.*above\s*(\d*\.?\d+)\s*Hz", line, re.I)
    low, high = map(float, written.groups()) if written else map(reals.real, (_LOW_CORNER, _HIGH_CORNER))
    exact = reals.real(_LOW_CORNER)
    if low and exact and abs(exact - low) <= 0.006:  # The text is rounded to two decimals.
        low = exact
    return (min(low, high), max(low, high)) if low and high else None
