"""Counts to acceleration, with the station metadata in force when the shaking came."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from ingest.channel import Channel, UnitBasis
from ingest.errors import RecordError
from stations.units import acceleration_factor

# The middle letter of a SEED channel code: N is an accelerometer, and older networks used L and G for one.
_NOT_AN_ACCELEROMETER = re.compile(r".*\.[FGDCESHBML][^NLG][ZNEXY123UVW]")


@dataclass(frozen=True)
class Epoch:
    """One SEED channel through one period. `sensitivity` is in output units for each input unit.

    `stages_sensitivity` is the product of the stages' gains, which should equal it.
    """

    seed_id: str
    start: datetime | None
    end: datetime | None
    sensitivity: float | None
    input_unit: str
    output_unit: str
    azimuth_deg: float | None
    dip_deg: float | None
    latitude: float
    longitude: float
    location: str | None
    station_name: str | None
    stages_sensitivity: float | None = None


class NotAccelerationError(RecordError):
    """The channel is sound but measures something else, so it is passed over with a note."""


def calibrate(channel: Channel, epochs: Sequence[Epoch]) -> tuple[Channel, str | None]:
    """A miniSEED or SAC channel in m/s², or unchanged with the reason why its unit stays unknown."""
    own = [epoch for epoch in epochs if epoch.seed_id.upper() == channel.channel.upper()]
    epoch = _in_force(channel, own)
    if epoch is None or not epoch.input_unit:
        if _NOT_AN_ACCELEROMETER.fullmatch(channel.channel.upper()):
            raise NotAccelerationError("is not an accelerometer, by its channel code")
        if not own:
            return channel, "has no unit: give its StationXML with it, or `units` in the building file"
        if epoch is None:
            return channel, "has no unit: no epoch in the StationXML covers the time of the record"
    elif acceleration_factor(epoch.input_unit) is None:
        raise NotAccelerationError(f"measures {epoch.input_unit}, not acceleration")
    channel = _placed(channel, epoch)
    factor = acceleration_factor(epoch.input_unit)
    if factor is None or epoch.sensitivity is None:
        return channel, "has no unit: the StationXML gives no sensitivity for it"
    if epoch.output_unit.lower() in ("v", "volt", "volts", "mv"):
        return channel, "has no unit: the StationXML's sensitivity ends in volts, not counts"
    values = channel.acceleration_m_s2[np.isfinite(channel.acceleration_m_s2)]
    steps, span = np.diff(values), float(np.ptp(values)) if len(values) else 0.0
    fractional = abs(epoch.sensitivity / factor) > 100 and not np.allclose(steps, np.rint(steps), atol=0.01)
    others = []
    if epoch.stages_sensitivity:
        others.append(("the product of its StationXML's stages", factor / epoch.stages_sensitivity))
    if fractional:
        others.append(("cm/s², since its values are not whole counts,", 0.01))
    channel = replace(
        channel, unit_basis=UnitBasis("its StationXML", factor / epoch.sensitivity, fractional, tuple(others))
    )
    # Fractions that span only a few counts. Dividing them again would make strong shaking look like none.
    if fractional and span < 100:
        return (
            channel,
            "is not in counts, so its StationXML was not applied: give `units` in the building file",
        )
    return replace(
        channel,
        acceleration_m_s2=channel.acceleration_m_s2 * (factor / epoch.sensitivity),
        unit_known=True,
        history=(*channel.history, f"divided by {epoch.sensitivity:g} counts per {epoch.input_unit}"),
    ), None


def _in_force(channel: Channel, epochs: Sequence[Epoch]) -> Epoch | None:
    if channel.start_time is None:
        return epochs[0] if len(epochs) == 1 else None
    values = np.nan_to_num(channel.acceleration_m_s2)
    peak_s = int(np.argmax(np.abs(values - values.mean()))) * channel.dt_s
    time = channel.start_time + timedelta(seconds=peak_s)
    covering = [epoch for epoch in epochs if (epoch.start or time) <= time <= (epoch.end or time)]
    # An epoch left open by mistake yields to the one that began later.
    return max(covering, key=lambda epoch: epoch.start.timestamp() if epoch.start else -np.inf, default=None)


def _placed(channel: Channel, epoch: Epoch) -> Channel:
    return replace(
        channel,
        azimuth_deg=channel.azimuth_deg if epoch.azimuth_deg is None else epoch.azimuth_deg,
        dip_deg=channel.dip_deg if epoch.dip_deg is None else epoch.dip_deg,
        latitude=epoch.latitude,
        longitude=epoch.longitude,
        location=epoch.location,
        station_name=epoch.station_name,
    )
