"""A module a file format, each with `recognise` and `read`."""

import codecs
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ingest.formats import columns, cosmos, csmip, evt, geonet, knet, miniseed, peer, sac, smc, stationxml
from ingest.formats.parsed import Parsed
from stations.text.decoding import guess_encoding

__all__ = ["FORMATS", "Format", "parse", "stationxml"]


@dataclass(frozen=True)
class Format:
    name: str
    recognise: Callable[[bytes], bool]
    read: Callable[[bytes], Parsed]


# The first to recognise a file reads it, so the looser tests come last.
FORMATS = (
    Format("StationXML", stationxml.recognise, stationxml.read),
    Format("miniSEED", miniseed.recognise, miniseed.read),
    Format("Kinemetrics EVT", evt.recognise, evt.read),
    Format("SAC", sac.recognise, sac.read),
    Format("K-NET", knet.recognise, knet.read),
    Format("USGS SMC", smc.recognise, smc.read),
    Format("PEER AT2", peer.recognise, peer.read),
    Format("GeoNet", geonet.recognise, geonet.read),
    Format("COSMOS", cosmos.recognise, cosmos.read),
    Format("CSMIP", csmip.recognise, csmip.read),
    Format("CSV", columns.recognise, columns.read),
)


def parse(data: bytes) -> tuple[str, Parsed]:
    """The name of the file's format, told from its content, and what it holds."""
    plain = _as_the_agency_wrote_it(data)
    for format_ in FORMATS:
        content = data if format_.name in ("StationXML", "CSV") else plain
        if format_.recognise(content):
            with np.errstate(all="ignore"):  # Damaged numbers overflow; they become missing samples.
                return format_.name, format_.read(content)
    return "", Parsed(notes=["not a record in any format that quaketag reads"])


def _as_the_agency_wrote_it(data: bytes) -> bytes:
    """Undo an editor's byte-order mark, UTF-16 or bare carriage returns, which would shift the columns."""
    encoding = guess_encoding(data)
    if encoding != "utf-8-sig" and not sac.recognise(data):
        data = data.decode(encoding, errors="replace").encode("ascii", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    head = data[:400]
    return data.replace(b"\r", b"\n") if b"\r" in head and b"\n" not in head and b"\0" not in head else data
