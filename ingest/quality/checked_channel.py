"""A channel while it is being checked and mended."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from ingest.channel import Channel, Floats
from ingest.evidence import Action, Finding, Measurement
from ingest.quality import thresholds as th
from ingest.quality.signals import envelope, quantum, sustained_peak
from stations import Sensor


@dataclass(eq=False)
class CheckedChannel:
    """`values` are in m/s² along the positive axis, and `start_s` is on a clock that all traces share.

    `lost` marks samples that a gap took; `values` holds a straight line there until they are rebuilt.
    `unsure_shift_s` is a move in time that may have been no repair.
    `distorted` marks a towering impact, or a long gap that all share.
    Checks replace `values`, and never write into it.
    """

    sensor: Sensor
    channel: Channel
    values: Floats
    start_s: float
    lost: NDArray[np.bool_]
    findings: list[Finding] = field(default_factory=list)
    extra_beta: float = 0.0
    moved_s: float = 0.0
    distorted: bool = False
    unsure_shift_s: float = 0.0
    _enveloped: tuple[Floats, tuple[Floats, Floats]] | None = None

    @property
    def name(self) -> str:
        return self.sensor.channel

    @property
    def level(self) -> int:
        return self.sensor.level

    @property
    def dt_s(self) -> float:
        return self.channel.dt_s

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    @property
    def duration_s(self) -> float:
        return (len(self.values) - 1) * self.dt_s

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.dt_s * np.arange(len(self.values), dtype=np.float64)

    @property
    def peak(self) -> float:
        return float(np.abs(self.values - self.values.mean()).max())

    @property
    def sustained_peak(self) -> float:
        return sustained_peak(self.values, self.dt_s)

    @property
    def strength(self) -> float:
        """A measure of size that one impact hardly changes."""
        return max(float(self.envelope()[1].max()), 1e-30)

    @property
    def resolution(self) -> float:
        """The least change that the recording can show. Flats and corners this small are no fault."""
        return max(quantum(self.values), th.FILM_RESOLUTION_M_S2 if self.channel.stage == "film" else 0.0)

    @property
    def usable(self) -> bool:
        return all(finding.action != "left_out" for finding in self.findings)

    def report(self, fault: str, action: Action, what: str, beta: float = 0.0) -> None:
        """`what` continues a sentence whose subject is the channel."""
        self.findings.append(finding_on(self.sensor, fault, action, what))
        self.extra_beta = math.hypot(self.extra_beta, beta)

    def at(self, times_s: Floats) -> Floats:
        """The motion about its mean at other times, and none outside the trace."""
        centred, own_s = self.values - self.values.mean(), self.times_s
        if np.array_equal(times_s, own_s):
            return np.asarray(centred)
        return np.asarray(np.interp(times_s, own_s, centred, left=0.0, right=0.0))

    def envelope(self) -> tuple[Floats, Floats]:
        """The middle times of short windows, and the strength of the motion in each."""
        if self._enveloped is None or self._enveloped[0] is not self.values:
            self._enveloped = self.values, envelope(self.values, self.dt_s)
        middles_s, strengths = self._enveloped[1]
        return self.start_s + middles_s, strengths

    def move(self, seconds: float) -> None:
        self.start_s += seconds
        self.moved_s += seconds

    def keep(self, first: int, stop: int | None = None) -> None:
        self.values, self.lost = self.values[first:stop], self.lost[first:stop]
        self.move(first * self.dt_s)

    def measurement(self) -> Measurement:
        start = self.channel.start_time
        changes = (finding.reason for finding in self.findings if finding.action != "noted")
        channel = replace(
            self.channel,
            acceleration_m_s2=self.values,
            unit_known=True,
            start_time=start and start + timedelta(seconds=self.moved_s),
            offset_s=0.0,
            history=(*self.channel.history, *changes),
        )
        lower_bound = any(finding.action == "lower_bound" for finding in self.findings)
        return Measurement(self.sensor, channel, self.extra_beta, lower_bound)


def finding_on(sensor: Sensor, fault: str, action: Action, what: str) -> Finding:
    subject = f"Channel {sensor.channel} (level {sensor.level}, {sensor.direction})"
    return Finding(sensor.channel, fault, action, f"{subject} {what}.")


def usable(traces: Sequence[CheckedChannel]) -> list[CheckedChannel]:
    return [trace for trace in traces if trace.usable]


def neighbours(trace: CheckedChannel, traces: Sequence[CheckedChannel]) -> list[CheckedChannel]:
    """The other usable traces along the same axis, nearest level first."""
    others = [each for each in usable(traces) if each is not trace and each.sensor.axis == trace.sensor.axis]
    return sorted(others, key=lambda other: abs(other.level - trace.level))


def comparable(traces: Sequence[CheckedChannel]) -> list[CheckedChannel]:
    """Usable traces, less those where finer checks would take heavy rebuilding or an impact for a fault."""
    return [
        trace
        for trace in usable(traces)
        if trace.extra_beta < th.HEAVILY_REBUILT_BETA and not trace.distorted
    ]
