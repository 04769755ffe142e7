"""USGS SMC: one series a file, evenly sampled or as a film's (time, value) pairs."""

import re

from ingest.channel import Channel, Stage
from ingest.errors import RecordError
from ingest.formats.directions import DOWN, UP, Direction, horizontal, written_direction
from ingest.formats.fixed_width import Cursor, FieldLayout, Header
from ingest.formats.parsed import Parsed, no_acceleration
from ingest.formats.times import agreed_start, day_of_year_time, utc_time
from ingest.sampling import resample_pairs

_TITLE = re.compile(
    rb"\s*\d +(UNCORRECTED ACC|CORRECTED ACC|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA|FOURIER|UNKNOWN)", re.I
)
_NULL_INTEGER = -32768.0
_M_S2_PER_UNIT = 0.01

# Positions in the integer header.
_YEAR_TO_MILLISECOND = range(2, 8)
_RECORDER, _CHANNEL, _RECORDER_CHANNELS, _STATION_CHANNELS, _ANGLE_FROM_UP, _AZIMUTH = 8, 9, 10, 11, 13, 14
_COMMENTS, _VALUES, _PROBLEM, _STRUCTURE, _FLOOR, _STATION = 16, 17, 18, 19, 25, 30
# Positions in the real header.
_RATE, _EVENT_LONGITUDE, _LATITUDE, _LONGITUDE = 2, 4, 11, 12

_BUILDING = 1


def recognise(data: bytes) -> bool:
    return _TITLE.match(data[:100]) is not None


def read(data: bytes) -> Parsed:
    cursor = Cursor(data)
    text = cursor.lines(11)
    title = text[0].strip()[1:].strip().lower()
    if "corrected acc" not in title:
        return Parsed(notes=[no_acceleration(title[:40])])
    integers = Header(cursor.numbers(48, FieldLayout(8, 10)), (_NULL_INTEGER,))
    reals = Header(cursor.numbers(50, FieldLayout(5, 15)), ())
    comments = cursor.lines(integers.integer(_COMMENTS) or 0)
    while cursor.peek().startswith("|"):
        comments.append(cursor.line())
    count, rate = integers.integer(_VALUES), reals.real(_RATE)
    if count is None:
        raise RecordError("its header gives no number of values")
    values = cursor.numbers(count, FieldLayout(8, 10))
    stage: Stage = "uncorrected" if title.startswith("un") else "corrected"
    if rate:
        dt_s = 1 / rate
    else:
        (values, dt_s), stage = resample_pairs(values), "film"
    name, _, component = (part.strip() for part in re.sub(r"^.*?=", "", text[5]).partition("component="))
    year, day, hour, minute, second, millisecond = map(integers.integer, _YEAR_TO_MILLISECOND)
    names, notes = _names(integers, component), list[str]()
    start = day_of_year_time(year, day, hour, minute, (second or 0) + (millisecond or 0) / 1000)
    told = re.match(r"\s*(\d{4}) +(\d\d?) +(\d\d?) +(\d\d?)(\d\d)\b", text[3])
    origin = told and utc_time(int(told[1]), int(told[2]), int(told[3]), int(told[4]), int(told[5]), 0)
    label = re.search(r"<loclbl=>([^<\n]*)", "\n".join(comments))
    channel = Channel(
        channel=names[0],
        aliases=names[1:],
        acceleration_m_s2=values * _M_S2_PER_UNIT,
        dt_s=dt_s,
        # Some converters write the month where the day of the year belongs.
        start_time=agreed_start(start, origin or None, notes, told_stands=True),
        station=_station(text, integers),
        station_name=name or None,
        latitude=reals.real(_LATITUDE),
        longitude=_longitude(reals),
        location=(label and label[1].strip()) or _floor(integers),
        stage=stage,
        agency_warning=integers.integer(_PROBLEM) == 1,
        **_direction(integers, component),
    )
    return Parsed([channel], notes)


def _names(integers: Header, component: str) -> tuple[str, ...]:
    """Channel numbers are the recorder's, so a station with several recorders needs the serial number too."""
    number, recorder = integers.integer(_CHANNEL), integers.integer(_RECORDER)
    if number is None:
        return (component,)
    several = (integers.integer(_STATION_CHANNELS) or 0) > (integers.integer(_RECORDER_CHANNELS) or 0)
    return (f"{recorder}-{number}", str(number)) if several and recorder else (str(number),)


def _station(text: list[str], integers: Header) -> str | None:
    """The format has no network field. The line of text holds a code that differs from floor to floor."""
    number = integers.integer(_STATION)
    if number:
        return f"NP.{number}" if "USGS" in text[7].upper() else str(number)
    return text[2].strip(" *") or None


def _longitude(reals: Header) -> float | None:
    """Some files write a western longitude as positive. The epicentre's shows which it is."""
    longitude, event = reals.real(_LONGITUDE), reals.real(_EVENT_LONGITUDE)
    if longitude and event and longitude > 20 and event < 0 and abs(longitude + event) < 10:
        return -longitude
    return longitude


def _floor(integers: Header) -> str | None:
    floor = integers.integer(_FLOOR)
    if floor is None or floor < 0 or integers.integer(_STRUCTURE) != _BUILDING:
        return None
    return f"Floor {floor}" if floor else "Basement"


def _direction(integers: Header, component: str) -> Direction:
    """A vertical sensor may carry an azimuth too, so the angle from up decides."""
    from_up, azimuth = integers.integer(_ANGLE_FROM_UP), integers.integer(_AZIMUTH)
    if from_up in (0, 180):
        return UP if from_up == 0 else DOWN
    if from_up == 90 and azimuth is not None and 0 <= azimuth <= 360:
        return horizontal(azimuth)
    return written_direction(component)
