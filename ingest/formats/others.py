"""Whatever else obspy reads from one file. The unit comes from the file, StationXML or the building."""

import re
import tempfile
import warnings
from contextlib import suppress

from ingest.formats.parsed import Parsed, UnknownFormatError, no_acceleration
from ingest.formats.through_obspy import channel_of, reading, traces
from stations.units import acceleration_factor

# By name, since obspy's own list has PICKLE, which would run what the file holds.
_TEXT = ("TSPAIR", "SLIST", "SH_ASC", "SACXY", "GSE2", "GSE1")
_BINARY = ("SEISAN", "GCF", "REFTEK130", "WIN", "SEG2", "SEGY", "SU", "Y", "AH", "DMX", "PDAS", "RG16")
_TEXT_OPENING = re.compile(
    rb"TIMESERIES |DELTA:|WID[12] |XW01|(?: {1,10}-?[\d.eE+-]{5,14}){5}\r?\n[^a-z]*-12345"
)
# obspy is slow to load, and pictures and papers often come with a record.
_NO_RECORD = (
    b"%PDF",
    b"\x89PNG",
    b"\xff\xd8",
    b"GIF8",
    b"\xd0\xcf\x11\xe0",
    b"RIFF",
    b"\xff\xfe",
    b"\xfe\xff",
)


def recognise(data: bytes) -> bool:
    binary = len(data) > 500 and b"\0" in data[:4096] and not data.startswith(_NO_RECORD)
    return (binary or bool(_TEXT_OPENING.match(data[:2000]))) and _format_of(data) is not None


def read(data: bytes) -> Parsed:
    if (kind := _format_of(data)) is None:
        raise UnknownFormatError
    parsed = Parsed()
    with reading(kind):
        for trace in traces(data, kind):
            if (missing := trace.stats.npts - len(trace.data)) > 0:
                raise ValueError(f"{missing:,} values are missing")
            unit = trace.stats.get("ascii", {}).get("unit", "").strip()
            factor = acceleration_factor(unit)
            if not factor and re.fullmatch(r"[cmnu]?m(/s(ec)?)?", unit, re.I):
                parsed.notes.append(f"{trace.id} {no_acceleration(unit)}")
                continue
            named = trace.stats.channel and trace.stats.station
            parsed.channels.append(channel_of(trace, trace.id if named else "", factor))
    return parsed


def _format_of(data: bytes) -> str | None:
    """Several of obspy's tests take only a path."""
    from obspy.core.util.misc import buffered_load_entry_point

    with tempfile.NamedTemporaryFile() as file, warnings.catch_warnings(action="ignore"):
        file.write(data)
        file.flush()
        for kind in _TEXT if _TEXT_OPENING.match(data[:2000]) else _BINARY:
            with suppress(Exception):
                if buffered_load_entry_point("obspy", f"obspy.plugin.waveform.{kind}", "isFormat")(file.name):
                    return kind
    return None
