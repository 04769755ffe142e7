"""Tells from a building's streaming channels when shaking starts and ends.

A channel's level in a second is half its range in that second, which needs no filter, ignores any offset and
does not depend on how samples were cut into packets. A channel votes when its level is well above its own
background in two seconds out of three, so a spike never votes. A third of the working channels, and at least
two, must vote together. The constants are set by judgement.
"""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import median, median_high

import numpy as np
from numpy.typing import NDArray

from ingest.streaming.looks import Lookout
from stations import QuaketagError
from stations.units import G_M_S2

BACKGROUND_S = 60
SHORTEST_BACKGROUND_S = 5
ABOVE_BACKGROUND = 4.0
ALWAYS_VOTES_G = 0.02
"""However noisy or unknown a channel's background is, this much shaking counts."""
CODA_OF_PEAK = 0.02
WORKING_S = 15
"""A channel counts as working for this long after it last moved."""
FLAT_S = 60
LAG_S = 15.0
"""How far a channel may run behind the others, beyond the length of a packet, and still be waited for."""
LONGEST_GAP_S = 120
LONGEST_RECORD_S = 600
FAR_FUTURE_S = 3600


@dataclass(frozen=True)
class TriggerSettings:
    """`threshold_g` is the least shaking that can start a record. It ends after `post_event_s` of quiet."""

    threshold_g: float = 0.001
    pre_event_s: int = 30
    post_event_s: int = 15

    def __post_init__(self) -> None:
        if not 0 < self.threshold_g <= 0.1:
            raise QuaketagError(f"trigger: threshold_g is {self.threshold_g}. Give above 0 and up to 0.1")
        if not (5 <= self.pre_event_s <= 300 and 5 <= self.post_event_s <= 300):
            raise QuaketagError("trigger: pre_event_s and post_event_s must be from 5 to 300")


@dataclass(frozen=True)
class TriggerWindow:
    """The span of one record, in Unix seconds. It is `cut_short` if it ended before the shaking did."""

    trigger_s: int
    start_s: int
    end_s: int
    cut_short: bool = False

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return start_s < self.end_s and end_s > self.start_s


@dataclass
class _Voter:
    levels: deque[float] = field(default_factory=lambda: deque(maxlen=BACKGROUND_S))
    loud_at: deque[float] = field(default_factory=lambda: deque([-math.inf] * 2, maxlen=2))
    moved_at: float = -math.inf
    flat_for_s: int = 0
    threshold_at_trigger: float | None = None
    peak: float = 0.0


