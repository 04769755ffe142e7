"""A building to watch on a live stream, and what the stream reports about it."""

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from ingest.sources.accelerometers import ChannelSelection, Scale, choose_channels, read_scales, station_of
from ingest.sources.errors import PermanentFailure
from ingest.sources.queries import stations_of
from ingest.streaming.trigger import TriggerSettings
from stations import Building


@dataclass(frozen=True)
class Watch:
    """`station_xml` turns counts into acceleration. `state` is that of the building's last Checkpoint.

    A channel that sends nothing is waited for during `wait_s`, plus the length of its packets, and is
    reported after `silent_after_s`. `servers` gives the stations to ask of each, by its address; without it
    every server is asked for all. With `early`, it also gives Looks at an open record, and Vitals.
    """

    building: Building
    station_xml: bytes = field(repr=False)
    state: bytes | None = field(default=None, repr=False)
    trigger: TriggerSettings = field(default_factory=TriggerSettings)
    wait_s: float = 10.0
    silent_after_s: float = 300.0
    servers: Mapping[str, Collection[str]] = field(default_factory=dict)
    early: bool = False

    def __post_init__(self) -> None:
        if not {scale.channel for scale in self.scales} & set(self.channels):
            raise PermanentFailure(
                f'building "{self.building.id}": the StationXML gives no sensitivity in units of '
                f"acceleration for any open channel of {', '.join(stations_of(self.building))} that the "
                f"building uses"
            )

    @cached_property
    def scales(self) -> list[Scale]:
        scales = read_scales(self.station_xml, self.building)
        if scales is None:
            raise PermanentFailure(f'building "{self.building.id}": the station file is not StationXML')
        return scales

    @cached_property
    def choice(self) -> ChannelSelection:
        return choose_channels(self.building, self.scales, time.time())

    @property
    def channels(self) -> tuple[str, ...]:
        return self.choice.channels

    def channels_on(self, server: str) -> list[str]:
        """One that no server has counts as every server's, so that it is reported silent."""
        elsewhere = set().union(*self.servers.values()) - set(self.servers.get(server, ()))
        served = not self.servers or server in self.servers
        return [name for name in self.channels if served and station_of(name) not in elsewhere]

    @property
    def ground_channels(self) -> list[str]:
        sensors = tuple(each for each in self.building.sensors if each.level <= 0 and each.axis)
        choice = choose_channels(
            self.building.model_copy(update={"sensors": sensors}), self.scales, time.time()
        )
        return list(choice.channels) if sensors and not choice.unmatched else []


@dataclass(frozen=True)
class Capture:
    """A record, as files for `ingest.read_bytes`. A later one with the same `trigger_time` replaces it.

    It is not `complete` when it ends before the shaking did. `notes` names gaps and missing channels.
    """

    building_id: str
    trigger_time: datetime
    files: dict[str, bytes] = field(repr=False)
    complete: bool
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Look:
    """A record so far, which a Capture will replace. It `has_grown` if it is stronger than before."""

    building_id: str
    files: dict[str, bytes] = field(repr=False)
    has_grown: bool


@dataclass(frozen=True)
class Checkpoint:
    """Replaces the building's last one. Store it only once everything that came before it is stored."""

    building_id: str
    state: bytes = field(repr=False)


@dataclass(frozen=True)
class Health:
    """`error` says why there is no connection. Flat channels send packets whose samples never change.

    A sensor whose name fits no channel of the station is silent from the start.
    """

    building_id: str
    error: str | None = None
    silent_channels: tuple[str, ...] = ()
    flat_channels: tuple[str, ...] = ()
    server: str = field(default="", compare=False)
