"""Which SEED channels of a station to ask for, given its StationXML and the building's sensors."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from ingest.channel import plain_seed_id
from ingest.errors import RecordError
from ingest.formats import stationxml
from ingest.sources.queries import stations_of
from stations import Building
from stations.units import acceleration_factor

_FAST_CHANNEL = r"\.[A-Z0-9]{0,2}\.[FGDCESHB][A-Z0-9]{2}"
"""A location, and a channel code whose first letter stands for 10 samples a second or more."""


@dataclass(frozen=True)
class Scale:
    """A span of Unix seconds in which a channel, named NET.STA.LOC.CHA, kept one sensitivity."""

    channel: str
    start_s: float
    end_s: float
    m_s2_per_count: float


@dataclass(frozen=True)
class ChannelSelection:
    """`unmatched` are the building's sensors whose names fit no SEED channel of its station."""

    channels: tuple[str, ...]
    unmatched: tuple[str, ...]


def read_scales(station_xml: bytes, building: Building) -> list[Scale] | None:
    """Those of the building's stations' accelerometers, oldest first. None when the document is not
    StationXML.
    """
    if not stationxml.recognise(station_xml):
        return None
    try:
        epochs = stationxml.read(station_xml).epochs
    except RecordError:
        return None
    scales = [
        Scale(
            epoch.seed_id,
            epoch.start.timestamp() if epoch.start else -math.inf,
            epoch.end.timestamp() if epoch.end else math.inf,
            unit_m_s2 / epoch.sensitivity,
        )
        for epoch in epochs
        if _is_of_station(epoch.seed_id, building)
        and epoch.sensitivity
        and (unit_m_s2 := acceleration_factor(epoch.input_unit))
    ]
    return sorted(scales, key=lambda scale: scale.start_s)


def merged(documents: Sequence[bytes]) -> bytes:
    """One StationXML with the networks of all. Each has been read already, and so is known to be one."""
    if len(distinct := list(dict.fromkeys(documents))) == 1:
        return distinct[0]
    root, *others = map(ElementTree.fromstring, distinct)
    for other in others:
        root.extend(other.iterfind("{*}Network"))
    ElementTree.register_namespace("", "http://www.fdsn.org/xml/station/1")
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def choose_channels(building: Building, scales: Sequence[Scale], at_s: float) -> ChannelSelection:
    """The channels that the sensors name, in full or by an ending such as 01.HNE.

    If a name fits nothing, every accelerometer open at that time is taken as well, so that the record can be
    assessed again once the building file is mended.
    """
    open_then = {scale.channel for scale in scales if scale.start_s <= at_s < scale.end_s}
    chosen, unmatched = set(), []
    for sensor in building.sensors:
        name = plain_seed_id(sensor.channel).upper()
        fitting = {channel for channel in open_then if channel.endswith(f".{name}")}
        chosen |= {name} if _is_of_station(name, building) else fitting
        if not (fitting or name in chosen):
            unmatched.append(sensor.channel)
    if unmatched or not chosen:
        chosen |= open_then
    return ChannelSelection(tuple(sorted(chosen)), tuple(unmatched))


def _is_of_station(seed_id: str, building: Building) -> bool:
    return any(re.fullmatch(re.escape(station) + _FAST_CHANNEL, seed_id) for station in stations_of(building))


def station_of(seed_id: str) -> str:
    return seed_id.rsplit(".", 2)[0]
