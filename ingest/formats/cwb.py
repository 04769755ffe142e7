"""The text of Taiwan's Central Weather Bureau: a time column and three components, in local time."""

import re
from datetime import timedelta

from ingest.channel import Channel
from ingest.errors import CutShortError, RecordError
from ingest.formats.directions import written_direction
from ingest.formats.keyed import Keyed, unit_in
from ingest.formats.parsed import Parsed
from ingest.formats.times import agreed_start, day_first_time


def recognise(data: bytes) -> bool:
    return all(key in data[:3000] for key in (b"#StationCode", b"#SampleRate", b"#DataSequence"))


def read(data: bytes) -> Parsed:
    header, parsed = Keyed(data, "cp950"), Parsed()
    if not (components := re.findall(r"([UNE]) *\(([+-])\)", header.text("DataSequence"))):
        raise RecordError("its DataSequence names no component")
    rate_hz, (_, *columns) = header.needed("SampleRate"), header.columns(len(components) + 1, None)
    if len(columns[0]) < ((header.number("RecordLength") or 0) - 1) * rate_hz:
        raise CutShortError("the file ends before its RecordLength")
    start, origin = (day_first_time(header.text(key)) for key in ("StartTime", "Origin Time"))
    zone = re.search(r"StartTime *\((?:GMT|UTC?)([+-]\d\d?)?", "\n".join(header.lines))
    start = agreed_start(start, origin, parsed.notes)
    parsed.channels = [
        Channel(
            channel=name,
            acceleration_m_s2=values * unit_in(header.text("AmplitudeUnit")) * int(f"{sign}1"),
            dt_s=1 / rate_hz,
            start_time=start and start - timedelta(hours=int(zone[1] or 0) if zone else 8),
            station=header.text("StationCode") or None,
            station_name=header.text("StationName") or None,
            latitude=header.number("StationLatitude"),
            longitude=header.number("StationLongitude"),
            **written_direction(name),
        )
        for (name, sign), values in zip(components, columns, strict=True)
    ]
    return parsed
