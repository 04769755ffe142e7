"""What holds for the samples of every format: an even time step, and gaps where values stand for none."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ingest import limits
from ingest.channel import Channel, Floats
from ingest.errors import RecordError
from stations.units import G_M_S2

# The finer step is for films whose points are denser than the usual one, or whose peak it would blunt.
_FILM_STEPS_S = (0.005, 0.001)
_GAP_STEPS = 5
_JITTER_STEPS = 0.3
# Judgement: this many bursts show a rate, and late samples have caught up after as many.
_BURSTS = 8
_IMPOSSIBLE = 1e30
_NINES = re.compile(r"-?(?=(?:9\.?){3})9+\.?9*|-12345")
_FULL_SCALES = np.array([2.0**bits - less for bits in (15, 16, 23, 24, 31, 32, 63) for less in (0, 1)])
# A fill value is this many times the rest. A sensor may really reach its full scale, so that must be more.
_NINES_APART, _FULL_SCALE_APART = 2, 5


class Sampled(NamedTuple):
    """`columns` has NaN in gaps, and begins at `first_s`. `how` says what was done to get them even."""

    columns: Floats
    dt_s: float
    first_s: float
    how: str | None = None


class NoStepError(RecordError):
    """The rows are in order, but their stamps do not settle a rate."""


def sampled(times: Floats, columns: Floats) -> Sampled:
    """Columns (one a row) on the clock that made them. Time stamps are evidence of it, and no more."""
    if np.mean(np.diff(times) < 0) > np.mean(np.diff(times) > 0):
        times, columns = times[::-1], columns[:, ::-1]
    order = np.argsort(times, kind="stable")
    ordered, values = times[order], columns[:, order]
    repeated = np.flatnonzero(np.diff(ordered) == 0) + 1
    # Rows repeat exactly where two exports overlap.
    exact = np.array_equal(values[:, repeated], values[:, repeated - 1], equal_nan=True)
    distinct = exact and len(repeated) < len(times) - 1
    if distinct:
        ordered, values = np.delete(ordered, repeated), np.delete(values, repeated, axis=1)
    if not (distinct and _are_true_times(ordered)) and (found := _recovered(times, columns)):
        return found
    if distinct and not _are_bursts(ordered):
        even, dt_s, interpolated = on_even_step(ordered, values)
        return Sampled(
            even, dt_s, float(ordered[0]), "interpolated to an even time step" if interpolated else None
        )
    if distinct:
        raise NoStepError("its time stamps come in bursts that show no steady rate")
    twice = f"the time {ordered[repeated[0]]:g} s comes twice with different values"
    if (np.diff(times) >= 0).all():
        raise NoStepError(f"{twice}, and its stamps show no steady rate")
    raise RecordError(f"{twice}. Save one record to a file")


def _are_true_times(times: Floats) -> bool:
    """Whether they lie on an even grid. Holes in it at a steady pace come of rounding or of bursts."""
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="lower")
    counts = np.maximum(np.rint(steps / steps[np.abs(steps - usual) <= usual / 2].mean()), 1)
    between = np.diff(np.flatnonzero(counts > 1))
    if len(between) >= _BURSTS and np.ptp(np.quantile(between, [0.1, 0.9])) <= 1:
        return False
    strays = times[1:] - times[0] - np.cumsum(counts) * (times[-1] - times[0]) / counts.sum()
    return bool(np.abs(strays).max() <= _JITTER_STEPS * usual) and not _are_bursts(times)


def _are_bursts(times: Floats) -> bool:
    steps = np.diff(times)
    pauses = steps > 1.5 * np.median(steps)
    return bool(pauses.sum() >= _BURSTS and steps[pauses].sum() > 1.5 * steps[~pauses].sum())


def _recovered(times: Floats, columns: Floats) -> Sampled | None:
    """The even clock under stamps that were rounded, or put on as samples arrived. None if there is none.

    The last sample of a burst is the least delayed. A delay that never passes off is a loss of samples.
    """
    steps = np.diff(times)
    ends = np.flatnonzero(steps > max(np.minimum(steps, np.quantile(steps, 0.999)).mean(), 0))
    if len(ends) < _BURSTS:
        return None
    at, apart = times[ends], min(_BURSTS, len(ends) // 4)
    rough_s = float(np.median((at[apart:] - at[:-apart]) / (ends[apart:] - ends[:-apart])))
    burst_s = float(np.median(np.diff(at)))
    if min(rough_s, burst_s) <= 0:
        return None
    delays = np.pad(at - ends * rough_s, _BURSTS - 1, mode="edge")
    least = sliding_window_view(delays, _BURSTS).min(axis=1)
    rises = least[_BURSTS:] - least[:-_BURSTS]
    risen = rises > max(0.6 * burst_s, 3 * rough_s)
    first = np.flatnonzero(risen & ~np.append(False, risen[:-1]))
    limits.check_samples(len(times) + rises[first].sum() / rough_s)
    counts = np.ones(len(times), np.intp)
    counts[ends[first] + 1] += np.rint(rises[first] / rough_s).astype(np.intp)
    slots = np.cumsum(counts) - 1
    limits.check_totals(len(columns), len(columns) * int(slots[-1]))
    dt_s = float(np.polyfit(slots[ends], at - at[0], 1)[0])
    low, high = np.quantile(at - dt_s * slots[ends], [0.1, 0.9])
    if dt_s <= 0 or high - low > max(burst_s / 2, dt_s) * 1.5:
        return None
    # A whole rate, where the stamps cannot tell it from the fitted one.
    whole_s = 1 / max(round(1 / dt_s), 1)
    dt_s = whole_s if abs(whole_s - dt_s) * slots[-1] < max(high - low, dt_s / 5) else dt_s
    # Samples with one stamp follow it, as when a clock shows whole seconds.
    anchors = ends + 1 if np.mean(steps == 0) > 0.25 else ends
    even = np.full((len(columns), slots[-1] + 1), np.nan)
    even[:, slots] = columns
    first_s = float(np.quantile(times[anchors] - dt_s * slots[anchors], 0.1))
    return Sampled(
        even, dt_s, first_s, f"put on an even clock of {1 / dt_s:.5g} Hz, which its time stamps show"
    )


def at_step(channel: Channel, dt_s: float) -> Channel:
    """For a step that is nearly its own. The nearest sample is taken, which blunts no peak."""
    if dt_s == channel.dt_s:
        return channel
    nearest = np.rint(np.arange(round(channel.duration_s / dt_s) + 1) * dt_s / channel.dt_s).astype(np.intp)
    return replace(channel, acceleration_m_s2=channel.acceleration_m_s2.take(nearest, mode="clip"), dt_s=dt_s)


def fill_values(channel: Channel) -> np.typing.NDArray[np.bool_]:
    """The samples that stand for none, such as -9999 or -2³¹ in the file's unit, far from all the others."""
    values = channel.acceleration_m_s2
    lost = ~(np.abs(values) < _IMPOSSIBLE)
    units = {1.0, 0.01, G_M_S2, channel.unit_basis.m_s2 if channel.unit_basis else 1.0}

    def times_apart(value: float) -> int:
        if any(_NINES.fullmatch(f"{value / unit:.7g}") for unit in units):
            return _NINES_APART
        full = any(np.abs(abs(value / unit) / _FULL_SCALES - 1).min() <= 1e-7 for unit in units)
        return _FULL_SCALE_APART * full

    for _ in range(2):  # A file may have two kinds.
        known = values[~lost] if lost.any() else values
        ends = {end: times_apart(end) for end in (known.min(), known.max())} if len(known) else {}
        if not (suspects := [end for end in ends if ends[end]]):
            break
        if len(rest := known[~np.isin(known, suspects)]):
            reach = np.abs(rest - (middle := np.median(rest))).max()
            lost |= np.isin(values, [end for end in suspects if abs(end - middle) > ends[end] * reach])
    return lost & ~np.isnan(values)


