"""Drift and acceleration up the height, with what was measured apart from what was inferred."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from service.pages.sheet import Sheet
from service.pages.units import Units
from service.presentation.canvas import BLUE, INK, PALE, TALL, chart
from service.schema.assessment import Demand, DemandsByAxis
from stations import AXES
from stations.names import Names


@chart(TALL)
def drift(figure: Figure, sheet: Sheet, units: Units) -> None:
    _profiles(figure, sheet.assessment.demands.drift, sheet.names, factor=100)
    figure.axes[0].set_ylabel("Story")
    figure.supxlabel("Peak drift (% of story height)", fontsize="medium")


@chart(TALL)
def acceleration(figure: Figure, sheet: Sheet, units: Units) -> None:
    _profiles(figure, sheet.assessment.demands.acceleration_g, sheet.names, factor=1)
    figure.axes[0].set_ylabel("Floor of story")
    figure.supxlabel("Peak floor acceleration (g)", fontsize="medium")


def floor_ticks(first: int, last: int) -> list[int]:
    """Both ends, and round numbers between that keep clear of them."""
    step = next(step for step in (1, 2, 5, 10, 20, 50) if (last - first) / step <= 12)
    inner = [at for at in range(0, last, step) if min(at - first, last - at) >= 0.6 * step]
    return sorted({first, *inner, last})


def _profiles(figure: Figure, profiles: DemandsByAxis, names: Names, factor: float) -> None:
    panels = figure.subplots(1, 2, sharex=True, sharey=True, gridspec_kw={"wspace": 0.08})
    for panel, axis in zip(panels, AXES, strict=True):
        panel.set_title(f"Sway {names.along(axis)}")
        panel.grid(axis="x")
        _profile(panel, profiles.get(axis, []), factor)
    last = max(map(len, profiles.values()))
    largest = max(demand.p90 for profile in profiles.values() for demand in profile)
    ticks = floor_ticks(1, last)
    panels[0].set_yticks(ticks, [names.label(tick) for tick in ticks])
    panels[0].set(ylim=(0.4, last + 0.6), xlim=(0, 1.08 * factor * largest or 1))
    # Small values have long labels, so fewer of them fit.
    panels[0].xaxis.set_major_locator(MaxNLocator(4 if factor * largest > 0.3 else 2, steps=[1, 2, 5, 10]))
    panels[0].xaxis.set_major_formatter("{x:g}")
    keys = [
        Line2D([], [], marker="o", color=INK, linestyle="", label="Measured"),
        Line2D([], [], marker="o", color=BLUE, markerfacecolor="white", linestyle="", label="Inferred"),
        Patch(color=PALE, label="80% range"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=3)


def _profile(panel: Axes, profile: list[Demand], factor: float) -> None:
    if not profile:
        return
    floors = 1 + np.arange(len(profile))
    low, median, high = factor * np.array([(each.p10, each.median, each.p90) for each in profile]).T
    measured = np.array([each.source == "measured" for each in profile])
    edges = np.column_stack([floors - 0.5, floors + 0.5]).ravel()
    panel.fill_betweenx(edges, low.repeat(2), high.repeat(2), color=PALE, linewidth=0)
    panel.plot(median, floors, color=BLUE, linewidth=1)
    size = 6 if len(profile) <= 30 else 3
    panel.plot(
        median[~measured], floors[~measured], "o", color=BLUE, markerfacecolor="white", markersize=size
    )
    panel.plot(median[measured], floors[measured], "o", color=INK, markersize=size)
