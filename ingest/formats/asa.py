"""Mexico's Archivo Estándar de Aceleración 2.0: up to twelve channels, side by side."""

from datetime import timedelta

from ingest import limits
from ingest.channel import Channel
from ingest.errors import RecordError
from ingest.formats.directions import written_direction
from ingest.formats.fixed_width import Cursor, FieldLayout, layout_in
from ingest.formats.keyed import Keyed, number_in, unit_in
from ingest.formats.parsed import Parsed
from ingest.formats.times import day_first_time


def recognise(data: bytes) -> bool:
    return b"ARCHIVO ESTANDAR DE ACELERACION" in data[:2000]


def read(data: bytes) -> Parsed:
    header = Keyed(data)

    def by_channel(key: str) -> list[str]:
        return [each.strip() for line in header.texts(key) for each in line.split("/") if each.strip()]

    directions = by_channel("ORIENTACION")
    steps_s, counts = (
        [number_in(each) or 0 for each in by_channel(key)] for key in ("INTERVALO DE M", "NUM. TOTAL")
    )
    if not 0 < len(directions) == len(steps_s) == len(counts):
        raise RecordError("its header should give each channel's direction, step and number of samples")
    limits.check_totals(len(counts), round(sum(counts)))
    announced = layout_in(f"({header.text('FORMATO DATOS').strip('()')})")
    layout = FieldLayout(len(counts), announced.width if announced else 10)
    columns = Cursor(header.body).numbers(len(counts) * round(max(counts)), layout).reshape(-1, len(counts)).T
    # Only the earthquake has a date, and midnight may pass before the record starts.
    start, origin = (
        day_first_time(f"{header.text('FECHA DEL SISMO')} {header.text(key)}")
        if header.number(key) is not None
        else None
        for key in ("HORA DE LA PRIMERA", "HORA EPICENTRO")
    )
    if start and origin:
        start += timedelta(days=round((origin - start) / timedelta(days=1)))
    latitude, longitude = header.place("COORDENADAS DE LA EST")
    channels = [
        Channel(
            channel=str(index + 1),
            aliases=(direction,),
            acceleration_m_s2=columns[index, : round(counts[index])] * unit_in(header.text("UNIDADES")),
            dt_s=steps_s[index],
            start_time=start,
            station=header.text("CLAVE DE LA EST") or None,
            station_name=header.text("NOMBRE DE LA EST") or None,
            latitude=latitude,
            longitude=longitude,
            **written_direction(direction.lstrip("+")),
        )
        for index, direction in enumerate(directions)
    ]
    return Parsed(channels)
