"""miniSEED 2 and 3, through pymseed. Its counts get their unit and direction from StationXML.

Records are found one by one, so that damage costs one record or one channel.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from ingest import limits
from ingest.archives import printable
from ingest.channel import Channel
from ingest.errors import RecordError
from ingest.formats.parsed import Parsed
from ingest.formats.times import if_set

if TYPE_CHECKING:
    from pymseed import MS3Record

_RECORD_START = re.compile(rb"[\d \0]{6}[DRQM][ \0][\w \0-]{12}|MS\x03")
# A full SEED volume has its metadata first.
_VOLUME = re.compile(rb"\d{6}V [ \d]{7}")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def recognise(data: bytes) -> bool:
    # The fixed header is binary, which sets it apart from text that starts alike.
    return bool(_VOLUME.match(data) or (_RECORD_START.match(data) and b"\0" in data[3:64]))


def read(data: bytes) -> Parsed:
    parsed = Parsed()
    by_channel = _records_by_channel(data, parsed)
    limits.check_totals(len(by_channel), sum(each.samplecnt for own in by_channel.values() for each in own))
    for name, records in by_channel.items():
        if not (series := [each for each in records if each.samprate >= 1 and each.encoding]):
            parsed.notes.append(f"{name} is a log or health channel, not a time series of motion")
            continue
        try:
            limits.check_samples(sum(record.samplecnt for record in series))
            parsed.channels += [piece for run in _runs(series) if (piece := _channel(name, run)).samples > 1]
        except RecordError as error:
            parsed.problems.append(f"channel {name}: {error}")
    if not (parsed.channels or parsed.notes or parsed.problems):
        raise RecordError("the miniSEED file holds no samples")
    return parsed


def _records_by_channel(data: bytes, parsed: Parsed) -> dict[str, list["MS3Record"]]:
    from pymseed import MiniSEEDError, MS3Record, sourceid2nslc

    by_channel = defaultdict[str, list[MS3Record]](list)
    position = covered = last_stop = 0
    while match := _RECORD_START.search(data, position):
        position = match.start() + 1
        with suppress(MiniSEEDError, ValueError):
            record = MS3Record.parse(memoryview(data)[match.start() :])
            name = printable(".".join(sourceid2nslc(record.sourceid)))
            covered += record.reclen + (match.start() if not last_stop and _VOLUME.match(data) else 0)
            position = last_stop = match.start() + record.reclen
            by_channel[name] += [record] * (record.samplecnt > 0)
    if not by_channel:
        raise RecordError("the miniSEED file is damaged or cut short: it holds no whole record")
    parsed.cut_short = bool(data[last_stop:].strip(b" \0"))
    if parsed.cut_short:
        parsed.problems.append("the file is cut short or damaged in its last miniSEED record")
    if covered < last_stop:
        parsed.problems.append(f"{last_stop - covered:,} bytes of it are damaged and were passed over")
    return by_channel


def _runs(records: list["MS3Record"]) -> Iterator[list["MS3Record"]]:
    """Those that follow one another to within half a sample, at one rate."""
    run: list[MS3Record] = []
    for record in sorted(records, key=lambda each: each.starttime):
        if run:
            late = (record.starttime - run[-1].starttime) / 1e9 * run[0].samprate - run[-1].samplecnt
            if abs(late) > 0.5 or abs(record.samprate / run[0].samprate - 1) > 1e-4:
                yield run
                run = []
        run.append(record)
    yield run


def _channel(name: str, run: list["MS3Record"]) -> Channel:
    from pymseed import MiniSEEDError, get_error_messages

    counts = []
    for record in run:
        try:
            record.unpack_data()
            counts.append(np.array(record.np_datasamples, np.float64))
        except (MiniSEEDError, ValueError) as error:
            raise RecordError("its samples are damaged, or packed in a way that is not read") from error
        if any("integrity" in message.lower() for message in get_error_messages()):
            raise RecordError("its samples fail miniSEED's own integrity check")
    return Channel(
        channel=name,
        acceleration_m_s2=np.concatenate(counts),
        unit_known=False,
        dt_s=1 / run[0].samprate,
        start_time=if_set(_EPOCH + timedelta(microseconds=round(run[0].starttime, -3) // 1000)),
        station=".".join(filter(None, name.split(".")[:2])) or None,
        stage="counts",
    )
