"""The Engineering Strong Motion database's ASCII (DYNA 1.2), which ITACA and AFAD's TADAS write too."""

import re

from ingest.channel import Channel
from ingest.formats.directions import written_direction
from ingest.formats.keyed import Keyed, unit_in
from ingest.formats.parsed import Parsed, no_acceleration
from ingest.formats.times import agreed_start, day_first_time


def recognise(data: bytes) -> bool:
    return data.startswith(b"EVENT_NAME:") and b"STATION_CODE:" in data[:4000]


def read(data: bytes) -> Parsed:
    header, parsed = Keyed(data), Parsed()
    if re.search("spectr|veloc|displ", kind := header.text("DATA_TYPE").lower()):
        return Parsed(notes=[no_acceleration(kind[:40])])
    network, station, location, stream = map(header.text, ("NETWORK", "STATION_CODE", "LOCATION$", "STREAM"))
    low_hz, high_hz = header.number("LOW_CUT"), header.number("HIGH_CUT")
    start = day_first_time(header.text("DATE_TIME_FIRST_SAMPLE_Y"))
    origin = day_first_time(f"{header.text('EVENT_DATE')} {header.text('EVENT_TIME')}")
    channel = Channel(
        channel=f"{network}.{station}.{location}.{stream}",
        acceleration_m_s2=header.columns(1, header.needed("NDATA"))[0] * unit_in(header.text("UNITS")),
        dt_s=header.needed("SAMPLING_INTERVAL_S"),
        start_time=agreed_start(start, origin if header.text("EVENT_TIME") else None, parsed.notes),
        station=".".join(filter(None, (network, station))) or None,
        station_name=header.text("STATION_NAME") or None,
        latitude=header.number("STATION_LATITUDE"),
        longitude=header.number("STATION_LONGITUDE"),
        band_hz=(low_hz, high_hz) if low_hz and high_hz else None,
        stage="corrected" if low_hz else "uncorrected",
        # The database keeps E and N for sensors that point so, and numbers the others.
        **written_direction(stream[-1:] if stream[-1:].isalpha() else ""),
    )
    parsed.channels.append(channel)
    return parsed
