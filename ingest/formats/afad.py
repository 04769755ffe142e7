"""The text of Turkey's AFAD: three components in gal."""

from ingest.channel import Channel
from ingest.errors import RecordError
from ingest.formats.directions import written_direction
from ingest.formats.keyed import Keyed, unit_in
from ingest.formats.parsed import Parsed
from ingest.formats.times import agreed_start, day_first_time


def recognise(data: bytes) -> bool:
    return all(key in data[:3000] for key in (b"\nSTATION ID", b"\nNUMBER OF DATA", b"\nSAMPLING INTERVAL"))


def read(data: bytes) -> Parsed:
    header, parsed = Keyed(data, "cp1254"), Parsed()
    names = header.lines[-1].split()
    if not all(map(written_direction, names)):
        raise RecordError("the line above its values should name the components: N-S, E-W and U-D")
    start, origin = (day_first_time(header.text(key)) for key in ("RECORD TIME", "EARTHQUAKE DATE"))
    start, (latitude, longitude) = agreed_start(start, origin, parsed.notes), header.place("STATION COORD")
    parsed.channels = [
        Channel(
            channel=name,
            acceleration_m_s2=values * unit_in("gal"),
            dt_s=header.needed("SAMPLING INTERVAL"),
            start_time=start,
            station=header.text("STATION ID") or None,
            station_name=header.text("PLACE") or None,
            latitude=latitude,
            longitude=longitude,
            **written_direction(name),
        )
        for name, values in zip(
            names, header.columns(len(names), header.needed("NUMBER OF DATA")), strict=True
        )
    ]
    return parsed
