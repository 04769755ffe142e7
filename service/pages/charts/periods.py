"""The building's period in each shaking. One that lengthens and stays long points to damage."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from service.presentation.canvas import BLUE, INK, WIDE, chart
from service.store.views import PeriodPoint
from service.wording import day
from stations import AXES
from stations.names import Names

_MOST_LABELS = 3


@chart(WIDE)
def periods(figure: Figure, history: Sequence[PeriodPoint], names: Names) -> None:
    """Shakings are spaced evenly: on a time axis, a year's aftershocks would lie on top of each other."""
    panel = figure.subplots()
    for axis, color, marker in zip(AXES, (INK, BLUE), "os", strict=True):
        found = {at: point.period_s[axis] for at, point in enumerate(history) if axis in point.period_s}
        panel.plot(
            list(found), list(found.values()), marker=marker, color=color, label=f"Sway {names.along(axis)}"
        )
    last = len(history) - 1
    labelled = sorted({round(last * step / (_MOST_LABELS - 1)) for step in range(_MOST_LABELS)})
    panel.set_xticks(labelled, [day(history[at].occurred_at, names.time_zone) for at in labelled])
    every = [period for point in history for period in point.period_s.values()]
    panel.set(xlabel="Shakings, oldest first", ylabel="First period (s)")
    panel.set(xlim=(-0.5, last + 0.5), ylim=(0.85 * min(every), 1.15 * max(every)))
    panel.grid(axis="y")
    figure.legend(loc="outside upper center", ncols=2)
