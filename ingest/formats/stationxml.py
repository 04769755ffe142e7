"""FDSN StationXML: what turns the counts of miniSEED and SAC into acceleration."""

import io
import math
from typing import Any

from ingest.archives import printable
from ingest.calibration import Epoch
from ingest.channel import plain_seed_id
from ingest.errors import RecordError
from ingest.formats.parsed import Parsed, no_acceleration
from ingest.formats.through_obspy import as_utc, reading
from stations.text.decoding import guess_encoding
from stations.units import acceleration_factor


def recognise(data: bytes) -> bool:
    head = _head(data)
    return head.lstrip().startswith("<") and "FDSNStationXML" in head


def read(data: bytes) -> Parsed:
    if "<!DOCTYPE" in _head(data).partition("FDSNStationXML ")[0].upper():
        raise RecordError("StationXML with a DOCTYPE is not read, because it can pull in other files")
    with reading("StationXML"):
        import obspy

        inventory = obspy.read_inventory(io.BytesIO(data), format="STATIONXML")
        epochs = [
            _epoch(network, station, channel)
            for network in inventory
            for station in network
            for channel in station
        ]
    return Parsed(epochs=epochs, notes=[no_acceleration("station metadata")])


def _head(data: bytes) -> str:
    return data[:8192].decode(guess_encoding(data), errors="replace")


def _epoch(network: Any, station: Any, channel: Any) -> Epoch:
    sensitivity, input_unit, output_unit = _sensitivity(channel.response)
    height_m = -float(channel.depth or 0)
    location = channel.description or (f"{height_m:g} m above ground" if height_m > 0 else None)
    return Epoch(
        seed_id=plain_seed_id(f"{network.code}.{station.code}.{channel.location_code}.{channel.code}"),
        start=as_utc(channel.start_date) if channel.start_date else None,
        end=as_utc(channel.end_date) if channel.end_date else None,
        sensitivity=sensitivity if sensitivity and math.isfinite(sensitivity) else None,
        input_unit=printable(input_unit or ""),
        output_unit=printable(output_unit or ""),
        azimuth_deg=None if channel.azimuth is None else float(channel.azimuth) % 360,
        dip_deg=None if channel.dip is None else float(channel.dip),
        latitude=float(channel.latitude),
        longitude=float(channel.longitude),
        location=location and printable(location),
        station_name=printable(station.site.name) if station.site and station.site.name else None,
        stages_sensitivity=_product(channel.response, input_unit, output_unit),
    )


def _sensitivity(response: Any) -> tuple[float | None, str | None, str | None]:
    """The overall sensitivity, or failing that the product of the stages' gains, and its two units."""
    if response is None:
        return None, None, None
    overall, stages = response.instrument_sensitivity, response.response_stages
    first_unit = stages[0].input_units if stages else None
    if overall is not None and overall.value:
        return float(overall.value), overall.input_units or first_unit, overall.output_units
    if stages and all(stage.stage_gain for stage in stages):
        return math.prod(float(stage.stage_gain) for stage in stages), first_unit, stages[-1].output_units
    return None, first_unit, None


def _product(response: Any, input_unit: str | None, output_unit: str | None) -> float | None:
    """Of the stages' gains, for each `input_unit`. None unless the stages cover the whole path."""
    stages = response.response_stages if response else ()
    if not stages or not all(stage.stage_gain for stage in stages):
        return None
    own, overall = (acceleration_factor(unit or "") for unit in (stages[0].input_units, input_unit))
    last = next((stage.output_units for stage in reversed(stages) if stage.output_units), "")
    if not (own and overall) or last.lower()[:5] != (output_unit or "").lower()[:5]:
        return None
    product = math.prod(float(stage.stage_gain) for stage in stages) * overall / own
    return product if math.isfinite(product) else None
