"""How each streaming sensor is doing from day to day, and which times its data covers."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from ingest.sources.packets import Packet, clock_quality

Span = tuple[float, float]
_MOST_SPANS, _PACKETS_JUDGED, _DAY_S = 100, 60, 86_400
# A hole this short hides no earthquake.
_BRIDGED_S = 2.0


@dataclass(frozen=True)
class SensorVitals:
    """Times are Unix seconds. `spans` are those with data, and `gaps` the breaks in its last day.

    `delay_s` is from a packet's last sample to its arrival: the link's delay, less the clock's error.
    `clock_quality` is what the digitiser says of its clock, from 0 to 100.
    """

    channel: str
    spans: tuple[Span, ...] = ()
    last_packet_s: float | None = None
    noise_m_s2: float | None = None
    delay_s: float | None = None
    clock_quality: int | None = None

    @property
    def gaps(self) -> int:
        return sum(start > self.spans[-1][1] - _DAY_S for start, _ in self.spans[1:])

    def covers(self, start_s: float, end_s: float) -> bool:
        held = sum(max(min(end, end_s) - max(start, start_s), 0.0) for start, end in self.spans)
        return held >= end_s - start_s - _BRIDGED_S


@dataclass(frozen=True)
class Vitals:
    building_id: str
    sensors: tuple[SensorVitals, ...]

    def covers(self, start_s: float, end_s: float) -> bool:
        """Whether most of the sensors were heard throughout, so that shaking would have started a record."""
        return sum(each.covers(start_s, end_s) for each in self.sensors) > len(self.sensors) / 2


class SensorLog:
    def __init__(self, channel: str, spans: Iterable[Span] = ()) -> None:
        self.spans = [(start, end) for start, end in spans]
        self._channel = channel
        self._last: Packet | None = None
        self._recent: deque[tuple[float | None, float, float]] = deque(maxlen=_PACKETS_JUDGED)

    def add(self, packet: Packet, rms_m_s2: float | None, arrived_s: float) -> None:
        self._last = packet
        self._recent.append((rms_m_s2, arrived_s - packet.end_s, arrived_s))
        start, end, slack_s = packet.start_s, packet.end_s, packet.dt_s / 2
        last = first = bisect_right(self.spans, end + slack_s, key=lambda span: span[0])
        while first and self.spans[first - 1][1] >= start - slack_s:
            first -= 1
            start, end = min(start, self.spans[first][0]), max(end, self.spans[first][1])
        self.spans[first:last] = [(start, end)]
        del self.spans[:-_MOST_SPANS]

    def vitals(self) -> SensorVitals:
        if self._last is None:
            return SensorVitals(self._channel, tuple(self.spans), self.spans[-1][1] if self.spans else None)
        noises, delays_s, arrivals_s = zip(*self._recent, strict=True)
        noise = median(known) if (known := [each for each in noises if each is not None]) else None
        quality = clock_quality(self._last)
        return SensorVitals(self._channel, tuple(self.spans), arrivals_s[-1], noise, min(delays_s), quality)
