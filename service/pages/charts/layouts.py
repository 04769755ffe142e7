"""How the error of the repair cost falls as floors gain sensors."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from service import wording
from service.presentation.canvas import BLUE, INK, ORANGE, PALE, TALL, chart

# A logarithmic axis has no zero.
_LEAST_USD = 1.0


@chart(TALL)
def errors(figure: Figure, study: dict[str, Any]) -> None:
    """Named layouts carry their number in the table, since a name may be of any length."""

    def usd(error: float) -> float:
        return float(max(error * study["replacement_cost_usd"], _LEAST_USD))

    panel = figure.subplots()
    floors = [level["floors"] for level in study["levels"]]
    best, worst = ([usd(level[key]) for level in study["levels"]] for key in ("error_min", "error_max"))
    panel.fill_between(floors, best, worst, color=PALE, linewidth=0, label="Best to worst")
    panel.plot(floors, best, "o-", color=BLUE, markersize=4, label="Best layout")
    if present := study["present"]:
        panel.plot(present["floors"], usd(present["error"]), "*", color=INK, markersize=15, label="Present")
    for number, score in enumerate(study["compared"].values(), 1):
        at = (score["floors"], usd(score["error"]))
        panel.plot(*at, "D", color=ORANGE, label="Yours" if number == 1 else None)
        panel.annotate(str(number), at, (6, 4), textcoords="offset points", color=ORANGE, weight="bold")
    panel.set(yscale="log", xlabel="Floors with sensors", ylabel="RMS error of repair cost")
    low, high = panel.get_ylim()
    panel.set_ylim(low / 1.5, high * 1.5)
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 100 else (1,)))
    panel.yaxis.set_major_formatter(lambda value, _: wording.money(value))
    panel.yaxis.set_minor_formatter(NullFormatter())
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    panel.grid(axis="y")
    figure.legend(loc="outside upper center", ncols=2)