def resample_pairs(pairs: Floats) -> tuple[Floats, float]:
    """A film's (time, value) points as even samples and their step. Straight lines join uneven points."""
    times, values = pairs[0 : len(pairs) // 2 * 2 : 2], pairs[1::2]
    if len(times) < 2 or not (np.isfinite(times).all() and np.isfinite(values).all()):
        raise RecordError("its (time, value) pairs are incomplete")
    # Digitisers step back a little now and then; a long way back is damage.
    forward = np.maximum.accumulate(times) - times[0]
    if (forward + times[0] - times).max() > 0.5 or forward[-1] <= 0:
        raise RecordError("the times of its (time, value) pairs do not increase")
    limits.check_samples(forward[-1] / _FILM_STEPS_S[-1])
    for dt_s in _FILM_STEPS_S:
        even = np.interp(dt_s * np.arange(int(forward[-1] / dt_s + 1 + 1e-6)), forward, values)
        if len(even) > 0.95 * len(values) and np.abs(even).max() >= 0.995 * np.abs(values).max():
            break
    return even, dt_s


def on_even_step(times: Floats, columns: Floats) -> tuple[Floats, float, bool]:
    """Columns (one a row) at increasing `times`: the columns with NaN in gaps, the step, and whether
    they had to be interpolated."""
    steps = np.diff(times)
    usual = float(np.quantile(steps, 0.5, method="lower"))
    limits.check_step(usual)
    # Rounded times make the median step a little wrong, which would miscount a long gap.
    usual = float(steps[np.abs(steps - usual) <= 0.5 * usual].mean())
    limits.check_samples((times[-1] - times[0]) / usual)
    slots = np.concatenate([[0], np.cumsum(np.maximum(np.rint(steps / usual), 1))]).astype(np.intp)
    limits.check_totals(len(columns), len(columns) * int(slots[-1]))
    dt_s = _tidy_step(float(times[-1] - times[0]), int(slots[-1]))
    if np.abs(times - times[0] - slots * dt_s).max() <= _JITTER_STEPS * dt_s:
        even = np.full((len(columns), slots[-1] + 1), np.nan)
        even[:, slots] = columns
        return even, dt_s, False
    grid = times[0] + dt_s * np.arange(slots[-1] + 1)
    even = np.array([np.interp(grid, times, column) for column in columns])
    interval = np.clip(np.searchsorted(times, grid, side="right") - 1, 0, len(steps) - 1)
    even[:, steps[interval] > _GAP_STEPS * usual] = np.nan
    return even, dt_s, True


def _tidy_step(span_s: float, steps: int) -> float:
    """A whole rate, where it differs from the measured one by under a fifth of a sample in all."""
    rate = max(round(steps / span_s), 1)
    return 1 / rate if abs(span_s * rate - steps) < 0.2 else span_s / steps
