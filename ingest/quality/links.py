"""What each pair of neighbouring channels says about their relative sign, clock and gain."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy import fft

from ingest.quality import thresholds as th
from ingest.quality.checked_channel import CheckedChannel
from ingest.quality.pairs import Comparison, FrequencyAxis, Spectrum
from stations import Axis, Building
from stations.structure import structure_of


@dataclass(frozen=True)
class Link:
    """`upper` against `lower`, which are `apart` by a share of the height. A negative match is reversal.

    `shifted` and `misscaled` say that the lag or the gain is more than the building itself could cause.
    A yielding story can pass for a wrong clock, but never for one that is `surely_shifted`.
    """

    lower: CheckedChannel
    upper: CheckedChannel
    apart: float
    match: float
    lag_s: float
    travel_s: float
    shifted: bool
    surely_shifted: bool
    log_gain: float
    misscaled: bool


def links_between(building: Building, axis: Axis, traces: Sequence[CheckedChannel]) -> list[Link]:
    """The pairs among `traces`, which are in order of level, that are alike enough to be compared."""
    spectra, by_trace = _spectra(traces)
    first_hz = 1 / structure_of(building, axis).period_s
    if traces[0].level != traces[-1].level:
        # Yielding or isolators lower the frequency; too low a guess only narrows the band.
        seen_hz = spectra.first_resonance_hz(by_trace[traces[0]], by_trace[traces[-1]])
        first_hz = min(seen_hz or first_hz, 1.2 * first_hz)
    links = []
    for (i, lower), (j, upper) in combinations(enumerate(traces), 2):
        if j - i <= th.NEAREST:
            link = _link(building, first_hz, spectra, (lower, by_trace[lower]), (upper, by_trace[upper]))
            links += [link] if link else []
    return links


def _spectra(traces: Sequence[CheckedChannel]) -> tuple[FrequencyAxis, dict[CheckedChannel, Spectrum]]:
    start_s = min(trace.start_s for trace in traces)
    padded_s = 1.5 * (max(trace.end_s for trace in traces) - start_s)
    dt_s = min(trace.dt_s for trace in traces)
    size = fft.next_fast_len(math.ceil(padded_s / dt_s), real=True)
    hz = fft.rfftfreq(size, dt_s)
    hz = hz[hz <= th.HIGHEST_HZ]
    by_trace = {}
    for trace in traces:
        values = trace.values - trace.values.mean()
        if trace.dt_s != dt_s:
            values = np.interp(np.arange(trace.start_s, trace.end_s, dt_s), trace.times_s, values)
        ramp = np.linspace(0, 1, max(len(values) // 50, 1))
        values[: len(ramp)] *= ramp
        values[-len(ramp) :] *= ramp[::-1]
        delay = np.exp(-2j * np.pi * hz * (trace.start_s - start_s)) if trace.start_s != start_s else 1.0
        by_trace[trace] = fft.rfft(values.astype(np.float32), size)[: len(hz)].astype(complex) * delay
    return FrequencyAxis(np.asarray(hz, dtype=np.float64), padded_s / 1.5), by_trace


def _link(
    building: Building,
    first_hz: float,
    spectra: FrequencyAxis,
    below: tuple[CheckedChannel, Spectrum],
    above: tuple[CheckedChannel, Spectrum],
) -> Link | None:
    (lower, first), (upper, second) = below, above
    heights_m = building.level_heights_m
    bottom, top = (heights_m[max(each.level, 0)] / heights_m[-1] for each in (lower, upper))
    apart = max(top - bottom, 0.5 / building.stories)
    # In a shear beam, two floors first move against each other at the frequency of the part above the lower.
    alike_hz = first_hz * max(th.RIGID_SHARE / max(1 - bottom, 0.25), 0.3 / apart)
    wide, rigid = (
        _trusted(spectra.compare(first, second, hz)) for hz in (alike_hz, th.RIGID_SHARE * first_hz)
    )
    best = wide or rigid
    # A wide band that takes in a resonance biases the lag, so the rigid one is used where it is broad enough.
    if (
        wide
        and rigid
        and abs(rigid.match) > abs(wide.match)
        and th.RIGID_SHARE * first_hz > th.BROAD_RIGID_HZ
    ):
        best = rigid
    if best is None:
        return None
    # A wave crosses the whole height in a quarter of the first period.
    travel_s = max(apart / (4 * first_hz), th.LEAST_LAG_S)
    sharp = cache(lambda: spectra.compare(first, second, th.HIGHEST_HZ))
    shifted = _is_shifted(best, travel_s, sharp)
    surely = shifted and (lower.level == upper.level or _is_surely_shifted(best, sharp(), travel_s, first_hz))
    # Channels of one time column or recorder have one clock, unless no building could explain the lag.
    shifted = surely if lower.channel.clock == upper.channel.clock else shifted
    if not shifted and abs(best.unshifted_match) < th.TRUSTED_MATCH - 0.1:
        return None
    gain = (rigid or best).gain
    least, most = th.NATURAL_GAIN_RIGID if rigid else th.NATURAL_GAIN_WIDE
    natural = (least if upper.level > lower.level else 1 / most) <= gain <= most * (1 + 0.4 * apart)
    return Link(
        lower=lower,
        upper=upper,
        apart=apart,
        match=best.match if shifted else best.unshifted_match,
        lag_s=best.lag_s,
        travel_s=travel_s,
        shifted=shifted,
        surely_shifted=surely,
        log_gain=math.log(gain),
        misscaled=not natural and _shows_in_size(gain, lower, upper, apart),
    )


def _trusted(comparison: Comparison | None) -> Comparison | None:
    return comparison if comparison and abs(comparison.match) >= th.TRUSTED_MATCH else None


def _is_shifted(slow: Comparison, travel_s: float, compare_sharp: Callable[[], Comparison | None]) -> bool:
    """Removing the lag explains much of what the channels do not share, and no wave could cause it."""
    if slow.misfit_left > th.LAG_EXPLAINS:
        return False
    if slow.lag_s < 0:
        return -slow.lag_s > th.LEAST_LAG_S + 0.1 * travel_s
    if slow.lag_s < max(0.3 * travel_s, th.LEAST_LAG_S):
        return False
    # A yielding story makes slow motion lag too, but sharp motion still crosses it on time.
    sharp = compare_sharp()
    earliest_s, latest_s = -th.LEAST_LAG_S - travel_s, th.LEAST_LAG_S + th.LATEST_WAVE * travel_s
    if sharp is None or earliest_s <= sharp.lag_s <= latest_s:
        return False
    return slow.lag_s > th.YIELDING_LAG * travel_s or earliest_s <= sharp.lag_s - slow.lag_s <= latest_s


def _is_surely_shifted(slow: Comparison, sharp: Comparison | None, travel_s: float, first_hz: float) -> bool:
    """The lag exceeds a period, or sharp motion comes before its cause, or far too late, or unchanged."""
    if abs(slow.lag_s) > max(1 / first_hz, th.YIELDING_LAG * travel_s):
        return True
    if sharp is None or abs(sharp.lag_s - slow.lag_s) > th.LEAST_LAG_S + th.LATEST_WAVE * travel_s:
        return False
    unchanged = abs(sharp.match) > th.SAME_WAVEFORM and slow.lag_s > th.LATEST_WAVE * travel_s
    return (
        unchanged
        or sharp.lag_s > th.YIELDING_LAG * travel_s
        or max(slow.lag_s, sharp.lag_s) < -th.LEAST_LAG_S
    )


def _shows_in_size(gain: float, lower: CheckedChannel, upper: CheckedChannel, apart: float) -> bool:
    """One impact can tilt a spectrum. A wrong gain also changes the ordinary run of the samples."""
    below, above = (np.quantile(np.abs(each.values - each.values.mean()), 0.95) for each in (lower, upper))
    ratio = above / max(below, 1e-300)
    return bool(ratio > 1.2 if gain > 1 else ratio < 0.85 + 5 * apart)
