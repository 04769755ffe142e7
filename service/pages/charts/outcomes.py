"""The spread of repair cost, and the return of usable area."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from service import wording
from service.pages.sheet import Sheet
from service.pages.units import Units
from service.presentation.canvas import BLUE, INK, PALE, WIDE, chart

# Below this, the sentence under the chart is enough.
_LEAST_REPLACEMENT_DRAWN = 0.005


@chart(WIDE)
def cost(figure: Figure, sheet: Sheet, units: Units) -> None:
    """The histogram is of repairs. Replacement may cost many times as much, so it has a bar apart."""
    loss, spread = sheet.assessment.loss, sheet.assessment.repair_cost_usd
    assert spread is not None
    replaced = 1 - loss["probabilities"]["repair"]
    if replaced < _LEAST_REPLACEMENT_DRAWN:
        panel = figure.subplots()
    else:
        panel, apart = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1))
        apart.bar_label(apart.bar(0, replaced, 0.6, color=INK), [wording.probability(replaced)])
        apart.set_xticks([0], [wording.money(loss["replacement_cost_usd"])])
        apart.set(xlim=(-0.6, 0.6), xlabel="Rebuilt", ymargin=0.12)
        apart.tick_params(left=False)
        apart.spines["left"].set_visible(False)
    edges, chances = np.array(loss["histogram"]["edges_usd"]), np.array(loss["histogram"]["probabilities"])
    panel.axvspan(spread.p10, spread.p90, color=PALE, linewidth=0, label="80% range")
    panel.bar(edges[:-1], chances, np.diff(edges), align="edge", color=BLUE, edgecolor="white", linewidth=0.4)
    panel.axvline(spread.p50, color=INK, linestyle="--", label=f"Median {wording.money(spread.p50)}")
    panel.set(xlabel="Repair cost", ylabel="Chance", xlim=(0, 1.02 * edges[-1]), ymargin=0.12)
    panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    panel.xaxis.set_major_formatter(lambda usd, _: wording.money(usd))
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_formatter("{x:.0%}")
    panel.grid(axis="y")
    figure.legend(loc="outside upper center", ncols=2)


@chart(WIDE)
def recovery(figure: Figure, sheet: Sheet, units: Units) -> None:
    curve = sheet.assessment.recovery["curve"]
    days, whole = curve["days"], curve["whole_building"]
    panel = figure.subplots()
    panel.fill_between(days, whole["p10"], whole["p90"], color=PALE, linewidth=0, label="80% range")
    panel.plot(days, whole["mean"], color=BLUE, linewidth=2, label="In service")
    if curve.get("open"):
        panel.plot(days, curve["open"]["mean"], color=INK, linestyle="--", label="May be entered")
    panel.set(xlabel="Days after the earthquake", ylabel="Floor area, on average")
    panel.set(xlim=(0, days[-1] or 1), ylim=(-0.02, 1.03))
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_formatter("{x:.0%}")
    panel.grid(axis="y")
    figure.legend(loc="outside upper center", ncols=3)
