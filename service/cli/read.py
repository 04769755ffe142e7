"""`quaketag read`: list the acceleration channels in some records."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from service.cli.options import AsJson, Rate, RecordPaths
from service.cli.output import console, print_json

if TYPE_CHECKING:
    from ingest import Channel


def read(records: RecordPaths, as_json: AsJson = False, rate: Rate = None) -> None:
    """List the acceleration channels in record files, folders or zips."""
    from rich.table import Table

    from ingest import read_records

    found = read_records(records, rate_hz=rate)
    if as_json:
        channels = [channel.to_dict() for channel in found]
        print_json({"channels": channels, "notes": found.notes, "problems": found.problems})
        return
    table = Table(box=None, pad_edge=False)
    for heading in ("Channel", "Station", "Location", "Points"):
        table.add_column(heading, overflow="fold")
    for heading in ("Samples", "Step s", "Peak g"):
        table.add_column(heading, justify="right", no_wrap=True)
    for channel in found:
        table.add_row(*_cells(channel))
    out = console()
    out.print(table)
    out.print(f"\n{len(found)} channel{'s' * (len(found) != 1)}", end="")
    if found.span:
        start, end = found.span
        out.print(f", {start:%Y-%m-%d %H:%M:%S} UTC, {(end - start).total_seconds():.0f} s", end="")
    out.print(", SIMULATED." if any(channel.simulated for channel in found) else ".")
    for note in _grouped(found.notes):
        out.print(f"Note: {note}", soft_wrap=True)
    for problem in found.problems:
        out.print(f"Problem: {problem}", style="yellow", soft_wrap=True)


def _cells(channel: "Channel") -> list[str]:
    if channel.vertical:
        points = "up" if (channel.dip_deg or 0) < 0 else "down"
    else:
        points = (channel.orientation or "") if channel.azimuth_deg is None else f"{channel.azimuth_deg:g}°"
    peak = f"{channel.peak_g:.4f}" if channel.peak_g is not None else "" if channel.unit_known else "no unit"
    place = [channel.channel, channel.station or "", channel.location or "", points]
    return [*place, f"{channel.samples:,}", f"{channel.dt_s:.6g}", peak]


def _grouped(notes: Sequence[str]) -> list[str]:
    """An archive may hold dozens of files that are passed over for one reason. The first stands for all."""
    alike: dict[str, list[str]] = defaultdict(list)
    for note in notes:
        alike[re.sub(r"\S*\d\S*", "", note.partition(": ")[2])].append(note)
    return [
        line
        for first, *rest in alike.values()
        for line in (
            [f"{first} Likewise {len(rest)} more; --json lists them."] if len(rest) > 2 else [first, *rest]
        )
    ]
