"""Samples with times of their own, put on an even time step."""

import numpy as np

from ingest import limits
from ingest.channel import Floats
from ingest.errors import RecordError

# The finer step is for films whose points are denser than the usual one, or whose peak it would blunt.
_FILM_STEPS_S = (0.005, 0.001)
_GAP_STEPS = 5
_JITTER_STEPS = 0.3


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
