"""What a record's dates mean, and how far they can be believed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import overload
from zoneinfo import ZoneInfo

from ingest.channel import Channel, Records
from stations import Building
from stations.caveats import Caveat, Concern

# The days from which Unix, FAT, GPS and real-time clocks count after a reset.
_EPOCHS = [datetime(*day, tzinfo=UTC) for day in ((1970, 1, 1), (1980, 1, 1), (1980, 1, 6), (2000, 1, 1))]
_AFTER_RESET = timedelta(days=7)
CLOCK_SKEW = timedelta(minutes=5)
# Local time is at most this far from UTC.
WIDEST_ZONE = timedelta(hours=14)
# Judgement: agencies publish, and owners fetch, a record sooner than this.
LONG_AGO = timedelta(days=30)


@overload
def localized(building: Building, channels: Records) -> Records: ...
@overload
def localized(building: Building, channels: Sequence[Channel]) -> Sequence[Channel]: ...
def localized(building: Building, channels: Sequence[Channel]) -> Sequence[Channel]:
    """Times that name no zone are in the building's, where it has one."""
    if not building.time_zone or not any(channel.zoneless for channel in channels):
        return channels
    zone = ZoneInfo(building.time_zone)

    def moved(channel: Channel) -> Channel:
        if not (channel.zoneless and channel.start_time):
            return channel
        # Of the hour that comes twice in autumn the later is taken, which an inspection is less apt to clear.
        readings = (channel.start_time.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        return replace(channel, start_time=max(readings), zoneless=False)

    placed = tuple(map(moved, channels))
    return replace(channels, channels=placed) if isinstance(channels, Records) else placed


def zone_assumptions(building: Building, channels: Sequence[Channel]) -> tuple[str, ...]:
    text = f"The record's times name no zone, and were taken as {building.time_zone or 'UTC'} (time_zone)."
    return (text,) if any(channel.zoneless for channel in channels) else ()


def was_reset(start: datetime) -> bool:
    return any(-WIDEST_ZONE <= start - epoch < _AFTER_RESET for epoch in _EPOCHS)


def doubted_dates(channels: Sequence[Channel], arrived: datetime, *, is_news: bool) -> list[Caveat]:
    """A record that `is_news` is taken for a recent shaking, so that an old date is worth a word too."""
    for channel in channels:
        if (start := channel.start_time) is None:
            continue
        dated = f"The record is dated {start:%Y-%m-%d %H:%M} UTC"
        if start > arrived + CLOCK_SKEW + WIDEST_ZONE * channel.zoneless:
            return [
                Concern.UNSURE_CLOCK(f"{dated}, in the future, so it is not known which shaking it shows.")
            ]
        if was_reset(start):
            return [Concern.UNSURE_CLOCK(f"{dated}, as by a clock that was reset.")]
        if is_news and start < arrived - LONG_AGO:
            text = f"{dated}, long before it arrived. Its date is doubted: it counts from its arrival."
            return [Concern.ALLOWED_FOR(text)]
    return []


def surely_over_by(span: tuple[datetime, datetime] | None, arrived: datetime, *, zoned: bool) -> datetime:
    """When a record's shaking had ended for certain: by its arrival, unless its date is believed."""
    if span is None or span[0] < arrived - LONG_AGO:
        return arrived
    return min(span[1] + WIDEST_ZONE * (not zoned), arrived)
