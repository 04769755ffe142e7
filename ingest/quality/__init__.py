"""Quality checks: a module a kind of fault. Each reports on the tracks and mends what it can."""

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
from stations.caveats import Caveat

__all__ = ["run_checks"]


def run_checks(
    building: Building, tracks: Sequence[CheckedChannel], *, ongoing: bool = False
) -> list[Caveat]:
    """Check and mend the tracks in place, and return the record's blind spots.

    The order matters: each check would be misled by the faults that the earlier ones remove.
    """
    for trace in usable(tracks):
        find_gaps(trace)
    drop_padding(tracks)
    remove_spikes(tracks)
    check_possible(tracks)
    check_spans(tracks)
    check_alive(tracks)
    blind_spots = mend_gaps(building, tracks) + mend_clipping(tracks) + mend_baselines(tracks)
    if usable(tracks) and holds_earthquake(usable(tracks)):
        check_agreement(building, tracks)
    return blind_spots + check_record(tracks, ongoing=ongoing) + lost_clipping(tracks)
