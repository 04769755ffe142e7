"""Where a channel's unit is stated twice. The conflict is named, and never settled for the safer-looking."""

import math

from ingest.channel import Channel
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel
from stations import Sensor
from stations.caveats import Caveat, Concern
from stations.units import G_M_S2, acceleration_factor


def factor_for(sensor: Sensor, channel: Channel) -> float:
    """What turns the channel's values into m/s². NaN when nothing says."""
    stated = acceleration_factor(sensor.units or "")
    if not channel.unit_known:
        return stated or math.nan
    # Values that are not counts were converted before, and `units` says to what.
    return stated / basis.m_s2 if stated and (basis := channel.unit_basis) and basis.fractional else 1.0


def check_unit(trace: CheckedChannel) -> list[Caveat]:
    """Returns a blind spot where another statement would make the motion stronger, and still possible."""
    basis, stated = trace.channel.unit_basis, acceleration_factor(trace.sensor.units or "")
    if basis is None:
        return []
    units = f'units = "{trace.sensor.units}"'
    if stated and basis.fractional:
        trace.report("unit", "noted", f"is not in counts, so {units} was used in place of {basis.source}")
        return []
    blind_spots = []
    for source, m_s2 in (*basis.others, *([(units, stated)] if stated else [])):
        ratio = abs(m_s2 / basis.m_s2)
        peak_g = ratio * trace.sustained_peak / G_M_S2
        if abs(math.log(ratio)) < math.log(th.SAME_UNIT) or (basis.fractional and peak_g > th.POSSIBLE_G):
            continue
        what = f"was scaled as {basis.source} says, but {source} would make it {ratio:.3g} times that"
        trace.report("unit", "noted", what)
        if ratio > 1 and peak_g < th.POSSIBLE_G:
            blind_spots.append(Concern.UNIT_CONFLICT(f"Channel {trace.name} {what}."))
    return blind_spots
