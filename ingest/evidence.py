"""What is left of a record once it is matched to a building's sensors and checked."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from ingest.channel import Channel
from stations import Sensor

Action = Literal["noted", "repaired", "left_out", "lower_bound"]


@dataclass(frozen=True)
class Finding:
    """One fault of one channel, and what was done about it. Any action but `noted` degrades a result."""

    channel: str
    fault: str
    action: Action
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Measurement:
    """A usable horizontal sensor and its channel, in m/s² along the positive axis, with no missing sample.

    `extra_beta` is the log standard deviation that a fault adds to whatever rests on the channel.
    `lower_bound` marks a clipped or cut-off channel: the true peaks were at least as large.
    """

    sensor: Sensor
    channel: Channel
    extra_beta: float = 0.0
    lower_bound: bool = False


@dataclass(frozen=True)
class Evidence:
    """`blind_spots` says why the record may not show the worst shaking. Each can withhold a green.

    `unrepaired` is `measurements` without the repairs that are uncertain, when there are any.
    `set_aside` holds channels that were left out as far stronger than the rest, and may be another shaking.
    """

    measurements: tuple[Measurement, ...] = ()
    findings: tuple[Finding, ...] = ()
    blind_spots: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    unrepaired: tuple[Measurement, ...] = ()
    set_aside: tuple[Channel, ...] = ()

    @property
    def degraded(self) -> bool:
        return any(finding.action != "noted" for finding in self.findings)
