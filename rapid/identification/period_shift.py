"""What one record says of a building's period, and how that compares with its baseline."""

from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np

from rapid.identification.modal import ModalProperties, identify_modes
from rapid.motions import FloorMotions
from stations import Axis, Building
from stations.caveats import Caveat, Concern
from stations.structure import structure_of
from stations.units import G_M_S2

_PLAUSIBLE_FACTOR = 5.0
_END_WINDOWS = 3
# Undamaged buildings soften by up to about a fifth in strong shaking, so less than this is not a warning.
_NOTABLE_LENGTHENING = 0.25
# Weak shaking finds a building stiffer than strong shaking does, but by less than this.
_SHORTEST_SHARE = 0.67
_SMALL_SHARE_OF_YIELD, _SMALL_PGA_G = 0.15, 0.1
_STEADY = 0.1


@dataclass(frozen=True)
class Identification:
    """The modes in one direction, from the base and `level`. Changes are ratios: 0.1 is 10% longer.

    `small_event` says that shaking was weak, drift far below yield, and neither channel clipped.
    """

    axis: Axis
    level: int
    modal: ModalProperties
    baseline_period_s: float | None
    small_event: bool

    @property
    def period_s(self) -> float:
        """The period of the linear system nearest to the whole record. Yielding lengthens it."""
        return self.modal.period_s

    @property
    def damping_ratio(self) -> float:
        return self.modal.modes[0].damping_ratio

    @property
    def sound(self) -> bool:
        return self.modal.sound

    @property
    def initial_period_s(self) -> float | None:
        return self._ends_s[0]

    @property
    def final_period_s(self) -> float | None:
        return self._ends_s[1]

    @property
    def _ends_s(self) -> tuple[float, float] | tuple[None, None]:
        periods = [window.period_s for window in self.modal.track]
        count = min(_END_WINDOWS, len(periods) // 3)
        return (median(periods[:count]), median(periods[-count:])) if count else (None, None)

    @property
    def change_in_record(self) -> float | None:
        initial, final = self._ends_s
        return final / initial - 1 if initial and final else None

    @property
    def change_from_baseline(self) -> float | None:
        """Of the period at the end of the record, which is the one that the building is left with."""
        if self.baseline_period_s is None:
            return None
        return (self.final_period_s or self.period_s) / self.baseline_period_s - 1

    @property
    def baseline_candidate_s(self) -> float | None:
        """The period, when it can stand for the undamaged building. One that has lengthened cannot."""
        steady = abs(self.change_in_record or 0.0) <= _STEADY
        unchanged = (self.change_from_baseline or 0.0) < _NOTABLE_LENGTHENING
        usable = self.small_event and self.sound and not self.too_short
        return self.period_s if usable and steady and unchanged else None

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        for change, reference_s, reference in (
            (self.change_from_baseline, self.baseline_period_s, "its baseline of"),
            (self.change_in_record, self.initial_period_s, "its starting value of"),
        ):
            if change is not None and change >= _NOTABLE_LENGTHENING:
                doubt = "" if self.sound else " The fit is rough, as it is when a building yields."
                return (
                    Concern.STIFFNESS_LOSS(
                        f"The period in {self.axis} ended {change:.0%} above {reference} {reference_s:.2f} "
                        f"s. That is a {1 - (1 + change) ** -2:.0%} loss of stiffness and may mean "
                        f"damage.{doubt}"
                    ),
                )
        return ()

    @property
    def too_short(self) -> tuple[Caveat, ...]:
        """Damage can lengthen a period that a wrong time step has shortened, so its start counts too."""
        shortest_s = min(self.period_s, self.initial_period_s or self.period_s)
        if not self.baseline_period_s or shortest_s > _SHORTEST_SHARE * self.baseline_period_s:
            return ()
        return (
            Concern.PERIOD_TOO_SHORT(
                f"The period in {self.axis} is {shortest_s:.2f} s, far below its baseline of "
                f"{self.baseline_period_s:.2f} s. If the record's time step is too small, so is the drift."
            ),
        )

    def to_dict(self) -> dict[str, Any]:
        check = self.modal.cross_check
        document = {
            "method": "n4sid" if self.modal.by_n4sid else "transfer_function",
            "levels": [0, self.level],
            "period_s": self.period_s,
            "damping_ratio": self.damping_ratio,
            "sound": self.sound,
            "modes": [vars(mode).copy() for mode in self.modal.modes],
            "cross_check": {
                "period_s": 1 / check.mode.frequency_hz,
                "damping_ratio": check.mode.damping_ratio,
                "explained": check.explained,
            },
            "initial_period_s": self.initial_period_s,
            "final_period_s": self.final_period_s,
            "change_in_record": self.change_in_record,
            "baseline_period_s": self.baseline_period_s,
            "change_from_baseline": self.change_from_baseline,
            "track": [vars(window).copy() for window in self.modal.track],
        }
        if self.warnings:
            document["softened_period_s"] = self.final_period_s or self.period_s
        if self.baseline_candidate_s is not None:
            document["baseline_candidate_s"] = self.baseline_candidate_s
        return document


def identify(
    building: Building, motions: FloorMotions, baseline_period_s: float | None = None
) -> Identification | None:
    """Identify from the base and the highest instrumented floor. None without both, or without a resonance.

    The baseline is the period of earlier small events or, failing that, the one in the building file.
    """
    if len(motions.levels) < 2 or motions.levels[0] != 0:
        return None
    # The search is centred on a typical period, so that a wrong one in the building file cannot steer it.
    typical = structure_of(building.model_copy(update={"period_s": None}), motions.axis)
    stated_s = building.period_s[motions.axis] if building.period_s else None
    expected_s = [period for period in (typical.period_s, stated_s, baseline_period_s) if period]
    within_s = (min(expected_s) / _PLAUSIBLE_FACTOR, max(expected_s) * _PLAUSIBLE_FACTOR)
    level = motions.levels[-1]
    height_m = building.level_heights_m[level]
    modal = identify_modes(
        motions.acceleration_at(0),
        motions.acceleration_at(level),
        motions.dt_s,
        height_share=height_m / building.height_m,
        within_s=within_s,
    )
    if modal is None:
        return None
    sway_m = float(np.abs(motions.displacement_m[-1] - motions.displacement_m[0]).max())
    small = sway_m / height_m < _SMALL_SHARE_OF_YIELD * typical.yield_drift
    weak = float(np.abs(motions.acceleration_at(0)).max()) < _SMALL_PGA_G * G_M_S2
    clipped = bool(motions.lower_bound[[0, -1]].any())
    return Identification(
        motions.axis, level, modal, baseline_period_s or stated_s, small and weak and not clipped
    )
