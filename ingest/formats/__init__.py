"""A module a file format, each with `recognise` and `read`."""

import codecs
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ingest.formats import (
    afad,
    asa,
    columns,
    cosmos,
    csmip,
    cwb,
    esm,
    evt,
    geonet,
    knet,
    miniseed,
    others,
    peer,
    sac,
    smc,
    stationxml,
    xlsx,
)
from ingest.formats.parsed import Parsed, UnknownFormatError
from stations.text.decoding import guess_encoding
from stations.workbooks import OLD_EXCEL

__all__ = ["FORMATS", "Format", "parse", "stationxml"]


@dataclass(frozen=True)
class Format:
    name: str
    recognise: Callable[[bytes], bool]
    read: Callable[[bytes], Parsed]


# The first to recognise a file reads it, so the looser tests come last.
FORMATS = (
    Format("StationXML", stationxml.recognise, stationxml.read),
    Format("xlsx", xlsx.recognise, xlsx.read),
    Format("miniSEED", miniseed.recognise, miniseed.read),
    Format("Kinemetrics EVT", evt.recognise, evt.read),
    Format("SAC", sac.recognise, sac.read),
    Format("K-NET", knet.recognise, knet.read),
    Format("USGS SMC", smc.recognise, smc.read),
    Format("PEER AT2", peer.recognise, peer.read),
    Format("GeoNet", geonet.recognise, geonet.read),
    Format("COSMOS", cosmos.recognise, cosmos.read),
    Format("CSMIP", csmip.recognise, csmip.read),
    Format("ESM", esm.recognise, esm.read),
    Format("AFAD", afad.recognise, afad.read),
    Format("CWB", cwb.recognise, cwb.read),
    Format("ASA", asa.recognise, asa.read),
    Format("obspy", others.recognise, others.read),
    Format("CSV", columns.recognise, columns.read),
)
_UNKNOWN = "not a record that is read: its format is unknown. quaketag reads " + ", ".join(
    [*(each.name for each in FORMATS[1:] if each.name != "obspy"), "and others that obspy reads"]
)


def parse(data: bytes) -> tuple[str, Parsed]:
    """The name of the file's format, told from its content, and what it holds."""
    plain = _as_the_agency_wrote_it(data)
    for format_ in FORMATS:
        content = data if format_.name in ("StationXML", "xlsx", "CSV") else plain
        if format_.recognise(content):
            with np.errstate(all="ignore"):  # Damaged numbers overflow; they become missing samples.
                try:
                    return format_.name, format_.read(content)
                except UnknownFormatError:  # It is full of numbers, so it may well be somebody's record.
                    return "", Parsed(problems=[_UNKNOWN])
    if data.startswith(OLD_EXCEL):
        return "", Parsed(
            notes=["not a record that is read: an old or encrypted Office file. Save it as .xlsx"]
        )
    return "", Parsed(notes=[_UNKNOWN])


def _as_the_agency_wrote_it(data: bytes) -> bytes:
    """Undo an editor's byte-order mark, UTF-16 or bare carriage returns, which would shift the columns."""
    encoding = guess_encoding(data)
    if encoding != "utf-8-sig" and not sac.recognise(data):
        data = data.decode(encoding, errors="replace").encode("ascii", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    head = data[:400]
    return data.replace(b"\r", b"\n") if b"\r" in head and b"\n" not in head and b"\0" not in head else data
