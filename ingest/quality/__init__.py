"""Quality checks: a module a kind of fault. Each reports on the traces and mends what it can."""

from collections.abc import Sequence

from ingest.quality.agreement import check_agreement
from ingest.quality.baseline import mend_baselines
from ingest.quality.checked_channel import CheckedChannel, usable
from ingest.quality.clipping import lost_clipping, mend_clipping
from ingest.quality.coverage import check_record, check_spans, drop_padding, holds_earthquake
from ingest.quality.dead import check_alive, check_possible
from ingest.quality.gaps import find_gaps, mend_gaps
from ingest.quality.spikes import remove_spikes
from stations import Building

__all__ = ["run_checks"]


def run_checks(building: Building, traces: Sequence[CheckedChannel]) -> list[str]:
    """Check and mend the traces in place, and return the record's blind spots.

    The order matters: each check would be misled by the faults that the earlier ones remove.
    """
    for trace in usable(traces):
        find_gaps(trace)
    drop_padding(traces)
    remove_spikes(traces)
    check_possible(traces)
    check_spans(traces)
    check_alive(traces)
    blind_spots = mend_gaps(traces) + mend_clipping(traces) + mend_baselines(traces)
    if usable(traces) and holds_earthquake(usable(traces)):
        check_agreement(building, traces)
    return blind_spots + check_record(traces) + lost_clipping(traces)
