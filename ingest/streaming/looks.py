"""When an unfinished record is worth a look. Whether it can be told of yet is for the assessment to say."""

import math
from collections import deque
from collections.abc import Collection

from stations.units import G_M_S2

# All judgement.
_APART_S, _AT_LEAST_EVERY_S = 5, 20
_MAY_HARM_M_S2, _WORTH_HASTE_M_S2, _GROWN = 0.03 * G_M_S2, 0.01 * G_M_S2, 1.15
_CALM_SHARE, _CALM_AFTER_S, _MOST_CALM_LOOKS = 0.25, 15, 10


class Lookout:
    """Give it each second's levels of one record. `due` stays set until somebody has looked."""

    def __init__(self, ground: Collection[str], trigger_s: int) -> None:
        self.due = self.has_grown = False
        self._ground, self._looked_s, self._calm_looks = ground, trigger_s, 0
        self._peak = self._peak_seen = self._ground_peak = 0.0
        self._ground_peak_s = math.inf
        self._lately: deque[float] = deque(maxlen=_APART_S)

    def follow(self, second: int, levels: dict[str, float]) -> None:
        self._peak = max(self._peak, *levels.values())
        self._lately.append(max((levels[name] for name in self._ground if name in levels), default=math.inf))
        if self._ground_peak < self._lately[-1] < math.inf:
            self._ground_peak, self._ground_peak_s = self._lately[-1], second
        if second - self._looked_s < _APART_S:
            return
        strong = self._peak >= _MAY_HARM_M_S2
        grown = strong and self._peak > _GROWN * self._peak_seen
        calm = (
            self._ground_peak >= _WORTH_HASTE_M_S2
            and second - self._ground_peak_s >= _CALM_AFTER_S
            and max(self._lately) <= _CALM_SHARE * self._ground_peak
            and self._calm_looks < _MOST_CALM_LOOKS
        )
        if grown or calm or (strong and second - self._looked_s >= _AT_LEAST_EVERY_S):
            self.due, self.has_grown = True, self.has_grown or grown
            self._looked_s, self._peak_seen = second, self._peak if grown else self._peak_seen
            self._calm_looks = 0 if grown else self._calm_looks + calm
