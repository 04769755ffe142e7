"""What a file holds, in brief, and whether two files can be parts of one record."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import PurePosixPath
from typing import Self

from pydantic import BaseModel

from ingest import Channel, Records
from ingest.duplicates import RIVAL_MARK, each_once

_TOUCHING = timedelta(seconds=1)
# Filtering lowers a peak, but not by half.
_SAME_MOTION = 0.5
_PAPER_SUFFIXES = (".toml", ".md", ".rst")
_ATTACHMENT_SUFFIXES = (".txt", ".log", ".tsv", ".json", ".pdf", ".docx", ".png", ".jpg", ".jpeg", ".svg")
_PAPER_NAMES = ("readme", "license", "licence", "thumbs.db", "desktop.ini", "metadata.json", "cmp_marginals")


class FileSummary(BaseModel, frozen=True):
    span: tuple[datetime, datetime] | None
    stations: tuple[str, ...]
    channels: tuple[str, ...]
    aliases: tuple[str, ...]
    peak_g: float | None
    simulated: bool
    zoned: bool = False

    @classmethod
    def of(cls, records: Records) -> Self:
        return cls(
            span=records.span,
            stations=records.stations,
            channels=tuple(channel.channel for channel in records),
            aliases=tuple(alias for channel in records for alias in channel.aliases),
            peak_g=max(filter(None, (channel.peak_g for channel in records)), default=None),
            simulated=any(channel.simulated for channel in records),
            zoned=not any(channel.zoneless for channel in records),
        )

    def coincides_with(self, other: "FileSummary") -> bool:
        """Two files with no time may well be of one earthquake. One with a time and one without are not."""
        if self.span and other.span:
            return self.span[0] <= other.span[1] + _TOUCHING and other.span[0] <= self.span[1] + _TOUCHING
        return self.span == other.span

    def shares_channels_with(self, other: "FileSummary") -> bool:
        ours = {name.casefold() for name in (*self.channels, *self.aliases)}
        return any(name.casefold() in ours for name in (*other.channels, *other.aliases))

    def is_of_another_station_than(self, other: "FileSummary") -> bool:
        ours, theirs = ({code.rpartition(".")[2] for code in each.stations} for each in (self, other))
        return bool(ours and theirs and ours.isdisjoint(theirs))


def contradict(first: Sequence[Channel], second: Sequence[Channel]) -> bool:
    """Whether two files give different motions for one channel, as two earthquakes on a stuck clock would.

    Copies, continuations and a raw record beside its processed version do not.
    """
    given = [*first, *second]
    merged, _ = each_once(given)
    return repeats_a_channel(merged) or _peak_g(merged) < _SAME_MOTION * _peak_g(given)


def repeats_a_channel(channels: Sequence[Channel]) -> bool:
    """Whether a channel is there twice after its pieces were joined: at two times, or with two motions."""
    names = [(each.station, each.channel.casefold()) for each in channels]
    rivals_of = {(station, name.rpartition(RIVAL_MARK)[0]) for station, name in names}
    return len(set(names)) < len(names) or not rivals_of.isdisjoint(names)


def is_paper(name: str) -> bool:
    """A file that travels with records and was never meant as one."""
    path = PurePosixPath(name.lower())
    return path.suffix in _PAPER_SUFFIXES or path.name.startswith(_PAPER_NAMES)


def is_attachment(name: str) -> bool:
    """Probably a note or a picture when a record comes with it. Alone, it was meant as a record."""
    return is_paper(name) or name.lower().endswith(_ATTACHMENT_SUFFIXES)


def is_named_as_part_of(unread: str, read: str, outline: FileSummary) -> bool:
    """CE89146.V3 beside CE89146.V2, or CHAN07.V1 beside the single channel in CHAN06.V1."""
    first, second = (PurePosixPath(name.lower()) for name in (unread, read))
    if first.name == second.name:
        return False
    if len(outline.channels) == 1 and first.suffix == second.suffix:
        # Only the last number may differ: an earlier one could be the time of another earthquake.
        channel = r"[bhes][nlh][enz12]|(?<!\d)\d{1,3}(?=\D*$)"
        if re.sub(channel, "", first.stem) == re.sub(channel, "", second.stem):
            return True
    kind = r"\.(acc|vel|dis|rs\d)\b"
    return re.sub(kind, "", first.stem) == re.sub(kind, "", second.stem)


def _peak_g(channels: Sequence[Channel]) -> float:
    return max((channel.peak_g or 0.0 for channel in channels), default=0.0)
