"""The one door to obspy, which takes long to import and is loaded only when a file needs it."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ingest import limits
from ingest.archives import printable
from ingest.channel import Channel
from ingest.errors import RecordError
from ingest.formats.times import if_set


@contextmanager
def reading(kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn whatever obspy raises into RecordError, and collect its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield caught
        except RecordError:
            raise
        except Exception as error:  # obspy's readers raise every kind, bare Exception included.
            cause = printable(str(error).strip().split("\n")[0][:120]).rstrip(".:") or type(error).__name__
            raise RecordError(f"the {kind} file is damaged or cut short ({cause})") from error


def traces(data: bytes, obspy_format: str, **options: Any) -> list[Any]:
    import obspy

    found = list(obspy.read(io.BytesIO(data), format=obspy_format, check_compression=False, **options))
    limits.check_totals(len(found), sum(trace.stats.npts for trace in found))
    return found


def as_utc(time: Any) -> datetime:
    moment: datetime = time.datetime
    return moment.replace(tzinfo=UTC)


def channel_of(trace: Any, name: str, m_s2_per_count: float | None = None, **facts: Any) -> Channel:
    stats = trace.stats
    return Channel(
        channel=printable(name),
        acceleration_m_s2=np.asarray(trace.data, dtype=np.float64) * (m_s2_per_count or 1.0),
        unit_known=bool(m_s2_per_count),
        dt_s=float(stats.delta),
        start_time=if_set(as_utc(stats.starttime)),
        station=printable(".".join(filter(None, (stats.network, stats.station)))) or None,
        stage="counts",
        **facts,
    )
