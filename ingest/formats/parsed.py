"""What reading one file gives."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from ingest import limits
from ingest.calibration import Epoch
from ingest.channel import Channel
from ingest.errors import CutShortError, RecordError
from ingest.formats.times import TWO_DATES

BlockReader = Callable[[bytes, int], tuple[Channel | str, int]]
"""From a file and a block's start: its channel, or a note on why there is none, and where it ends."""


@dataclass
class Parsed:
    """`notes` and `problems` are clauses; the reader puts the file's name in front.

    The reader also names a channel that has no name, and asks for the rate of one whose step is NaN.
    `no_step` says why it is.
    """

    channels: list[Channel] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    epochs: list[Epoch] = field(default_factory=list)
    cut_short: bool = False
    no_step: str = "it gives no times and no time step"


class UnknownFormatError(RecordError):
    """The file looked like a format at first, and is not."""


def no_acceleration(holds: str) -> str:
    return f"holds {holds}, no time series of acceleration"


def read_blocks(data: bytes, opening: re.Pattern[bytes], read: BlockReader) -> Parsed:
    """Read concatenated channels, each starting at a match of `opening`. A bad one costs only itself."""
    parsed = Parsed()
    match = opening.search(data)
    number = samples = 0
    while match:
        number += 1
        limits.check_totals(number, samples)
        resume = match.end()
        try:
            result, resume = read(data, match.start())
        except CutShortError as error:
            parsed.problems.append(f"channel block {number} is cut short: {error}")
            parsed.cut_short = True
        except RecordError as error:
            parsed.problems.append(f"channel block {number}: {error}")
        else:
            if isinstance(result, Channel):
                parsed.channels.append(result)
                parsed.notes += [each for each in result.history if each.startswith(TWO_DATES)]
                samples += result.samples
            elif result not in parsed.notes:
                parsed.notes.append(result)
        match = opening.search(data, resume)
    return parsed
