"""Whether the record, and each channel of it, spans the shaking."""

from collections.abc import Sequence

import numpy as np

from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, usable
from ingest.quality.dead import contrast
from stations.caveats import Caveat, Concern


def drop_padding(traces: Sequence[CheckedChannel]) -> None:
    """A record that breaks off in motion and is filled up with one value really ends at the break."""
    live = usable(traces)
    lasts = [int(np.flatnonzero(trace.values != trace.values[-1]).max(initial=0)) for trace in live]
    padded = [(len(trace.values) - last) * trace.dt_s > 1 for trace, last in zip(live, lasts, strict=True)]
    jumps = [
        abs(trace.values[last] - trace.values[-1]) > th.PADDING_JUMP * trace.peak
        and last * trace.dt_s > th.SHORTEST_S
        for trace, last in zip(live, lasts, strict=True)
    ]
    if live and all(padded) and np.mean(jumps) >= 1 / 3:
        end_s = max(trace.times_s[last] for trace, last in zip(live, lasts, strict=True))
        for trace in live:
            trace.keep(0, max(round((end_s - trace.start_s) / trace.dt_s) + 1, th.FEWEST_SAMPLES))


def check_spans(traces: Sequence[CheckedChannel]) -> None:
    """Leave out a channel that lacks strong shaking which others recorded."""
    live = usable(traces)
    shapes = {trace: trace.envelope() for trace in live}
    for trace in live:
        missed_late, missed_early = [], []
        for other, (times_s, strengths) in shapes.items():
            # A channel that is no longer than this one differs in its clock, not in what it covers.
            if other.duration_s > trace.duration_s + 1:
                strong_s = times_s[strengths >= th.STRONG * strengths.max()]
                shaken = strengths.max() > th.EVENT_CONTRAST * strengths.min()
                missed_late.append(shaken and strong_s[-1] > trace.end_s)
                missed_early.append(shaken and strong_s[0] < trace.start_s)
        stops_short = _shares(trace)[1] > th.STRONG / 2 and any(
            other.duration_s > trace.duration_s + th.MUCH_LONGER_S for other in live
        )
        if (missed_late and np.mean(missed_late) >= 0.5) or stops_short:
            what = f"is cut off after {trace.duration_s:.0f} s, before the shaking ended"
            trace.report("cut_off", "left_out", f"{what}. It was left out")
        elif missed_early and np.mean(missed_early) >= 0.5:
            trace.report("cut_off", "left_out", "starts after the strong shaking began. It was left out")


def check_record(traces: Sequence[CheckedChannel], *, ongoing: bool = False) -> list[Caveat]:
    """Blind spots of a record that holds no earthquake, or ends or begins in the middle of one."""
    live = usable(traces)
    if not live:
        return []
    seconds = max(trace.end_s for trace in live) - min(trace.start_s for trace in live)
    if not holds_earthquake(live):
        what = f"shows no earthquake rising and dying away in its {seconds:.0f} s, and may be cut off"
    elif not ongoing and _ends_in_shaking(live):
        what = f"is cut off during shaking, after {seconds:.0f} s"
    elif _begins_in_shaking(live):
        what = "begins during strong shaking"
    else:
        return []
    # Motion that has settled shows its own peak. What came before or after is unknown all the same.
    steady = all(map(_is_steady, live))
    for trace in live:
        if steady:
            trace.report("cut_off", "noted", what)
        else:
            trace.report("cut_off", "lower_bound", f"{what}. Its peaks may be too low", th.CUT_OFF_BETA)
    return [Concern.INCOMPLETE_RECORD(f"The record {what}, so it may lack the strongest motion.")]


def holds_earthquake(traces: Sequence[CheckedChannel]) -> bool:
    """Faint motion must stand out further, because wind, lifts and traffic also come and go."""
    faint = max(trace.peak for trace in traces) < th.FAINT_M_S2
    usual = np.median([contrast(trace) for trace in traces])
    if faint:
        return bool(usual >= th.FAINT_EVENT_CONTRAST)
    return bool(usual >= th.EVENT_CONTRAST) or all(_rests_at_both_ends(trace) for trace in traces)


def _rests_at_both_ends(trace: CheckedChannel) -> bool:
    """A record of a few seconds can rise and die away within the windows that `contrast` compares."""
    size = np.abs(trace.values - trace.values.mean())
    edge = max(round(th.END_S / trace.dt_s), 1)
    return bool(max(size[:edge].max(), size[-edge:].max()) < th.END_AT_REST * size.max())


def _ground(traces: Sequence[CheckedChannel]) -> list[CheckedChannel]:
    return [trace for trace in traces if trace.level <= 0]


def _shares(trace: CheckedChannel) -> tuple[float, float]:
    """The strength at the start and at the end, as shares of the strongest. Noise is discounted."""
    strengths = trace.envelope()[1]
    excess = np.sqrt((strengths - strengths.min()) * (strengths + strengths.min()))
    first_second = trace.values[: max(round(1 / trace.dt_s), 2)].std()
    return float(first_second / max(strengths.max(), 1e-300)), float(excess[-1] / max(excess.max(), 1e-300))


def _begins_in_shaking(traces: Sequence[CheckedChannel]) -> bool:
    at_start = np.median([_shares(trace)[0] for trace in _ground(traces) or traces])
    from_rest = (abs(each.values[0] - np.median(each.values)) < th.FROM_REST * each.peak for each in traces)
    return bool(at_start > th.STRONG_AT_START) and not all(from_rest)


def _ends_in_shaking(traces: Sequence[CheckedChannel]) -> bool:
    ground = [_shares(trace)[1] for trace in _ground(traces)]
    floors = [_shares(trace)[1] for trace in traces if trace.level > 0]
    at_ground = float(np.mean(ground)) if ground else th.GROUND_MOVING
    above = float(np.mean(floors)) if floors else 0.0
    # Once the ground is still, a building only rings down.
    ringing_allowed = th.STRONG if at_ground >= th.GROUND_MOVING else th.RINGING_NEAR_PEAK
    return at_ground >= th.STRONG or above >= ringing_allowed


def _is_steady(trace: CheckedChannel) -> bool:
    sizes = [float(np.ptp(quarter)) for quarter in np.array_split(trace.values, 4)[2:]]
    return min(sizes) > th.STEADY * max(sizes) and trace.duration_s > th.SHORTEST_STEADY_S
