"""Missing samples, and stretches that a recorder filled with one value."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ingest.channel import Floats
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, neighbours, usable
from ingest.quality.rebuild import rebuild
from ingest.quality.signals import Mask, bridged, peak_displacement, runs
from stations import Building
from stations.caveats import Caveat, Concern
from stations.structure import structure_of


def find_gaps(trace: CheckedChannel) -> None:
    """Mark lost samples, drop those at either end, and leave out a channel with nothing else."""
    lost = ~np.isfinite(trace.values)
    if lost.all() or np.ptp(trace.values[~lost]) == 0:
        what = "holds no samples" if lost.all() else "holds one unchanging value"
        trace.report("dead", "left_out", f"{what}. It was left out")
        return
    trace.lost = lost | _held(trace)
    kept = np.flatnonzero(~trace.lost)
    if len(kept) < th.FEWEST_SAMPLES or len(kept) * trace.dt_s < th.SHORTEST_S:
        what = f"holds only {len(kept) * trace.dt_s:.2g} s of motion ({len(kept)} samples). It was left out"
        trace.report("cut_off", "left_out", what)
        return
    trace.keep(int(kept[0]), int(kept[-1]) + 1)
    trace.values = bridged(trace.values, trace.lost)


def _held(trace: CheckedChannel) -> Mask:
    """Unchanging stretches that interrupt lively motion. Not a rail, nor a coarse digitiser at rest."""
    values, dt_s = trace.values, trace.dt_s
    held = np.zeros(len(values), dtype=bool)
    least = max(round(th.FLAT_S / dt_s), 8)
    stretches = runs(np.diff(values) == 0)
    stretches = stretches[stretches[:, 1] - stretches[:, 0] >= least]
    if not len(stretches):
        return held
    lowest, highest = np.nanmin(values), np.nanmax(values)
    lively = max(10 * trace.resolution, 1e-3 * (highest - lowest))
    for start, last in stretches[(stretches[:, 0] > 0) & (stretches[:, 1] < len(values) - 1)]:
        before, after = values[max(start - least, 0) : start + 1], values[last : last + least + 1]
        is_rail = values[start] in (lowest, highest) and (last - start) * dt_s < th.LONGEST_RAIL_S
        jump = max(abs(before[-2] - before[-1]), abs(after[1] - after[0]))
        interrupts = jump > th.FILL_JUMP * lively and min(np.ptp(before), np.ptp(after)) > lively
        frozen = (last - start) * dt_s >= th.FROZEN_S and _never_rests(before, after, jump)
        held[start : last + 1] = (interrupts or frozen) and not is_rail
    return held


def _never_rests(before: Floats, after: Floats, jump: float) -> bool:
    """However faint the motion beside a held value, it changes at every sample and does not fade into it."""
    steps = np.abs(np.concatenate([np.diff(before), np.diff(after)]))
    return bool(np.mean(steps > 0) > 0.9 and jump > 0.2 * np.median(steps))


def mend_gaps(building: Building, traces: Sequence[CheckedChannel]) -> list[Caveat]:
    """Rebuild gaps, or leave the channel out when a trial shows that this would distort drift.

    A gap that the neighbours share, or in a sensor that drift needs, cannot be escaped so. Floors
    are rebuilt from the base up, each from the one below. Returns a blind spot if a gap may hide the worst.
    """
    gapped = sorted((trace for trace in usable(traces) if trace.lost.any()), key=lambda trace: trace.level)
    shared = {trace: _is_shared(trace, neighbours(trace, traces)) for trace in gapped}
    hidden = {trace: _share_of_shaking(trace) for trace in gapped}
    done: list[CheckedChannel] = []
    blind_spots: dict[Concern, Caveat] = {}
    for trace in gapped:
        count = len(runs(trace.lost))
        seconds, first_s = trace.lost.sum() * trace.dt_s, trace.lost.argmax() * trace.dt_s
        what = f"lacks {seconds:.3g} s in {count} gap{'s' * (count > 1)} from {first_s:.1f} s on"
        others = neighbours(trace, traces)
        sway_hz = 1 / structure_of(building, trace.sensor.axis or "x").period_s
        error = 0.0 if shared[trace] else _trial_error(trace, others, sway_hz)
        if shared[trace] or not any(abs(other.level - trace.level) <= 1 for other in others):
            error = max(error, th.HIDDEN_BETA * math.sqrt(hidden[trace]))
        needed = shared[trace] or len(others) == 1 or all(o.level <= 0 < trace.level for o in others)
        too_wrong = not needed and (error > th.GAP_ERROR or hidden[trace] > 2 * th.HIDDEN_SHARE)
        # Beyond what can be solved there is only a straight line, which in shaking would invent drift.
        if too_wrong or (trace.lost.sum() > th.MOST_SOLVED and hidden[trace] > th.HIDDEN_SHARE / 4):
            trace.report("gap", "left_out", f"{what}, too much to rebuild. It was left out")
            continue
        mended = next(iter(neighbours(trace, done[::-1])), None)
        trace.values = rebuild(trace, trace.lost, others, sway_hz=sway_hz, mended=mended)
        trace.distorted |= needed and hidden[trace] > th.HIDDEN_SHARE / 4
        done.append(trace)
        trace.report(
            "gap", "repaired", f"{what}, now rebuilt", min(max(error, th.GAP_LEAST_BETA), th.MOST_BETA)
        )
        if needed and hidden[trace] > th.HIDDEN_SHARE / 4:
            concern = Concern.INCOMPLETE_RECORD if hidden[trace] > th.HIDDEN_SHARE else Concern.PARTIAL_INPUT
            subject = "The record" if shared[trace] else f"Channel {trace.name}"
            blind_spots.setdefault(concern, concern(f"{subject} {what}, during strong shaking."))
    return list(blind_spots.values())


def _is_shared(trace: CheckedChannel, others: Sequence[CheckedChannel]) -> bool:
    times_s = trace.times_s[trace.lost]
    also = [np.interp(times_s, other.times_s, other.lost).mean() > 0.5 for other in others]
    return sum(also) > len(also) / 2 or not others


def _share_of_shaking(trace: CheckedChannel) -> float:
    """The share of the energy that the gaps hide, judged from the second on either side of each."""
    power = (trace.values - trace.values[~trace.lost].mean()) ** 2 * ~trace.lost
    reach = round(1 / trace.dt_s)
    total, known = np.cumsum(np.r_[0.0, power]), np.cumsum(np.r_[0, ~trace.lost])
    start, stop = runs(trace.lost).T
    low, high = np.maximum(start - reach, 0), np.minimum(stop + reach, len(power))
    hidden = float(((total[high] - total[low]) / (known[high] - known[low]) * (stop - start)).sum())
    return hidden / max(hidden + total[-1], 1e-300)


def _trial_error(trace: CheckedChannel, others: Sequence[CheckedChannel], sway_hz: float) -> float:
    """Rebuild like gaps beside the real ones; the displacement error as a share of the drift at stake."""
    stretches = runs(trace.lost)
    shift = int((stretches[:, 1] - stretches[:, 0]).max()) + round(0.25 / trace.dt_s)
    whole = replace(trace, values=rebuild(trace, trace.lost, others, sway_hz=sway_hz))
    errors = []
    for trial in (np.roll(trace.lost, shift) & ~trace.lost, np.roll(trace.lost, -shift) & ~trace.lost):
        trial[[0, -1]] = False
        if trial.any():
            errors.append(
                peak_displacement(rebuild(whole, trial, others, sway_hz=sway_hz) - whole.values, trace.dt_s)
            )
    other = next((other for other in others if other.level != trace.level), others[0])
    at_stake = peak_displacement(whole.values - other.at(trace.times_s), trace.dt_s)
    return max(errors, default=math.inf) / max(at_stake, 1e-300)