class Trigger:
    """Feed it packets in any order of channels, and call `advance` after each. It reads no clock.

    No record starts while fewer than `fewest_working` channels work. After a restart, `known_triggers_s`
    makes replayed data open the same records as before, and the spans in `handled` open none.
    """

    def __init__(
        self,
        settings: TriggerSettings,
        *,
        channels: int,
        fewest_working: int,
        known_triggers_s: Sequence[int] = (),
        handled: Sequence[TriggerWindow] = (),
        ground: Sequence[str] = (),
    ) -> None:
        self.lookout: Lookout | None = None
        self._ground = ground
        self.recording: TriggerWindow | None = None
        self.judged_until_s: int | None = None
        self._channels = channels
        self._fewest_working = fewest_working
        self._settings = settings
        self._known = deque(sorted(known_triggers_s))
        self._handled = handled
        self._floor = settings.threshold_g * G_M_S2
        self._ceiling = max(ALWAYS_VOTES_G * G_M_S2, self._floor)
        self._ranges: defaultdict[int, dict[str, tuple[float, float]]] = defaultdict(dict)
        self._ends: dict[str, float] = {}
        self._packet_s: dict[str, float] = {}
        self._fed_s: defaultdict[str, float] = defaultdict(float)
        self._voters: defaultdict[str, _Voter] = defaultdict(_Voter)
        self._quiet_s = 0

    @property
    def lag_s(self) -> float:
        return LAG_S + max(self._packet_s.values(), default=0.0)

    @property
    def unfinished_triggers_s(self) -> tuple[int, ...]:
        """That of the open record, and those that a replay has yet to reach."""
        return (self.recording.trigger_s, *self._known) if self.recording else tuple(self._known)

    @property
    def flat_channels(self) -> tuple[str, ...]:
        return tuple(sorted(name for name, voter in self._voters.items() if voter.flat_for_s >= FLAT_S))

    def feed(self, channel: str, start_s: float, dt_s: float, values_m_s2: NDArray[np.float64]) -> None:
        self._packet_s[channel] = len(values_m_s2) * dt_s
        self._fed_s[channel] += self._packet_s[channel]
        self._ends[channel] = start_s + self._packet_s[channel]
        present = np.flatnonzero(np.isfinite(values_m_s2))
        if not len(present):
            return
        # A tenth of a step keeps rounding from moving a sample on the second into the second before.
        seconds = np.floor(start_s + (present + 0.1) * dt_s).astype(np.int64)
        first = np.flatnonzero(np.diff(seconds, prepend=seconds[0] - 1))
        lows = np.minimum.reduceat(values_m_s2[present], first).tolist()
        highs = np.maximum.reduceat(values_m_s2[present], first).tolist()
        for second, low, high in zip(seconds[first].tolist(), lows, highs, strict=True):
            earlier_low, earlier_high = self._ranges[second].get(channel, (low, high))
            self._ranges[second][channel] = (min(low, earlier_low), max(high, earlier_high))

    def advance(self) -> list[TriggerWindow]:
        """Judge the seconds that the channels have all delivered, and return the records that ended."""
        if not self._ends:
            return []
        # The median keeps a channel with a wrong clock from setting the pace.
        pace_s, lag_s = median_high(self._ends.values()), self.lag_s
        ended = []
        if self.judged_until_s is None:
            if len(self._ends) < self._channels and max(self._fed_s.values()) < lag_s:
                return []
        elif pace_s < self.judged_until_s - lag_s:
            ended = self._restart_at(math.floor(pace_s - lag_s))
        return ended + self._judge_until(min(end for end in self._ends.values() if end >= pace_s - lag_s))

    def give_up_on(self, channels: Sequence[str]) -> list[TriggerWindow]:
        """Stop waiting for channels until they are fed again. If none is left, judge all that has come."""
        last_ends = [self._ends.pop(channel) for channel in channels if channel in self._ends]
        if self._ends or not last_ends:
            return self.advance()
        return self._judge_until(median_high(last_ends))

    def _restart_at(self, second: int) -> list[TriggerWindow]:
        """The data went back in time. Waiting for it to catch up would leave it all unjudged."""
        ended = [self._close(cut_short=True)] if self.recording else []
        self.judged_until_s = second
        self._voters.clear()
        return ended

    def _judge_until(self, until_s: float) -> list[TriggerWindow]:
        until = math.floor(until_s + 1e-3)
        if self.judged_until_s is not None and until <= self.judged_until_s:
            return []
        ended = []
        for second in sorted(self._ranges):
            if second < until:
                ranges = self._ranges.pop(second)
                if self.judged_until_s is None or second >= self.judged_until_s:
                    levels = {name: (high - low) / 2 for name, (low, high) in ranges.items()}
                    ended += self._judge(second, levels)
            elif second > until + FAR_FUTURE_S:
                del self._ranges[second]
        self.judged_until_s = until
        return ended

    def _judge(self, second: int, levels: dict[str, float]) -> list[TriggerWindow]:
        """Only seconds with data come here, so a gap is never taken for quiet."""
        ended = []
        if self.recording and second - self.recording.end_s > LONGEST_GAP_S:
            ended.append(self._close(cut_short=True))
        for name, level in levels.items():
            voter = self._voters[name]
            voter.flat_for_s = 0 if level else voter.flat_for_s + 1
            if level:
                voter.moved_at = second
        if self.recording:
            if self.lookout and levels:
                self.lookout.follow(second, levels)
            return self._follow(self.recording, second, levels)
        if self._starts(second, levels):
            trigger_s = self._known.popleft() if self._known else second
            self.recording = TriggerWindow(trigger_s, trigger_s - self._settings.pre_event_s, second + 1)
            self._quiet_s, self.lookout = 0, Lookout(self._ground, second)
            for name, voter in self._voters.items():
                voter.threshold_at_trigger, voter.peak = self._threshold(voter), levels.get(name, 0.0)
        return ended

    def _starts(self, second: int, levels: dict[str, float]) -> bool:
        votes = 0
        for name, level in levels.items():
            voter = self._voters[name]
            if level > self._floor and level > self._threshold(voter):
                voter.loud_at.append(second)
                votes += second - voter.loud_at[0] <= 2
            voter.levels.append(level)
        if self._known:
            return second >= self._known[0]
        if any(window.overlaps(second, second + 1) for window in self._handled):
            return False
        return votes >= self._votes_needed(second) and self._working(second) >= self._fewest_working

    def _follow(self, recording: TriggerWindow, second: int, levels: dict[str, float]) -> list[TriggerWindow]:
        shaking = 0
        for name, level in levels.items():
            voter = self._voters[name]
            voter.levels.append(level)
            voter.peak = max(voter.peak, level)
            coda = max((voter.threshold_at_trigger or self._floor) / 2, CODA_OF_PEAK * voter.peak)
            shaking += level > min(coda, self._ceiling / 2)
        needed = self._votes_needed(second)
        if shaking >= needed:
            self._quiet_s = 0
        elif len(levels) >= needed:
            self._quiet_s += 1
        self.recording = replace(recording, end_s=second + 1)
        if self._quiet_s >= self._settings.post_event_s:
            return [self._close(cut_short=False)]
        return [self._close(cut_short=True)] if second - recording.trigger_s >= LONGEST_RECORD_S else []

    def _close(self, *, cut_short: bool) -> TriggerWindow:
        assert self.recording
        window, self.recording = replace(self.recording, cut_short=cut_short), None
        for voter in self._voters.values():
            # What is left of the coda is the background now, so it does not start a record of its own.
            voter.levels = deque(list(voter.levels)[-self._settings.post_event_s :], maxlen=BACKGROUND_S)
        return window

    def _threshold(self, voter: _Voter) -> float:
        if len(voter.levels) < SHORTEST_BACKGROUND_S:
            return self._ceiling
        return min(max(ABOVE_BACKGROUND * median(voter.levels), self._floor), self._ceiling)

    def _working(self, second: int) -> int:
        return sum(second - voter.moved_at <= WORKING_S for voter in self._voters.values())

    def _votes_needed(self, second: int) -> int:
        working = self._working(second)
        return max(1, min(2, working), math.ceil(working / 3))
