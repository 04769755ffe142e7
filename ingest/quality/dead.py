"""Channels that record nothing of the earthquake, or something impossible."""

from collections.abc import Sequence

import numpy as np

from ingest.channel import Floats
from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel, neighbours, usable
from ingest.quality.signals import Mask
from stations.units import G_M_S2


def contrast(trace: CheckedChannel) -> float:
    """How far the strongest motion stands above the quietest."""
    strengths = trace.envelope()[1]
    return float(strengths.max() / max(np.quantile(strengths, 0.05), 1e-9 * strengths.max(), 1e-30))


def check_possible(traces: Sequence[CheckedChannel]) -> None:
    limit = th.IMPOSSIBLE_G * G_M_S2
    for trace in usable(traces):
        # An impact can be that large for an instant, but not for a hundredth of the record.
        if trace.peak > limit and np.quantile(np.abs(trace.values - trace.values.mean()), 0.99) > 0.2 * limit:
            what = f"reaches {trace.peak / G_M_S2:,.0f} g, which no building does. Check its unit"
            trace.report("gain", "left_out", f"{what}. It was left out")


def check_alive(traces: Sequence[CheckedChannel]) -> None:
    """Leave out channels that hold only noise, or fall silent, while the others shake."""
    contrasts = {trace: contrast(trace) for trace in usable(traces)}
    shaking = [trace for trace, value in contrasts.items() if value > th.CLEAR_CONTRAST]
    for trace, value in contrasts.items():
        witnesses = neighbours(trace, shaking)
        if value < th.NOISE_CONTRAST and (witnesses or len(shaking) > len(contrasts) / 2):
            if not _follows(trace, witnesses):
                trace.report("dead", "left_out", "holds only noise while others shake. It was left out")
        elif (when_s := _silent_from(trace, witnesses, shaking)) is not None:
            what = f"is silent {when_s:.0f} s into the record while others still shake. It was left out"
            trace.report("dead", "left_out", what)
        elif (when_s := _silent_until(trace, witnesses[:3])) is not None:
            what = f"is silent for its first {when_s:.0f} s while others already shake. It was left out"
            trace.report("dead", "left_out", what)


def _follows(trace: CheckedChannel, witnesses: Sequence[CheckedChannel]) -> bool:
    """Steady forcing of a base, with a response that builds up from rest, is no dead channel."""
    own = trace.at(trace.times_s)
    others = (witness.at(trace.times_s) for witness in witnesses[:1])
    return any(_spectral_overlap(own, other) > th.SPECTRAL_OVERLAP for other in others)


def _spectral_overlap(first: Floats, second: Floats) -> float:
    one, two = np.abs(np.fft.rfft(first)), np.abs(np.fft.rfft(second))
    return float(one @ two / max(np.linalg.norm(one) * np.linalg.norm(two), 1e-300))


def _silent_from(
    trace: CheckedChannel, witnesses: Sequence[CheckedChannel], shaking: Sequence[CheckedChannel]
) -> float | None:
    if trace.level > 0:
        return _falls_silent(trace, witnesses[:3], regrowth=0.0)
    ground = [other for other in shaking if other.level <= 0 and other is not trace]
    return _falls_silent(trace, ground, regrowth=0.0) or _falls_silent(
        trace, witnesses[:3], regrowth=th.REGROWTH
    )


def _falls_silent(
    trace: CheckedChannel, witnesses: Sequence[CheckedChannel], regrowth: float
) -> float | None:
    if not witnesses:
        return None
    times_s, own = trace.envelope()
    others = _usual_share(witnesses, times_s)
    # Only stretches after the channel's own peak count, so that a wrong clock is not taken for silence.
    silent = (own < th.SILENT_SHARE * others * own.max()) & (times_s > times_s[own.argmax()])
    lowest_so_far = np.minimum.accumulate(np.where(silent, others, 1.0))
    # A fine digitiser that shows no change at all has stopped, even if the others show only a coda.
    frozen = (own < 1e-6 * own.max()) & (own.max() > th.FINE_STEPS * trace.resolution)
    others_move = others > np.where(frozen, th.CODA_SHARE, th.STILL_SHAKING)
    telling = silent & others_move & (others > regrowth * lowest_so_far)
    if telling.sum() < 4 or not _drops_suddenly(own, silent):
        return None
    return float(times_s[silent.argmax()] - trace.start_s)


def _silent_until(trace: CheckedChannel, witnesses: Sequence[CheckedChannel]) -> float | None:
    """When a channel that held one value wakes in mid-motion. A late clock would wake it at rest."""
    first = int(np.argmax(trace.values != trace.values[0]))
    awake_s = first * trace.dt_s
    waking = trace.values[first : first + max(round(th.WAKING_S / trace.dt_s), 2)]
    if not witnesses or waking.std() < th.CODA_SHARE * trace.strength:
        return None
    times_s = trace.envelope()[0]
    missed = _usual_share(witnesses, times_s)[times_s < trace.start_s + awake_s - th.WAKING_S]
    return awake_s if (missed > th.STILL_SHAKING).sum() >= 2 else None


def _usual_share(witnesses: Sequence[CheckedChannel], times_s: Floats) -> Floats:
    """How hard the witnesses shake at these times, as a share of their strongest."""
    shapes = [np.interp(times_s, *witness.envelope(), left=0, right=0) for witness in witnesses]
    return np.asarray(np.median([shape / max(shape.max(), 1e-30) for shape in shapes], axis=0))


def _drops_suddenly(own: Floats, silent: Mask) -> bool:
    first = int(silent.argmax())
    return bool(own[max(first - 6, 0)] > th.SUDDEN_DROP * own[first : first + 2].min())
