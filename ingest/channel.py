"""One acceleration time series, and the set of them that a read returns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from stations.units import G_M_S2

Floats = NDArray[np.float64]
Stage = Literal["counts", "uncorrected", "corrected", "film"]


def is_seed_id(name: str) -> bool:
    """Whether a channel's name has the form network.station.location.channel."""
    return name.count(".") == 3


def plain_seed_id(name: str) -> str:
    """A SEED id, or the end of one, with its location code left empty however that was spelled."""
    return re.sub(r"(^|\.)[ _-]{1,2}(?=\.[^.]+$)", r"\1", name)


@dataclass(frozen=True)
class UnitBasis:
    """`source` says that one of the file's numbers is `m_s2`. `fractional` marks counts that are not whole.

    `others` are rival statements, each with what it would make of one number.
    """

    source: str
    m_s2: float
    fractional: bool = False
    others: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Channel:
    """Evenly sampled acceleration. A missing sample is NaN.

    When `unit_known` is false (a CSV column with no unit), the values are as written in the file
    and the sensor's `units` must say what they are. `aliases` are other names that a sensor may use.
    `dip_deg` is -90 for up and 0 for horizontal; `orientation` is what else the header says of direction.
    `offset_s` is the time of the first sample on the file's own clock when there is no `start_time`.
    `cut_short` says that the file ends in the middle of its data; `agency_warning` is its problem flag.
    `zoneless` says that `start_time` named no zone, and stands as UTC until a building gives it one.
    `unitless_copies` are files with this waveform and no unit, each with the unit that would make it agree.
    """

    channel: str
    acceleration_m_s2: Floats
    dt_s: float
    start_time: datetime | None = None
    station: str | None = None
    location: str | None = None
    azimuth_deg: float | None = None
    unit_known: bool = True
    band_hz: tuple[float, float] | None = None
    simulated: bool = False
    file: str = ""
    sha256: str = ""
    history: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    station_name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    dip_deg: float | None = None
    orientation: str | None = None
    offset_s: float = 0.0
    format: str = ""
    stage: Stage = "uncorrected"
    cut_short: bool = False
    agency_warning: bool = False
    zoneless: bool = False
    time_column: str = ""
    unit_basis: UnitBasis | None = None
    unitless_copies: tuple[tuple[str, float], ...] = ()

    @property
    def samples(self) -> int:
        return len(self.acceleration_m_s2)

    @property
    def duration_s(self) -> float:
        return (self.samples - 1) * self.dt_s

    @property
    def end_time(self) -> datetime | None:
        return self.start_time and self.start_time + timedelta(seconds=self.duration_s)

    @property
    def vertical(self) -> bool:
        return self.dip_deg is not None and abs(self.dip_deg) > 45

    @property
    def peak_g(self) -> float | None:
        if not self.unit_known or np.isnan(self.acceleration_m_s2).all():
            return None
        return float(np.nanmax(np.abs(self.acceleration_m_s2))) / G_M_S2

    @property
    def clock(self) -> object:
        """Equal for channels of one time column, and for those that one recorder started together."""
        if self.time_column:
            return self.file, self.time_column
        return (self.station, self.start_time, self.dt_s) if self.station and self.start_time else self

    def to_dict(self) -> dict[str, Any]:
        return {
            "channel": self.channel,
            "station": self.station,
            "location": self.location,
            "samples": self.samples,
            "dt_s": self.dt_s,
            "peak_g": self.peak_g,
            "start_time": self.start_time and self.start_time.isoformat(),
            "azimuth_deg": self.azimuth_deg,
            "dip_deg": self.dip_deg,
            "orientation": self.orientation,
            "aliases": list(self.aliases),
            "band_hz": self.band_hz and list(self.band_hz),
            "format": self.format,
            "stage": self.stage,
            "simulated": self.simulated,
            "file": self.file,
        }


@dataclass(frozen=True)
class Records(Sequence[Channel]):
    """The channels read. `notes` says what was passed over on purpose, `problems` what could not be read."""

    channels: tuple[Channel, ...] = ()
    notes: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    sha256_by_file: dict[str, str] = field(default_factory=dict)

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(sorted({channel.station for channel in self.channels if channel.station}))

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        """The first and last sample times of the channels that have a start time."""
        times = [time for each in self.channels for time in (each.start_time, each.end_time) if time]
        return (min(times), max(times)) if times else None

    def __len__(self) -> int:
        return len(self.channels)

    def __iter__(self) -> Iterator[Channel]:
        return iter(self.channels)

    @overload
    def __getitem__(self, index: int) -> Channel: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Channel]: ...
    def __getitem__(self, index: int | slice) -> Channel | Sequence[Channel]:
        return self.channels[index]
