"""The rule for a channel that comes more than once."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from scipy import fft

from ingest import limits
from ingest.channel import Channel, Floats, is_seed_id
from ingest.quality import thresholds as th
from ingest.sampling import at_step

# Unfiltered data lets every floor share one filter. Film needs its agency's instrument correction.
_PREFERENCE = ("uncorrected", "counts", "corrected", "film")
LONGEST_GAP_S = 60.0
RIVAL_MARK = "#"
# A clock's rate is measured anew for each piece.
_SAME_RATE = 2e-3


def each_once(channels: Iterable[Channel]) -> tuple[list[Channel], list[str]]:
    """Join the pieces of each channel and choose among its copies. Returns the channels and notes.

    A version whose samples disagree is no copy. It is kept, under a marked name.
    """
    return _gathered(channels, _merge)


def pieces_joined(channels: Iterable[Channel]) -> tuple[list[Channel], list[str]]:
    """Only what was stored alike is joined, since the rest cannot be compared until it is calibrated."""
    return _gathered(channels, _join, mark=False)


def _gathered(
    channels: Iterable[Channel], merge: Callable[[Channel, Channel], Channel | None], *, mark: bool = True
) -> tuple[list[Channel], list[str]]:
    kept: list[Channel] = []
    places: dict[tuple[str | None, str], list[int]] = defaultdict(list)
    notes = []
    for channel in sorted(channels, key=_rank):
        keys = [(channel.station, name.casefold()) for name in (channel.channel, *_seed_ids(channel))]
        rivals = sorted({at for key in keys for at in places[key] if _same_record(kept[at], channel)})
        for at in rivals:
            if (merged := merge(kept[at], channel)) is not None:
                if merged.acceleration_m_s2 is kept[at].acceleration_m_s2:
                    notes.append(_passed_over(channel, merged))
                kept[at] = merged
                break
        else:
            if rivals and mark:
                name = f"{kept[rivals[0]].channel}{RIVAL_MARK}{len(rivals) + 1}"
                notes.append(
                    f"{channel.file}: channel {channel.channel} is also in {kept[rivals[0]].file}, "
                    f"with other values. This one is listed as {name}."
                )
                channel = replace(channel, channel=name, aliases=())
            for key in keys:
                places[key].append(len(kept))
            kept.append(channel)
    return kept, notes


def rivals_of(channel: Channel, channels: Iterable[Channel]) -> list[Channel]:
    """The other versions of `channel`, which `each_once` listed under marked names."""
    prefix = f"{channel.channel}{RIVAL_MARK}".casefold()
    named = (other for other in channels if other.channel.casefold().startswith(prefix))
    return [other for other in named if other.station == channel.station and _same_record(channel, other)]


def _seed_ids(channel: Channel) -> list[str]:
    return [alias for alias in channel.aliases if is_seed_id(alias)]


def _rank(channel: Channel) -> tuple[bool, int, float, int, str]:
    stage = _PREFERENCE.index(channel.stage)
    return not channel.unit_known, stage, _start_s(channel), -channel.samples, channel.file


def _start_s(channel: Channel) -> float:
    return channel.start_time.timestamp() if channel.start_time else channel.offset_s


def _same_record(first: Channel, second: Channel) -> bool:
    if (first.start_time is None) != (second.start_time is None):
        return True
    lead_s = _start_s(second) - _start_s(first)
    return -second.duration_s - LONGEST_GAP_S <= lead_s <= first.duration_s + LONGEST_GAP_S


def _merge(best: Channel, other: Channel) -> Channel | None:
    """None when the two contradict each other."""
    if _kind(best) == _kind(other) and abs(best.dt_s - other.dt_s) < best.dt_s / 100:
        return _join(best, other)
    scale = _scale_to_agree(best, other)
    if scale and best.unit_known and not other.unit_known:
        # Only the building file can say whether it is this motion, or the same at another strength.
        return replace(best, unitless_copies=(*best.unitless_copies, (other.file, scale)))
    return best if scale and 1 / th.SAME_SIZE < scale < th.SAME_SIZE else None


def _kind(channel: Channel) -> tuple[object, ...]:
    return channel.stage, channel.unit_known, channel.format


def _scale_to_agree(best: Channel, other: Channel) -> float | None:
    """The factor that turns `other` into `best`, if they are one waveform and `best` holds its peak."""
    longest_s = max(best.duration_s, other.duration_s)
    dt_s = max(1 / (16 * th.AGREEMENT_HZ[1]), longest_s / limits.CHANNEL_SAMPLES)
    first, second = _in_band(best, dt_s), _in_band(other, dt_s)
    if not (first.any() and second.any()):
        return None if second.any() else 1.0
    size = fft.next_fast_len(len(first) + len(second), real=True)
    lag = int(np.abs(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size).conj(), size)).argmax())
    lag -= size * (lag >= len(first))
    one, two = first[max(lag, 0) : lag + len(second)], second[max(-lag, 0) : len(first) - lag]
    strengths = float(np.linalg.norm(one)), float(np.linalg.norm(two))
    covered = th.SAME_SIZE * np.abs(two).max() >= np.abs(second).max()
    alike = abs(one @ two) > th.AGREEMENT * strengths[0] * strengths[1]
    return strengths[0] / strengths[1] if covered and alike else None


def _in_band(channel: Channel, dt_s: float) -> Floats:
    """What every processing keeps, at the step `dt_s`."""
    values = channel.acceleration_m_s2
    known = np.isfinite(values)
    values = np.where(known, values - (values[known].mean() if known.any() else 0.0), 0.0)
    size, (low, high) = fft.next_fast_len(len(values), real=True), th.AGREEMENT_HZ
    hz = fft.rfftfreq(size, channel.dt_s)
    passed = fft.irfft(fft.rfft(values, size) * hz**4 / (hz**4 + low**4) / (1 + (hz / high) ** 8), size)
    times_s = np.arange(len(values)) * channel.dt_s
    return np.asarray(np.interp(np.arange(0, times_s[-1], dt_s), times_s, passed[: len(values)]))


def _join(best: Channel, other: Channel) -> Channel | None:
    """`best`, lengthened by `other` if that continues it. None when it does not, and is no copy."""
    if _kind(best) != _kind(other):
        return None
    if (best.start_time is None) != (other.start_time is None):
        return None
    if abs(best.dt_s / other.dt_s - 1) > _SAME_RATE:
        return None
    if abs(best.dt_s - other.dt_s) * max(best.samples, other.samples) > best.dt_s / 2:
        dt_s = max(best, other, key=lambda each: each.samples).dt_s
        best, other = at_step(best, dt_s), at_step(other, dt_s)
    if _start_s(other) < _start_s(best):
        return _join(other, best)
    shift = round((_start_s(other) - _start_s(best)) / best.dt_s)
    length = max(best.samples, shift + other.samples)
    if length > limits.CHANNEL_SAMPLES:
        return None
    joined = np.full(length, np.nan)
    joined[: best.samples] = best.acceleration_m_s2
    place = joined[shift : shift + other.samples]
    missing = np.isnan(place)
    tolerance = 1e-4 * np.nanmax(np.abs(other.acceleration_m_s2), initial=0.0)
    disputed = np.abs(place - other.acceleration_m_s2) > tolerance
    # Timed pieces that disagree where they overlap a little are a clock correction: neither is trusted there.
    if disputed.any() and (
        best.start_time is None or (~missing).sum() > min(length / 4, th.CLOCK_STEP_S / best.dt_s)
    ):
        return None
    if not disputed.any() and np.isnan(other.acceleration_m_s2[missing]).all():
        return best
    place[missing] = other.acceleration_m_s2[missing]
    place[disputed] = np.nan
    cut_short = other.cut_short if length > best.samples else best.cut_short
    return replace(best, acceleration_m_s2=joined, cut_short=cut_short)


def _passed_over(channel: Channel, best: Channel) -> str:
    copy = "a second copy" if channel.stage == best.stage else f"the {channel.stage} copy"
    return f"{channel.file}: {copy} of channel {channel.channel} was passed over for the one in {best.file}."
