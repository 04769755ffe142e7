"""Channels that reached the end of their range. They stay in, as evidence of at least that much shaking."""

from collections.abc import Sequence
from math import log

import numpy as np

from ingest.channel import Floats
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, neighbours, usable
from ingest.quality.rebuild import rebuild
from ingest.quality.signals import Mask, runs
from stations.caveats import Caveat, Concern
from stations.units import G_M_S2

# Faults that have a channel left out before its peaks are looked at.
_INCOMPLETE = {"cut_off", "gap", "dead"}


def mend_clipping(traces: Sequence[CheckedChannel]) -> list[Caveat]:
    """Rebuild clipped peaks. Returns a blind spot for each channel where too much was lost."""
    rails = {trace: _rails(trace) & ~trace.lost for trace in usable(traces)}
    clipped = sorted((trace for trace in rails if rails[trace].any()), key=lambda trace: rails[trace].sum())
    gaps = {trace: trace.lost for trace in clipped}
    for trace in clipped:
        trace.lost = trace.lost | rails[trace]
    blind_spots = []
    for trace in clipped:
        sound = [other for other in neighbours(trace, traces) if other not in clipped]
        rail = trace.peak
        trace.values = rebuild(trace, rails[trace], neighbours(trace, traces))
        trace.lost = gaps[trace]
        seconds = float(rails[trace].sum() * trace.dt_s)
        overshoot = trace.peak / rail
        what = f"is clipped at {rail / G_M_S2:.2g} g for {seconds:.2g} s in all"
        watched = any(abs(other.level - trace.level) <= 1 for other in sound)
        beta = min(
            th.CLIPPED_BETA + (th.CLIPPED_BETA if watched else th.UNWATCHED_BETA) * log(max(overshoot, 1)),
            th.MOST_BETA,
        )
        trace.report("clipped", "lower_bound", f"{what}. Its peaks were rebuilt and may be too low", beta)
        if not watched and (seconds > th.HEAVY_CLIPPING_S or overshoot > th.HEAVY_OVERSHOOT):
            blind_spots.append(
                Concern.SENSORS_OVERWHELMED(
                    f"Channel {trace.name} {what}, so the strongest shaking was not recorded."
                )
            )
    return blind_spots


def lost_clipping(traces: Sequence[CheckedChannel]) -> list[Caveat]:
    """Blind spots: clipping is evidence of strong shaking, even in a channel that was left out."""
    blind_spots = []
    for trace in traces:
        faults = {finding.fault for finding in trace.findings}
        if not trace.usable and ("clipped" in faults or (faults & _INCOMPLETE and _was_clipped(trace))):
            blind_spots.append(
                Concern.SENSORS_OVERWHELMED(
                    f"Channel {trace.name} was clipped but could not be used, "
                    "so the strongest shaking may be missing."
                )
            )
    return blind_spots


def _was_clipped(trace: CheckedChannel) -> bool:
    """A sensor that sticks at one value until the end has failed, which says nothing of the shaking."""
    if not np.isfinite(trace.values).all() or np.ptp(trace.values) == 0:
        return False
    rails = _rails(trace) & ~trace.lost
    return bool(rails.any() and not rails[0] and not rails[-1])


def _rails(trace: CheckedChannel) -> Mask:
    centred, step = trace.values - np.median(trace.values), trace.resolution
    return _rail(centred, step) | _rail(-centred, step)


def _rail(values: Floats, step: float) -> Mask:
    """The samples at the upper end of the range, if the signal is cut off there."""
    top = float(values.max())
    if top < th.RAIL_STEPS * step or top < -0.1 * values.min():
        return np.zeros(len(values), dtype=bool)
    at_top = values >= top - 1e-9 * top
    if _flat_with_corners(values, at_top, step) or _unlike_peaks_of_one_height(values, at_top, step):
        return at_top
    return _rough_rail(values, step)


def _rough_rail(values: Floats, step: float) -> Mask:
    """Noise and the recorder's filter roughen a rail, but it still begins and ends with corners."""
    depth = th.RAIL_ROUGHNESS * float(values.max())
    near = values > values.max() - depth
    stretches = runs(near)
    long = (
        (stretches[:, 1] - stretches[:, 0] >= 4) & (stretches[:, 0] > 1) & (stretches[:, 1] < len(values) - 1)
    )
    start, stop = stretches[long].T
    slopes = np.minimum(values[start - 1] - values[start - 2], values[stop] - values[stop + 1])
    cornered = slopes * (stop - start) / depth > th.RAIL_CORNER
    is_rail = depth > 2 * step and cornered.sum() >= 2 and cornered.mean() >= 0.5
    return near if is_rail else np.zeros(len(values), dtype=bool)


def _flat_with_corners(values: Floats, at_top: Mask, step: float) -> bool:
    """Three equal samples entered steeply. Rounding flattens a smooth peak too, but leaves no corner."""
    stretches = runs(at_top)
    inside = (stretches[:, 0] > 0) & (stretches[:, 1] < len(values))
    start, stop = stretches[inside & (stretches[:, 1] - stretches[:, 0] >= 3)].T
    drops = values[start] - np.minimum(values[start - 1], values[stop])
    # A coarse, noisy digitiser gives three or four equal samples by chance.
    least_steps = 6 if at_top.sum() > 4 else 30
    return bool((drops > max(least_steps * step, 1e-3 * values.max())).any())


def _unlike_peaks_of_one_height(values: Floats, at_top: Mask, step: float) -> bool:
    """Clipping of a sample or two at a time. The equal peaks of a sine wave are all alike in sharpness."""
    at = np.flatnonzero(at_top[1:-1]) + 1
    if len(at) < 4 or values.max() < th.EQUAL_PEAK_STEPS * step:
        return False
    sharpness = 2 * values[at] - values[at - 1] - values[at + 1]
    return bool(sharpness.max() > 2 * sharpness.min() + 10 * step)
