"""The files of one earthquake read together: its grid, uncertainty, stations and fault."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from ingest.archives import read_file, read_member
from ingest.earthquake import Earthquake
from ingest.errors import RecordError
from ingest.shakemap.grid import ShakeMap, described, read_grid
from ingest.shakemap.measures import Station
from ingest.shakemap.stations import read_stations
from ingest.sources.catalog import MALFORMED, read_rupture
from stations.text.decoding import decode_text

Part = Literal["grid", "uncertainty", "stations", "rupture"]
PARTS: tuple[Part, ...] = ("grid", "uncertainty", "stations", "rupture")
# Judgement: agencies' epicentres of one earthquake are closer than this.
_SAME_EARTHQUAKE_KM = 150.0


@dataclass(frozen=True, eq=False)
class Products:
    """`earthquake` is None where no file describes it."""

    earthquake: Earthquake | None = None
    shakemap: ShakeMap | None = None
    stations: tuple[Station, ...] = ()


def read_files(paths: Mapping[Part, Path | None], earthquake: Earthquake | None = None) -> Products:
    return read_products(
        {part: (read_named(path), str(path)) for part, path in paths.items() if path}, earthquake
    )


def read_named(path: Path) -> bytes:
    try:
        return read_file(path)
    except RecordError as error:
        raise RecordError(f"{path}: {error}.") from error


def read_products(files: Mapping[Part, tuple[bytes, str]], earthquake: Earthquake | None = None) -> Products:
    """Each file is its content and its name, and may be zipped. A stated `earthquake` stands over theirs."""
    files = {part: (_unzipped(*file), file[1]) for part, file in files.items()}
    if "uncertainty" in files and "grid" not in files:
        raise RecordError(f"{files['uncertainty'][1]}: an uncertainty file needs its grid.xml beside it.")
    shakemap = read_grid(*files["grid"], files.get("uncertainty")) if "grid" in files else None
    if shakemap:
        earthquake = _joined(earthquake, shakemap.earthquake, files["grid"][1])
    if "rupture" in files:
        earthquake = _with_rupture(earthquake, *files["rupture"])
    return Products(earthquake, shakemap, read_stations(*files["stations"]) if "stations" in files else ())


def _unzipped(data: bytes, name: str) -> bytes:
    if not data.startswith(b"PK\x03\x04"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            (member,) = archive.infolist()
            return read_member(archive, member)
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error, RecordError):
        raise RecordError(f"{name}: it is not a sound zip of one file. Unpack it first.") from None


def _joined(known: Earthquake | None, told: Earthquake, name: str) -> Earthquake:
    if known is None:
        return told
    if (apart_km := known.epicentral_km(told.latitude, told.longitude)) > _SAME_EARTHQUAKE_KM:
        raise RecordError(f"{name}: it is of another earthquake, {apart_km:,.0f} km from the one given.")
    depth_km = told.depth_km if known.depth_km is None else known.depth_km
    return replace(
        known,
        depth_km=depth_km,
        time=known.time or told.time,
        id=known.id or told.id,
        place=known.place or told.place,
    )


def _with_rupture(earthquake: Earthquake | None, data: bytes, name: str) -> Earthquake | None:
    try:
        document = json.loads(decode_text(data, name))
        segments, rake_deg = read_rupture(document)
        facts, told = document.get("metadata") or {}, None
        if set(keys := ("mag", "lat", "lon", "depth")) <= facts.keys():
            told = described([facts[key] for key in keys], facts.get("time"), facts.get("locstring"))
        if not all(each["geometry"]["type"] == "MultiPolygon" for each in document["features"]) and not told:
            raise ValueError("no fault")
    except (*MALFORMED, RecursionError):
        raise RecordError(f"{name}: it is not a ShakeMap's rupture.json.") from None
    earthquake = _joined(earthquake, told, name) if told else earthquake
    return earthquake and replace(earthquake, rupture=segments, rake_deg=rake_deg)
