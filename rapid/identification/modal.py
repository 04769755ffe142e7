"""A building's modes from the motion of its base and one floor, found in two ways."""

from dataclasses import dataclass
from math import log

import numpy as np

from rapid.identification.signals import SignalPair
from rapid.identification.spectral import GOOD_FIT, Mode, ModeFit, TransferFunction
from rapid.identification.subspace import ORDERS, modes_by_order
from rapid.identification.tracking import PeriodWindow, track_period
from rapid.motions import Floats

_FEWEST_CYCLES = 4
_LONGEST_PERIOD_S, _SHORTEST_PERIOD_S = 15.0, 0.04
_SAME_MODE = 1.5
_STABLE = 0.04
_AGREEMENT = 0.05


@dataclass(frozen=True)
class ModalProperties:
    """`modes` ascends from the first. They are N4SID's, unless `by_n4sid` says that it found no stable one.

    `cross_check` is the first mode as fitted to the transfer function.
    """

    modes: tuple[Mode, ...]
    by_n4sid: bool
    cross_check: ModeFit
    track: tuple[PeriodWindow, ...]

    @property
    def period_s(self) -> float:
        return 1 / self.modes[0].frequency_hz

    @property
    def sound(self) -> bool:
        """Both ways agree, and one linear mode explains the motion near its frequency."""
        apart = abs(log(self.cross_check.mode.frequency_hz * self.period_s))
        return self.by_n4sid and apart <= _AGREEMENT and self.cross_check.explained >= GOOD_FIT


def identify_modes(
    base_m_s2: Floats,
    floor_m_s2: Floats,
    dt_s: float,
    *,
    height_share: float = 1.0,
    within_s: tuple[float, float] = (_SHORTEST_PERIOD_S, _LONGEST_PERIOD_S),
) -> ModalProperties | None:
    """Identify from absolute accelerations. None when they show no resonance with a period `within_s`.

    `height_share` is the floor's height over the roof's.
    """
    if not (np.ptp(base_m_s2) > 0 and np.ptp(floor_m_s2 - base_m_s2) > 0):
        return None
    pair = SignalPair.of(base_m_s2, floor_m_s2, dt_s)
    transfer = TransferFunction.of(pair)
    fit = transfer.first_mode(
        lowest_hz=max(1 / within_s[1], _FEWEST_CYCLES / pair.duration_s),
        highest_hz=min(1 / within_s[0], pair.nyquist_hz / 2),
        height_share=height_share,
    )
    if fit is None:
        return None
    near_hz = fit.mode.frequency_hz
    models = modes_by_order(pair, near_hz)
    first = _first_mode(models, transfer, near_hz)
    modes = (first, *_higher_modes(models, first)) if first else (fit.mode,)
    return ModalProperties(modes, first is not None, fit, track_period(pair, fit))


def _first_mode(models: list[list[Mode]], transfer: TransferFunction, near_hz: float) -> Mode | None:
    """From each model, the pole that resonates most; a pole that only fits noise moves with the order."""
    picks = []
    for modes in models:
        near = [mode for mode in modes if abs(log(mode.frequency_hz / near_hz)) < log(_SAME_MODE)]
        if near:
            picks.append(near[transfer.resonance(np.array([mode.frequency_hz for mode in near])).argmax()])
    return _stable(picks, float(np.median([mode.frequency_hz for mode in picks]))) if picks else None


def _higher_modes(models: list[list[Mode]], first: Mode) -> list[Mode]:
    """Up to two more. A mode under twice the first frequency is torsion or the other direction's."""
    found = [first]
    everything = [mode for modes in models for mode in modes]
    for candidate in sorted(everything, key=lambda mode: mode.frequency_hz):
        if candidate.frequency_hz > max(2 * first.frequency_hz, 1.3 * found[-1].frequency_hz):
            mode = _stable(everything, candidate.frequency_hz)
            if mode and mode.damping_ratio < 0.15:
                found.append(mode)
    return found[1:3]


def _stable(modes: list[Mode], frequency_hz: float) -> Mode | None:
    """The median of the modes at this frequency, if more than half of the orders have one."""
    alike = [mode for mode in modes if abs(log(mode.frequency_hz / frequency_hz)) < _STABLE]
    if 2 * len(alike) <= len(ORDERS):
        return None
    frequency, damping = np.median([(mode.frequency_hz, mode.damping_ratio) for mode in alike], axis=0)
    return Mode(float(frequency), float(damping))
