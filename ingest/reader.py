"""Files, folders and archives to channels."""

import hashlib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path, PurePath

import numpy as np

from ingest import limits
from ingest.archives import Unpacker, files_under, printable, read_file
from ingest.calibration import Epoch, NotAccelerationError, calibrate
from ingest.channel import Channel, Records, is_seed_id, plain_seed_id
from ingest.duplicates import each_once, pieces_joined
from ingest.errors import RecordError
from ingest.formats import parse, stationxml
from ingest.sampling import fill_values

AnyPath = str | PathLike[str]
_CAUSES_SHOWN = 5


def read_records(paths: AnyPath | Iterable[AnyPath], *, rate_hz: float | None = None) -> Records:
    """Read every acceleration channel in some files, folders and archives, each once.

    A bad file is listed in `problems` and costs only itself. RecordError when nothing is readable.
    `rate_hz` is the sampling rate of files that give none.
    """
    given = [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]
    reading = _Reading(rate_hz)
    for path in dict.fromkeys(file for each in given for file in files_under(each)):
        name = printable(str(path))
        try:
            data = read_file(path)
        except RecordError as error:
            reading.problems.append(f"{name}: {error}.")
        else:
            reading.add(name, data)
    return reading.records(", ".join(map(str, given)) or "The record")


def read_bytes(files: Mapping[str, bytes], *, rate_hz: float | None = None) -> Records:
    """`read_records` for contents in memory. A file's name also names a lone, nameless channel."""
    reading = _Reading(rate_hz)
    for name, data in files.items():
        reading.add(printable(name), data)
    return reading.records("The record")


def holds_metadata(data: bytes) -> bool:
    """Whether this is StationXML, or an archive with some, to be read along with miniSEED or SAC."""
    return any(stationxml.recognise(content) for _, content in Unpacker().unpack("", data))


@dataclass
class _Reading:
    rate_hz: float | None
    channels: list[Channel] = field(default_factory=list)
    epochs: list[Epoch] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    samples: int = 0

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 1 / limits.STEP_S[1] <= self.rate_hz <= 1 / limits.STEP_S[0] + 1:
            raise RecordError(f"A sampling rate of {self.rate_hz:g} Hz is not read. Give 1 to 100,000.")
        self.unpacker = Unpacker(self.problems)

    def add(self, name: str, data: bytes) -> None:
        self.hashes[name] = hashlib.sha256(data).hexdigest()
        for inner_name, content in self.unpacker.unpack(name, data):
            try:
                self._add_plain(inner_name, content, self.hashes[name])
            except RecordError as error:
                self.problems.append(f"{inner_name}: {error}.")
            try:
                limits.check_totals(len(self.channels), self.samples)
            except RecordError as error:
                raise RecordError(f"{inner_name}: {error}. Give one earthquake at one station.") from error

    def _add_plain(self, name: str, data: bytes, sha256: str) -> None:
        limits.check_file_size(len(data))
        if not data or data.isspace():
            raise RecordError("the file is empty")
        format_name, parsed = parse(data)
        self.epochs += parsed.epochs
        self.notes += [f"{name}: {printable(note)}." for note in dict.fromkeys(parsed.notes)]
        self.problems += [f"{name}: {problem}." for problem in dict.fromkeys(parsed.problems)]
        for number, channel in enumerate(parsed.channels, 1):
            channel = _named(channel, number, name if len(parsed.channels) == 1 else None)
            if math.isnan(channel.dt_s):
                if self.rate_hz is None:
                    ask = "Give its sampling rate, with --rate or as sample_rate_hz in the building file"
                    self.problems += {f"{name}: {parsed.no_step}. {ask}."} - set(self.problems)
                    continue
                given = f"taken as sampled at {self.rate_hz:g} Hz, as given"
                channel = replace(channel, dt_s=1 / self.rate_hz, history=(*channel.history, given))
                self.notes += {f"{name}: {given}."} - set(self.notes)
            try:
                channel = _sound(channel)
            except RecordError as error:
                self.problems.append(f"{name}: channel {channel.channel}: {error}.")
                continue
            if (filled := fill_values(channel)).any():
                self.notes.append(
                    f"{name}: {channel.channel}: {filled.sum():,} fill values were taken as gaps."
                )
                channel = replace(
                    channel, acceleration_m_s2=np.where(filled, np.nan, channel.acceleration_m_s2)
                )
            self.samples += channel.samples
            self.channels.append(
                replace(channel, file=name, sha256=sha256, format=format_name, cut_short=parsed.cut_short)
            )

    def records(self, given: str) -> Records:
        joined, copies = pieces_joined(self.channels)
        once, notes = each_once(self._calibrated(joined))
        channels = [_finished(channel) for channel in once]
        if not channels:
            causes = self.problems + self.notes or [f"{given}: there is no file to read."]
            more = [f"And {len(causes) - _CAUSES_SHOWN} more."] if len(causes) > _CAUSES_SHOWN else []
            raise RecordError("\n  ".join(causes[:_CAUSES_SHOWN] + more))
        channels.sort(key=_listing_order)
        return Records(tuple(channels), (*self.notes, *copies, *notes), tuple(self.problems), self.hashes)

    def _calibrated(self, channels: Iterable[Channel]) -> Iterator[Channel]:
        for channel in channels:
            subject = f"{channel.file}: {channel.channel}"
            if channel.stage == "counts" and not channel.unit_known:
                try:
                    channel, remark = calibrate(channel, self.epochs)
                except NotAccelerationError as error:
                    self.notes.append(f"{subject} {error}.")
                    continue
                self.notes += [f"{subject} {remark}."] if remark else []
            yield channel


def _sound(channel: Channel) -> Channel:
    """What holds for every channel, whatever its format."""
    limits.check_step(channel.dt_s)
    limits.check_samples(channel.samples)
    if channel.samples < 2:
        raise RecordError("it has fewer than two samples")
    nowhere = not (channel.latitude or channel.longitude)
    return replace(channel, latitude=None, longitude=None) if nowhere else channel


def _named(channel: Channel, number: int, alone_in: str | None) -> Channel:
    """One with no name has its file's if it is alone there, and otherwise its number."""
    name = channel.channel
    if name or not alone_in:
        return replace(channel, channel=plain_seed_id(name) if is_seed_id(name) else name or str(number))
    stem = re.sub(r"(\.\w{1,4})?(\.(gz|bz2|xz))?$", "", PurePath(alone_in).name, count=1)
    return replace(channel, channel=stem or "1", aliases=channel.aliases or ("1",))


def _finished(channel: Channel) -> Channel:
    """A vertical sensor has no azimuth, and counts carry the digitiser's offset."""
    if channel.vertical:
        channel = replace(channel, azimuth_deg=None)
    values = channel.acceleration_m_s2
    if channel.stage == "counts" and channel.unit_known and not np.isnan(values).all():
        history = (*channel.history, "mean removed")
        return replace(channel, acceleration_m_s2=values - np.nanmean(values), history=history)
    return channel


def _listing_order(channel: Channel) -> tuple[str, list[str]]:
    """By station, then by name with numbers in numeric order. A table keeps the order of its columns."""
    if channel.format in ("CSV", "xlsx"):
        return "", [channel.file]
    return channel.station or "", [part.rjust(12) for part in re.split(r"(\d+)", channel.channel)]
